// How the simulated devices and relays behave: as the plant file says, unless the site's `simulation` says otherwise.
import { type OverloadStage, overloadStages } from "../src/devices/battery/kind.ts";
import { nominalHz } from "../src/plant/network.ts";
import { byKind, type Plant, type Storage } from "../src/plant/plant.ts";
import { type Protection, protectionOf, type Timings, timingsOf } from "../src/plant/protection.ts";
import type { SimulationSettings } from "../src/site/simulation.ts";
import { conditionsOf } from "./conditions.ts";

export interface Behaviour extends Timings {
  readonly nominalHz: number;
  readonly protection: Protection & { readonly shedSeconds: number };
}

function overridden<T extends object>(filed: T, given: Partial<T>): T {
  const keys = Object.keys(filed) as (keyof T & string)[];
  return byKind(keys, (key) => given[key] ?? filed[key]) as T;
}

export function behaviourOf(plant: Plant, settings: SimulationSettings): Behaviour {
  const relays = overridden(protectionOf(plant), { ...settings.protection, watchdogSeconds: settings.watchdogSeconds });
  return {
    ...overridden(timingsOf(plant), settings),
    nominalHz: nominalHz(plant.network),
    protection: { ...relays, shedSeconds: conditionsOf(settings).shedSeconds },
  };
}

/** A converter's overload stages as they really are. A site can move the lowest and the highest. */
export function trueStages(storage: Storage, { protection }: SimulationSettings): OverloadStage[] {
  const [[lowestShare, lowestSeconds], ...higher] = overloadStages(storage);
  const stages: OverloadStage[] = [
    [protection.overloadShare ?? lowestShare, protection.overloadSeconds ?? lowestSeconds],
    ...higher,
  ];
  if (protection.instantShare === undefined) return stages;
  const [, highestSeconds] = higher.at(-1) ?? [NaN, 0];
  return [...stages.slice(0, Math.max(1, higher.length)), [protection.instantShare, highestSeconds]];
}
