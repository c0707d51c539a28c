// A sensible share-out of vars without a solver: a first guess to refine, and part of the plan by rule.
import { clamp, sumOf } from "../base/numbers.ts";
import { bankMvar } from "../devices/capacitor-bank/physics.ts";
import { pinnedWithin, spareMvar } from "../physics/converter.ts";
import { entryOf, rolesOf } from "../physics/devices.ts";
import { voltageRoomPu } from "../physics/power-flow.ts";
import type { StepFlow } from "../physics/replay.ts";
import { pinsOf } from "../physics/restrictions.ts";
import { positionIn, reachableFrom, setPosition } from "../physics/stepped.ts";
import type { Scenario } from "../plant/scenario.ts";
import { generatedMw, type Setpoints } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";
import { settle } from "./settle.ts";

/** About what a thyristor rectifier draws. */
const MVAR_PER_MW = 0.6;
/** Beyond this share of the band between the voltages, the slack keeps this share of the vars that it could give. */
const SPREAD = { share: 0.6, keptShare: 0.7 };

/** Sets the var sources, the transformers' taps and the voltage in the steps that were planned without them. */
export function guessVars(scenario: Scenario, schedule: Setpoints[], missing: readonly boolean[]): void {
  const { plant, state } = scenario;
  const banksMvar = sumOf(plant.capacitorBanks, ({ steps, mvarPerStep }) => steps * mvarPerStep);
  schedule.forEach((setpoints, t) => {
    if (!missing[t]) return;
    const before = t > 0 ? schedule[t - 1] : state;
    const neededMvar = MVAR_PER_MW * (generatedMw(setpoints) + sumOf(setpoints.storages, ({ pMw }) => pMw));
    setpoints.tapChangers = before.tapChangers.map(({ tap }) => ({ tap }));
    for (const device of rolesOf(plant).stepped.filter(({ kind }) => kind !== "electrolyzers")) {
      const was = positionIn(before, device);
      const wanted = device.key === "steps" ? Math.floor(device.max * clamp(neededMvar / banksMvar, 0, 1)) : was;
      setPosition(setpoints, device, clamp(wanted, ...reachableFrom(scenario, device, t, was)));
    }
    const switchedMvar = sumOf(plant.capacitorBanks, (bank, i) => bankMvar(bank, setpoints.capacitorBanks[i].steps, 1));
    supplyVars(scenario, t, setpoints, neededMvar - switchedMvar);
  });
  settle(scenario, schedule).replayed.flows.forEach((flow, t) => {
    if (missing[t]) relieveSlack(scenario, t, schedule[t], flow);
  });
}

/** Takes over the vars that the slack supplies in `flow`, and centres the voltages in their limits. */
export function relieveSlack(scenario: Scenario, t: number, setpoints: Setpoints, flow: StepFlow): void {
  const { minPu, maxPu } = topologyOf(scenario.plant);
  const { voltagesPu, slack } = flow;
  const { kind, index, bus } = flow.lead;
  const { down: footroomPu, up: headroomPu } = voltageRoomPu(topologyOf(scenario.plant), voltagesPu);
  const wantedPu = pinsOf(scenario.steps[t], kind, index).voltagePu ?? voltagesPu[bus] + (headroomPu - footroomPu) / 2;
  setpoints[kind][index].voltagePu = clamp(wantedPu, minPu[bus], maxPu[bus]);
  // It keeps some where the voltages lie far apart, since vars from the generators would part them further.
  const spread = 1 - (footroomPu + headroomPu) / Math.min(...maxPu.map((pu, each) => pu - minPu[each]));
  const freeMvar = spareMvar(scenario.plant[kind][index].converterMva, slack.pMw);
  supplyVars(scenario, t, setpoints, slack.qMvar - (spread > SPREAD.share ? SPREAD.keptShare * freeMvar : 0));
}

/** Adds vars from the compensators first, which are usually near the load, then from the generators by their headroom. */
export function supplyVars({ plant, steps }: Scenario, t: number, setpoints: Setpoints, moreMvar: number): void {
  const sources = rolesOf(plant).varSources.flatMap((source) => {
    const setpoint = entryOf(setpoints, source);
    // A battery's or a rectifier's converter is left free for its power.
    if (!source.isRemote && !source.isCompensator) return [];
    const [low, high] = pinnedWithin(pinsOf(steps[t], source.kind, source.index).qMvar, source.rangeAt(setpoint.pMw));
    return { setpoint, low, high, isRemote: source.isRemote };
  });
  for (const { setpoint, low, high } of sources) {
    const inRange = clamp(setpoint.qMvar, low, high);
    moreMvar -= inRange - setpoint.qMvar;
    setpoint.qMvar = inRange;
  }
  for (const isRemote of [false, true]) {
    const some = sources.filter((source) => source.isRemote === isRemote);
    const roomsMvar = some.map(({ setpoint, low, high }) => (moreMvar > 0 ? high : low) - setpoint.qMvar);
    const totalMvar = sumOf(roomsMvar, (mvar) => mvar);
    const share = totalMvar === 0 ? 0 : clamp(moreMvar / totalMvar, 0, 1);
    some.forEach(({ setpoint }, k) => (setpoint.qMvar += share * roomsMvar[k]));
    moreMvar -= share * totalMvar;
  }
}
