import { replay } from "../physics/replay.ts";
import { currentRangeKa } from "../physics/replay-limits.ts";
import { sumOf } from "../plant/numbers.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";
import { commit, type Commitment, type Detail } from "./commit.ts";
import { Dispatch, type Dispatched } from "./dispatch.ts";
import type { Job } from "./job.ts";
import { penaltiesOf, plantMw } from "./model/prices.ts";
import { guessVars } from "./vars-by-rule.ts";

const RADIUS = { cold: Number(process.env.R0 ?? 0.7), warm: Number(process.env.RW ?? 0.28) };
/** States are chosen again if they fall short of their promise by this share of it, and by this share of a full hour's. */
const DISAPPOINTMENT = { ofMerit: 0.004, ofPlantHour: 0.01 };
/** Vars are short where one Mvar is worth this many MW. */
const DEAR_VARS = 0.06;
/** In a re-plan, this many steps at the horizon's end get the whole network if it was at its limit there. */
const NEW_STEPS = Number(process.env.NS ?? 4);

/**
 * The paper's method. States are chosen on active power and losses first. If the exact network then delivers what
 * that promised, vars did not matter to the states; if not, they are chosen again with vars in the steps that lack them.
 */
export function coordinated(job: Job): Dispatched | undefined {
  const detail = detailFromPrevious(job);
  const first = commit(job, detail);
  if (!first) return undefined;
  const dispatch = dispatchFrom(job, first, detail);
  dispatch.run(2);
  const withVars = stepsShortOfVars(job, first, dispatch);
  if (!withVars?.some((needed, t) => needed && !detail.withVars[t])) return dispatch.run();

  const second = commit(job, { withVars });
  const better = second && dispatchFrom({ ...job, previous: [] }, second, { withVars }).run();
  if (better && better.merit >= dispatch.merit) return better;
  const other = dispatch.run();
  return better && !(other && other.merit > better.merit) ? better : other;
}

/** Starts from the last plan's setpoints in every step whose states are unchanged. */
function dispatchFrom(job: Job, { schedule }: Commitment, { withVars }: Detail): Dispatch {
  const unchanged = schedule.map(({ electrolyzers }, t) => {
    const old = job.previous[t];
    if (withVars[t] || !old?.electrolyzers.every(({ state }, unit) => state === electrolyzers[unit].state))
      return false;
    schedule[t] = structuredClone(old);
    return true;
  });
  guessVars(
    job.scenario,
    schedule,
    unchanged.map((kept, t) => !kept && !withVars[t]),
  );
  return new Dispatch(
    job,
    schedule,
    unchanged.filter(Boolean).length > schedule.length / 2 ? RADIUS.warm : RADIUS.cold,
  );
}

/** The steps to model with vars, if the dispatch falls short of what its states promised. */
function stepsShortOfVars(
  { scenario }: Job,
  { expectedMerit }: Commitment,
  { last, merit }: Dispatch,
): boolean[] | undefined {
  if (!last) return scenario.steps.map(() => true);
  const { energyPerMwh } = penaltiesOf(scenario);
  const allowance = Math.max(
    DISAPPOINTMENT.ofMerit * Math.abs(expectedMerit),
    DISAPPOINTMENT.ofPlantHour * plantMw(scenario.plant) * energyPerMwh,
  );
  if (merit > expectedMerit - allowance) return undefined;
  const dear = last.marginal.map(({ perMvarh }) =>
    perMvarh.some((value) => Math.abs(value) > DEAR_VARS * energyPerMwh),
  );
  // Load that is moved out of those steps must not land in others that would then be as short.
  const loadsKa = last.schedule.map(({ electrolyzers }) => sumOf(electrolyzers, ({ currentKa }) => currentKa));
  const heavyKa = 0.7 * Math.min(...loadsKa.filter((_, t) => dear[t]));
  return dear.map((isDear, t) => isDear || loadsKa[t] > heavyKa);
}

/** Where the voltage held the last plan back, its output stands in for the network. */
function detailFromPrevious({ scenario, previous }: Job): Detail {
  const { plant, steps } = scenario;
  const gap = previous.indexOf(undefined);
  const known = previous.slice(0, gap < 0 ? undefined : gap) as Setpoints[];
  const { busOf } = topologyOf(plant);
  const mostKgPerH = replay(scenario, known).outcomes.map(({ voltagesPu, hydrogenKg }, t) => {
    const floorPu = plant.network.minVoltagePu + (steps[t].voltageMarginPu ?? 0) + 0.002;
    const units = known[t].electrolyzers;
    const sagging = units.some(
      ({ state }, unit) => state === "production" && voltagesPu[busOf.electrolyzers[unit]] < floorPu,
    );
    const heldBack = units.some(
      ({ state, currentKa }, unit) => state !== "idle" && currentKa < 0.95 * currentRangeKa(scenario, unit, t)[1],
    );
    return sagging && heldBack && !steps[t].restrictions?.length ? hydrogenKg / steps[t].hours : undefined;
  });
  const firstNew = known.length - NEW_STEPS;
  const endsHeldBack = mostKgPerH.slice(firstNew).some((most) => most !== undefined);
  const withVars = steps.map((_, t) => endsHeldBack && t >= firstNew);
  return { withVars, mostKgPerH: mostKgPerH.map((most, t) => (withVars[t] ? undefined : most)) };
}
