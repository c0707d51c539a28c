// The tables of a MATPOWER case of version 2, in MW and per unit.
import { InputError } from "../../base/errors.ts";
import { matrixOf, numberOf, RESAVE, type Statement, statementsOf, textsOf } from "./matlab.ts";

/** The leading columns of each table, in MATPOWER's order. */
const COLUMNS = {
  bus: ["number", "type", "pMw", "qMvar", "shuntMw", "shuntMvar", "area", "vm", "va", "kv", "zone", "maxPu", "minPu"],
  gen: ["bus", "pMw", "qMvar", "maxMvar", "minMvar", "voltagePu", "mva", "status", "maxMw"],
  branch: ["from", "to", "r", "x", "b", "ratedMva", "rateB", "rateC", "ratio", "shiftDeg", "status"],
} as const;

type TableName = keyof typeof COLUMNS;
export type CaseRow<T extends TableName> = Record<(typeof COLUMNS)[T][number] | "line", number>;

export interface MatpowerCase {
  baseMva: number;
  bus: CaseRow<"bus">[];
  gen: CaseRow<"gen">[];
  branch: CaseRow<"branch">[];
  busNames: string[];
  fuels: string[];
  /** The fields that were not read, such as gencost. */
  otherFields: string[];
}

/** Statements that change no data, without their spaces. */
const HARMLESS = /^(function.*|end|return|define_constants|\[[\w,]*\]=idx_\w+)$/;

type Variables = Record<string, number>;

/** The statements with which MATPOWER's own feeders turn kW and ohms into its units, without spaces and commas. */
const CONVERSIONS: Record<string, (found: MatpowerCase, variables: Variables) => void> = {
  "Vbase=mpc.bus(1BASE_KV)*1e3": ({ bus }, variables) => {
    variables.Vbase = (bus.at(0)?.kv ?? NaN) * 1e3;
  },
  "Sbase=mpc.baseMVA*1e6": ({ baseMva }, variables) => {
    variables.Sbase = baseMva * 1e6;
  },
  "mpc.branch(:[BR_RBR_X])=mpc.branch(:[BR_RBR_X])/(Vbase^2/Sbase)": ({ branch }, { Vbase, Sbase }) => {
    for (const row of branch) {
      row.r /= Vbase ** 2 / Sbase;
      row.x /= Vbase ** 2 / Sbase;
    }
  },
  "mpc.bus(:[PDQD])=mpc.bus(:[PDQD])/1e3": ({ bus }) => {
    for (const row of bus) {
      row.pMw /= 1e3;
      row.qMvar /= 1e3;
    }
  },
  "mpc.bus(:QD)=mpc.bus(:PD)*sin(acos(pf))": ({ bus }, { pf }) => {
    for (const row of bus) row.qMvar = row.pMw * Math.sin(Math.acos(pf));
  },
  "mpc.bus(:PD)=mpc.bus(:PD)*pf": ({ bus }, { pf }) => {
    for (const row of bus) row.pMw *= pf;
  },
};

/** Any other statement might change the data, so it is refused and not passed over. */
export function readCase(program: string, file: string): MatpowerCase {
  const found: MatpowerCase = { baseMva: NaN, bus: [], gen: [], branch: [], busNames: [], fuels: [], otherFields: [] };
  const variables: Variables = {};
  for (const { line, text } of statementsOf(program, file)) {
    const [, field, value] = /^mpc\.([\w.]+)\s*=\s*([^]*)$/.exec(text) ?? [];
    if (field) {
      assign(found, field, { line, text: value }, file);
      continue;
    }
    const compact = text.replace(/\s/g, "");
    const conversion = compact.replaceAll(",", "");
    const [, variable, figure] = /^([A-Za-z]\w*)=([\d.]+(?:e[-+]?\d+)?)$/.exec(compact) ?? [];
    if (Object.hasOwn(CONVERSIONS, conversion)) CONVERSIONS[conversion](found, variables);
    else if (variable) variables[variable] = Number(figure);
    else if (!HARMLESS.test(compact)) {
      const shown = text.split("\n")[0].slice(0, 60);
      throw new InputError(`${file}:${line}: "${shown}" is code, which is not run here; ${RESAVE}`);
    }
    const unknown = [...found.bus, ...found.branch].find((row) => Object.values(row).some(Number.isNaN));
    if (unknown) throw new InputError(`${file}:${line}: this uses a variable that has no value yet; ${RESAVE}`);
  }
  if (!(found.baseMva > 0) || found.bus.length === 0) {
    throw new InputError(`${file}: expected a MATPOWER case of version 2, with mpc.baseMVA above 0 and mpc.bus`);
  }
  return found;
}

function assign(found: MatpowerCase, field: string, value: Statement, file: string): void {
  const rowsOf = <T extends TableName>(table: T): CaseRow<T>[] =>
    matrixOf(value, COLUMNS[table].length, file).map(({ line, values }) => {
      const cells = COLUMNS[table].map((name, column) => [name, values[column]] as const);
      return { line, ...Object.fromEntries(cells) } as CaseRow<T>;
    });
  if (field === "baseMVA") found.baseMva = numberOf(value.text, `${file}:${value.line}`);
  else if (field === "bus") found.bus = rowsOf("bus");
  else if (field === "gen") found.gen = rowsOf("gen");
  else if (field === "branch") found.branch = rowsOf("branch");
  else if (field === "bus_name") found.busNames = textsOf(value);
  else if (field === "genfuel") found.fuels = textsOf(value);
  else if (field !== "version") found.otherFields.push(`mpc.${field}`);
}
