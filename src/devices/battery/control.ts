import { clamp, HOUR_SECONDS } from "../../base/numbers.ts";
import { type DeviceControl, isApart, knownOr } from "../../control/device-control.ts";
import { GUARD, METER } from "../../control/tuning.ts";
import { spareMvar } from "../../physics/converter.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import { topologyOf } from "../../plant/topology.ts";
import { socAfter } from "./physics.ts";

function busPu(plant: Plant, index: number, { buses }: Readings): number {
  return buses[topologyOf(plant).busOf.storages[index]].voltagePu;
}

export const batteryControl: DeviceControl = {
  /** While its meter is lost, its charge is counted on from the power that it was expected to give. */
  condition({ plant, readings, before, point, cycleSeconds }, index) {
    const storage = plant.storages[index];
    const lastSoc = before?.storages[index].soc ?? storage.minSoc;
    const countedSoc = socAfter(storage, lastSoc, point?.storages[index].pMw ?? 0, cycleSeconds / HOUR_SECONDS);
    return { soc: clamp(knownOr(readings.storages[index].soc, countedSoc), 0, 1) };
  },
  asMeasured: (plant, index, readings) => ({ voltagePu: busPu(plant, index, readings) || NaN }),
  disobeyed(plant, index, readings, commands) {
    const { gridForming, converterMva, droop } = plant.storages[index];
    const reading = readings.storages[index];
    const command = commands.storages[index];
    if (gridForming) {
      const droopPu = droop ? (droop.q * (reading.qMvar - command.qMvar)) / converterMva : 0;
      const offPu = busPu(plant, index, readings) - (command.voltagePu - droopPu);
      return Math.abs(offPu) > METER.followPu ? "voltagePu" : undefined;
    }
    if (isApart(reading.pMw, command.pMw, converterMva)) return "pMw";
    return isApart(reading.qMvar, command.qMvar, converterMva) ? "qMvar" : undefined;
  },
  guard({ plant, last, readings, cycleSeconds }, index, commands) {
    const { gridForming, converterMva, minSoc, maxSoc } = plant.storages[index];
    const command = commands.storages[index];
    if (gridForming) {
      const lastPu = last.storages[index].voltagePu;
      const mostPu = GUARD.voltagePuPerSecond * cycleSeconds;
      command.voltagePu = clamp(command.voltagePu, lastPu - mostPu, lastPu + mostPu);
      return;
    }
    const { soc } = readings.storages[index];
    command.pMw = clamp(command.pMw, soc < maxSoc ? -converterMva : 0, soc > minSoc ? converterMva : 0);
    const mostMvar = spareMvar(converterMva, command.pMw);
    command.qMvar = clamp(command.qMvar, -mostMvar, mostMvar);
  },
};
