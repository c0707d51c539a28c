// The dispatch: the plan's own problem, for one short step from the measured state, with the units' states given.
import { sumOf } from "../base/numbers.ts";
import { balancingGroupOf } from "../physics/balancing-group.ts";
import type { BasePoint, Choice, Dispatcher, DispatchRequest } from "../plant/base-point.ts";
import { modelOf } from "../plant/plant.ts";
import { GENERATOR_KINDS } from "../plant/series.ts";
import { copyOf } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";
import { Deadline } from "./deadline.ts";
import { loadHighs } from "./highs.ts";
import { improve, type Improvement, type Rules } from "./improve.ts";
import type { Job } from "./job.ts";
import type { Point } from "./model/chords.ts";
import { penaltiesOf, ratedMw } from "./model/prices.ts";
import { settle } from "./settle.ts";

const TIME_LIMIT_SECONDS = 10;
const MAX_ROUNDS = 5;
/** A gain under this share of the energy moved is not worth moving for, and still less for leaving a plan that came true. */
const FRICTION = { free: 0.002, planned: 0.04 };
/**
 * Where vars are short, a large shift of load between units gains a little. So where the plan came true, a current more
 * than this share over the plan's pays this share of what it earns.
 */
const OVER_PLAN = { share: 0.01, price: 0.7 };
const RADIUS = { first: 0.3, shrink: 0.4 };
/** The regulator trims off what is left once the program and the exact equations agree to this share of the converter. */
const AGREEMENT = 0.02;
/**
 * Prices as shares of the most that hydrogen earns from energy. Charge beyond the plan's course is worth less than
 * hydrogen and more than nothing. Charge short of it is dearer than hydrogen, so it is spent only to avoid a stop.
 */
export const CHARGE_WORTH = { gained: 0.3, spent: 1.5 };
/** A marginal price under this share is none, and two that differ by less are the same. */
const NEXT_TO_NOTHING = 0.1;

interface Solved {
  readonly point: Point;
  readonly step: Improvement;
  readonly meritPerHour: number;
}

/** A dispatcher that solves in this thread. */
export const dispatch: Dispatcher = async (request) => {
  const { scenario, choices } = request;
  const job = { scenario, withSolver: await loadHighs(), deadline: new Deadline(TIME_LIMIT_SECONDS), previous: [] };
  const solved = choices.flatMap((choice) => solve(job, choice, keepingCourse(request, choice)) ?? []);
  if (solved.length === 0) throw new Error("the present has no solution");
  return basePointOf(
    job,
    solved.reduce((best, other) => (other.meritPerHour > best.meritPerHour ? other : best)),
  );
};

function keepingCourse({ coursesMw }: DispatchRequest, { cameTrue }: Choice): Rules {
  return {
    present({ program, penalties, scenario }, storages, units) {
      const perMw = penalties.energyPerMwh * scenario.steps[0].hours;
      for (const { place, charge, discharge } of storages) {
        const gained = program.variable("gained", 0, Infinity, CHARGE_WORTH.gained * perMw);
        const spent = program.variable("spent", 0, Infinity, -CHARGE_WORTH.spent * perMw);
        program.equal(discharge.minus(charge), spent.minus(gained).plus(coursesMw[place.index]));
      }
      for (const { place, currentKa } of units) {
        const plannedKa = cameTrue?.electrolyzers[place.index].currentKa;
        if (!plannedKa) continue;
        const { maxCurrentKa } = modelOf(scenario.plant, place.index);
        const perKa = (perMw * ratedMw(scenario.plant, place.index)) / maxCurrentKa;
        const over = program.variable("over_plan", 0, Infinity, -OVER_PLAN.price * perKa);
        program.atMost(currentKa.minus(over), plannedKa + OVER_PLAN.share * maxCurrentKa);
      }
    },
  };
}

function solve(job: Job, { setpoints, costPerHour, cameTrue }: Choice, rules: Rules): Solved | undefined {
  const { scenario } = job;
  const { storages } = scenario.plant;
  const former = balancingGroupOf(scenario.plant).lead.index;
  const directions = storages.map(() => [0]);
  const friction = cameTrue ? FRICTION.planned : FRICTION.free;
  let point = settle(scenario, [copyOf(setpoints)]);
  let solved: Solved | undefined;
  let lastErrorMva = Infinity;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const radius = RADIUS.first * RADIUS.shrink ** round;
    const near = {
      radius,
      stiffness: friction * 2 ** (round + 1),
      friction,
      stepsFixed: round > 0,
      directions,
    };
    const step = improve(job, { ...point, ...near }, rules, solved?.step.basis);
    if (!step) break;
    const [found] = step.schedule;
    for (const { index } of step.bothWays) directions[index][0] = found.storages[index].pMw > 0 ? 1 : -1;
    // Part of a step is asked for only where a limit binds, so it is rounded away from where the bank stands.
    found.capacitorBanks.forEach((bank, index) => {
      const change = bank.steps - scenario.state.capacitorBanks[index].steps;
      bank.steps = Math.round(bank.steps + 0.3 * Math.sign(change));
    });
    const expected = { ...found.storages[former] };
    point = settle(scenario, step.schedule, step.targetC);
    solved = { point, step, meritPerHour: step.objective / scenario.steps[0].hours - costPerHour };

    const { pMw, qMvar } = found.storages[former];
    const errorMva = Math.hypot(pMw - expected.pMw, qMvar - expected.qMvar);
    const agrees = errorMva < AGREEMENT * storages[former].converterMva && step.bothWays.length === 0;
    if (agrees || Math.abs(errorMva - lastErrorMva) < 0.1 * errorMva) break;
    lastErrorMva = errorMva;
  }
  return solved?.point.replayed.flows[0].solved ? solved : undefined;
}

/** Prices that differ from bus to bus show where the network binds. */
function basePointOf({ scenario }: Job, { point, step }: Solved): BasePoint {
  const { busOf } = topologyOf(scenario.plant);
  const [setpoints] = point.schedule;
  const { perMwh, perMvarh } = step.marginal[0];
  const little = NEXT_TO_NOTHING * penaltiesOf(scenario).energyPerMwh;
  const unwanted = GENERATOR_KINDS.flatMap((kind) => busOf[kind].map((bus) => perMwh[bus] < little));
  const isFull = unwanted.every(Boolean);
  const producing = busOf.electrolyzers.filter((_, unit) => setpoints.electrolyzers[unit].state === "production");
  const cheapest = Math.min(...producing.map((bus) => perMwh[bus]));
  return {
    setpoints,
    voltagesPu: point.replayed.flows[0].voltagesPu,
    isFull,
    isShortOfVars: sumOf(producing, (bus) => perMvarh[bus]) > little * producing.length,
    heldGenerators: unwanted.map((held) => held && !isFull),
    heldUnits: busOf.electrolyzers.map((bus) => perMwh[bus] > cheapest + little / 2),
    starved: step.starved.map(({ index }) => index).filter((unit) => setpoints.electrolyzers[unit].currentKa > 0),
  };
}
