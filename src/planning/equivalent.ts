import { sumOf } from "../base/numbers.ts";
import { byKind, DEVICE_KINDS, type DeviceKind, formerIndex, KINDS, type Line, type Plant } from "../plant/plant.ts";
import { topologyOf } from "../plant/topology.ts";
import { ratedMw } from "./model/prices.ts";

/** Feeders are merged if their voltage drops at full load are within this ratio. */
const ALIKE_RATIO = 1.7;
/** A line whose voltage drop at full load is under this is closed up. */
const NEGLIGIBLE_PU = 0.002;

/**
 * The plant on a smaller network: parallel feeders that serve the same kinds of device become one. Every device keeps
 * its index, so setpoints for one plant fit the other.
 */
export function withMergedFeeders(plant: Plant): Plant {
  const { buses, parent, rPu, xPu, maxCurrentPu, amperesPerPu, busOf } = topologyOf(plant);
  const sizesMw = buses.map(() => 0);
  const kinds = buses.map(() => 0);
  const meterMw = (kind: DeviceKind, device: object): number =>
    KINDS[kind].signals(device, plant).measurements.pMw?.rating ?? 0;
  const drawing = DEVICE_KINDS.filter((kind) => KINDS[kind].look.draws);
  const sized = {
    // Any other consumer counts by the rating of its meter.
    ...byKind(drawing, (kind) => plant[kind].map((device) => meterMw(kind, device))),
    windTurbines: plant.windTurbines.map((turbine) => turbine.ratedMw),
    pvPlants: plant.pvPlants.map((pv) => pv.ratedMw),
    storages: plant.storages.map((storage) => storage.converterMva),
    electrolyzers: plant.electrolyzers.map((_, unit) => ratedMw(plant, unit)),
    loads: plant.loads.map(({ pMw, qMvar }) => Math.hypot(pMw, qMvar)),
  };
  (Object.keys(sized) as (keyof typeof sized)[]).forEach((kind, bit) => {
    busOf[kind].forEach((home, index) => {
      for (let bus = home; bus >= 0; bus = parent[bus]) {
        sizesMw[bus] += sized[kind][index];
        kinds[bus] |= 1 << bit;
      }
    });
  });
  const dropPu = (bus: number): number => Math.hypot(rPu[bus], xPu[bus]) * sizesMw[bus];
  const ohmsPerPu = plant.network.baseKv ** 2;

  const mergedInto = [...buses];
  const lines: Line[] = [];
  const unvisited = [[0]];
  for (const members of unvisited) {
    const children = buses.map((_, bus) => bus).filter((bus) => members.includes(parent[bus]));
    const feeders: number[][] = [];
    for (const bus of children.sort((a, b) => dropPu(a) - dropPu(b))) {
      const alike = feeders.find(([first]) => kinds[first] === kinds[bus] && dropPu(bus) < ALIKE_RATIO * dropPu(first));
      if (alike) alike.push(bus);
      else feeders.push([bus]);
    }
    for (const feeder of feeders) {
      // Each carries its share of the flow, and so loses the square of that share.
      const share = (bus: number): number =>
        feeder.length > 1 ? sizesMw[bus] / sumOf(feeder, (other) => sizesMw[other]) : 1;
      const from = mergedInto[members[0]];
      const mostPu = Math.min(...feeder.map((bus) => maxCurrentPu[bus] / share(bus)));
      const closedUp = feeder.every((bus) => dropPu(bus) < NEGLIGIBLE_PU && maxCurrentPu[bus] > 1.3 * sizesMw[bus]);
      for (const bus of feeder) mergedInto[bus] = closedUp ? from : buses[feeder[0]];
      unvisited.push(feeder);
      if (closedUp) continue;
      lines.push({
        from,
        to: buses[feeder[0]],
        rOhm: ohmsPerPu * sumOf(feeder, (bus) => rPu[bus] * share(bus) ** 2),
        xOhm: ohmsPerPu * sumOf(feeder, (bus) => xPu[bus] * share(bus) ** 2),
        maxA: mostPu * amperesPerPu,
      });
    }
  }
  return rewired(plant, lines, (bus) => mergedInto[buses.indexOf(bus)]);
}

/** The plant with no network: every device on one bus. */
export function onOneBus(plant: Plant): Plant {
  return rewired(plant, [], () => plant.storages[formerIndex(plant)].bus);
}

function rewired(plant: Plant, lines: Line[], newBus: (bus: string) => string): Plant {
  const devices = [...DEVICE_KINDS, "loads" as const].map((kind) => [
    kind,
    plant[kind].map((device) => ({ ...device, bus: newBus(device.bus) })),
  ]);
  return { ...plant, ...(Object.fromEntries(devices) as Partial<Plant>), network: { ...plant.network, lines } };
}
