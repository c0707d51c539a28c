// How the simulated devices and relays behave: as the plant file says, unless the site's `simulation` says otherwise.
import { overloadStages } from "../src/devices/battery/kind.ts";
import { balancingGroupOf } from "../src/physics/balancing-group.ts";
import { byKind, type Plant } from "../src/plant/plant.ts";
import { type Protection, protectionOf, type Timings, timingsOf } from "../src/plant/protection.ts";
import type { SimulationSettings } from "../src/site/simulation.ts";

export interface Behaviour extends Timings {
  readonly protection: Protection & {
    /** The grid-forming converter's overload that is borne for a time, that time, and the overload that is not borne. */
    readonly overloadShare: number;
    readonly overloadSeconds: number;
    readonly instantShare: number;
  };
}

function overridden<T extends object>(filed: T, given: Partial<T>): T {
  const keys = Object.keys(filed) as (keyof T & string)[];
  return byKind(keys, (key) => given[key] ?? filed[key]) as T;
}

export function behaviourOf(plant: Plant, settings: SimulationSettings): Behaviour {
  const stages = overloadStages(plant.storages[balancingGroupOf(plant).lead.index]);
  const [overloadShare, overloadSeconds] = stages[0];
  const [instantShare] = stages[stages.length - 1];
  const filed = { ...protectionOf(plant), overloadShare, overloadSeconds, instantShare };
  const protection = overridden(filed, { ...settings.protection, watchdogSeconds: settings.watchdogSeconds });
  return { ...overridden(timingsOf(plant), settings), protection };
}
