// From a pandapower network to the plant file's keys, with its switches as they stand.
import { InputError } from "../../base/errors.ts";
import { Groups } from "../radial.ts";
import type { Keys } from "../raw.ts";
import { type OutsideBus, OutsideNetwork, UNRATED_A } from "./outside-network.ts";
import { type Element, PandapowerFile, type RowOf, ROWS } from "./pandapower-tables.ts";

/** Results and drawings, which say nothing of what the network is. */
const NOT_ELEMENTS = /^_?(empty_)?res_|geodata$/;

export function readPandapower(text: string, file: string): OutsideNetwork {
  return new Reader(new PandapowerFile(text, file)).read();
}

function nameOf(table: string, { name, index }: Element): string {
  return name.trim() || `${table}${index}`;
}

class Reader {
  private readonly network: OutsideNetwork;
  /** By index. Buses that a closed switch joins are one, and one that is out of service is undefined. */
  private readonly buses = new Map<number, OutsideBus | undefined>();
  private readonly kvOf = new Map<number, number>();
  private readonly openEnds = new Set<string>();

  constructor(private readonly source: PandapowerFile) {
    const frequencyHz = Number(source.net.f_hz ?? 50);
    if (!(frequencyHz > 0)) throw new InputError(`${source.file}: f_hz: expected a frequency above 0`);
    this.network = new OutsideNetwork(frequencyHz);
  }

  read(): OutsideNetwork {
    const { source, network } = this;
    this.addBuses();
    for (const row of source.rows("line", ROWS.line)) this.addLine(row);
    for (const row of source.rows("trafo", ROWS.trafo)) this.addTransformer(row);
    this.addSources();
    this.addLoads();
    for (const table of source.tableNames()) {
      if (Object.hasOwn(ROWS, table) || NOT_ELEMENTS.test(table)) continue;
      const count = source.rawRows(table).length;
      if (count > 0) network.leftOut.add("Other tables", `${table} (${count})`);
    }
    return network;
  }

  private addBuses(): void {
    const { source, network } = this;
    const rows = source.rows("bus", ROWS.bus);
    const hasNames = new Set(rows.map((row) => nameOf("b", row))).size === rows.length;
    const inService = new Set(rows.filter((row) => row.in_service).map(({ index }) => index));
    const joined = new Groups<number>();
    for (const row of source.rows("switch", ROWS.switch)) {
      if (!row.closed) this.openEnds.add(`${row.et} ${row.element} ${row.bus}`);
      if (row.et !== "b" || !row.closed || !inService.has(row.bus) || !inService.has(row.element)) continue;
      joined.join(row.bus, row.element);
      if (row.z_ohm > 0) network.leftOut.add("The impedance of switches", nameOf("switch", row));
    }

    const firstOfGroup = new Map<number, OutsideBus>();
    for (const row of rows) {
      const { index, vn_kv: kv, min_vm_pu: minVoltagePu, max_vm_pu: maxVoltagePu } = row;
      const id = hasNames ? nameOf("b", row) : `b${index}`;
      const first = firstOfGroup.get(joined.of(index));
      const hasLimits = minVoltagePu > 0 && minVoltagePu < maxVoltagePu && maxVoltagePu < 2;
      const bus = first ?? { id, kv, ...(hasLimits && { minVoltagePu, maxVoltagePu }) };
      this.kvOf.set(index, kv);
      this.buses.set(index, row.in_service ? bus : undefined);
      if (!row.in_service) network.leftOut.add("Buses out of service", id);
      else if (first) network.changed.add("Buses that closed switches join, as one", `${id} is ${first.id}`);
      else {
        firstOfGroup.set(joined.of(index), bus);
        network.buses.push(bus);
      }
    }
  }

  private busAt(table: string, row: Element, index: number): OutsideBus | undefined {
    if (!this.buses.has(index)) throw this.source.fault(table, row.index, `there is no bus ${index}`);
    return this.buses.get(index);
  }

  /** A branch that is open at one end still draws its charging current, so it ends at a bus of its own. */
  private endsOf(table: "line" | "trafo", row: Element, indices: [number, number]): string[] | undefined {
    const { network } = this;
    const name = nameOf(table, row);
    const ends = indices.map((index) => {
      const bus = this.busAt(table, row, index);
      return this.openEnds.has(`${table[0]} ${row.index} ${index}`) ? undefined : bus;
    });
    if (!row.in_service || (!ends[0] && !ends[1])) {
      network.leftOut.add("Branches out of service", name);
      return undefined;
    }
    return ends.map((bus, end) => {
      if (bus) return bus.id;
      const id = network.newId(`${name}, open end`);
      network.buses.push({ id, kv: this.kvOf.get(indices[end]) ?? NaN });
      network.changed.add("Branches that are open at one end, each with a new bus there", name);
      return id;
    });
  }

  private addLine(row: RowOf<"line">): void {
    const { network } = this;
    const ends = this.endsOf("line", row, [row.from_bus, row.to_bus]);
    if (!ends) return;
    const isRated = row.max_i_ka > 0 && 1e3 * row.max_i_ka < UNRATED_A;
    network.lines.push({
      from: ends[0],
      to: ends[1],
      km: row.length_km,
      rOhmPerKm: row.r_ohm_per_km,
      xOhmPerKm: row.x_ohm_per_km,
      nfPerKm: row.c_nf_per_km,
      maxA: isRated ? 1e3 * row.max_i_ka * row.df : UNRATED_A,
      ...(row.parallel !== 1 && { count: row.parallel }),
    });
    if (!isRated) network.changed.add(`Lines with no rating, given a maxA of ${UNRATED_A}`, nameOf("line", row));
    if (row.g_us_per_km !== 0) network.leftOut.add("The dielectric loss of lines", nameOf("line", row));
  }

