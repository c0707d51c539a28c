// Every limit that a plan must keep, checked against one replayed step.
import { DEVICE_KINDS } from "../plant/plant.ts";
import { topologyOf } from "../plant/topology.ts";
import { PHYSICS, rolesOf } from "./devices.ts";
import { Findings, type SolvedStep, TOLERANCE, type Violation } from "./findings.ts";
import { checkStepped } from "./stepped.ts";

export function violationsOf(step: SolvedStep): Violation[] {
  const found = new Findings(step.t);
  if (!step.flow.solved) {
    found.subject = "the network";
    found.fault("power flow", "has no solution");
    return found.violations;
  }
  checkVoltages(step, found);
  checkBranches(step, found);
  checkLoads(step, found);
  for (const kind of DEVICE_KINDS) PHYSICS[kind].check?.(step, found);
  for (const device of rolesOf(step.scenario.plant).stepped) checkStepped(step, device, found);
  return found.violations;
}

function checkVoltages({ scenario: { plant, steps }, t, flow }: SolvedStep, found: Findings): void {
  const { buses, minPu, maxPu } = topologyOf(plant);
  const marginPu = steps[t].voltageMarginPu ?? 0;
  flow.voltagesPu.forEach((pu, bus) => {
    found.subject = buses[bus];
    found.within("voltage (p.u.)", pu, minPu[bus], maxPu[bus], TOLERANCE.pu);
    if (marginPu === 0) return;
    const [low, high] = [minPu[bus] + marginPu, maxPu[bus] - marginPu];
    found.within("voltage with its margin (p.u.)", pu, low, high, 4 * TOLERANCE.pu, "reserve");
  });
}

function checkBranches({ scenario, flow }: SolvedStep, found: Findings): void {
  topologyOf(scenario.plant).branches.forEach(({ name, maxCurrentPu, amperesPerPu }, branch) => {
    const currentA = Math.sqrt(flow.currentsSquaredPu[branch]) * amperesPerPu;
    const maxA = maxCurrentPu * amperesPerPu;
    found.subject = name;
    found.within("current (A)", currentA, 0, maxA, maxA * TOLERANCE.share);
  });
}

function checkLoads({ setpoints }: SolvedStep, found: Findings): void {
  found.subject = "fixed loads";
  found.within("share", setpoints.loadShare, 0, 1, 0);
  found.within("share served", setpoints.loadShare, 1, Infinity, 0, "load");
}
