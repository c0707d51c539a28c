// What is wrong with the plant itself, or with its plan.
import { sumOf } from "../../base/numbers.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import { topologyOf } from "../../plant/topology.ts";
import type { AdoptedPlan } from "../view.ts";
import type { Condition } from "./alarms.ts";

/** How far past a limit is more than a controller at work on the limit, and meter noise. */
const MARGIN = { voltagePu: 0.003, soc: 0.02, temperatureC: 2, converterShare: 1.05 };
/** Less than this left for the fixed loads needs action, whatever the forecast says. */
const SHORT_ENDURANCE_HOURS = 2;

export function limitConditions(plant: Plant, readings: Readings): Condition[] {
  const conditions: Condition[] = [];
  const { minVoltagePu, maxVoltagePu } = plant.network;
  const outside = topologyOf(plant).buses.filter((_, bus) => {
    const { voltagePu } = readings.buses[bus];
    return voltagePu < minVoltagePu - MARGIN.voltagePu || voltagePu > maxVoltagePu + MARGIN.voltagePu;
  });
  if (outside.length > 0) {
    conditions.push({
      id: "voltage",
      priority: "high",
      message: `The voltage is outside ${minVoltagePu} to ${maxVoltagePu} p.u. at ${outside.slice(0, 5).join(", ")}${outside.length > 5 ? " and others" : ""}`,
      action: "Release any pinned var source or unit, and check that the var sources respond.",
      delaySeconds: 20,
    });
  }
  plant.storages.forEach(({ id, minSoc, converterMva }, index) => {
    const { soc, pMw, qMvar } = readings.storages[index];
    if (soc < minSoc - MARGIN.soc) {
      const message = `${id} is under its floor of ${Math.round(minSoc * 100)}% charge`;
      const action = "Release any pinned load, so that the next wind or sun goes to the battery.";
      conditions.push({ id: `charge:${id}`, priority: "high", message, action, delaySeconds: 10 });
    }
    if (pMw * pMw + qMvar * qMvar > (MARGIN.converterShare * converterMva) ** 2) {
      const action = "Release pinned setpoints, or leave manual mode, before its protection sheds load.";
      conditions.push({
        id: `overload:${id}`,
        priority: "high",
        message: `${id} is overloaded`,
        action,
        delaySeconds: 5,
      });
    }
  });
  plant.electrolyzers.forEach(({ id }, index) => {
    const { maxTemperatureC } = modelOf(plant, index);
    if (!(readings.electrolyzers[index].temperatureC > maxTemperatureC + MARGIN.temperatureC)) return;
    const action = "Check its cooling. Take it out of service if the temperature still rises.";
    conditions.push({
      id: `hot:${id}`,
      priority: "medium",
      message: `${id} is above ${maxTemperatureC} °C`,
      action,
      delaySeconds: 10,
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
  if (Number.isNaN(hours) || (!foreseen && hours > SHORT_ENDURANCE_HOURS)) return [];
  return [
    {
      id: "endurance",
      priority: "high",
      message: `Without wind or sun, the battery carries the fixed loads for about ${Math.round(hours)} h more`,
      action: "Switch off loads that can wait, or bring in backup supply.",
      delaySeconds: 60,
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
