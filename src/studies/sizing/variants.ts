import { parse } from "yaml";
import { InputError } from "../../base/errors.ts";
import { parsePlant } from "../../plant-file/load-plant.ts";
import type { Plant } from "../../plant/plant.ts";
import { type Path, placesOf, setAt } from "./keys.ts";

const MOST_FAULTS_SHOWN = 10;
/** Among a variant's values, where a study has several plant files. */
const FILE_KEY = "plant";

export interface Axis {
  readonly key: string;
  readonly values: readonly unknown[];
}

export interface PlantFile {
  readonly file: string;
  readonly plant: Plant;
}

export interface Variant {
  /** By key, as the user typed it. */
  readonly values: Readonly<Record<string, unknown>>;
  readonly plant: Plant;
  /** The plant as its file has it. */
  readonly base: Plant;
}

export const textOf = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));

export function nameOf({ values, plant }: Pick<Variant, "values" | "plant">): string {
  const pairs = Object.entries(values).map(([key, value]) => `${key}=${textOf(value)}`);
  return pairs.join(", ") || plant.name;
}

/** Reads `KEY=A,B`. The values are YAML, as in the plant file, so one may be a whole `{ ... }`. */
export function parseAxis(text: string): Axis {
  const refuse = (why: string): InputError => new InputError(`--vary ${text}: ${why}`);
  const [, key, list] = /^(.+?)=(.*)$/s.exec(text) ?? [];
  let values: unknown[] = [];
  try {
    if (key) values = parse(`[${list}]`, { logLevel: "error" }) as unknown[];
  } catch {
    throw refuse("expected values with one comma between each two, and brackets and quotes that close");
  }
  if (!Array.isArray(values) || values.length === 0) throw refuse("expected KEY=A,B, as in es1.capacityMwh=5,10");
  if (/(^|,)\s*\d{1,3},0\d\d\s*(,|$)/.test(list)) throw refuse("commas part the values; write 4000, not 4,000");
  const texts = values.map(textOf);
  if (new Set(texts).size < texts.length)
    throw refuse(`${texts.find((each, at) => texts.indexOf(each) < at)} is there twice`);
  return { key: key.trim(), values };
}

export function countVariants(files: readonly PlantFile[], axes: readonly Axis[]): number {
  return axes.reduce((count, { values }) => count * values.length, files.length);
}

/** Every combination, with the last key changing fastest. One InputError names those that are no valid plant. */
export function variantsOf(files: readonly PlantFile[], axes: readonly Axis[]): Variant[] {
  const combinations = axes.reduce<unknown[][]>(
    (heads, { values }) => heads.flatMap((head) => values.map((value) => [...head, value])),
    [[]],
  );
  const faults: string[] = [];
  const variants = files.flatMap(({ file, plant: base }) => {
    const places = placesByAxis({ file, plant: base }, axes);
    return combinations.flatMap((chosen): Variant[] => {
      const values = {
        ...(files.length > 1 && { [FILE_KEY]: file }),
        ...Object.fromEntries(axes.map(({ key }, axis) => [key, chosen[axis]])),
      };
      const draft = JSON.parse(JSON.stringify(base)) as Plant;
      places.forEach((paths, axis) => paths.forEach((path) => setAt(draft, path, chosen[axis])));
      try {
        return [{ values, base, plant: axes.length > 0 ? parsePlant(JSON.stringify(draft), "") : base }];
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        // The line is one of the draft, which the user never sees.
        faults.push(error.message.replace(/^:\d+/gm, () => `${file} with ${nameOf({ values, plant: base })}`));
        return [];
      }
    });
  });
  if (faults.length > 0) {
    const count = `${faults.length} of ${countVariants(files, axes)} variants are not valid, so nothing was run`;
    throw new InputError([...faults.slice(0, MOST_FAULTS_SHOWN), count].join("\n"));
  }
  const currencies = new Set(variants.map(({ plant }) => plant.prices.currency));
  if (currencies.size > 1)
    throw new InputError(`prices.currency: expected one for all variants, found ${[...currencies].join(" and ")}`);
  return variants;
}

function placesByAxis({ file, plant }: PlantFile, axes: readonly Axis[]): Path[][] {
  const places = axes.map(({ key }) => {
    const found = placesOf(plant, key);
    if ("fault" in found) throw new InputError(`${file}: --vary ${key}: ${found.fault}`);
    return found;
  });
  const overlap = (a: Path, b: Path): boolean => a.every((name, depth) => depth >= b.length || name === b[depth]);
  places.forEach((own, axis) => {
    const first = places.findIndex((other) => other.some((a) => own.some((b) => overlap(a, b))));
    if (first < axis) throw new InputError(`--vary ${axes[axis].key}: --vary ${axes[first].key} sets this already`);
  });
  return places;
}

/**
 * The plant to read a variant's weather for. Hub heights and power curves are the variant's. Ratings are the file's: a
 * series in MW was measured on that plant, and a larger turbine must get more of the same wind.
 */
export function readerOf({ plant, base }: Variant): Plant {
  const rated = <T extends { ratedMw: number }>(devices: T[], asFiled: T[]): T[] =>
    devices.map((device, index) => ({ ...device, ratedMw: asFiled.at(index)?.ratedMw ?? device.ratedMw }));
  return {
    ...plant,
    windTurbines: rated(plant.windTurbines, base.windTurbines),
    pvPlants: rated(plant.pvPlants, base.pvPlants),
  };
}
