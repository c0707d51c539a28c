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
  .strictObject({
    windMs: z.array(z.number().min(0).max(60)).min(2).max(1000).describe("Wind at the hub, m/s, rising."),
    powerKw: z.array(z.number().min(0)).min(2).max(1000).describe("Power at each of those speeds, at 1.225 kg/m³, kW."),
    ratedKw: positive("The power of the curve that stands for ratedMw, kW. If left out, its highest.").optional(),
  })
  .superRefine(({ windMs, powerKw, ratedKw }, context) => {
    const refuse = (path: (string | number)[], message: string): void =>
      context.addIssue({ code: "custom", path, message });
    const fall = windMs.findIndex((speed, index) => index > 0 && speed <= windMs[index - 1]);
    if (fall >= 0) refuse(["windMs", fall], `must be above the speed before it, ${windMs[fall - 1]}`);
    if (powerKw.length !== windMs.length) {
      refuse(["powerKw"], `has ${powerKw.length} values, but windMs has ${windMs.length}`);
    }
    const peakKw = Math.max(...powerKw);
    if (peakKw === 0) refuse(["powerKw"], "is 0 at every speed");
    else if (ratedKw !== undefined && (ratedKw > 2 * peakKw || ratedKw < peakKw / 2)) {
      refuse(["ratedKw"], `is far from the curve's highest power, ${peakKw}; both are in kW, for one turbine`);
    }
  })
  .describe(
    "One turbine's data sheet: straight between the points, 0 outside them, and scaled to ratedMw. " +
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

export type Location = z.output<typeof location>;
export type PowerCurve = z.output<typeof powerCurve>;
