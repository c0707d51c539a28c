// A network from another program's file, in the plant file's own keys and units.
import type { Keys } from "../raw.ts";

/** Stands for "no limit": more than any cable or busbar carries. */
export const UNRATED_A = 99_999;

export interface OutsideBus {
  readonly id: string;
  readonly kv: number;
  readonly minVoltagePu?: number;
  readonly maxVoltagePu?: number;
}

export type OutsideBranch = Keys & { readonly from: string; readonly to: string };
export type OutsideDevice = Keys & { readonly id: string; readonly bus: string };

export const IMPORTED_DEVICES = ["windTurbines", "pvPlants", "capacitorBanks", "loads"] as const;

/** What holds the voltage in the other program's power flow. */
export interface Slack {
  readonly bus: string;
  readonly voltagePu: number;
}

/** Things that are reported together, by what is said of them. */
export class Remarks {
  private static readonly MOST_NAMED = 6;
  private readonly names = new Map<string, string[]>();

  add(what: string, name: string): void {
    const names = this.names.get(what) ?? [];
    names.push(name);
    this.names.set(what, names);
  }

  lines(): string[] {
    return Array.from(this.names, ([what, names]) => {
      const more = names.length - Remarks.MOST_NAMED;
      return `${what}: ${names.slice(0, Remarks.MOST_NAMED).join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
    });
  }
}

export class OutsideNetwork {
  readonly buses: OutsideBus[] = [];
  readonly lines: OutsideBranch[] = [];
  readonly transformers: OutsideBranch[] = [];
  readonly windTurbines: OutsideDevice[] = [];
  readonly pvPlants: OutsideDevice[] = [];
  readonly capacitorBanks: OutsideDevice[] = [];
  readonly loads: OutsideDevice[] = [];
  readonly slacks: Slack[] = [];
  readonly leftOut = new Remarks();
  /** What is there, but not as the file has it. */
  readonly changed = new Remarks();
  private readonly ids = new Set<string>();

  constructor(readonly frequencyHz: number) {}

  /** The name, with a number behind it if another device has it already. */
  newId(name: string): string {
    let id = name;
    for (let copy = 2; this.ids.has(id); copy++) id = `${name}-${copy}`;
    this.ids.add(id);
    return id;
  }

  addLoad(name: string, bus: string, pMw: number, qMvar: number): void {
    if (pMw < 0) this.leftOut.add("Loads that supply power", `${name} (${-pMw} MW at ${bus})`);
    else if (pMw > 0 || qMvar !== 0) this.loads.push({ id: this.newId(name), bus, pMw, qMvar });
  }

  /** `pMw` and `qMvar` are what one step draws at 1 p.u. */
  addShunt(name: string, bus: string, { pMw, qMvar }: { pMw: number; qMvar: number }, steps: number): void {
    if (qMvar < 0) {
      this.capacitorBanks.push({ id: this.newId(name), bus, steps, mvarPerStep: -qMvar, maxStepsPerSwitch: 1 });
      this.changed.add("Capacitors, as banks that the controller switches one step at a time", name);
      if (pMw !== 0) this.leftOut.add("The losses of capacitors", name);
    } else if (pMw !== 0 || qMvar !== 0) {
      this.addLoad(name, bus, pMw * steps, qMvar * steps);
      this.changed.add("Reactors and resistors, as loads of the power that they draw at 1 p.u.", name);
    }
  }

  /** `kind` is the file's word for its type or its fuel. */
  addGenerator(name: string, bus: string, ratedMw: number, kind: string): void {
    if (ratedMw > 0 && /^(wind|wp$|wt$|wka$)/i.test(kind)) {
      this.windTurbines.push({ id: this.newId(name), bus, ratedMw });
    } else if (ratedMw > 0 && /^(solar|pv)/i.test(kind)) {
      this.pvPlants.push({ id: this.newId(name), bus, ratedMw, minPowerFactor: 1 });
      this.changed.add("PV plants, with no vars until you lower their minPowerFactor", name);
    } else {
      this.leftOut.add("Generators that are not marked as wind or sun", `${name} (${ratedMw} MW at ${bus})`);
    }
  }
}
