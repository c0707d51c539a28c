import { clamp } from "../base/numbers.ts";
import { addPool, type Pool } from "../devices/electrolyzer/constraints/pooled.ts";
import { fewPools } from "../devices/electrolyzer/constraints/pools.ts";
import { guessRectifierTaps } from "../devices/electrolyzer/constraints/tap-guess.ts";
import type { Setpoints, UnitState } from "../plant/setpoints.ts";
import { assignUnits, type Slicing, SLICINGS } from "./assign.ts";
import { withMergedFeeders } from "./equivalent.ts";
import { isReplan, isSmall, type Job } from "./job.ts";
import type { Linear } from "./linear.ts";
import { Cones } from "./model/cones.ts";
import { formulate } from "./model/formulate.ts";
import { Model } from "./model/model.ts";
import { Program } from "./program.ts";
import { search } from "./search.ts";

const CUTS = { coneTolerance: 1e-3, cutRounds: 5 };
const EFFORTS = {
  small: { cells: 7, nodes: 60, gapScale: 0.1 },
  cold: { cells: 4, nodes: 100, gapScale: 1 },
  withVars: { cells: 4, nodes: 40, gapScale: 1 },
  warm: { cells: 4, nodes: 16, gapScale: 1, trustGaps: 10 },
  // With vars the model is further from the truth than any search could make up for.
  warmWithVars: { cells: 4, nodes: 6, gapScale: 1, trustGaps: 16 },
};
/** The last plan's final steps were shaped by its horizon's end, which has since moved. */
const END_EFFECT_STEPS = 2;
/** The share of the time left that the search for better states may take. */
const TIME_SHARE = 0.4;

export interface Commitment {
  /** The states, which are final, and a first guess at the other setpoints. */
  readonly schedule: (slicing?: Slicing) => Setpoints[];
  /** The profit, less the price of what gives way, that these states should reach. */
  readonly expectedMerit: number;
}

/** Chooses every unit's states, by the mixed-integer cone program of the plant with its like feeders merged. */
export function commit(job: Job, withVars: boolean): Commitment | undefined {
  if (job.deadline.passed) return undefined;
  const { scenario } = job;
  const topology = withMergedFeeders(scenario.plant);
  const { cells, ...effort } = EFFORTS[effortFor(job, withVars)];
  const program = new Program();
  const cones = new Cones(topology, program);
  const model = new Model(scenario, program, cones, { withVars, topology });
  const { units: pools } = formulate(model, () =>
    fewPools(scenario, topology).map((units) => addPool(model, cones, units, cells)),
  );

  const hint = previousCounts(job, pools, program);
  const patience = job.deadline.share(TIME_SHARE);
  const counts = pools.flatMap(({ steps }) => steps);
  const stage = withVars ? "statesWithVars" : "states";
  const { best, basis } =
    search(job, model, cones, counts, {
      ...CUTS,
      ...effort,
      hint,
      patience,
      basis: job.bases?.[stage],
    }) ?? {};
  if (job.bases) job.bases[stage] = basis;
  if (!best) return undefined;
  const schedule = (slicing = SLICINGS[0]): Setpoints[] => {
    const guess = model.read(best.values);
    for (const pool of pools) assignUnits(job, pool, best.values, guess, slicing);
    guessRectifierTaps(scenario, guess);
    return guess;
  };
  return { schedule, expectedMerit: best.objective };
}

function effortFor(job: Job, withVars: boolean): keyof typeof EFFORTS {
  if (isReplan(job)) return withVars ? "warmWithVars" : "warm";
  return withVars ? "withVars" : isSmall(job) ? "small" : "cold";
}

function previousCounts({ previous }: Job, pools: readonly Pool[], program: Program): Map<number, number> {
  const kept = previous.slice(0, Math.max(0, previous.findLastIndex(Boolean) + 1 - END_EFFECT_STEPS));
  const counts = new Map<number, number>();
  kept.forEach((setpoints, t) => {
    if (!setpoints) return;
    for (const { units, steps } of pools) {
      const keep = ({ column }: Linear, isCounted: (state: UnitState) => boolean): void => {
        const count = units.filter((unit) => isCounted(setpoints.electrolyzers[unit].state)).length;
        counts.set(column, clamp(count, program.lower[column], program.upper[column]));
      };
      keep(steps[t].producing, (state) => state === "production");
      keep(steps[t].on, (state) => state !== "idle");
    }
  });
  return counts;
}
