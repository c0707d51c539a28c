import { clamp, HOUR_SECONDS, sumOf } from "../../base/numbers.ts";
import type { DeviceControl } from "../../control/device-control.ts";
import { METER } from "../../control/tuning.ts";
import { modelOf, type Plant, type Tank } from "../../plant/plant.ts";
import { protectionOf } from "../../plant/protection.ts";
import { type Readings, StatusCode } from "../../plant/readings.ts";
import type { PlantState } from "../../plant/state.ts";
import { hydrogenKgPerH } from "../electrolyzer/equations.ts";
import { drawnKgPerH } from "../offtake/physics.ts";
import { levelAfter, levelIn } from "./physics.ts";

export const tankControl: DeviceControl = {
  /** While its meter is lost, its level is counted on from the currents and flows commanded. */
  condition({ plant, readings, last, before, cycleSeconds }, index) {
    const { level } = readings.tanks[index];
    if (!Number.isNaN(level)) return { level: clamp(level, 0, 1) };
    const tank = plant.tanks[index];
    const madeKgPerH = sumOf(last.electrolyzers, ({ currentKa }, unit) =>
      hydrogenKgPerH(modelOf(plant, unit), currentKa),
    );
    const lastLevel = before ? levelIn(before) : tank.targetLevel;
    return {
      level: clamp(levelAfter(tank, lastLevel, madeKgPerH - drawnKgPerH(last), cycleSeconds / HOUR_SECONDS), 0, 1),
    };
  },
};

/**
 * Three layers keep the tank from its relay, each a meter's noise above the one before: the dispatch aims under the
 * first level, the sequencer stops units at the second, and the guard at the third.
 */
function topLevels(plant: Plant, { maxLevel }: Tank): { aim: number; stop: number; interlock: number } {
  const { fullLevel } = protectionOf(plant);
  const aim = Math.min(maxLevel, fullLevel - 2 * METER.noiseShare);
  return { aim, stop: aim + METER.noiseShare, interlock: fullLevel - METER.errorShare };
}

export function isTankFull(plant: Plant, state: PlantState): boolean {
  return plant.tanks.some((tank) => levelIn(state) > topLevels(plant, tank).stop);
}

/** Whether the tank can take nothing at all. */
export function isTankBlocked(plant: Plant, { tanks }: Readings): boolean {
  return tanks.some(
    ({ level, status }, index) =>
      level > topLevels(plant, plant.tanks[index]).interlock || status === StatusCode.tripped,
  );
}

/** For the dispatch, whose flows are given: the lower limit is then not its to keep. */
export function tankForDispatch(plant: Plant): Pick<Plant, "tanks"> {
  return { tanks: plant.tanks.map((tank) => ({ ...tank, minLevel: 0, maxLevel: topLevels(plant, tank).aim })) };
}
