// Electrolyzers with their states open [1-16], as a true relaxation: a pool's producing units are spread over a grid
// of operating points, so their curves are replaced by a convex set that contains them. The bound and the export use it.
import { sumOf } from "../../../base/numbers.ts";
import { Linear, ZERO } from "../../../planning/linear.ts";
import type { Cones } from "../../../planning/model/cones.ts";
import { type Model, nameOf } from "../../../planning/model/model.ts";
import { modelOf } from "../../../plant/plant.ts";
import { tapRatio } from "../../../plant/taps.ts";
import { maxCoolingMw, maxFiringCosine, temperatureAfterC } from "../equations.ts";
import { currentRangeKa, hottestC } from "../limits.ts";
import { rectifierTaps } from "../model.ts";
import { addCounts, busLimitsOf, type Counts, matchVoltage } from "./counts.ts";
import { type Axes, gridOf, type GridPoint, type Quantities, spaced } from "./grid.ts";

/** Cells along the range of current and along that of temperature. */
export interface Fineness {
  readonly currents: number;
  readonly temperatures: number;
}

/** What a pool's producing units add up to in one step. Warmth is the sum of their degrees above `coldC`. */
interface Production {
  readonly heatMw: Linear;
  readonly mostCoolingMw: Linear;
  readonly warmth: Linear;
}

interface HullPool {
  readonly units: readonly number[];
  readonly coldC: number;
  readonly hotC: number;
  readonly gridAt: (t: number) => readonly GridPoint[];
}

export function addHulls(model: Model, cones: Cones, pools: number[][], fineness: Fineness): Counts[][] {
  const { scenario } = model;
  const { plant, state } = scenario;
  const grids = new Map<string, GridPoint[]>();

  return pools.map((units) => {
    const unitModel = modelOf(plant, units[0]);
    const { minTemperatureC, maxTemperatureC, rectifier } = unitModel;
    const coldC = Math.min(
      minTemperatureC,
      plant.ambientC,
      ...units.map((unit) => state.electrolyzers[unit].temperatureC),
    );
    const hotC = Math.max(...units.map((unit) => hottestC(scenario, unit)));
    const { minPu, maxPu } = busLimitsOf(model.topology, units);
    const taps = rectifierTaps(unitModel);
    // A tap acts as another voltage at the bus would, so taps only widen that axis.
    const voltages = spaced(minPu / tapRatio(taps, taps?.max), maxPu / tapRatio(taps, taps?.min), taps ? 6 : 1);
    const gridAt = (t: number): GridPoint[] => {
      const axes = [
        spaced(...currentRangeKa(scenario, units[0], t), fineness.currents),
        [coldC, ...spaced(minTemperatureC, maxTemperatureC, fineness.temperatures), hotC],
        rectifier.type === "igbt" ? [1] : voltages.map((pu) => pu ** 2),
      ].map((axis) => [...new Set(axis)]) as unknown as Axes;
      const key = JSON.stringify([plant.electrolyzers[units[0]].model, axes]);
      const grid = grids.get(key) ?? gridOf(unitModel, axes);
      grids.set(key, grid);
      return grid;
    };
    const pool = { units, coldC, hotC, gridAt };
    const counts = addCounts(model, units);
    const productions = counts.map(({ producing }, t) => addProduction(model, cones, pool, t, producing));
    addHeat(model, pool, counts, productions);
    return counts;
  });
}

