// A sensible share-out of vars without a solver: a first guess to refine, and part of the plan by rule.
import { clamp, sumOf } from "../base/numbers.ts";
import { pvMaxMvar, spareMvar, windMaxMvar, windMinMvar } from "../physics/devices.ts";
import type { StepFlow } from "../physics/replay.ts";
import { isLockedOut, pinsOf } from "../physics/restrictions.ts";
import { formerIndex } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { settle } from "./settle.ts";

/** About what a thyristor rectifier draws. */
const MVAR_PER_MW = 0.6;

/** Sets the var sources and the voltage in the steps that were planned without them. */
export function guessVars(scenario: Scenario, schedule: Setpoints[], missing: readonly boolean[]): void {
  const { plant, state } = scenario;
  const banksMvar = sumOf(plant.capacitorBanks, ({ steps, mvarPerStep }) => steps * mvarPerStep);
  schedule.forEach((setpoints, t) => {
    if (!missing[t]) return;
    const loadMw = sumOf([...setpoints.windTurbines, ...setpoints.pvPlants, ...setpoints.storages], ({ pMw }) => pMw);
    let lackingMvar = MVAR_PER_MW * loadMw;
    plant.capacitorBanks.forEach(({ steps, mvarPerStep, maxStepsPerSwitch }, bank) => {
      const before = (t > 0 ? schedule[t - 1] : state).capacitorBanks[bank].steps;
      const most = before + (isLockedOut(scenario, bank, t) ? 0 : maxStepsPerSwitch);
      const wanted = clamp(
        Math.floor(steps * clamp((MVAR_PER_MW * loadMw) / banksMvar, 0, 1)),
        before - maxStepsPerSwitch,
        most,
      );
      setpoints.capacitorBanks[bank].steps = pinsOf(scenario.steps[t], "capacitorBanks", bank).steps ?? wanted;
      lackingMvar -= setpoints.capacitorBanks[bank].steps * mvarPerStep;
    });
    supplyVars(scenario, t, setpoints, lackingMvar);
  });
  settle(scenario, schedule).replayed.flows.forEach((flow, t) => {
    if (missing[t]) relieveFormer(scenario, t, schedule[t], flow);
  });
}

/** Takes over the vars that the grid-forming storage supplies in `flow`, and centres the voltages in their limits. */
export function relieveFormer(scenario: Scenario, t: number, setpoints: Setpoints, flow: StepFlow): void {
  const { network } = scenario.plant;
  const former = formerIndex(scenario.plant);
  const { voltagesPu, flowsMvar } = flow;
  const offPu = (Math.min(...voltagesPu) + Math.max(...voltagesPu) - network.minVoltagePu - network.maxVoltagePu) / 2;
  const wantedPu = pinsOf(scenario.steps[t], "storages", former).voltagePu ?? voltagesPu[0] - offPu;
  setpoints.storages[former].voltagePu = clamp(wantedPu, network.minVoltagePu, network.maxVoltagePu);
  // It keeps some where the voltages lie far apart, since vars from the generators would part them further.
  const spread = (Math.max(...voltagesPu) - Math.min(...voltagesPu)) / (network.maxVoltagePu - network.minVoltagePu);
  const { converterMva } = scenario.plant.storages[former];
  const keptMvar = spread > 0.6 ? 0.7 * spareMvar(converterMva, flow.flowsMw[0]) : 0;
  supplyVars(scenario, t, setpoints, flowsMvar[0] - keptMvar);
}

/** Adds vars from the SVCs first, which are usually near the load, then from the generators by their headroom. */
export function supplyVars({ plant, steps }: Scenario, t: number, setpoints: Setpoints, moreMvar: number): void {
  const sourcesOf = (
    kind: "svcs" | "windTurbines" | "pvPlants",
    rangeOf: (index: number) => [number, number],
  ): Source[] =>
    setpoints[kind].map((setpoint, index) => {
      const [low, high] = rangeOf(index);
      const pin = pinsOf(steps[t], kind, index).qMvar;
      const held = pin === undefined ? undefined : clamp(pin, low, high);
      return { setpoint, low: held ?? low, high: held ?? high };
    });
  const eitherWay = (mvar: number): [number, number] => [-mvar, mvar];
  const svcs = sourcesOf("svcs", (index) => eitherWay(plant.svcs[index].maxMvar));
  const generators = [
    ...sourcesOf("windTurbines", (index) => {
      const [turbine, { pMw }] = [plant.windTurbines[index], setpoints.windTurbines[index]];
      return [windMinMvar(turbine, pMw), windMaxMvar(turbine, pMw)];
    }),
    ...sourcesOf("pvPlants", (index) => eitherWay(pvMaxMvar(plant.pvPlants[index], setpoints.pvPlants[index].pMw))),
  ];

  for (const { setpoint, low, high } of [...svcs, ...generators]) {
    const inRange = clamp(setpoint.qMvar, low, high);
    moreMvar -= inRange - setpoint.qMvar;
    setpoint.qMvar = inRange;
  }
  for (const sources of [svcs, generators]) {
    const room = ({ setpoint, low, high }: Source): number => (moreMvar > 0 ? high : low) - setpoint.qMvar;
    const totalMvar = sumOf(sources, room);
    const share = totalMvar === 0 ? 0 : clamp(moreMvar / totalMvar, 0, 1);
    for (const source of sources) source.setpoint.qMvar += share * room(source);
    moreMvar -= share * totalMvar;
  }
}

interface Source {
  readonly setpoint: { qMvar: number };
  readonly low: number;
  readonly high: number;
}
