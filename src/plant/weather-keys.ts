import * as z from "zod";
import { positive, real, share } from "../base/schema.ts";

// What turns weather into power. No key has a default in the schema, so that commands can say which they assumed.

export const location = z
  .strictObject({
    latitudeDeg: real("Degrees north; south is negative.").min(-90).max(90),
    longitudeDeg: real("Degrees east; west is negative.").min(-180).max(180),
    roughnessM: positive("Roughness length of the land around, m. If left out, 0.03: open, flat land.")
      .max(2)
      .optional(),
    albedo: share("Share of light that the ground reflects. If left out, 0.25.").optional(),
  })
  .describe("Where the plant is. Needed to ask a weather service, and to turn global irradiance into power.");

const powerCurve = z
  .array(z.tuple([real("Wind at the hub, m/s.").min(0).max(60), share("Power, as a share of the rating.")]))
  .min(2, { error: "expected at least two points, each as [m/s, share of rating]" })
  .max(1000)
  .superRefine((points, context) => {
    const fall = points.findIndex(([speedMs], index) => index > 0 && speedMs <= points[index - 1][0]);
    if (fall < 0) return;
    const message = `expected a speed above the one before, ${points[fall - 1][0]}, found ${points[fall][0]}`;
    context.addIssue({ code: "custom", path: [fall, 0], message });
  })
  .describe(
    "Points of [m/s, share of rating] at 1.225 kg/m³: straight between them, and 0 outside. " +
      "If left out, a cubic curve from 3 to 12 m/s that cuts out at 25.",
  );

export const windTurbineWeatherKeys = {
  hubHeightM: real("Height of the hub above the ground, m. If left out, 100.").min(5).max(400).optional(),
  powerCurve: powerCurve.optional(),
  lossShare: share("Taken off the curve's power, for wakes and cables. If left out, none.").optional(),
};

export const pvPlantWeatherKeys = {
  tiltDeg: real("Tilt from the horizontal. If left out, the latitude, up to 40.").min(0).max(90).optional(),
  azimuthDeg: real("Where the modules face, clockwise from north: 180 is south. If left out, the equator.")
    .min(0)
    .max(360)
    .optional(),
  dcRatedMw: positive("The modules' rating at 1000 W/m² and 25 °C, MW. If left out, ratedMw.").optional(),
  temperatureCoefficientPerK: real("Share of power gained per kelvin of cell temperature. If left out, -0.004.")
    .min(-0.02)
    .max(0)
    .optional(),
  lossShare: share("Taken off the DC power, for soiling, cables and inverters. If left out, 0.14.").optional(),
};

export type PowerCurve = z.output<typeof powerCurve>;
