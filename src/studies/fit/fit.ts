import { roundTo, toDigits } from "../../base/numbers.ts";
import type { ElectrolyzerModel } from "../../devices/electrolyzer/model.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Coefficient, Recording } from "./samples.ts";
import { fitThermal, type ThermalFit } from "./thermal.ts";
import { fitVoltage, type VoltageFit } from "./voltage.ts";

/** Stacks further than this from their common curve deserve models of their own. */
const APART_PERCENT = 0.5;
/** A meter's spikes are rarer than this share of the rows. More than that left out is a second kind of data. */
const LEFT_OUT_SHARE = 0.05;
/** Noise leaves an error under this. With more, the rows do not lie on one curve, even if none stands out. */
const POOR_FIT_PERCENT = 2;

export interface Fit {
  readonly formatVersion: 1;
  readonly model: string;
  /** The model's two sections, whole, as they would stand in the plant file. */
  readonly stack: ElectrolyzerModel["stack"];
  readonly thermal: ElectrolyzerModel["thermal"];
  readonly voltageFit: VoltageFit;
  readonly thermalFit: ThermalFit;
  /** Reasons not to trust the result. */
  readonly warnings: string[];
}

/** Fits one of a plant's stack models to the measurements of one or more of its units. */
export function fitModel(plant: Plant, name: string, recordings: readonly Recording[], source: string): Fit {
  const model = plant.electrolyzerModels[name];
  const voltageFit = fitVoltage(model, recordings, source);
  const thermalFit = fitThermal(model, plant.ambientC, recordings);
  const valuesOf = (coefficients: Coefficient[], digits: number): Record<string, number> =>
    Object.fromEntries(coefficients.map(({ key, was, value }) => [key, value === was ? was : toDigits(value, digits)]));
  return {
    formatVersion: 1,
    model: name,
    stack: { ...model.stack, ...valuesOf(voltageFit.coefficients, 6) },
    thermal: { ...model.thermal, ...valuesOf(thermalFit.coefficients, 4) },
    voltageFit,
    thermalFit,
    warnings: doubtsAbout(voltageFit),
  };
}

const percent = (value: number): string => `${value.toFixed(2)}%`;

function doubtsAbout({ rows, errorPercent, errorWithOutliersPercent }: VoltageFit): string[] {
  const doubts: string[] = [];
  const advice = "Check whether the data mix stacks, units or meters.";
  const inRange = rows.used + rows.outliers;
  const producing = inRange + rows.outOfRange;
  if (rows.outliers > LEFT_OUT_SHARE * inRange) {
    doubts.push(
      `${rows.outliers} of ${inRange} rows disagree with the rest. The error is ${percent(errorPercent.after)} ` +
        `without them, and ${percent(errorWithOutliersPercent.after)} with them. ${advice}`,
    );
  }
  if (rows.outOfRange > LEFT_OUT_SHARE * producing) {
    doubts.push(
      `${rows.outOfRange} of ${producing} rows in production lie outside the stack's limits of current, ` +
        "temperature or cell voltage, and count in neither error.",
    );
  }
  if (errorPercent.after > POOR_FIT_PERCENT) {
    doubts.push(`The rows do not lie on one curve: an error of ${percent(errorPercent.after)} is left. ${advice}`);
  }
  return doubts;
}

/** YAML to paste into the plant file. Everything that is said about it is a comment. */
export function formatFit(fit: Fit, notes: readonly string[]): string {
  const { model, stack, thermal, voltageFit, thermalFit, warnings } = fit;
  const { rows, seen, errorPercent, errorWithOutliersPercent, uncertaintyPercent, offsetsPercent } = voltageFit;
  const range = ([low, high]: number[], decimals: number): string =>
    `${roundTo(low, decimals)} to ${roundTo(high, decimals)}`;
  const apart = offsetsPercent.filter((offset) => Math.abs(offset.percent) > APART_PERCENT);
  const comments = [
    ...notes,
    ...warnings.map((warning) => `Warning: ${warning}`),
    `Voltage: ${rows.used} rows, at ${range(seen.currentKa, 1)} kA and ${range(seen.temperatureC, 0)} °C; left out: ${rows.outliers} outliers, ${rows.outOfRange} rows out of range.`,
    `  The error, noise included, was ${percent(errorPercent.before)} and is now ${percent(errorPercent.after)} (root mean square).`,
    ...(rows.outliers > 0 ? [`  With the outliers it is ${percent(errorWithOutliersPercent.after)}.`] : []),
    `  The curve is good to ${percent(uncertaintyPercent.seen)} where there are data, and to ${percent(uncertaintyPercent.everywhere)} over the stack's whole range.`,
    ...(voltageFit.coefficients.every(({ settled }) => settled)
      ? []
      : [
          "  A coefficient that is not settled could differ, with the others making up for it: use all seven together.",
        ]),
    ...apart.map(
      ({ name, percent: off }) =>
        `  ${name} lies ${percent(Math.abs(off))} ${off > 0 ? "above" : "below"} the curve: consider a model of its own, fitted with --unit.`,
    ),
    thermalFit.errorK === null
      ? "Heat: too few stretches of warming up or lying idle, in rows at most 30 minutes apart."
      : `Heat: ${thermalFit.stretches} stretches of warming up or lying idle, with an error of ${thermalFit.errorK.toFixed(2)} K each.`,
  ];
  const section = (values: Record<string, number>, coefficients: Coefficient[]): string[] =>
    Object.entries(values).map(
      ([key, value]) => `      ${key}: ${value} # ${remarkOn(coefficients.find((each) => each.key === key))}`,
    );
  return [
    ...comments.map((comment) => `# ${comment.replace(/[\p{Cc}\u2028\u2029]/gu, "?")}`),
    "electrolyzerModels:",
    `  ${/^[a-z][\w-]*$/i.test(model) ? model : JSON.stringify(model)}:`,
    "    stack:",
    ...section(stack, voltageFit.coefficients),
    "    thermal:",
    ...section(thermal, thermalFit.coefficients),
  ].join("\n");
}

function remarkOn(coefficient: Coefficient | undefined): string {
  if (!coefficient) return "not fitted";
  const { was, uncertainty, settled } = coefficient;
  if (uncertainty === null) return "not settled by these data; unchanged";
  return `${settled ? "" : "not settled: "}± ${toDigits(uncertainty, 2)}; was ${was}`;
}
