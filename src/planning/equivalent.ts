// Smaller networks that stand in for the plant's. Every device keeps its index, so setpoints for one fit the other.
import { sumOf } from "../base/numbers.ts";
import { balancingGroupOf } from "../physics/balancing-group.ts";
import { allOf, byKind, DEVICE_KINDS, KINDS, type Plant } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import { type Branch, type Topology, topologyOf, type Tree, treeFrom } from "../plant/topology.ts";
import { ratedMw } from "./model/prices.ts";

/** Feeders are merged if their voltage drops at full load are within this ratio. */
const ALIKE_RATIO = 1.7;
/** A line is closed up if its voltage drop at full load is under this, and it could carry this much more. */
const NEGLIGIBLE = { dropPu: 0.002, overRated: 1.3 };

/** By bus: the rating of all that it feeds, and a bit for each kind of device among that. */
function loadsBeyond(plant: Plant, { parent }: Tree): { sizesMw: number[]; kinds: number[] } {
  const { buses, busOf } = topologyOf(plant);
  const sizesMw = buses.map(() => 0);
  const kinds = buses.map(() => 0);
  const add = (home: number, sizeMw: number, bit: number): void => {
    for (let bus = home; bus >= 0 && sizeMw > 0; bus = parent[bus]) {
      sizesMw[bus] += sizeMw;
      kinds[bus] |= 1 << bit;
    }
  };
  DEVICE_KINDS.forEach((kind, bit) => {
    allOf(plant, kind).forEach((device, index) => {
      const meterMw = KINDS[kind].signals(device, plant).measurements.pMw?.rating ?? 0;
      add(busOf[kind][index], kind === "electrolyzers" ? ratedMw(plant, index) : meterMw, bit);
    });
  });
  plant.loads.forEach(({ pMw, qMvar }, index) => add(busOf.loads[index], Math.hypot(pMw, qMvar), DEVICE_KINDS.length));
  return { sizesMw, kinds };
}

/** The plant's network with each set of parallel feeders that serve the same kinds of device made one. */
export function withMergedFeeders(plant: Plant): Topology {
  const topology = topologyOf(plant);
  const { kv, minPu, maxPu, busOf } = topology;
  const root = balancingGroupOf(plant).lead.bus;
  const tree = treeFrom(topology, root);
  const { sizesMw, kinds } = loadsBeyond(plant, tree);
  const feederOf = (bus: number): Branch => topology.branches[tree.feeder[bus]];
  const dropPu = (bus: number): number => Math.hypot(feederOf(bus).rPu, feederOf(bus).xPu) * sizesMw[bus];
  const formOf = (bus: number): string => {
    const { ratio, taps, from } = feederOf(bus);
    return [kinds[bus], minPu[bus], maxPu[bus], ratio, ratio !== 1 && from === bus, taps?.changer].join();
  };
  const isNegligible = (bus: number): boolean => {
    const { isTransformer, bPu, maxCurrentPu } = feederOf(bus);
    const hasSameLimits = minPu[bus] === minPu[tree.parent[bus]] && maxPu[bus] === maxPu[tree.parent[bus]];
    const isShort = dropPu(bus) < NEGLIGIBLE.dropPu && maxCurrentPu > NEGLIGIBLE.overRated * sizesMw[bus];
    return isShort && hasSameLimits && !isTransformer && bPu === 0;
  };

  /** The buses that stay; and, for each of the plant's, which of those it has become. */
  const kept = [root];
  const mergedInto = topology.buses.map(() => 0);
  const branches: Branch[] = [];
  const unvisited = [[root]];
  for (const members of unvisited) {
    const near = mergedInto[members[0]];
    const children = tree.order.filter((bus) => members.includes(tree.parent[bus]));
    const sets: number[][] = [];
    for (const bus of children.sort((a, b) => dropPu(a) - dropPu(b))) {
      const alike = sets.find(([first]) => formOf(first) === formOf(bus) && dropPu(bus) < ALIKE_RATIO * dropPu(first));
      if (alike) alike.push(bus);
      else sets.push([bus]);
    }
    for (const set of sets) {
      const far = set.every(isNegligible) ? near : kept.push(set[0]) - 1;
      for (const bus of set) mergedInto[bus] = far;
      unvisited.push(set);
      if (far === near) continue;
      const { isTransformer, from } = feederOf(set[0]);
      const ends = isTransformer && from === set[0] ? { from: far, to: near } : { from: near, to: far };
      branches.push({
        ...inParallel(
          set.map(feederOf),
          set.map((bus) => sizesMw[bus]),
        ),
        ...ends,
      });
    }
  }
  const ofKept = <T>(values: readonly T[]): T[] => kept.map((bus) => values[bus]);
  return {
    buses: ofKept(topology.buses),
    kv: ofKept(kv),
    minPu: ofKept(minPu),
    maxPu: ofKept(maxPu),
    branches,
    busOf: byKind([...DEVICE_KINDS, "loads" as const], (kind) => busOf[kind].map((bus) => mergedInto[bus])),
  };
}

/** Each carries its share of the flow, and so loses the square of that share. */
function inParallel(branches: readonly Branch[], sizesMw: readonly number[]): Branch {
  if (branches.length === 1) return branches[0];
  const shares = sizesMw.map((sizeMw) => sizeMw / sumOf(sizesMw, (mw) => mw));
  return {
    ...branches[0],
    rPu: sumOf(branches, ({ rPu }, k) => rPu * shares[k] ** 2),
    xPu: sumOf(branches, ({ xPu }, k) => xPu * shares[k] ** 2),
    gPu: sumOf(branches, ({ gPu }) => gPu),
    bPu: sumOf(branches, ({ bPu }) => bPu),
    maxCurrentPu: Math.min(...branches.map(({ maxCurrentPu }, k) => maxCurrentPu / shares[k])),
  };
}

/** The scenario with no network: every device on one bus, and so no transformer and no tap changer on one. */
export function onOneBus(scenario: Scenario): Scenario {
  const { plant, state } = scenario;
  const { bus } = plant.electrolyzers[0];
  const lists = [...DEVICE_KINDS.filter((kind) => kind !== "tapChangers"), "loads" as const];
  const moved = byKind(lists, (kind) => plant[kind].map((device) => ({ ...device, bus })));
  const network = { ...plant.network, lines: [], transformers: [] };
  return { ...scenario, plant: { ...plant, ...moved, network } as Plant, state: { ...state, tapChangers: [] } };
}
