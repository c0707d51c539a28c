import { addHulls } from "../devices/electrolyzer/constraints/hull.ts";
import { allOf, DEVICE_KINDS } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import { topologyOf } from "../plant/topology.ts";
import { finenessFor } from "./bound.ts";
import type { Linear } from "./linear.ts";
import { Cones } from "./model/cones.ts";
import { formulate } from "./model/formulate.ts";
import { Model } from "./model/model.ts";
import { Program } from "./program.ts";

/** Some readers take no line over 255 characters. */
const TERMS_PER_LINE = 4;

/** The scheduling problem in LP format, unit by unit on the true network, with its cones as quadratic constraints. */
export function formatLp(scenario: Scenario): string {
  const program = new Program();
  const cones = new Cones(topologyOf(scenario.plant), program, true);
  const model = new Model(scenario, program, cones, { exact: true });
  const units = scenario.plant.electrolyzers.map((_, unit) => [unit]);
  formulate(model, () => addHulls(model, cones, units, finenessFor(units.length * scenario.steps.length)));

  // Solvers know a cone only when it is written in plain variables.
  const named = (name: string, expression: Linear, lower = 0): string =>
    program.names[program.named(name, expression, lower).column];
  const quadratic = [
    ...cones.lines.map(({ p, q, l, v }, k) => {
      const [current, voltage] = [named(`cone_l_${k}`, l), named(`cone_v_${k}`, v)];
      return ` line${k}: [ ${program.names[p.column]} ^2 + ${program.names[q.column]} ^2 - ${current} * ${voltage} ] <= 0`;
    }),
    ...cones.circles.map(({ p, q, radius }, k) => {
      const [power, rating] = [named(`circle_p_${k}`, p, -Infinity), named(`circle_s_${k}`, radius)];
      return ` circle${k}: [ ${power} ^2 + ${program.names[q.column]} ^2 - ${rating} ^2 ] <= 0`;
    }),
  ];
  program.variable("one", 1, 1, program.constantGain);

  const { names, lower, upper, gains } = program;
  const limit = (value: number): string => (Number.isFinite(value) ? String(value) : value > 0 ? "+inf" : "-inf");
  return [
    ...legend(model),
    "Maximize",
    ` profit: ${formatTerms(names.flatMap((name, column) => (gains[column] === 0 ? [] : [[gains[column], name]])))}`,
    "Subject To",
    ...Array.from({ length: program.rowCount }, (_, row) => formatRow(program, row)),
    ...quadratic,
    "Bounds",
    ...names.map((name, column) => ` ${limit(lower[column])} <= ${name} <= ${limit(upper[column])}`),
    "Generals",
    ...program.integers.map((column) => ` ${names[column]}`),
    "End\n",
  ].join("\n");
}

function formatTerms(terms: readonly (readonly [number, string])[]): string {
  if (terms.length === 0) return "0 one";
  return terms
    .map(
      ([factor, name], k) =>
        `${k > 0 && k % TERMS_PER_LINE === 0 ? "\n   " : ""}${factor < 0 ? "-" : "+"} ${Math.abs(factor)} ${name}`,
    )
    .join(" ");
}

function formatRow({ rowStarts, rowLower, rowUpper, columns, coefficients, names }: Program, row: number): string {
  const terms: [number, string][] = [];
  for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++)
    terms.push([coefficients[entry], names[columns[entry]]]);
  const [lower, upper] = [rowLower[row], rowUpper[row]];
  return ` c${row}: ${formatTerms(terms)} ${lower === upper ? `= ${lower}` : upper < Infinity ? `<= ${upper}` : `>= ${lower}`}`;
}

/** Ids are any text and names in LP format are not, so devices go by their index. */
function legend({ scenario: { plant }, topology }: Model): string[] {
  const ascii = (text: string): string =>
    JSON.stringify(text.slice(0, 30)).replace(
      /[^ -~]/g,
      (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
  return [
    `rep2h scheduling model of ${ascii(plant.name)}, format version 1. Units: MW, Mvar, MWh, kg, kg/h, squared p.u. on 1 MVA.`,
    "A variable's name ends in the index of its device, bus or line, then that of its step. Rectifiers' taps are not whole.",
    ...topology.buses.map((bus, index) => `bus ${index}: ${ascii(bus)}`),
    ...topology.branches.map(({ name }, index) => `line ${index}: ${ascii(name)}`),
    ...DEVICE_KINDS.flatMap((kind) => allOf(plant, kind).map(({ id }, index) => `${kind} ${index}: ${ascii(id)}`)),
  ].map((line) => `\\ ${line}`);
}
