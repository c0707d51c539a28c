import { sumOf } from "../../base/numbers.ts";
import type { Plant } from "../../plant/plant.ts";
import { topologyOf } from "../../plant/topology.ts";
import { mayAddStep } from "../commanding/guard.ts";
import { type BalancerInput, fixedValue, restrictionOn } from "./inputs.ts";
import type { OperatingPoint } from "./operating-point.ts";

/** In units of all banks' steps together: one more goes in above this var effort, and comes out below that. */
const EFFORT = { add: 2, remove: -0.7 };
/** A need must last this long, unless the network is short already. */
const NEED_SECONDS = 15;

/** Switches capacitor steps so that the continuous var sources keep their range for what changes quickly. */
export class Banks {
  private needSeconds = 0;

  constructor(private readonly plant: Plant) {}

  /** The steps to command. `point` is the last cycle's. */
  decide(input: BalancerInput, point: OperatingPoint): number[] {
    const banks = this.plant.capacitorBanks;
    const fixed = banks.map((_, bank) => fixedValue(restrictionOn(input, "capacitorBanks", bank), "steps"));
    const steps = input.last.capacitorBanks.map((last, bank) => fixed[bank] ?? last.steps);
    const rungMvar = sumOf(banks, ({ mvarPerStep }) => mvarPerStep);
    const tight = point.networkRoom < 0.05;
    const change =
      point.effortMvar > (tight ? 1 : EFFORT.add) * rungMvar ? 1 : point.effortMvar < EFFORT.remove * rungMvar ? -1 : 0;
    this.needSeconds = change === 0 ? 0 : this.needSeconds + input.cycleSeconds;
    const urgent = tight || point.effortMvar < 3 * EFFORT.remove * rungMvar;
    if (change === 0 || (this.needSeconds < NEED_SECONDS && !urgent)) return steps;

    // The bank at the lowest voltage steps in, and the one at the highest steps out: one a cycle, to keep bumps small.
    const { busOf } = topologyOf(this.plant);
    const voltagePu = (bank: number): number => point.voltagesPu[busOf.capacitorBanks[bank]];
    const chosen = banks
      .map((_, bank) => bank)
      .filter((bank) => fixed[bank] === undefined && steps[bank] === input.readings.capacitorBanks[bank].steps)
      .filter((bank) =>
        change > 0 ? steps[bank] < banks[bank].steps && mayAddStep(this.plant, bank, input) : steps[bank] > 0,
      )
      .sort((a, b) => change * (voltagePu(a) - voltagePu(b)))
      .at(0);
    if (chosen !== undefined) steps[chosen] += change;
    return steps;
  }
}
