// What the devices do by themselves, in less than a controller's cycle.
import { UnitCode } from "../src/plant/readings.ts";
import type { Behaviour } from "./behaviour.ts";
import type { Device } from "./devices/device.ts";
import { Electrolyzer } from "./devices/electrolyzer.ts";
import type { Island } from "./island.ts";

type Limits = Behaviour["protection"];

export interface Verdict {
  /** Why each protection that acted did so. */
  readonly acted: string[];
  /** Why the island went dark, if it did. */
  readonly collapsed?: string;
}

/** Solves the network for this second, and lets the protections act on what they see. */
export function solveProtected(island: Island, limits: Limits): Verdict {
  const { former } = island;
  const acted: string[] = [];
  if (former.tripped) return { acted, collapsed: `${former.id} tripped` };

  tripOnGas(island, limits, acted);
  let solved = island.solve();
  if (!solved) acted.push("the voltage collapsed");
  else if (tripOutOfRange(island, limits, acted)) solved = island.solve();

  const empty = (): boolean => former.soc < limits.minSoc && former.pMw > 0;
  const full = (): boolean => former.soc > limits.maxSoc && former.pMw < 0;
  former.overloadedSeconds = former.loading > limits.overloadShare ? former.overloadedSeconds + 1 : 0;
  const overloaded =
    former.loading > limits.instantShare || former.overloadedSeconds >= Math.max(1, limits.overloadSeconds);
  if (solved && !overloaded && !empty() && !full()) return { acted };

  const cause = `${former.id} was ${overloaded ? "overloaded" : empty() ? "empty" : "full"}`;
  if (solved && nextToShed(island, !overloaded)) acted.push(cause);
  while (!solved || former.loading > 1 || empty() || full()) {
    const device = solved
      ? nextToShed(island, former.loading <= 1)
      : (largestLoad(island) ?? largestSupply(island, "pMw"));
    if (!device) break;
    if (device instanceof Electrolyzer && device.producing) device.shed(limits.resetSeconds);
    else device.trip(limits.resetSeconds);
    solved = island.solve();
  }
  former.overloadedSeconds = 0;
  if (!solved) return { acted, collapsed: "the power flow has no solution" };
  if (former.loading > limits.overloadShare)
    return { acted, collapsed: `${former.id} was overloaded, with nothing left to shed` };
  return former.soc <= 0 && former.pMw > 0 ? { acted, collapsed: `${former.id} ran empty` } : { acted };
}

function tripOnGas({ electrolyzers, tanks, offtakes }: Island, limits: Limits, acted: string[]): void {
  for (const unit of electrolyzers) {
    if (!unit.producing || !unit.gas?.isUnsafe) continue;
    // To idle, since only a start from there purges it.
    unit.trip(limits.resetSeconds);
    acted.push(`${unit.id} had ${unit.gas.htoPercent.toFixed(1)}% hydrogen in its oxygen`);
  }
  for (const { id, level, tripped } of tanks) {
    const blocked = tripped || level >= limits.fullLevel ? electrolyzers.filter(({ producing }) => producing) : [];
    for (const unit of blocked) unit.shed(limits.resetSeconds);
    if (blocked.length > 0) acted.push(tripped ? `the compressor of ${id} had tripped` : `${id} was full`);
    for (const offtake of offtakes) {
      if (level > limits.emptyLevel || offtake.kgPerH === 0) continue;
      offtake.trip(limits.resetSeconds);
      acted.push(`${offtake.id} had emptied ${id}`);
    }
  }
}

function tripOutOfRange(island: Island, limits: Limits, acted: string[]): boolean {
  const before = acted.length;
  for (const device of island.followers) {
    const busPu = island.flow.voltagesPu[device.bus];
    const connected = !device.tripped && (device.pMw !== 0 || device.qMvar !== 0);
    const outside = connected && (busPu < limits.minVoltagePu || busPu > limits.maxVoltagePu);
    device.outOfVoltageSeconds = outside ? device.outOfVoltageSeconds + 1 : 0;
    if (!outside || device.outOfVoltageSeconds < limits.voltageSeconds) continue;
    device.trip(limits.resetSeconds);
    acted.push(`${device.id} saw ${busPu.toFixed(3)} p.u.`);
  }
  for (const unit of island.electrolyzers) {
    if (!unit.producing || unit.temperatureC <= unit.model.maxTemperatureC + limits.overTemperatureC) continue;
    unit.shed(limits.resetSeconds);
    acted.push(`${unit.id} overheated`);
  }
  return acted.length > before;
}

/** The device whose loss relieves the grid-forming storage most. For its charge, only active power matters. */
function nextToShed(island: Island, forCharge: boolean): Device | undefined {
  const { pMw, qMvar } = island.former;
  if (forCharge || Math.abs(pMw) >= Math.abs(qMvar))
    return pMw > 0 ? largestLoad(island) : largestSupply(island, "pMw");
  return qMvar < 0 ? largestSupply(island, "qMvar") : largest(island.followers, (device) => -device.qMvar);
}

/** An offtake takes hours to restart, so it goes last. */
function largestLoad(island: Island): Device | undefined {
  const loads = [...island.electrolyzers.filter(({ state }) => state !== UnitCode.idle), ...island.storages];
  return (
    largest(loads, (device) => (device === island.former ? 0 : -device.pMw)) ??
    largest(island.offtakes, ({ pMw }) => -pMw)
  );
}

function largestSupply(island: Island, power: "pMw" | "qMvar"): Device | undefined {
  return largest(island.followers, (device) => device[power]);
}

function largest(devices: readonly Device[], sizeOf: (device: Device) => number): Device | undefined {
  let found: Device | undefined;
  for (const device of devices) if (sizeOf(device) > (found ? sizeOf(found) : 0)) found = device;
  return found;
}
