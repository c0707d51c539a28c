import { replay } from "../physics/replay.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { SLICINGS } from "./assign.ts";
import { commit, type Commitment } from "./commit.ts";
import { isReplan, isSmall, type Job } from "./job.ts";
import { penaltiesOf, plantMw } from "./model/prices.ts";
import { Refinement, type Refined } from "./refine.ts";
import { traditional } from "./traditional.ts";
import { guessVars } from "./vars-by-rule.ts";

const RADIUS = { cold: 0.7, warm: 0.25 };
/** States are chosen again if they fall short of their promise by this share of it, and by this share of a full hour's. */
const DISAPPOINTMENT = { ofMerit: 0.002, ofReplanMerit: 0.005, ofPlantHour: 0.01 };
/** With more units than this, what a first guess gets wrong for one the others make up for. */
const FEW_UNITS = 12;
/** Choosing again takes up to this many times as long as choosing without vars. */
const SAFETY = 10;

/** The paper's method: states, currents, temperatures and every var source, for the most profit. */
export function coordinated(job: Job): Refined | undefined {
  const best = statesThenSetpoints(job);
  // A traditional plan is a coordinated one too, reached by another road.
  const other = rivalOf(job) ?? (isSmall(job) ? traditional(job) : undefined);
  if (!other || better(best, other) === best) return best;
  return better(other, new Refinement(job, structuredClone(other.schedule) as Setpoints[], RADIUS.warm).run());
}

function rivalOf({ scenario, rival }: Job): Refined | undefined {
  if (rival?.length !== scenario.steps.length) return undefined;
  const replayed = replay(scenario, rival);
  const isWhole = replayed.violations.length + replayed.shortfalls.length === 0;
  return isWhole ? { schedule: rival, replayed, merit: replayed.worth } : undefined;
}

/**
 * Vars and voltages are costly to model and seldom change a state, so states are first chosen on
 * active power and losses. If the exact network cannot deliver what that promised, they are chosen again with vars.
 */
function statesThenSetpoints(job: Job): Refined | undefined {
  const quick = commit(job, false);
  // If vars decided the last plan's states, they will most likely decide these.
  const refinement = quick && !job.bases?.statesWithVars?.some(Boolean) ? refineWithoutVars(job, quick) : undefined;
  refinement?.run(2);
  if (quick && refinement && !disappoints(job, quick, refinement.merit)) {
    const result = refinement.run();
    if (result) return result;
  }
  // Under a time limit, a valid plan in hand comes before a better one.
  if (job.deadline.secondsLeft < SAFETY * job.deadline.secondsSpent) refinement?.run();

  const thorough = commit(job, true);
  // Vars made little difference, so the next plan starts without them.
  if (quick && thorough && !disappoints(job, quick, thorough.expectedMerit)) delete job.bases?.statesWithVars;
  // Among many units a choice of states matters little, and refining a second one would double the time.
  const isMany = job.scenario.plant.electrolyzers.length > FEW_UNITS;
  const kept = isMany && thorough && refinement && thorough.expectedMerit < refinement.merit && refinement.run();
  if (kept) return kept;
  const best = thorough && refineWithVars(job, thorough);
  return best && best.merit >= (refinement?.merit ?? -Infinity) ? best : better(best, refinement?.run());
}

/** Such states come without a guess at the vars: the last plan supplies one where it can, and otherwise a rule. */
function refineWithoutVars(job: Job, commitment: Commitment): Refinement {
  const schedule = commitment.schedule();
  const changed = takeFromLastPlan(job, schedule);
  guessVars(job.scenario, schedule, changed);
  return new Refinement(
    job,
    schedule,
    changed.filter(Boolean).length < schedule.length / 2 ? RADIUS.warm : RADIUS.cold,
  );
}

/** Tries one first guess after another, for as long as the best falls short of the promise. */
function refineWithVars(job: Job, commitment: Commitment): Refined | undefined {
  let best: Refined | undefined;
  if (isReplan(job)) {
    // The last plan holds the best of the guesses that were tried before it.
    const likeLast = commitment.schedule();
    takeFromLastPlan(job, likeLast);
    best = new Refinement(job, likeLast, RADIUS.cold).run();
    if (best) return best;
  }
  for (const slicing of SLICINGS) {
    best = better(best, new Refinement(job, commitment.schedule(slicing), RADIUS.cold).run());
    if (best && (!disappoints(job, commitment, best.merit) || job.scenario.plant.electrolyzers.length > FEW_UNITS))
      break;
  }
  return best;
}

/** Copies the last plan's setpoints into the steps whose states are unchanged. Returns which steps are not. */
function takeFromLastPlan({ previous }: Job, schedule: Setpoints[]): boolean[] {
  return schedule.map(({ electrolyzers }, t) => {
    const old = previous[t];
    if (!old?.electrolyzers.every(({ state }, unit) => state === electrolyzers[unit].state)) return true;
    schedule[t] = structuredClone(old);
    return false;
  });
}

function disappoints(job: Job, { expectedMerit }: Commitment, merit: number): boolean {
  const { scenario } = job;
  const share = isReplan(job) ? DISAPPOINTMENT.ofReplanMerit : DISAPPOINTMENT.ofMerit;
  const plantHour = plantMw(scenario.plant) * penaltiesOf(scenario).energyPerMwh;
  const allowance = Math.max(share * Math.abs(expectedMerit), DISAPPOINTMENT.ofPlantHour * plantHour);
  return merit < expectedMerit - allowance;
}

function better(a: Refined | undefined, b: Refined | undefined): Refined | undefined {
  return a && (!b || a.merit >= b.merit) ? a : b;
}
