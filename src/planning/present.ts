// The dispatch: the plan's own problem, for one short step from the measured state, with the units' states given.
import { sumOf } from "../base/numbers.ts";
import { balancingGroupOf } from "../physics/balancing-group.ts";
import { rolesOf } from "../physics/devices.ts";
import { positionIn, setPosition } from "../physics/stepped.ts";
import type { BasePoint, Choice, Dispatcher, DispatchRequest } from "../plant/base-point.ts";
import type { Scenario } from "../plant/scenario.ts";
import { GENERATOR_KINDS } from "../plant/series.ts";
import { copyOf, type Setpoints } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";
import { Deadline } from "./deadline.ts";
import { loadHighs } from "./highs.ts";
import { improve, type Improvement, type Rules } from "./improve.ts";
import type { Job } from "./job.ts";
import type { Point } from "./model/chords.ts";
import { penaltiesOf } from "./model/prices.ts";
import { TAP_BIAS } from "./refine.ts";
import { settle } from "./settle.ts";

const TIME_LIMIT_SECONDS = 10;
const MAX_ROUNDS = 5;
/** A gain under this share of the energy moved is not worth moving for. */
const FRICTION = 0.002;
const ROUND_AWAY = 0.3;
const RADIUS = { first: 0.3, shrink: 0.4 };
/** The regulator trims off what is left once the program and the exact equations agree to this share of the converter. */
const AGREEMENT = 0.02;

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
  const solved = choices.flatMap((choice) => solve(job, choice, atMarginalValues(request)) ?? []);
  if (solved.length === 0) throw new Error("the present has no solution");
  return basePointOf(
    job,
    solved.reduce((best, other) => (other.meritPerHour > best.meritPerHour ? other : best)),
  );
};

/** The step earns what it makes, and also the worth of the charge and the heat that it leaves to the steps after it. */
function atMarginalValues({ targetsMw, values }: DispatchRequest): Rules {
  return {
    present({ program, scenario, penalties }, storages, units) {
      const [{ hours }] = scenario.steps;
      // Charge that the plan has no use for is still better than curtailing, since the forecast may be wrong.
      const perMwhGained = Math.max(values.perMwhGained, (NEXT_TO_NOTHING / 2) * penalties.energyPerMwh);
      for (const { place, charge, discharge } of storages) {
        const gained = program.variable("gained", 0, Infinity, perMwhGained * hours);
        const spent = program.variable("spent", 0, Infinity, -Math.max(values.perMwhSpent, perMwhGained) * hours);
        program.equal(discharge.minus(charge), spent.minus(gained).plus(targetsMw[place.index]));
      }
      for (const { place, endC } of units) program.earn(endC, values.perKelvin[place.index]);
    },
  };
}

/** A part of a step is asked for only where a limit binds, so it is rounded away from where the device stands. */
function roundSteps({ plant, state }: Scenario, setpoints: Setpoints): void {
  for (const device of rolesOf(plant).stepped) {
    const position = positionIn(setpoints, device);
    const away =
      device.kind === "electrolyzers" ? TAP_BIAS : ROUND_AWAY * Math.sign(position - positionIn(state, device));
    setPosition(setpoints, device, Math.round(position + away) + 0);
  }
}

function solve(job: Job, { setpoints, costPerHour }: Choice, rules: Rules): Solved | undefined {
  const { scenario } = job;
  const { storages } = scenario.plant;
  const { lead, ratingMva } = balancingGroupOf(scenario.plant, scenario.steps[0].restrictions);
  const directions = storages.map(() => [0]);
  let point = settle(scenario, [copyOf(setpoints)]);
  let solved: Solved | undefined;
  let lastErrorMva = Infinity;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const radius = RADIUS.first * RADIUS.shrink ** round;
    const near = {
      radius,
      stiffness: FRICTION * 2 ** (round + 1),
      friction: FRICTION,
      stepsFixed: round > 0,
      directions,
    };
    const step = improve(job, { ...point, ...near }, rules, solved?.step.basis);
    if (!step) break;
    const [found] = step.schedule;
    for (const { index } of step.bothWays) directions[index][0] = found.storages[index].pMw > 0 ? 1 : -1;
    roundSteps(scenario, found);
    const expected = { ...found[lead.kind][lead.index] };
    point = settle(scenario, step.schedule, step.targetC);
    solved = { point, step, meritPerHour: step.objective / scenario.steps[0].hours - costPerHour };

    const { pMw, qMvar } = found[lead.kind][lead.index];
    const errorMva = Math.hypot(pMw - expected.pMw, qMvar - expected.qMvar);
    const agrees = errorMva < AGREEMENT * ratingMva && step.bothWays.length === 0;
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
    heldSources: unwanted.map((held) => held && !isFull),
    heldUnits: busOf.electrolyzers.map((bus) => perMwh[bus] > cheapest + little / 2),
    starved: step.starved.map(({ index }) => index).filter((unit) => setpoints.electrolyzers[unit].currentKa > 0),
  };
}
