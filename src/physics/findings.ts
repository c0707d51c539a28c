// What a check of one replayed step is given, and what it reports.
import { clamp, toDigits } from "../base/numbers.ts";
import type { Relaxation, StepOutcome } from "../plant/plan.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import type { PlantState } from "../plant/state.ts";
import type { StepFlow } from "./replay-flow.ts";

/** For rounding only: plans aim at the limits themselves. `share` is of a rating. */
export const TOLERANCE = {
  pu: 5e-5,
  mw: 5e-4,
  c: 0.05,
  ka: 1e-3,
  soc: 5e-4,
  level: 5e-4,
  flow: 1e-5,
  share: 1e-3,
  cosine: 2e-4,
};

export interface Violation {
  step: number;
  /** A device's id, or the name of a bus or line. */
  subject: string;
  quantity: string;
  /** How far outside its limits the quantity is, in its own unit. */
  excess: number;
  message: string;
  /** Set for a requirement that may give way, if the plan says so. Any other violation makes a plan invalid. */
  relaxation?: Relaxation["kind"];
}

export interface ReplayedStep {
  readonly scenario: Scenario;
  readonly t: number;
  readonly before: PlantState;
  readonly setpoints: Setpoints;
  readonly outcome: StepOutcome;
}

export interface SolvedStep extends ReplayedStep {
  readonly flow: StepFlow;
}

export class Findings {
  readonly violations: Violation[] = [];
  subject = "";

  constructor(private readonly step: number) {}

  fault(quantity: string, text: string, excess = 1, relaxation?: Relaxation["kind"]): void {
    const { step, subject } = this;
    const message = `${subject}: ${quantity} ${text}`;
    this.violations.push({ step, subject, quantity, excess, message, ...(relaxation && { relaxation }) });
  }

  within(quantity: string, value: number, low: number, high: number, slack: number, soft?: Relaxation["kind"]): void {
    if (value >= low - slack && value <= high + slack) return;
    const [side, limit] = value < low ? ["under", low] : ["over", high];
    const show = (number: number): number => toDigits(number, 5);
    this.fault(quantity, `is ${show(value)}, ${side} ${show(limit)}`, Math.abs(value - limit), soft);
  }

  /** A reserve may give way, and one of nothing asks for nothing. */
  reserve(quantity: string, value: number, least: number, slack: number): void {
    if (least > 0) this.within(quantity, value, least, Infinity, slack, "reserve");
  }

  /** A pin beyond what the device can do holds it at its limit. */
  pinned(quantity: string, value: number, pin: number | undefined, low: number, high: number, slack: number): void {
    const held = pin === undefined ? undefined : clamp(pin, low, high);
    this.within(quantity, value, held ?? low, held ?? high, slack);
  }
}
