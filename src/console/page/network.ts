// The network as it is drawn: a tree spread from a central bus, with generation to its left and demand to its right.
import type { PlantJson } from "../shapes.ts";
import type { Device } from "./model.ts";

export type Load = PlantJson["loads"][number];
export type Transformer = NonNullable<PlantJson["buses"][number]["transformer"]>;

export interface Branch {
  readonly bus: number;
  /** The rating of the line or the transformer that leads here. */
  readonly maxMva?: number;
  readonly transformer?: Transformer;
  /** It is drawn with its transformer, and not among the devices of a bus. */
  readonly tapChanger?: Device;
  readonly devices: readonly Device[];
  readonly loads: readonly Load[];
  readonly children: readonly Branch[];
  /** This bus's and all beyond it. */
  readonly allDevices: readonly Device[];
  readonly allLoads: readonly Load[];
  readonly allBuses: readonly number[];
  /** The most buses in a row from here on. */
  readonly depth: number;
}

export const generates = ({ kind }: Device): boolean => kind === "windTurbines" || kind === "pvPlants";

export function supplies({ allDevices }: Branch): boolean {
  return allDevices.filter(generates).length > allDevices.filter(({ kind }) => kind === "electrolyzers").length;
}

/** The bus whose largest branch holds the fewest devices. */
function centreOf({ buses, devices }: PlantJson): number {
  const beyond = buses.map(() => 0);
  const largest = buses.map(() => 0);
  for (const { bus } of devices) beyond[bus]++;
  for (let bus = buses.length - 1; bus > 0; bus--) {
    const { parent } = buses[bus];
    beyond[parent] += beyond[bus];
    largest[parent] = Math.max(largest[parent], beyond[bus]);
  }
  const sizes = largest.map((size, bus) => Math.max(size, devices.length - beyond[bus]));
  return sizes.indexOf(Math.min(...sizes));
}

export function spread(plant: PlantJson): Branch {
  const { buses } = plant;
  const neighbours = buses.map(({ parent }) => (parent < 0 ? [] : [parent]));
  buses.forEach(({ parent }, bus) => neighbours[parent]?.push(bus));
  const grow = (bus: number, from: number): Branch => {
    const children = neighbours[bus].filter((next) => next !== from).map((next) => grow(next, bus));
    // Of two neighbours, the later in the list describes the branch between them.
    const feeder = from < 0 ? undefined : buses[Math.max(bus, from)];
    const tapChanger = plant.devices.find(({ id }) => id === feeder?.transformer?.id);
    const devices = plant.devices.filter((device) => device.bus === bus && device.kind !== "tapChangers");
    const loads = plant.loads.filter((load) => load.bus === bus);
    return {
      bus,
      devices,
      loads,
      children,
      maxMva: feeder?.maxMva,
      transformer: feeder?.transformer,
      tapChanger,
      allDevices: [
        ...devices,
        ...(tapChanger ? [tapChanger] : []),
        ...children.flatMap(({ allDevices }) => allDevices),
      ],
      allLoads: [...loads, ...children.flatMap(({ allLoads }) => allLoads)],
      allBuses: [bus, ...children.flatMap(({ allBuses }) => allBuses)],
      depth: 1 + Math.max(0, ...children.map(({ depth }) => depth)),
    };
  };
  return grow(centreOf(plant), -1);
}