  private addTransformer(row: RowOf<"trafo">): void {
    const { network } = this;
    const ends = this.endsOf("trafo", row, [row.hv_bus, row.lv_bus]);
    if (!ends) return;
    const id = network.newId(nameOf("trafo", row));
    const high = { bus: ends[0], kv: row.vn_hv_kv };
    const low = { bus: ends[1], kv: row.vn_lv_kv };
    // A plant file has the taps on the `from` side.
    const [from, to] = row.tap_side === "lv" ? [low, high] : [high, low];
    const ironPercent = row.pfe_kw / row.sn_mva / 10;
    network.transformers.push({
      id,
      from: from.bus,
      to: to.bus,
      mva: row.sn_mva,
      fromKv: from.kv,
      toKv: to.kv,
      ukPercent: row.vk_percent,
      copperKw: 10 * row.vkr_percent * row.sn_mva,
      ironKw: row.pfe_kw,
      ...(row.i0_percent > ironPercent && { noLoadPercent: row.i0_percent }),
      ...(row.parallel !== 1 && { count: row.parallel }),
      ...this.tapsOf(id, row),
    });
    if (row.df !== 1) network.leftOut.add("The derating of transformers", id);
    if (row.tap2_pos !== undefined) network.leftOut.add("Second tap changers", id);
    if (row.tap_dependency_table || row.tap_dependent_impedance) network.leftOut.add("Tables of values by tap", id);
  }

  /** Only taps that the file marks as on-load are the controller's to move. A phase shift changes no flow in a tree. */
  private tapsOf(id: string, row: RowOf<"trafo">): Keys {
    const { tap_neutral: neutral, tap_step_percent: stepPercent } = row;
    const shiftsOnly = row.tap_phase_shifter || row.tap_changer_type === "Ideal";
    // From version 3 on, taps act only if they have a type.
    const isUnused = row.tap_changer_type === "" && parseInt(String(this.source.net.format_version)) >= 3;
    if (row.tap_side === "" || stepPercent === 0 || shiftsOnly || isUnused) return {};
    const position = (row.tap_pos ?? neutral) - neutral;
    const limits = [row.tap_min, row.tap_max].map((tap) => Math.sign(stepPercent) * ((tap ?? neutral) - neutral) + 0);
    const taps = { min: Math.min(...limits), max: Math.max(...limits), percent: Math.abs(stepPercent) };
    if (row.oltc && row.tap_step_degree === 0 && taps.min < taps.max) {
      if (position !== 0) this.network.leftOut.add("The positions of on-load taps", `${id} (${position})`);
      return { taps };
    }
    const asKey = `taps: { min: ${taps.min}, max: ${taps.max}, percent: ${taps.percent} }`;
    this.network.changed.add(`Taps, fixed where they stand; if on-load, write ${asKey} for offLoadTapPercent`, id);
    const added = (position * stepPercent) / 100;
    const angle = (row.tap_step_degree * Math.PI) / 180;
    return { offLoadTapPercent: 100 * (Math.hypot(1 + added * Math.cos(angle), added * Math.sin(angle)) - 1) };
  }

  /** The rows that are in service, each with its name and its bus. */
  private *connected<T extends Element & { bus: number }>(
    table: string,
    rows: T[],
  ): Generator<[T, string, OutsideBus]> {
    for (const row of rows) {
      const bus = this.busAt(table, row, row.bus);
      if (bus && row.in_service) yield [row, nameOf(table, row), bus];
      else this.network.leftOut.add("Devices out of service", nameOf(table, row));
    }
  }

  private addSources(): void {
    const { source, network } = this;
    for (const [row, , bus] of this.connected("ext_grid", source.rows("ext_grid", ROWS.ext_grid))) {
      network.slacks.push({ bus: bus.id, voltagePu: row.vm_pu });
    }
    const ratingMw = (row: RowOf<"sgen">): number => row.max_p_mw || row.sn_mva || row.p_mw;
    for (const [row, name, bus] of this.connected("gen", source.rows("gen", ROWS.gen))) {
      if (row.slack) network.slacks.push({ bus: bus.id, voltagePu: row.vm_pu });
      else network.addGenerator(name, bus.id, ratingMw(row), row.type);
    }
    for (const [row, name, bus] of this.connected("sgen", source.rows("sgen", ROWS.sgen))) {
      network.addGenerator(name, bus.id, ratingMw(row), row.type);
    }
  }

  private addLoads(): void {
    const { source, network } = this;
    for (const [row, name, bus] of this.connected("load", source.rows("load", ROWS.load))) {
      network.addLoad(name, bus.id, row.p_mw * row.scaling, row.q_mvar * row.scaling);
      if (row.scaling !== 1) network.changed.add("Loads, multiplied by their scaling", name);
      const followsVoltage = Object.entries(row).some(([key, value]) => key.startsWith("const_") && value !== 0);
      if (followsVoltage) network.changed.add("Loads that follow the voltage, as constant power", name);
    }
    for (const [row, name, bus] of this.connected("shunt", source.rows("shunt", ROWS.shunt))) {
      const atBusVoltage = (bus.kv / (row.vn_kv ?? bus.kv)) ** 2;
      const steps = row.q_mvar < 0 ? Math.max(1, row.max_step, row.step) : row.step;
      network.addShunt(name, bus.id, { pMw: row.p_mw * atBusVoltage, qMvar: row.q_mvar * atBusVoltage }, steps);
    }
  }
}
