// What is wrong with the plant itself, or with its plan.
import { sumOf } from "../../base/numbers.ts";
import { ratingsAt } from "../../plant/network.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import { topologyOf } from "../../plant/topology.ts";
import { ALARM_MARGIN, ALARM_SECONDS, ENDURANCE_HOURS, SETTLE_SECONDS } from "../tuning.ts";
import type { AdoptedPlan } from "../view.ts";
import type { Condition } from "./alarms.ts";

export function limitConditions(plant: Plant, readings: Readings): Condition[] {
  const conditions: Condition[] = [];
  const { buses, minPu, maxPu } = topologyOf(plant);
  const outside = buses.filter((_, bus) => {
    const { voltagePu } = readings.buses[bus];
    return voltagePu < minPu[bus] - ALARM_MARGIN.voltagePu || voltagePu > maxPu[bus] + ALARM_MARGIN.voltagePu;
  });
  if (outside.length > 0) {
    const { minVoltagePu, maxVoltagePu } = ratingsAt(plant.network, outside[0]);
    conditions.push({
      id: "voltage",
      priority: "high",
      message: `The voltage is outside ${minVoltagePu} to ${maxVoltagePu} p.u. at ${outside.slice(0, 5).join(", ")}${outside.length > 5 ? " and others" : ""}`,
      action: "Release any pinned var source or unit, and check that the var sources respond.",
      delaySeconds: 2 * SETTLE_SECONDS,
    });
  }
  plant.storages.forEach(({ id, minSoc, converterMva }, index) => {
    const { soc, pMw, qMvar } = readings.storages[index];
    if (soc < minSoc - ALARM_MARGIN.soc) {
      const message = `${id} is under its floor of ${Math.round(minSoc * 100)}% charge`;
      const action = "Release any pinned load, so that the next wind or sun goes to the battery.";
      conditions.push({ id: `charge:${id}`, priority: "high", message, action, delaySeconds: SETTLE_SECONDS });
    }
    if (pMw * pMw + qMvar * qMvar > ((1 + ALARM_MARGIN.share) * converterMva) ** 2) {
      const action = "Release pinned setpoints, or leave manual mode, before its protection sheds load.";
      conditions.push({
        id: `overload:${id}`,
        priority: "high",
        message: `${id} is overloaded`,
        action,
        delaySeconds: ALARM_SECONDS.urgent,
      });
    }
  });
  plant.electrolyzers.forEach(({ id }, index) => {
    const { maxTemperatureC } = modelOf(plant, index);
    if (!(readings.electrolyzers[index].temperatureC > maxTemperatureC + ALARM_MARGIN.temperatureC)) return;
    const action = "Check its cooling. Take it out of service if the temperature still rises.";
    conditions.push({
      id: `hot:${id}`,
      priority: "medium",
      message: `${id} is above ${maxTemperatureC} °C`,
      action,
      delaySeconds: SETTLE_SECONDS,
    });
  });
  return conditions;
}

/** How long the batteries can carry the fixed loads, when that is in doubt. */
export function enduranceConditions(plant: Plant, readings: Readings, adopted: AdoptedPlan | undefined): Condition[] {
  const availableMw = (generators: Readings["pvPlants"]): number =>
    sumOf(generators, (each) => Math.max(0, each.availableMw));
  const loadMw = sumOf(plant.loads, ({ pMw }) => pMw);
  if (!(loadMw > availableMw(readings.windTurbines) + availableMw(readings.pvPlants))) return [];

  const storedMwh = sumOf(plant.storages, ({ minSoc, capacityMwh, dischargeEfficiency }, index) =>
    Math.max(0, (readings.storages[index].soc - minSoc) * capacityMwh * dischargeEfficiency),
  );
  const hours = storedMwh / loadMw;
  const foreseen = adopted?.plan.relaxed.some(({ kind }) => kind === "load" || kind === "finalCharge");
  if (Number.isNaN(hours) || (!foreseen && hours > ENDURANCE_HOURS.loads)) return [];
  return [
    {
      id: "endurance",
      priority: "high",
      message: `Without wind or sun, the battery carries the fixed loads for about ${Math.round(hours)} h more`,
      action: "Switch off loads that can wait, or bring in backup supply.",
      delaySeconds: ALARM_SECONDS.slow,
    },
  ];
}

export function planConditions(adopted: AdoptedPlan | undefined, failure: string | undefined): Condition[] {
  const conditions: Condition[] = [];
  if (failure !== undefined || adopted?.plan.solver.status === "fallback") {
    conditions.push({
      id: "plan-failed",
      priority: "medium",
      message: failure
        ? `The last solve gave no plan: ${failure}`
        : "The solver found no plan, so one made by rule is in force",
      action:
        "The controller tries again. If it lasts, reproduce it with `rep2h plan --input` on failed-plan-input.json in the data folder.",
    });
  }
  if (adopted && adopted.forecast.flags.length > 0) {
    const message = `The forecast is degraded: ${adopted.forecast.flags.join("; ")}`;
    conditions.push({ id: "forecast", priority: "low", message, action: "Check the forecast's sources." });
  }
  return conditions;
}