/** Hydrogen, power and vars [1-13]. */
function addProduction(model: Model, cones: Cones, pool: HullPool, t: number, producing: Linear): Production {
  const { program, scenario } = model;
  const { plant } = scenario;
  const { units, coldC } = pool;
  const [first, size] = [units[0], units.length];
  const { rectifier } = modelOf(plant, first);
  const points = pool.gridAt(t);
  const weights = points.map((_, k) => program.variable(nameOf(`point${k}`, first, t), 0, size));
  const sum = (of: (point: GridPoint) => number): Linear =>
    points.reduce((chain, point, k) => chain.plus(weights[k], of(point)), ZERO);
  /** One side of the hull, and the way from there to the other. */
  const within = (key: keyof Quantities, side: "low" | "high"): Linear => {
    const width = size * Math.max(0, ...points.map(({ low, high }) => high[key] - low[key]));
    const rest = program.variable(nameOf(`${key}_rest`, first, t), 0, width);
    return sum((point) => point[side][key]).plus(rest, side === "low" ? 1 : -1);
  };

  program.equal(
    sum(() => 1),
    producing,
  );
  model.produce(t, within("hydrogenKgPerH", "high"));
  const acMw = within("acMw", "low");
  let suppliedMvar: Linear;
  if (rectifier.type === "igbt") {
    suppliedMvar = cones.varsBeside(
      { kind: "electrolyzers", index: first, t },
      acMw,
      rectifier.converterMva,
      producing,
    );
  } else {
    suppliedMvar = within("acMvar", "low").times(-1);
    program.atMost(
      sum(({ low }) => low.firingCosine - maxFiringCosine(rectifier)),
      0,
    );
    matchVoltage(
      model,
      units,
      t,
      producing,
      sum(({ squaredPu }) => squaredPu),
      true,
    );
  }
  model.inject(t, model.topology.busOf.electrolyzers[first], acMw.times(-1), suppliedMvar);
  return {
    heatMw: within("heatMw", "high"),
    mostCoolingMw: sum(({ high }) => high.mostCoolingMw),
    warmth: sum(({ temperatureC }) => temperatureC - coldC),
  };
}

/** Temperatures and auxiliaries [8, 14, 15]. Idle units' warmth is kept apart, so that running units cannot preheat them. */
function addHeat(model: Model, { units, coldC, hotC }: HullPool, counts: Counts[], productions: Production[]): void {
  const { program, scenario } = model;
  const { plant, state, steps } = scenario;
  const [first, size, spanK] = [units[0], units.length, hotC - coldC];
  const unitModel = modelOf(plant, first);
  const conditions = units.map((unit) => state.electrolyzers[unit]);
  const found = (idle: boolean): Linear =>
    Linear.constant(sumOf(conditions, (unit) => ((unit.state === "idle") === idle ? unit.temperatureC - coldC : 0)));
  let [onBefore, idleBefore] = [found(false), found(true)];

  steps.forEach(({ hours }, t) => {
    const { on, producing, starts, stops } = counts[t];
    const { heatMw, mostCoolingMw, warmth } = productions[t];
    const variable = (name: string, most: number): Linear => program.variable(nameOf(name, first, t), 0, most);
    const [coldStandby, hotStandby] = [variable("standby_cold", size), variable("standby_hot", size)];
    const standby = coldStandby.plus(hotStandby);
    program.equal(producing.plus(standby), on);

    const onWarmth = warmth.plus(hotStandby, spanK);
    const idleWarmth = variable("idle_warmth", size * spanK);
    program.equal(onWarmth.plus(idleWarmth), onBefore.plus(idleBefore));
    program.atMost(idleBefore.minus(idleWarmth), starts.times(spanK));
    program.atMost(idleWarmth.minus(idleBefore), stops.times(spanK));

    const cooling = variable("cooling", Infinity);
    program.atMost(
      cooling,
      mostCoolingMw.plus(coldStandby, maxCoolingMw(unitModel, coldC)).plus(hotStandby, maxCoolingMw(unitModel, hotC)),
    );
    const auxiliaryMw = standby.times(unitModel.standbyMw).plus(cooling, 1 / unitModel.thermal.coolingCop);
    model.inject(t, model.topology.busOf.electrolyzers[first], auxiliaryMw.times(-1), ZERO);

    const after = (fromC: number, mw: number): number => temperatureAfterC(unitModel, fromC, mw, plant.ambientC, hours);
    const [driftK, kept, kelvinPerMw] = [after(coldC, 0) - coldC, after(1, 0) - after(0, 0), after(0, 1) - after(0, 0)];
    onBefore = variable("warmth", size * spanK);
    idleBefore = idleWarmth
      .times(kept)
      .plus(size * driftK)
      .minus(on, driftK);
    program.equal(onBefore, onWarmth.times(kept).plus(on, driftK).plus(heatMw.minus(cooling), kelvinPerMw));
    program.atMost(onBefore, on.times(spanK));
  });
}
