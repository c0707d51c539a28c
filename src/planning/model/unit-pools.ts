// Electrolyzers with their states open [1-16]. Like units on one bus form a pool, of which only the numbers in
// each state are decided: that removes the symmetry that makes the plain problem slow. A pool's units are spread
// over a grid of operating points, so its curves are replaced by their convex hull.
import { maxCoolingMw, temperatureAfterC } from "../../physics/electrolyzer.ts";
import { allowedStates, currentRangeKa, hasRested, hottestC, minutesBetween } from "../../physics/replay-limits.ts";
import { sumOf } from "../../plant/numbers.ts";
import { modelOf } from "../../plant/plant.ts";
import type { Scenario } from "../../plant/scenario.ts";
import { Linear, total, ZERO } from "../linear.ts";
import type { Cones } from "./cones.ts";
import { type Model, nameOf } from "./model.ts";
import type { Grid, GridPoint } from "./unit-grid.ts";

export interface PoolStep {
  /** How many units are in production, and how many are not idle. */
  readonly producing: Linear;
  readonly on: Linear;
  readonly starts: Linear;
  readonly stops: Linear;
  /** How many units are at each operating point. */
  readonly spread: readonly { point: GridPoint; units: Linear }[];
  readonly coolingMw: Linear;
  readonly suppliedMvar: Linear;
}

export interface Pool {
  readonly units: readonly number[];
  readonly steps: readonly PoolStep[];
}

export type GridMaker = (unit: number, rangeKa: [number, number], ignoreVars: boolean) => Grid;

/** Groups the units that may stand in for each other: one bus, one model, and the same choices in every step. */
export function poolsOf(scenario: Scenario): number[][] {
  const pools = new Map<string, number[]>();
  scenario.plant.electrolyzers.forEach(({ bus, model }, unit) => {
    const choices = scenario.steps.map((_, t) => [allowedStates(scenario, unit, t), currentRangeKa(scenario, unit, t)]);
    const key = JSON.stringify([bus, model, choices]);
    pools.set(key, [...(pools.get(key) ?? []), unit]);
  });
  return [...pools.values()];
}

export function addPool(model: Model, cones: Cones, units: readonly number[], gridOf: GridMaker): Pool {
  const counts = addCounts(model, units);
  const loads = counts.map(({ producing }, t) => addProduction(model, cones, units, t, producing, gridOf));
  const coolings = addHeat(model, units, counts, loads);
  return { units, steps: counts.map((count, t) => ({ ...count, ...loads[t], coolingMw: coolings[t] })) };
}

type Counts = Pick<PoolStep, "producing" | "on" | "starts" | "stops">;
type Production = Pick<PoolStep, "spread" | "suppliedMvar"> & { heatMw: Linear; spareCoolingMw: Linear };

/** States and their costs [16]. */
function addCounts({ program, scenario }: Model, units: readonly number[]): Counts[] {
  const { plant, state } = scenario;
  const [first, size] = [units[0], units.length];
  const counts: Counts[] = [];
  let before = Linear.constant(units.filter((unit) => state.electrolyzers[unit].state !== "idle").length);
  scenario.steps.forEach((_, t) => {
    const allowed = allowedStates(scenario, first, t);
    const pinned = (only: string): number => (allowed.length === 1 && allowed[0] === only ? size : 0);
    const on = program.integer(nameOf("on", first, t), allowed.includes("idle") ? 0 : size, size - pinned("idle"));
    const mostProducing = allowed.includes("production") ? size : 0;
    const producing = program.integer(nameOf("producing", first, t), pinned("production"), mostProducing);
    const starts = program.variable(nameOf("starts", first, t), 0, size, -plant.prices.startup);
    const stops = program.variable(nameOf("stops", first, t), 0, size, -plant.prices.shutdown);
    counts.push({ on, producing, starts, stops });
    program.equal(on, before.plus(starts).minus(stops));
    const resting = counts.filter((_, since) => !hasRested(plant, minutesBetween(scenario, since, t)));
    program.atMost(on.plus(total(resting, (count) => count.stops)), size);
    before = on;
  });
  return counts;
}

/** Hydrogen, power and vars [1-13]. */
function addProduction(
  model: Model,
  cones: Cones,
  units: readonly number[],
  t: number,
  producing: Linear,
  gridOf: GridMaker,
): Production {
  const { program, scenario } = model;
  const { plant, steps } = scenario;
  const [first, size] = [units[0], units.length];
  const { rectifier } = modelOf(plant, first);
  const bus = model.topology.busOf.electrolyzers[first];
  const ignoreVars = model.options.ignoreVars ?? false;
  const { points, error } = gridOf(first, currentRangeKa(scenario, first, t), ignoreVars);

  const spread = points.map((point, k) => ({ point, units: program.variable(nameOf(`at${k}`, first, t), 0, size) }));
  const sum = (of: (point: GridPoint) => number): Linear =>
    spread.reduce((chain, { point, units }) => chain.plus(units, of(point)), ZERO);
  /** What the hull gives, widened by what it can miss between the grid's points. */
  const hull = (name: "acMw" | "acMvar" | "heatMw"): Linear => {
    if (!error) return sum((point) => point[name]);
    const missed = program.variable(nameOf(`${name}_missed`, first, t), -Infinity, Infinity);
    program.atLeast(missed, producing.times(error[name].low));
    program.atMost(missed, producing.times(error[name].high));
    return sum((point) => point[name]).plus(missed);
  };
  program.equal(
    sum(() => 1),
    producing,
  );
  const kgPerH = sum((point) => point.hydrogenKgPerH).plus(producing, error?.hydrogenKgPerH.high ?? 0);
  program.earn(kgPerH, plant.prices.hydrogenPerKg * steps[t].hours);

  const acMw = hull("acMw");
  let suppliedMvar = ZERO;
  if (rectifier.type === "igbt") {
    suppliedMvar = cones.varsBeside(
      { kind: "electrolyzers", index: first, t },
      acMw,
      rectifier.converterMva,
      producing,
    );
  } else if (!ignoreVars) {
    // The units that do not produce take up the rest of the bus's voltage, counted over the whole pool.
    const { minVoltagePu, maxVoltagePu } = plant.network;
    const rest = model.v[t][bus].times(size).minus(sum((point) => point.busPu ** 2));
    const others = Linear.constant(size).minus(producing);
    program.atLeast(rest, others.times(minVoltagePu ** 2));
    program.atMost(rest, others.times(maxVoltagePu ** 2));
    suppliedMvar = hull("acMvar").times(-1);
  }
  model.inject(t, bus, acMw.times(-1), suppliedMvar);
  const spareCoolingMw = sum((point) => maxCoolingMw(modelOf(plant, first), point.temperatureC));
  return { spread, suppliedMvar, heatMw: hull("heatMw"), spareCoolingMw };
}

