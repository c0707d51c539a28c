// The kinds whose power follows from a step's setpoints alone, whatever their bus's voltage. One entry here puts a kind
// into the power flow, the replay's checks, and the planned values that screens show.
import type { DeviceKind, Plant } from "../plant/plant.ts";
import type { Power, Setpoints } from "../plant/setpoints.ts";
import { type Findings, type ReplayedStep, TOLERANCE } from "./findings.ts";
import { madeKgPerH, motorPower } from "./hydrogen.ts";
import { checkOfftakes, checkTank } from "./hydrogen-limits.ts";
import { pinsOf } from "./restrictions.ts";

interface Steady {
  readonly kind: DeviceKind;
  /** As its meters count it: drawn, for a kind that draws. */
  readonly power: (plant: Plant, setpoints: Setpoints, index: number) => Power;
  readonly check: (step: ReplayedStep, found: Findings) => void;
}

export const STEADY: readonly Steady[] = [
  { kind: "svcs", power: (_, { svcs }, index) => ({ pMw: 0, qMvar: svcs[index].qMvar }), check: checkSvcs },
  {
    kind: "tanks",
    power: (plant, { electrolyzers }, index) => motorPower(plant.tanks[index], madeKgPerH(plant, electrolyzers)),
    check: checkTank,
  },
  {
    kind: "offtakes",
    power: (plant, { offtakes }, index) => motorPower(plant.offtakes[index], offtakes[index].kgPerH),
    check: checkOfftakes,
  },
];

/** [22] */
function checkSvcs({ scenario: { plant, steps }, t, setpoints }: ReplayedStep, found: Findings): void {
  plant.svcs.forEach(({ id, maxMvar }, index) => {
    const pin = pinsOf(steps[t], "svcs", index).qMvar;
    found.subject = id;
    found.pinned("vars (Mvar)", setpoints.svcs[index].qMvar, pin, -maxMvar, maxMvar, TOLERANCE.mw);
  });
}
