// A unit's draw depends on its stack's temperature and its bus's voltage, so `Exchange` works that out itself.
import { sumOf } from "../../base/numbers.ts";
import { eitherWay, spareMvar } from "../../physics/converter.ts";
import type { DevicePhysics } from "../../physics/device-physics.ts";
import { type Findings, type SolvedStep, TOLERANCE } from "../../physics/findings.ts";
import { tapMechanism } from "../../physics/stepped.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import type { PlantState, UnitCondition } from "../../plant/state.ts";
import { topologyOf } from "../../plant/topology.ts";
import { firingCosine, maxCoolingMw, maxFiringCosine, rectifierMw } from "./equations.ts";
import { allowedStates, currentRangeKa, hasRested, hottestC } from "./limits.ts";
import { rectifierTaps } from "./model.ts";

export const electrolyzerPhysics: DevicePhysics = {
  varRange(plant, unit, pMw) {
    const { rectifier } = modelOf(plant, unit);
    if (rectifier.type !== "igbt") return undefined;
    return eitherWay(pMw === 0 ? 0 : spareMvar(rectifier.converterMva, pMw));
  },
  stepped(plant, unit) {
    const taps = rectifierTaps(modelOf(plant, unit));
    return taps && tapMechanism(plant, taps);
  },
  check: checkUnits,
  after({ electrolyzers }, { hours, setpoints, outcome }, unit): UnitCondition {
    const was = electrolyzers[unit];
    const { state, tap } = setpoints.electrolyzers[unit];
    const minutes = hours * 60;
    return {
      state,
      temperatureC: outcome.temperaturesC[unit],
      idleMinutes: state === "idle" ? minutes + (was.state === "idle" ? was.idleMinutes : 0) : 0,
      readyInMinutes: Math.max(0, was.readyInMinutes - minutes),
      runHours: was.runHours + (state === "production" ? hours : 0),
      ...(tap !== undefined && { tap }),
    };
  },
};

/** The costs of leaving and entering idle, in [25]. */
export function startCost({ prices }: Plant, before: PlantState, setpoints: Setpoints): number {
  return sumOf(setpoints.electrolyzers, ({ state }, unit) => {
    if ((before.electrolyzers[unit].state === "idle") === (state === "idle")) return 0;
    return state === "idle" ? prices.shutdown : prices.startup;
  });
}

export function wearOf(plant: Plant, before: PlantState, setpoints: Setpoints, hours: number): number {
  return sumOf(setpoints.electrolyzers, ({ state }, unit) => {
    const { costPerHour = 0, costPerStop = 0 } = modelOf(plant, unit).wear ?? {};
    if (state === "production") return costPerHour * hours;
    return before.electrolyzers[unit].state === "production" ? costPerStop : 0;
  });
}

function checkUnits({ scenario, t, before, setpoints, flow, outcome }: SolvedStep, found: Findings): void {
  const { plant } = scenario;
  const { busOf } = topologyOf(plant);
  setpoints.electrolyzers.forEach(({ state, currentKa, coolingMw, qMvar = 0, tap }, unit) => {
    const model = modelOf(plant, unit);
    const { rectifier, minTemperatureC, maxTemperatureC } = model;
    const was = before.electrolyzers[unit];
    const endC = outcome.temperaturesC[unit];
    const producing = state === "production";
    found.subject = plant.electrolyzers[unit].id;

    const allowed = allowedStates(scenario, unit, t);
    if (!allowed.includes(state)) found.fault("state", `is ${state}, but can only be ${allowed.join(" or ")}`);
    else if (was.state === "idle" && state !== "idle" && !hasRested(plant, was.idleMinutes)) {
      found.fault("state", "leaves idle before two steps have passed");
    }
    const [lowKa, highKa] = producing ? currentRangeKa(scenario, unit, t) : [0, 0];
    found.within("current (kA)", currentKa, lowKa, highKa, TOLERANCE.ka);

    if (!producing || rectifier.type === "thyristor") found.within("vars (Mvar)", qMvar, 0, 0, TOLERANCE.mw);
    if (producing && rectifier.type === "thyristor") {
      const cosine = firingCosine(rectifier, flow.stacksV[unit], flow.voltagesPu[busOf.electrolyzers[unit]], tap);
      found.within("cosine of the firing angle", cosine, 0, maxFiringCosine(rectifier), TOLERANCE.cosine);
    } else if (producing && rectifier.type === "igbt") {
      const mva = Math.hypot(rectifierMw(model, currentKa, flow.stacksV[unit]), qMvar);
      found.within("apparent power (MVA)", mva, 0, rectifier.converterMva, rectifier.converterMva * TOLERANCE.share);
    }

    const mostCoolingMw = state === "idle" ? 0 : maxCoolingMw(model, was.temperatureC);
    const [floorC, ceilingC] = [coolingMw > TOLERANCE.mw ? minTemperatureC : -Infinity, hottestC(scenario, unit)];
    found.within("cooling (MW)", coolingMw, 0, mostCoolingMw, TOLERANCE.mw);
    found.within("temperature (°C)", endC, floorC, ceilingC, TOLERANCE.c);
    if (ceilingC > maxTemperatureC) {
      found.within("temperature (°C)", endC, -Infinity, maxTemperatureC, TOLERANCE.c, "state");
    }
  });
}
