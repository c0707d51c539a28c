// Who moves how far per Mvar: each source by the room that it has left, so that all reach their limits together.
import { clamp, sumOf } from "../../base/numbers.ts";
import { pvMaxMvar, windMaxMvar, windMinMvar } from "../../devices/generator/physics.ts";
import { spareMvar } from "../../physics/converter.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import type { Margins } from "../sensing/estimator.ts";
import type { Brief } from "./brief.ts";

interface Circumstances {
  readonly plant: Plant;
  readonly point: Setpoints;
  readonly unitsMw: readonly number[];
  readonly margins: Margins;
}

const eitherWay = (mvar: number): [number, number] => [-mvar, mvar];

/** The vars that each kind of source can supply beside its present power. */
const RANGES = {
  windTurbines({ plant, point }, index) {
    const [turbine, { pMw }] = [plant.windTurbines[index], point.windTurbines[index]];
    return [Math.min(windMinMvar(turbine, pMw), windMaxMvar(turbine, pMw)), windMaxMvar(turbine, pMw)];
  },
  pvPlants: ({ plant, point }, index) => eitherWay(pvMaxMvar(plant.pvPlants[index], point.pvPlants[index].pMw)),
  storages({ plant, point, margins }, index) {
    const [{ converterMva, gridForming }, { pMw }] = [plant.storages[index], point.storages[index]];
    if (!gridForming) return eitherWay(spareMvar(converterMva, pMw));
    return eitherWay(Math.max(0, spareMvar(converterMva, Math.abs(pMw) + margins.gustMw) - margins.varsMvar));
  },
  svcs: ({ plant }, index) => eitherWay(plant.svcs[index].maxMvar),
  electrolyzers({ plant, point, unitsMw }, index) {
    const { rectifier } = modelOf(plant, index);
    const isOn = rectifier.type === "igbt" && point.electrolyzers[index].currentKa > 0;
    return eitherWay(isOn ? spareMvar(rectifier.converterMva, unitsMw[index]) : 0);
  },
} satisfies Record<string, (at: Circumstances, index: number) => [number, number]>;

interface Source {
  readonly kind: keyof typeof RANGES;
  readonly index: number;
  /** Its place in the point. */
  readonly own: { qMvar?: number };
  base: number;
  low: number;
  high: number;
}

export class Vars {
  /** What the sources could still supply, and still absorb. Negative if the grid-forming storage is left with more than its share. */
  spareMvar = 0;
  absorbableMvar = 0;

  private readonly sources: Source[];

  constructor(
    plant: Plant,
    private readonly point: Setpoints,
    private readonly former: number,
  ) {
    this.sources = (Object.keys(RANGES) as (keyof typeof RANGES)[])
      .flatMap((kind) =>
        plant[kind].map((_, index) => ({
          kind,
          index,
          own: point[kind][index],
          base: 0,
          low: 0,
          high: 0,
        })),
      )
      .filter(({ kind, index }) => kind !== "electrolyzers" || modelOf(plant, index).rectifier.type === "igbt");
  }

  /** One round. `formerMvar` is the grid-forming storage's at the present point. */
  share({ plant, moment, base }: Brief, formerMvar: number, unitsMw: readonly number[], margins: Margins): void {
    const { point, sources, former } = this;
    point.storages[former].qMvar = formerMvar;
    const at = { plant, point, unitsMw, margins };
    let demandMvar = 0;
    for (const source of sources) {
      const { kind, index } = source;
      const range = RANGES[kind](at, index);
      const pinnedMvar = kind === "storages" && index === former ? undefined : moment.pins(kind, index).qMvar;
      demandMvar += source.own.qMvar ?? 0;
      source.low = clamp(pinnedMvar ?? range[0], range[0], range[1]);
      source.high = clamp(pinnedMvar ?? range[1], range[0], range[1]);
      source.base = clamp(base?.setpoints[kind][index].qMvar ?? 0, source.low, source.high);
    }
    // With no base point, vars come first from what is built to give them, which stands near the units.
    if (!base) {
      const near = sources.filter(({ kind }) => kind !== "windTurbines" && kind !== "pvPlants");
      const part = clamp(demandMvar / sumOf(near, ({ high }) => high), 0, 1) || 0;
      for (const source of near) source.base = Math.max(source.low, part * source.high);
    }
    let lowMvar = 0;
    let baseMvar = 0;
    let highMvar = 0;
    for (const source of sources) {
      lowMvar += source.low;
      baseMvar += source.base;
      highMvar += source.high;
    }
    this.spareMvar = highMvar - demandMvar;
    this.absorbableMvar = demandMvar - lowMvar;

    const moreMvar = demandMvar - baseMvar;
    const endOf = ({ low, high }: Source): number => (moreMvar > 0 ? high : low);
    let roomMvar = 0;
    for (const source of sources) roomMvar += endOf(source) - source.base;
    const way = Math.min(1, Math.abs(moreMvar / roomMvar)) || 0;
    for (const source of sources) source.own.qMvar = source.base + way * (endOf(source) - source.base);
    point.storages[former].qMvar += moreMvar - way * roomMvar;
  }
}
