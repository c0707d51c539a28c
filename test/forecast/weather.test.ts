// The check values are those of windpowerlib's and pvlib's tests.
import { describe, expect, test } from "vitest";
import { RADIANS, sunDirection } from "../../src/forecast/sun.ts";
import { cellTemperatureC, dcShare, onPlaneWm2, splitLight } from "../../src/forecast/weather/solar.ts";
import { airDensityKgM3, curvePower, windAtHeightMs } from "../../src/forecast/weather/wind.ts";
import { examplePlant } from "../support/plants.ts";
import { read, rows, sitePlant } from "./reading.ts";

describe("check values", () => {
  const CURVE = [
    [4, 300],
    [5, 400],
    [6, 500],
  ];
  const SOUTH_40 = { tiltDeg: 40, azimuthDeg: 180 };
  const OVERHEAD = { east: 0, north: 0, up: 1 };
  const dark = { globalWm2: 0, directNormalWm2: 0, diffuseWm2: 0 };

  test("wind at the hub", () => expect(windAtHeightMs(5, 10, 100, 0.15)).toBeCloseTo(7.741365, 6));
  test("air density", () => expect(airDensityKgM3(101125, 100, 267)).toBeCloseTo(1.303094, 6));
  test("the power curve in dense air", () => expect(curvePower(CURVE, 5.5, 1.3)).toBeCloseTo(461.0029, 4));

  test("the power curve at and beyond its ends", () => {
    expect([3.99, 4, 5.5, 6, 6.01].map((speedMs) => curvePower(CURVE, speedMs))).toEqual([0, 300, 450, 500, 0]);
  });

  test("a knot at 10 m/s moves with the square root of density, and one at 13 m/s with its 2/3 power", () => {
    const curve = [
      [3, 0],
      [10, 0.6],
      [13, 1],
      [25, 0],
    ];
    expect(curvePower(curve, 10 * 1.225 ** 0.5, 1)).toBeCloseTo(0.6, 9);
    expect(curvePower(curve, 13 * 1.225 ** (2 / 3), 1)).toBeCloseTo(1, 9);
  });

  test("the diffuse share", () => {
    const { diffuseWm2, directNormalWm2 } = splitLight(1000, Math.cos(10 * RADIANS), 171);
    expect([diffuseWm2, directNormalWm2]).toEqual([expect.closeTo(170.79, 2), expect.closeTo(842.0, 2)]);
  });

  test("light on the plane", () => {
    expect(onPlaneWm2({ ...dark, diffuseWm2: 100 }, OVERHEAD, SOUTH_40, 0.25)).toBeCloseTo(88.3022, 4);
    expect(onPlaneWm2({ ...dark, globalWm2: 900 }, OVERHEAD, SOUTH_40, 0.25)).toBeCloseTo(26.32, 2);
    const inSouth = { east: 0, north: -Math.sin(40 * RADIANS), up: Math.cos(40 * RADIANS) };
    expect(onPlaneWm2({ ...dark, directNormalWm2: 800 }, inSouth, SOUTH_40, 0)).toBeCloseTo(800, 9);
  });

  test("cell temperature", () => expect(cellTemperatureC(900, 20, 5)).toBeCloseTo(35.203, 3));
  test("DC power", () => expect(100 * dcShare(900, 30, -0.003)).toBeCloseTo(88.65, 9));

  test("the sun's place", () => {
    const place = { latitude: 39.742476, longitude: -105.1786 };
    const { east, north, up } = sunDirection(place, Date.parse("2003-10-17T19:30:30Z"));
    expect(360 + Math.atan2(east, north) / RADIANS).toBeCloseTo(194.34, 1);
    // The published altitude includes 0.02° of refraction.
    expect(Math.asin(up) / RADIANS).toBeCloseTo(39.89, 1);
  });
});

