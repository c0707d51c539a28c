// A study's weather: one file, or one for the wind and one for the sun.
import { InputError } from "../base/errors.ts";
import { GENERATOR_KINDS, type GeneratorKind, type Series, SHARED_COLUMN, SIDES } from "../plant/series.ts";
import { readSeries, type SeriesReading } from "./read-series.ts";
import { KINDS, NO_COLUMN, type SeriesContext } from "./series/format.ts";
import { commonTimes, resampled } from "./series/trace.ts";

export type SeriesFiles = string | readonly string[];

export function nameOf(files: SeriesFiles): string {
  return [files].flat().join(" + ");
}

export async function readFiles(files: SeriesFiles, context: Omit<SeriesContext, "source">): Promise<SeriesReading> {
  const read = async (source: string, kind: GeneratorKind): Promise<SeriesReading> => {
    const reading = await readSeries({ ...context, source, kinds: [kind] });
    const named = (texts: readonly string[]): string[] => texts.map((text) => `(${source}) ${text}`);
    return {
      ...reading,
      warnings: named(reading.warnings),
      notes: [`takes the ${KINDS[kind].label} from ${source}`, ...named(reading.notes)],
    };
  };
  const [first, second, ...more] = [files].flat();
  if (second === undefined) return readSeries({ ...context, source: first });
  if (more.length > 0)
    throw new InputError(`${nameOf(files)}: expected one file, or one for the wind and one for the sun`);
  const pair = async (wind: string, sun: string): Promise<SeriesReading[]> => [
    await read(wind, "windTurbines"),
    await read(sun, "pvPlants"),
  ];
  // The wind's file comes first, unless the headings show otherwise.
  const readings = await pair(first, second).catch((error: unknown) =>
    pair(second, first).catch(() => Promise.reject(error as Error)),
  );
  return joined(readings, nameOf(files));
}

/** Over the time that all of them cover. */
function joined(readings: readonly SeriesReading[], name: string): SeriesReading {
  const all = readings.map(({ series, intervalMs }) => ({ ...series, intervalMs }));
  const [fromMs, toMs] = [
    Math.max(...all.map(({ timesMs }) => timesMs[0])),
    Math.min(...all.map(({ endMs }) => endMs)),
  ];
  if (fromMs >= toMs) throw new InputError(`${name}: the wind and the sun have no time in common`);
  const times = commonTimes(all, { fromMs, toMs });
  const gathered = (columnsOf: (series: Series) => Series["columns"] | undefined): Series["columns"] =>
    new Map(
      all.flatMap((each) =>
        [...(columnsOf(each) ?? [])].map(
          ([column, values]) => [column, resampled({ times: each, values }, times)] as const,
        ),
      ),
    );
  const quantiles = Object.fromEntries(SIDES.map((side) => [side, gathered((series) => series.quantiles?.[side])]));
  const both = (textOf: (reading: SeriesReading) => string | undefined): string =>
    [...new Set(readings.flatMap((each) => textOf(each) ?? []))].join(" + ");
  return {
    series: { timesMs: times.timesMs, endMs: toMs, columns: gathered(({ columns }) => columns), quantiles },
    layout: both(({ layout }) => layout),
    headerLine: readings[0].headerLine,
    timeHeading: both(({ timeHeading }) => timeHeading),
    zone: both(({ zone }) => zone) || undefined,
    intervalMs: times.intervalMs,
    columns: readings.flatMap(({ columns }) => columns),
    unusedHeadings: readings.flatMap(({ unusedHeadings }) => unusedHeadings),
    gaps: readings.flatMap(({ gaps }) => gaps).sort((a, b) => a.fromMs - b.fromMs),
    warnings: readings.flatMap(({ warnings }) => warnings),
    notes: readings.flatMap(({ notes }) => notes),
  };
}

/** A study needs every generator's weather. The daemon does not: it has other sources to turn to. */
export function missingWeather({ columns }: Series, { plant, option }: SeriesContext): string | undefined {
  for (const kind of GENERATOR_KINDS) {
    const lacking = plant?.[kind].find(({ id }) => !columns.has(id));
    if (!lacking || columns.has(SHARED_COLUMN[kind])) continue;
    const flag = option(`${KINDS[kind].prefix}Column`);
    return (
      `expected a column "${SHARED_COLUMN[kind]}", or one named "${lacking.id}"; name another with ${flag}, ` +
      `take it as zero with ${flag} ${NO_COLUMN}, or give a second file that has it`
    );
  }
  return undefined;
}
