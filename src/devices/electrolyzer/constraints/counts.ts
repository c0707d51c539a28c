import { minutesBetween } from "../../../physics/restrictions.ts";
import { Linear, total } from "../../../planning/linear.ts";
import { type Model, nameOf } from "../../../planning/model/model.ts";
import { modelOf } from "../../../plant/plant.ts";
import { tapRatio } from "../../../plant/taps.ts";
import type { Topology } from "../../../plant/topology.ts";
import { allowedStates, hasRested } from "../limits.ts";
import { rectifierTaps } from "../model.ts";

/** How many of a pool's units are in production, are not idle, leave idle and enter it, in one step. */
export interface Counts {
  readonly producing: Linear;
  readonly on: Linear;
  readonly starts: Linear;
  readonly stops: Linear;
}

/** A pool's states and their costs [16]. */
export function addCounts(model: Model, units: readonly number[]): Counts[] {
  const { program, scenario } = model;
  const { plant, state } = scenario;
  const [first, size] = [units[0], units.length];
  const counts: Counts[] = [];
  let before = Linear.constant(units.filter((unit) => state.electrolyzers[unit].state !== "idle").length);
  scenario.steps.forEach((_, t) => {
    program.begin(`counts ${first}`, t);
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
  addWear(model, units, counts);
  return counts;
}

/** A pool leaves production only as often as its number falls: no unit need be swapped for another. */
function addWear({ program, scenario }: Model, units: readonly number[], counts: readonly Counts[]): void {
  const { costPerHour = 0, costPerStop = 0 } = modelOf(scenario.plant, units[0]).wear ?? {};
  let before = Linear.constant(
    units.filter((unit) => scenario.state.electrolyzers[unit].state === "production").length,
  );
  counts.forEach(({ producing }, t) => {
    program.begin(`wear ${units[0]}`, t);
    program.pay(producing, costPerHour * scenario.steps[t].hours);
    if (costPerStop > 0) {
      const leaving = program.variable(nameOf("leaving", units[0], t), 0, units.length, -costPerStop);
      program.atLeast(leaving, before.minus(producing));
    }
    before = producing;
  });
}

/**
 * Ties the squared voltages of a pool's operating points to its units' buses'. The units that do not produce take up the
 * rest. `tapped` voltages are those behind the rectifiers' taps, which may then stand anywhere.
 */
export function matchVoltage(
  model: Model,
  units: readonly number[],
  t: number,
  producing: Linear,
  sumOfV: Linear,
  tapped = false,
): void {
  const { program, scenario, topology } = model;
  const { minPu, maxPu } = busLimitsOf(topology, units);
  const taps = rectifierTaps(modelOf(scenario.plant, units[0]));
  const [leastRatio, mostRatio] = tapped ? [tapRatio(taps, taps?.min), tapRatio(taps, taps?.max)] : [1, 1];
  const atBuses = total(units, (unit) => model.v[t][topology.busOf.electrolyzers[unit]]);
  const others = Linear.constant(units.length).minus(producing);
  program.atLeast(atBuses.minus(sumOfV, leastRatio ** 2), others.times(minPu ** 2));
  program.atMost(atBuses.minus(sumOfV, mostRatio ** 2), others.times(maxPu ** 2));
}

/** The lowest and the highest voltage at any of the units' buses. */
export function busLimitsOf(
  { busOf, minPu, maxPu }: Topology,
  units: readonly number[],
): { minPu: number; maxPu: number } {
  const buses = units.map((unit) => busOf.electrolyzers[unit]);
  return { minPu: Math.min(...buses.map((bus) => minPu[bus])), maxPu: Math.max(...buses.map((bus) => maxPu[bus])) };
}
