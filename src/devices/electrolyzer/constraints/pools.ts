// Units that may stand in for each other form a pool. Deciding only how many of a pool are in each state removes the
// symmetry that makes the plain problem slow.
import { ratedMw } from "../../../planning/model/prices.ts";
import { modelOf, type Plant } from "../../../plant/plant.ts";
import type { Scenario } from "../../../plant/scenario.ts";
import { type Topology, topologyOf } from "../../../plant/topology.ts";
import { operatingPoint } from "../equations.ts";
import { allowedStates, currentRangeKa } from "../limits.ts";

/** The search slows steeply past this many pools. */
const MOST_POOLS = 6;

/** Hydrogen per MWh, hot and at full current. */
export function efficiencyOf(plant: Plant, unit: number): number {
  const model = modelOf(plant, unit);
  return operatingPoint(model, model.maxCurrentKa, model.maxTemperatureC, 1).hydrogenKgPerH / ratedMw(plant, unit);
}

/** Units with the same choices in every step, and the same `traits`. */
function groupedBy(scenario: Scenario, traits: (unit: number) => unknown): number[][] {
  const pools = new Map<string, number[]>();
  scenario.plant.electrolyzers.forEach((_, unit) => {
    const choices = scenario.steps.map((_, t) => [allowedStates(scenario, unit, t), currentRangeKa(scenario, unit, t)]);
    const key = JSON.stringify([traits(unit), choices]);
    pools.set(key, [...(pools.get(key) ?? []), unit]);
  });
  return [...pools.values()];
}

/** Pools of one model on one bus: counting them loses nothing. */
export function exactPools(scenario: Scenario, { busOf } = topologyOf(scenario.plant)): number[][] {
  const { electrolyzers } = scenario.plant;
  return groupedBy(scenario, (unit) => [busOf.electrolyzers[unit], electrolyzers[unit].model]);
}

/**
 * The exact pools if they are few. Otherwise units of one build are pooled by bands of efficiency, then across buses,
 * then regardless. Each pool is led by its most typical unit, whose model stands for all.
 */
export function fewPools(scenario: Scenario, topology: Topology): number[][] {
  const { plant } = scenario;
  const efficiencies = plant.electrolyzers.map((_, unit) => efficiencyOf(plant, unit));
  const best = Math.max(...efficiencies);
  const band = (unit: number): number => Math.floor((1 - efficiencies[unit] / best) / 0.015);
  const build = (unit: number): unknown => {
    const { stack, rectifier, maxTemperatureC, wear } = modelOf(plant, unit);
    return [stack.cells, rectifier.type, rectifier.taps, maxTemperatureC, wear];
  };
  const coarser = [
    (unit: number) => [build(unit), band(unit), topology.busOf.electrolyzers[unit]],
    (unit: number) => [build(unit), band(unit)],
    build,
  ];
  let pools = exactPools(scenario, topology);
  for (const traits of coarser) if (pools.length > MOST_POOLS) pools = groupedBy(scenario, traits);
  return pools.map((units) => {
    const typical = units.toSorted((a, b) => efficiencies[a] - efficiencies[b])[units.length >> 1];
    return [typical, ...units.filter((unit) => unit !== typical)];
  });
}
