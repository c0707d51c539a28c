// The network in per unit, on 1 MVA and each bus's own kV, so that powers are plain MW and Mvar.
import { type Line, type Network, nominalHz, ratingsAt, type Transformer } from "./network.ts";
import { allOf, byKind, DEVICE_KINDS, type DeviceKind, type Plant } from "./plant.ts";
import type { Taps } from "./taps.ts";

/** A line, a cable or a transformer: an ideal ratio at `from`, and then a pi. */
export interface Branch {
  /** A transformer's id, or a line's two ends. */
  readonly name: string;
  readonly isTransformer: boolean;
  readonly from: number;
  readonly to: number;
  readonly rPu: number;
  readonly xPu: number;
  /** The shunt's conductance and susceptance, of which half stands at each end. A capacitance is positive. */
  readonly gPu: number;
  readonly bPu: number;
  /** The voltage at `from` over that behind the ideal ratio, at tap 0. */
  readonly ratio: number;
  /** Its on-load taps, and their index among the plant's tap changers. */
  readonly taps?: Taps & { readonly changer: number };
  /** The limit on the current in the middle of the pi, and that current's scale. */
  readonly maxCurrentPu: number;
  readonly amperesPerPu: number;
}

/** Buses are in the order in which the lines, and then the transformers, first name them. */
export interface Wiring {
  readonly buses: readonly string[];
  /** By bus: its nominal voltage, and its limits. */
  readonly kv: readonly number[];
  readonly minPu: readonly number[];
  readonly maxPu: readonly number[];
  readonly branches: readonly Branch[];
}

export interface Topology extends Wiring {
  /** The bus index of each device. */
  readonly busOf: Readonly<Record<DeviceKind | "loads", readonly number[]>>;
}

type Impedances = Omit<Branch, "from" | "to">;

const amperesPerPu = (kv: number): number => 1e3 / (Math.sqrt(3) * kv);

function lineOf(line: Line, kv: number, hz: number): Impedances {
  const { km = 0, rOhmPerKm = 0, xOhmPerKm = 0, nfPerKm = 0, count = 1 } = line;
  const { rOhm = km * rOhmPerKm, xOhm = km * xOhmPerKm } = line;
  const baseOhm = kv ** 2;
  return {
    name: `${line.from} to ${line.to}`,
    isTransformer: false,
    rPu: rOhm / baseOhm / count,
    xPu: xOhm / baseOhm / count,
    gPu: 0,
    bPu: 2 * Math.PI * hz * km * nfPerKm * 1e-9 * baseOhm * count,
    ratio: 1,
    maxCurrentPu: (count * line.maxA) / amperesPerPu(kv),
    amperesPerPu: amperesPerPu(kv),
  };
}

function transformerOf(transformer: Transformer, fromBusKv: number, toBusKv: number): Impedances {
  const { id, mva, ukPercent, copperKw = 0, ironKw = 0, noLoadPercent = 0, offLoadTapPercent = 0 } = transformer;
  // First on its own rating and winding.
  const r = copperKw / 1e3 / mva;
  const x = Math.sqrt(Math.max(0, (ukPercent / 100) ** 2 - r ** 2));
  const g = ironKw / 1e3 / mva;
  const b = -Math.sqrt(Math.max(0, (noLoadPercent / 100) ** 2 - g ** 2));

  const totalMva = mva * (transformer.count ?? 1);
  const windingPu = transformer.toKv / toBusKv;
  const impedanceScale = windingPu ** 2 / totalMva;
  return {
    name: id,
    isTransformer: true,
    rPu: r * impedanceScale,
    xPu: x * impedanceScale,
    gPu: g / impedanceScale,
    bPu: b / impedanceScale,
    ratio: (transformer.fromKv * (1 + offLoadTapPercent / 100)) / fromBusKv / windingPu,
    maxCurrentPu: totalMva / windingPu,
    amperesPerPu: amperesPerPu(toBusKv),
  };
}

/** `loneBus` names the one bus of a network that has no branch. */
export function wiringOf(network: Network, loneBus = ""): Wiring {
  const { lines, transformers = [] } = network;
  const named = [...lines, ...transformers].flatMap(({ from, to }) => [from, to]);
  const buses = named.length > 0 ? [...new Set(named)] : [loneBus];
  const indices = new Map(buses.map((name, bus) => [name, bus]));
  const ratings = buses.map((name) => ratingsAt(network, name));
  const kv = ratings.map((bus) => bus.kv);
  const endsOf = ({ from, to }: Line | Transformer): { from: number; to: number } => ({
    from: indices.get(from)!,
    to: indices.get(to)!,
  });

  const branches = lines.map((line): Branch => {
    const ends = endsOf(line);
    return { ...ends, ...lineOf(line, kv[ends.from], nominalHz(network)), taps: undefined };
  });
  let changer = 0;
  for (const transformer of transformers) {
    const ends = endsOf(transformer);
    const taps = transformer.taps && { ...transformer.taps, changer: changer++ };
    branches.push({ ...ends, ...transformerOf(transformer, kv[ends.from], kv[ends.to]), taps });
  }
  return {
    buses,
    kv,
    minPu: ratings.map(({ minVoltagePu }) => minVoltagePu),
    maxPu: ratings.map(({ maxVoltagePu }) => maxVoltagePu),
    branches,
  };
}

const wirings = new WeakMap<Network, Wiring>();
const topologies = new WeakMap<Plant, Topology>();

/** Cached, since plants are never changed in place. */
export function topologyOf(plant: Plant): Topology {
  const known = topologies.get(plant);
  if (known) return known;
  const wiring = wirings.get(plant.network) ?? wiringOf(plant.network, plant.electrolyzers[0].bus);
  if (wiring.branches.length > 0) wirings.set(plant.network, wiring);
  const busesOf = (devices: readonly { bus: string }[]): number[] =>
    devices.map(({ bus }) => wiring.buses.indexOf(bus));
  const busOf = { ...byKind(DEVICE_KINDS, (kind) => busesOf(allOf(plant, kind))), loads: busesOf(plant.loads) };
  const topology = { ...wiring, busOf };
  topologies.set(plant, topology);
  return topology;
}

/** A radial network as it is seen from one of its buses. */
export interface Tree {
  /** The buses from the root outwards, so that each comes after its parent. */
  readonly order: readonly number[];
  /** By bus: the next bus towards the root, and the branch that leads there. Both are -1 at the root. */
  readonly parent: readonly number[];
  readonly feeder: readonly number[];
}

export function treeFrom({ buses, branches }: Wiring, root: number): Tree {
  const attached = buses.map((): number[] => []);
  branches.forEach(({ from, to }, branch) => {
    attached[from].push(branch);
    attached[to].push(branch);
  });
  const tree = { order: [root], parent: buses.map(() => -1), feeder: buses.map(() => -1) };
  for (const near of tree.order) {
    for (const branch of attached[near]) {
      const far = branches[branch].from === near ? branches[branch].to : branches[branch].from;
      if (far === root || tree.feeder[far] >= 0) continue;
      tree.order.push(far);
      tree.parent[far] = near;
      tree.feeder[far] = branch;
    }
  }
  return tree;
}