describe("a series of wind speed", () => {
  test.each([
    ["wind_speed_100m (m/s)", 8],
    ["wind_speed_ms", 8],
    ["Wind [km/h]", 28.8],
    ["windspeed_100m_kmh", 28.8],
    ["WS100 (kn)", 15.5508],
    ["Wind speed (mp/h)", 17.8955],
    ["风速(米/秒)", 8],
    ["Windgeschwindigkeit 100 m [m s-1]", 8],
    // 8 ln(10 / 0.15) / ln(100 / 0.15)
    ["wind_speed_10m (m/s)", 5.16705],
  ])("%s", async (heading, figure) => {
    expect((await read(rows(heading, figure))).wind_pu).toEqual([expect.closeTo(0.5, 4)]);
  });

  test("the height nearest the hub is taken, and no gust or direction", async () => {
    const reading = await read(
      rows("wind_speed_10m (m/s),wind_gusts_100m (m/s),wind_speed_100m (m/s),wind_direction_100m", "1,30,8,270"),
    );
    expect(reading).toMatchObject({ wind_pu: [0.5], notes: [] });
  });

  test("pressure and temperature give the density at the hub", async () => {
    // (90000 − 1250) / (287.058 × 293.15) = 1.05465, so the knots move to 3.15352 and 14.36456 m/s.
    const { wind_pu } = await read(rows("wind_speed_100m (m/s),Temperature (°F),Pressure (hPa)", "8,68,900"));
    expect(wind_pu).toEqual([expect.closeTo(0.43229, 4)]);
  });

  test("turbines with other sheets get columns of their own, and a loss only where it is given", async () => {
    const plant = sitePlant((raw) => (raw.windTurbines[1].lossShare = 0.1));
    expect(await read(rows("wind_speed_100m (m/s)", 8), {}, plant)).toMatchObject({
      wt1: [0.5],
      wt2: [0.45],
      wind_pu: [0.4875],
    });
  });

  test("defaults are used where there is no sheet, and said", async () => {
    const reading = await read(rows("wind speed (m/s)", 9, 26), {}, examplePlant());
    expect(reading.wind_pu).toEqual([expect.closeTo((729 - 27) / (1728 - 27), 6), 0]);
    expect(reading.notes).toEqual([
      expect.stringMatching(/at the hub; --wind-height-m/),
      expect.stringMatching(/no hubHeightM \(100\), powerCurve/),
    ]);
  });

  test("is never megawatts, whatever the flags say", async () => {
    const file = rows("wind_speed_100m (m/s)", 8);
    await expect(read(file, { windColumn: "speed", windUnit: "MW" })).rejects.toThrow("not measured in MW");
    expect(await read(file, { windColumn: "speed", unit: "MW" })).toMatchObject({
      wind_pu: [0.5],
      notes: [expect.stringContaining("no use for --unit")],
    });
  });

  test.each([
    [
      (raw) =>
        (raw.windTurbines[0].powerCurve = [
          [3, 0],
          [3, 1],
        ]),
      "powerCurve[1][0]: expected a speed above",
    ],
    [
      (raw) =>
        (raw.windTurbines[0].powerCurve = [
          [3, 0],
          [12, 4200],
        ]),
      "powerCurve[1][1]: expected a share",
    ],
  ])("a curve that cannot be is refused (%#)", (edit, message) => expect(() => sitePlant(edit)).toThrow(message));
});

describe("a series of irradiance", () => {
  test.each([
    ["POA (W/m²)", 900],
    ["gti [kW/m^2]", 0.9],
    ["In-plane irradiation (MJ/m2)", 3.24],
  ])("on the plane, as %s", async (heading, figure) => {
    // 0.9 (1 − 0.003 (35.203 − 25))
    const { pv_pu } = await read(rows(`${heading},air temperature (C),wind speed 10 m (m/s)`, `${figure},20,5`));
    expect(pv_pu).toEqual([expect.closeTo(0.87245, 4)]);
  });

  test("losses come off, and the inverters clip", async () => {
    const plant = sitePlant((raw) =>
      Object.assign(raw.pvPlants[0], { dcRatedMw: 7.5, lossShare: 0.1, temperatureCoefficientPerK: 0 }),
    );
    expect((await read(rows("poa (W/m2)", 400, 1000), {}, plant)).pv_pu).toEqual([0.54, 1]);
  });

  test("global light favours the modules that face the sun", async () => {
    const facing = async (tiltDeg, azimuthDeg) => {
      const plant = sitePlant((raw) =>
        Object.assign(raw.pvPlants[0], { tiltDeg, azimuthDeg, temperatureCoefficientPerK: 0 }),
      );
      return (await read("time,GHI (W/m2)\n2026-03-25T08:00+08:00,400", {}, plant)).pv_pu[0];
    };
    expect(await facing(0, 180)).toBeCloseTo(0.4, 9);
    expect(await facing(40, 90)).toBeGreaterThan(0.6);
    expect(await facing(40, 270)).toBeLessThan(0.2);
  });

  test("daily means are refused", async () => {
    await expect(read("date,ghi (W/m2)\n2026-03-25,200\n2026-03-26,210")).rejects.toThrow("cannot place the sun");
  });
});
