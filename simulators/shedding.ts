// The plant's last resort: it sheds the largest devices until the grid-forming storages are back within their range.
import { UnitCode } from "../src/plant/readings.ts";
import type { Behaviour } from "./behaviour.ts";
import type { Device } from "./devices/device.ts";
import { Electrolyzer } from "./devices/electrolyzer.ts";
import type { Storage } from "./devices/storage.ts";
import type { Island } from "./island.ts";

type Limits = Behaviour["protection"];

/** What is wrong with a storage's charge, if it is being driven further out of its range. */
export function chargeFault({ soc, pMw }: Storage, { minSoc, maxSoc }: Limits): "empty" | "full" | undefined {
  if (soc < minSoc && pMw > 0) return "empty";
  return soc > maxSoc && pMw < 0 ? "full" : undefined;
}

/** Returns the number of devices shed, and whether the network then has a solution. */
export function shed(island: Island, limits: Limits, wasSolved: boolean): { count: number; isSolved: boolean } {
  let isSolved = wasSolved;
  for (let count = 0; ; count++) {
    const device = isSolved ? nextToShed(island, limits) : (largestLoad(island) ?? largestSupply(island, "pMw"));
    if (!device) return { count, isSolved };
    if (device instanceof Electrolyzer && device.producing) device.shed(limits.resetSeconds);
    else device.trip(limits.resetSeconds);
    isSolved = island.solve(0);
  }
}

/** The device whose loss relieves a storage most, if one needs relief. For its charge, only active power matters. */
function nextToShed(island: Island, limits: Limits): Device | undefined {
  const overloaded = island.members.find((member) => island.currentShareOf(member) > 1);
  const member = overloaded ?? island.members.find((each) => chargeFault(each, limits));
  if (!member) return undefined;
  const { pMw, qMvar } = member;
  if (!overloaded || Math.abs(pMw) >= Math.abs(qMvar))
    return pMw > 0 ? largestLoad(island) : largestSupply(island, "pMw");
  return qMvar < 0 ? largestSupply(island, "qMvar") : largest(island.followers, (device) => -device.qMvar);
}

/** An offtake takes hours to restart, so it goes last. */
function largestLoad(island: Island): Device | undefined {
  const units = island.electrolyzers.filter(({ state }) => state !== UnitCode.idle);
  const batteries = island.storages.filter(({ data }) => !data.gridForming);
  return largest([...units, ...batteries], ({ pMw }) => -pMw) ?? largest(island.offtakes, ({ pMw }) => -pMw);
}

function largestSupply(island: Island, power: "pMw" | "qMvar"): Device | undefined {
  return largest(island.followers, (device) => device[power]);
}

function largest(devices: readonly Device[], sizeOf: (device: Device) => number): Device | undefined {
  let found: Device | undefined;
  for (const device of devices) if (sizeOf(device) > (found ? sizeOf(found) : 0)) found = device;
  return found;
}
