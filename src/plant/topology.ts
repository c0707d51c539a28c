import { DEVICE_KINDS, type DeviceKind, formerIndex, type Line, type Plant } from "./plant.ts";

/**
 * A radial network as a tree. Bus 0 is the root, and every bus comes after its parent. A line has the index of the
 * bus at its far end, so entry 0 of the line arrays is unused. Per unit is on 1 MVA: powers are plain MW and Mvar.
 */
export interface Tree {
  readonly buses: readonly string[];
  readonly parent: readonly number[];
  readonly rPu: readonly number[];
  readonly xPu: readonly number[];
  readonly maxCurrentPu: readonly number[];
  readonly amperesPerPu: number;
}

export interface Topology extends Tree {
  /** The bus index of each device. */
  readonly busOf: Readonly<Record<DeviceKind | "loads", readonly number[]>>;
}

export function treeOf(lines: readonly Line[], baseKv: number, rootBus: string): Tree {
  const amperesPerPu = 1e3 / (Math.sqrt(3) * baseKv);
  const tree = { buses: [rootBus], parent: [-1], rPu: [0], xPu: [0], maxCurrentPu: [Infinity], amperesPerPu };
  const unplaced = new Set(lines);
  for (let near = 0; near < tree.buses.length; near++) {
    for (const line of unplaced) {
      if (line.from !== tree.buses[near] && line.to !== tree.buses[near]) continue;
      unplaced.delete(line);
      tree.buses.push(line.from === tree.buses[near] ? line.to : line.from);
      tree.parent.push(near);
      tree.rPu.push(line.rOhm / baseKv ** 2);
      tree.xPu.push(line.xOhm / baseKv ** 2);
      tree.maxCurrentPu.push(line.maxA / amperesPerPu);
    }
  }
  return tree;
}

const topologies = new WeakMap<Plant, Topology>();

/** The plant's network, rooted at the grid-forming storage. Cached, since plants are never changed in place. */
export function topologyOf(plant: Plant): Topology {
  let topology = topologies.get(plant);
  if (!topology) {
    const tree = treeOf(plant.network.lines, plant.network.baseKv, plant.storages[formerIndex(plant)].bus);
    const busOf = Object.fromEntries(
      [...DEVICE_KINDS, "loads" as const].map((kind) => [kind, plant[kind].map(({ bus }) => tree.buses.indexOf(bus))]),
    ) as Record<DeviceKind | "loads", number[]>;
    topologies.set(plant, (topology = { ...tree, busOf }));
  }
  return topology;
}
