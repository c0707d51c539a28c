// What the controller says of its own work: how the loop stands, why the setpoints leave the plan, and each stack's ledger.
import { holdHours, offtakesOffPlan } from "../devices/offtake/control/flows.ts";
import { type BalancingGroup, balancingGroupOf } from "../physics/balancing-group.ts";
import { allOf, modelOf, type Plant } from "../plant/plant.ts";
import { type Readings, UnitCode } from "../plant/readings.ts";
import { totalAvailableMw } from "../plant/scenario.ts";
import { generatedMw } from "../plant/setpoints.ts";
import type { Decision } from "./cycle.ts";
import type { Present } from "./dispatching/targets.ts";
import type { Dwell } from "./estimating/dwell.ts";
import type { Estimator } from "./estimating/estimator.ts";
import type { Stacks } from "./estimating/stacks.ts";
import type { StateEstimate } from "./estimating/state-estimate.ts";
import { type Trajectory, weatherErrorMw } from "./scheduling/trajectory.ts";
import { AMPLE_NETWORK_ROOM, RESERVE, WEATHER } from "./tuning.ts";
import type { Departure, LoopStatus, StackLedger } from "./view.ts";

/** Reasons and ledgers are for people, who need them no oftener than this. */
const ACCOUNT_CYCLES = 5;

export class Account {
  private cycles = 0;
  private last?: LoopStatus;

  constructor(
    private readonly plant: Plant,
    private readonly estimator: Estimator,
    private readonly shortTimeShare: number | undefined,
  ) {}

  /** Called once in each cycle. */
  of(readings: Readings, dwell: Dwell, decision: Decision | undefined): LoopStatus {
    const { plant, estimator } = this;
    const { regulated } = decision ?? {};
    const group = decision?.estimate.group ?? balancingGroupOf(plant);
    const kept = ++this.cycles % ACCOUNT_CYCLES === 0 ? undefined : this.last;
    this.last = {
      delaySeconds: estimator.delay.measuredSeconds,
      coversLargestUnit: coversLargestUnit(readings, group, this.shortTimeShare),
      holdHours: holdHours(plant, readings),
      basePoint: regulated?.targets.base?.setpoints,
      departures: kept?.departures ?? (regulated ? departuresOf(regulated) : []),
      stacks: kept?.stacks ?? ledgersOf(plant, dwell, estimator.stacks),
    };
    return this.last;
  }
}

/** Whether the balancing group would stay within `shortTimeShare` of its rating if any one unit tripped now. */
function coversLargestUnit(
  readings: Readings,
  group: BalancingGroup,
  shortTimeShare = group.overload.brief,
): boolean | undefined {
  const { pMw, qMvar } = group.powerIn(readings);
  let worstSquared = 0;
  for (const unit of readings.electrolyzers)
    worstSquared = Math.max(worstSquared, (pMw - unit.pMw) ** 2 + (qMvar - unit.qMvar) ** 2);
  return Number.isNaN(worstSquared) ? undefined : worstSquared <= (shortTimeShare * group.ratingMva) ** 2;
}

/** Why the regulator's setpoints are not the plan's, the weightiest first. Empty if they are, but for trimming. */
function departuresOf(now: Present): Departure[] {
  const { estimate, trajectory, targets } = now;
  const { plant, standDown, restrictions } = estimate;
  if (standDown === "blind") return [{ reason: "The battery or the voltage cannot be seen" }];
  if (standDown === "stopping") return [{ reason: "The controller is stopping" }];
  const found: Departure[] = restrictions.map(({ kind, index, outOfService }) => ({
    device: allOf(plant, kind)[index].id,
    reason: outOfService ? "It is out of service" : "It is pinned, or cannot be commanded",
  }));
  if (!targets.base) found.push({ reason: "No dispatch is in force, so the regulator shares load and vars evenly" });
  if (!trajectory) return found;
  return [
    ...found,
    ...weatherDeparture(estimate, trajectory),
    ...unitDepartures(now, trajectory),
    ...storeDepartures(now, trajectory),
    ...offtakesOffPlan(plant, targets.given, trajectory.step.setpoints).map((device) => ({
      device,
      reason: "It is ramping, or held to what stock and charge could ramp down",
    })),
    ...networkDeparture(now, trajectory),
  ];
}

function weatherDeparture({ likelyMw, sizes }: StateEstimate, trajectory: Trajectory): Departure[] {
  if (Math.abs(weatherErrorMw(trajectory, likelyMw)) <= WEATHER.notableShare * sizes.plantMw) return [];
  const forecastMw = totalAvailableMw(trajectory.expected);
  return [{ reason: `Wind and sun give ${likelyMw.toFixed(1)} MW, where ${forecastMw.toFixed(1)} MW were forecast` }];
}

function unitDepartures({ estimate: { plant, dwell }, lineup }: Present, { step }: Trajectory): Departure[] {
  return plant.electrolyzers.flatMap(({ id: device }, unit) => {
    const planned = step.setpoints.electrolyzers[unit].state;
    const isPlanned = planned === "production";
    const runs = lineup.states[unit] === UnitCode.production;
    const seen = dwell.electrolyzers[unit].state;
    if (runs ? seen !== UnitCode.production : isPlanned && seen === UnitCode.starting)
      return { device, reason: "It is still starting" };
    if (lineup.states[unit] === UnitCode.standby && planned === "idle")
      return { device, reason: "It is kept warm, or started early, in case there is power for it" };
    if (runs === isPlanned) return [];
    return { device, reason: runs ? "There is power for it now" : "There is no power or no room for it now" };
  });
}

function storeDepartures({ estimate: { plant }, targets }: Present, { step }: Trajectory): Departure[] {
  return targets.stores.flatMap(({ kind, index, targetMw, ratingMva }) => {
    const steeredMw = targetMw - step.setpoints[kind][index].pMw;
    if (Math.abs(steeredMw) <= RESERVE.firmShare * ratingMva) return [];
    const reason = `It holds ${steeredMw > 0 ? "more" : "less"} charge than planned, and is steered back`;
    return { device: plant[kind][index].id, reason };
  });
}

function networkDeparture(
  { estimate: { likelyMw, sizes }, expectation: { balance } }: Present,
  { step }: Trajectory,
): Departure[] {
  const shortMw = Math.min(generatedMw(step.setpoints), likelyMw) - (likelyMw - balance.curtailedMw);
  if (balance.networkRoom >= AMPLE_NETWORK_ROOM / 2 || shortMw <= WEATHER.notableShare * sizes.plantMw) return [];
  return [
    { reason: `The network takes ${shortMw.toFixed(1)} MW less than planned, with the room that gusts now need` },
  ];
}

function ledgersOf(plant: Plant, dwell: Dwell, stacks: Stacks): StackLedger[] {
  return dwell.electrolyzers.map(({ id, runHours, starts, stops }, unit) => {
    const { purity } = modelOf(plant, unit);
    const crossover = stacks.purities[unit]?.crossover;
    return {
      id,
      runHours,
      starts,
      stops,
      voltageDriftPercent: 100 * (stacks.voltageShares[unit] - 1),
      leastCurrentKa: stacks.leastCurrentsKa[unit],
      htoPercentAtMinCurrent: purity && crossover !== undefined ? crossover * purity.htoPercentAtMinCurrent : undefined,
    };
  });
}
