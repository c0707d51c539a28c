import { guessRectifierTaps } from "../devices/electrolyzer/constraints/tap-guess.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { commit } from "./commit.ts";
import { onOneBus } from "./equivalent.ts";
import type { Job } from "./job.ts";
import { type Refined, Refinement } from "./refine.ts";
import { guessVars } from "./vars-by-rule.ts";

/**
 * The method that the paper compares with. States and currents are scheduled for active power alone, with no network.
 * The network then comes back, and all running units give up the same share of their load as far as it requires.
 */
export function traditional(job: Job): Refined | undefined {
  const scenario = onOneBus(job.scenario);
  const alone = { ...job, scenario, bases: undefined, deadline: job.deadline.share(0.5) };
  const guess = commit(alone, false)?.schedule();
  const firstStage = guess && new Refinement(alone, guess, 1, { ignoreVars: true }).run()?.schedule;
  if (!firstStage) return undefined;
  const schedule = structuredClone(firstStage) as Setpoints[];
  guessRectifierTaps(job.scenario, schedule);
  guessVars(
    job.scenario,
    schedule,
    schedule.map(() => true),
  );
  return new Refinement(job, schedule, 1, { firstStage }).run();
}
