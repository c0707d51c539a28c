import type { Command } from "commander";
import { readSeries } from "../forecast/read-series.ts";
import type { Plant } from "../plant/plant.ts";
import type { Series } from "../plant/series.ts";

export interface SeriesFlags {
  zone?: string;
}

/** Adds the flags that say how to read a series. */
export function withSeriesFlags(command: Command): Command {
  return command.option("--zone <zone>", "zone of times without an offset (default: the plant's)");
}

export async function loadSeries(file: string, plant: Plant, flags: SeriesFlags): Promise<Series> {
  return (await readSeries(file, { zone: flags.zone ?? plant.timezone })).series;
}
