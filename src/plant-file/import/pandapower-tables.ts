// The tables in a file that pandapower's to_json wrote. Each is a pandas frame, as JSON within the JSON.
import * as z from "zod";
import { explain } from "../../base/document.ts";
import { InputError, messageOf } from "../../base/errors.ts";
import { refuseDeepJson } from "../../base/nesting.ts";
import { isKeys, type Keys, keysOf } from "../raw.ts";

const splitFrame = z.object({
  columns: z.array(z.coerce.string()),
  index: z.array(z.unknown()),
  data: z.array(z.array(z.unknown())),
});

/** Python writes NaN and Infinity, which JSON lacks. Texts are matched too, so that they are left alone. */
const TEXT_OR_NOT_A_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(NaN|-?Infinity)/g;

export class PandapowerFile {
  readonly net: Keys;

  constructor(
    text: string,
    readonly file: string,
  ) {
    const root = keysOf(this.parse(text));
    this.net = keysOf(root._class === "pandapowerNet" ? this.contentOf(root) : root);
    if (!this.tableNames().includes("bus")) {
      throw new InputError(`${file}: expected a network from pandapower's to_json, but it has no table of buses`);
    }
  }

  tableNames(): string[] {
    return Object.keys(this.net).filter((name) => keysOf(this.net[name])._class === "DataFrame");
  }

  /** Each row has its `index` among its cells. An empty cell is left out. */
  rawRows(table: string): Keys[] {
    if (!isKeys(this.net[table])) return [];
    const frame = splitFrame.safeParse(this.contentOf(this.net[table])).data;
    if (!frame) throw new InputError(`${this.file}: the table "${table}" is in an old form; ${RESAVE}`);
    return frame.data.map((values, row) => {
      const cells = frame.columns.map((name, column): [string, unknown] => [name, values[column]]);
      return { ...Object.fromEntries(cells.filter(([, value]) => value !== null)), index: frame.index[row] };
    });
  }

  rows<T>(table: string, schema: z.ZodType<T>): T[] {
    return this.rawRows(table).map((row) => {
      const { data, error } = schema.safeParse(row, { error: explain });
      if (!error) return data;
      const [{ path, message }] = error.issues;
      const advice = "p_kw" in row || "sn_kva" in row ? `. The file is from pandapower 1; ${RESAVE}` : "";
      throw this.fault(table, row.index, `${path.join(".")}: ${message}${advice}`);
    });
  }

  fault(table: string, index: unknown, message: string): InputError {
    return new InputError(`${this.file}: ${table} ${String(index)}: ${message}`);
  }

  private contentOf({ _object: content }: Keys): unknown {
    return typeof content === "string" ? this.parse(content) : content;
  }

  private parse(json: string): unknown {
    refuseDeepJson(json, this.file);
    try {
      return JSON.parse(json.replace(TEXT_OR_NOT_A_NUMBER, (match, figure?: string) => (figure ? "null" : match)));
    } catch (error) {
      throw new InputError(`${this.file}: this is not valid JSON: ${messageOf(error)}`);
    }
  }
}

const RESAVE = "load it with from_json in a current pandapower, and write it again with to_json";

const number = z.number();
const flag = z.union([z.boolean(), number.transform(Boolean)]);
const word = z.coerce.string().default("");
const element = z.object({ index: number, name: word, in_service: flag.default(true) });
const power = element.extend({ bus: number, p_mw: number, q_mvar: number.default(0), scaling: number.default(1) });

export type Element = z.output<typeof element>;

/** The columns that are read, with pandapower's own defaults. */
export const ROWS = {
  bus: element.extend({ vn_kv: number.positive(), min_vm_pu: number.default(0), max_vm_pu: number.default(2) }),
  switch: element.extend({ bus: number, element: number, et: z.string(), closed: flag, z_ohm: number.default(0) }),
  line: element.extend({
    from_bus: number,
    to_bus: number,
    length_km: number,
    r_ohm_per_km: number,
    x_ohm_per_km: number,
    c_nf_per_km: number.default(0),
    g_us_per_km: number.default(0),
    max_i_ka: number.default(0),
    df: number.default(1),
    parallel: number.default(1),
  }),
  trafo: element.extend({
    hv_bus: number,
    lv_bus: number,
    sn_mva: number.positive(),
    vn_hv_kv: number,
    vn_lv_kv: number,
    vk_percent: number,
    vkr_percent: number,
    pfe_kw: number.default(0),
    i0_percent: number.default(0),
    parallel: number.default(1),
    df: number.default(1),
    oltc: flag.default(false),
    tap_side: word,
    tap_pos: number.optional(),
    tap_neutral: number.default(0),
    tap_min: number.optional(),
    tap_max: number.optional(),
    tap_step_percent: number.default(0),
    tap_step_degree: number.default(0),
    tap_phase_shifter: flag.default(false),
    tap_changer_type: word,
    tap_dependency_table: flag.default(false),
    tap_dependent_impedance: flag.default(false),
    tap2_pos: number.optional(),
  }),
  load: power.loose(),
  sgen: power.extend({ sn_mva: number.default(0), max_p_mw: number.default(0), type: word }),
  gen: power.extend({
    sn_mva: number.default(0),
    max_p_mw: number.default(0),
    type: word,
    vm_pu: number.default(1),
    slack: flag.default(false),
  }),
  shunt: element.extend({
    bus: number,
    p_mw: number.default(0),
    q_mvar: number,
    vn_kv: number.optional(),
    step: number.default(1),
    max_step: number.default(1),
  }),
  ext_grid: element.extend({ bus: number, vm_pu: number.default(1) }),
};

export type RowOf<T extends keyof typeof ROWS> = z.output<(typeof ROWS)[T]>;