/**
 * Temperatures and auxiliaries [8, 14, 15]. Warmth is the sum over units of the degrees above the coldest possible.
 * The idle units' warmth is kept apart, so that running units cannot preheat them.
 */
function addHeat(model: Model, units: readonly number[], counts: Counts[], loads: Production[]): Linear[] {
  const { program, scenario, penalties } = model;
  const { plant, state, steps } = scenario;
  const [first, size] = [units[0], units.length];
  const unitModel = modelOf(plant, first);
  const { thermal, maxTemperatureC, standbyMw } = unitModel;
  const { coldC, hotC } = temperatureSpan(scenario, first);
  const spanK = hotC - coldC;
  const found = (idle: boolean): Linear => {
    const conditions = units.map((unit) => state.electrolyzers[unit]);
    return Linear.constant(
      sumOf(conditions, (unit) => ((unit.state === "idle") === idle ? unit.temperatureC - coldC : 0)),
    );
  };
  let [onBefore, idleBefore] = [found(false), found(true)];

  return steps.map(({ hours }, t) => {
    const { on, producing, starts, stops } = counts[t];
    const { spread, heatMw, spareCoolingMw } = loads[t];
    const variable = (name: string, most: number): Linear => program.variable(nameOf(name, first, t), 0, most);
    const [coldStandby, hotStandby] = [variable("standby_cold", size), variable("standby_hot", size)];
    const standby = coldStandby.plus(hotStandby);
    program.equal(producing.plus(standby), on);

    const onWarmth = spread.reduce(
      (chain, { point, units }) => chain.plus(units, point.temperatureC - coldC),
      hotStandby.times(spanK),
    );
    const idleWarmth = variable("idle_warmth", size * spanK);
    program.equal(onWarmth.plus(idleWarmth), onBefore.plus(idleBefore));
    program.atMost(idleBefore.minus(idleWarmth), starts.times(spanK));
    program.atMost(idleWarmth.minus(idleBefore), stops.times(spanK));

    const cooling = variable("cooling", Infinity);
    const standbyCoolingMw = coldStandby
      .times(maxCoolingMw(unitModel, coldC))
      .plus(hotStandby, maxCoolingMw(unitModel, hotC));
    program.atMost(cooling, spareCoolingMw.plus(standbyCoolingMw));
    const auxiliaryMw = standby.times(standbyMw).plus(cooling, 1 / thermal.coolingCop);
    model.inject(t, model.topology.busOf.electrolyzers[first], auxiliaryMw.times(-1), ZERO);

    const after = (fromC: number, mw: number): number => temperatureAfterC(unitModel, fromC, mw, plant.ambientC, hours);
    const [driftK, kept, kelvinPerMw] = [after(coldC, 0) - coldC, after(1, 0) - after(0, 0), after(0, 1) - after(0, 0)];
    const idle = Linear.constant(size).minus(on);
    onBefore = variable("warmth", size * spanK);
    idleBefore = idleWarmth.times(kept).plus(idle, driftK);
    program.equal(onBefore, onWarmth.times(kept).plus(on, driftK).plus(heatMw.minus(cooling), kelvinPerMw));

    const overK = Math.max(...units.map((unit) => hottestC(scenario, unit))) - maxTemperatureC;
    const limitK = maxTemperatureC - coldC;
    if (overK > 0) {
      const over = model.slack(
        "state",
        nameOf("too_hot", first, t),
        size * overK,
        (penalties.statePerMwh * hours * thermal.capacityMjPerK) / 3600,
      );
      program.atMost(onBefore.minus(over), on.times(limitK));
      program.atMost(idleBefore.minus(over), idle.times(limitK));
    } else {
      program.atMost(onBefore, on.times(limitK));
    }
    return cooling;
  });
}

/** The temperatures between which all stacks of a unit's model stay. */
export function temperatureSpan(scenario: Scenario, unit: number): { coldC: number; hotC: number } {
  const { plant, state } = scenario;
  const { minTemperatureC, maxTemperatureC } = modelOf(plant, unit);
  const foundC = state.electrolyzers
    .filter((_, other) => plant.electrolyzers[other].model === plant.electrolyzers[unit].model)
    .map(({ temperatureC }) => temperatureC);
  return {
    coldC: Math.min(minTemperatureC, plant.ambientC, ...foundC),
    hotC: Math.max(maxTemperatureC, plant.ambientC, ...foundC),
  };
}
