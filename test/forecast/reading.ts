import { parseSeries } from "../../src/forecast/read-series.ts";
import { seriesContext } from "../../src/wiring/load-series.ts";
import { examplePlant } from "../support/plants.ts";

export const HOUR = 3_600_000;
export const START = Date.parse("2026-03-25T12:00+08:00");

/** 25 MW of wind, with half its power at 8 m/s and 100 m, and 5 MW of flat PV without losses, at 40° N, 120° E. */
export const sitePlant = (edit = (_raw) => {}) =>
  examplePlant("nine-bus", (raw) => {
    raw.location = { latitudeDeg: 40, longitudeDeg: 120, roughnessM: 0.15, albedo: 0.25 };
    for (const turbine of raw.windTurbines)
      Object.assign(turbine, {
        hubHeightM: 100,
        powerCurve: [
          [3, 0],
          [13, 1],
          [25, 1],
        ],
      });
    Object.assign(raw.pvPlants[0], { tiltDeg: 0, dcRatedMw: 5, lossShare: 0, temperatureCoefficientPerK: -0.003 });
    edit(raw);
  });
const plant = sitePlant();

/** The reading, with each column's values and the times as plain lists. */
export async function read(content, format = {}, ofPlant = plant) {
  const bytes = Buffer.from(
    typeof content === "string" || content instanceof Uint8Array ? content : JSON.stringify(content),
  );
  const reading = await parseSeries(bytes, seriesContext("f.csv", ofPlant, format));
  const { timesMs, endMs, columns } = reading.series;
  const values = [...columns].map(([name, column]) => [name, Array.from(column, (pu) => Number(pu.toFixed(9)))]);
  return { ...reading, ...Object.fromEntries(values), timesMs: [...timesMs], endMs };
}

/** Hourly rows from START, in the plant's zone. */
export const rows = (header, ...cells) =>
  [`time,${header}`, ...cells.map((cell, hour) => `2026-03-25 ${12 + hour}:00,${cell}`)].join("\n");
