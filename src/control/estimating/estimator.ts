import { sumOf } from "../../base/numbers.ts";
import { type BalancingGroup, balancingGroupOf } from "../../physics/balancing-group.ts";
import { entryOf } from "../../physics/devices.ts";
import { pinsIn } from "../../physics/restrictions.ts";
import { byKind, CONDITION_KINDS, type Plant } from "../../plant/plant.ts";
import { timingsOf } from "../../plant/protection.ts";
import type { Commands, Readings } from "../../plant/readings.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import type { PlantState } from "../../plant/state.ts";
import type { Observation } from "../device-control.ts";
import { CONTROL } from "../devices.ts";
import { Availability } from "./availability.ts";
import { Calibration } from "./calibration.ts";
import { LoopDelay } from "./loop-delay.ts";
import { groupByBalance, unmeteredIn, unseenSupply } from "./power-balance.ts";
import { Residuals } from "./residuals.ts";
import { Responses } from "./responses.ts";
import { restrictionsOf, withOrders } from "./restrictions.ts";
import { type Sizes, sizesOf } from "./sizes.ts";
import type { Stacks } from "./stacks.ts";
import { StartingPoint } from "./starting-point.ts";
import { type CycleInputs, type Expectation, type StateEstimate, UNDISTURBED } from "./state-estimate.ts";
import { Swings } from "./swings.ts";
import type { DevicesById } from "./wired-devices.ts";

/** Makes each cycle's estimate, and keeps what is learnt from one to the next. */
export class Estimator {
  readonly sizes: Sizes;
  readonly calibration: Calibration;
  readonly delay: LoopDelay;
  readonly residuals: Residuals;
  /** The last one made. */
  latest?: StateEstimate;
  /** The share of the balancing group's rating that security asks to be kept free, beside the margins. */
  securityShare = 0;

  private readonly weather: Availability[];
  private readonly swings: Swings;
  private readonly responses: Responses;
  private readonly start: StartingPoint;
  private expected?: Expectation;
  private unseenCount = 0;

  constructor(
    private readonly plant: Plant,
    private readonly devices: DevicesById,
    private readonly cycleSeconds: number,
    readonly stacks: Stacks,
  ) {
    this.sizes = sizesOf(plant);
    this.weather = this.sizes.sources.map(({ ratedMw }) => new Availability(ratedMw, timingsOf(plant)));
    this.calibration = new Calibration(plant, this.sizes.pivot, stacks.voltageShares);
    this.delay = new LoopDelay(plant, cycleSeconds);
    this.residuals = new Residuals(plant, this.sizes, cycleSeconds, this.delay);
    this.swings = new Swings(this.weather, cycleSeconds);
    this.responses = new Responses(plant, this.sizes, cycleSeconds);
    this.start = new StartingPoint(plant);
  }

  /** Where the regulator last left the plant. */
  get expectedPoint(): Setpoints | undefined {
    return this.expected?.point;
  }

  estimate(inputs: CycleInputs): StateEstimate {
    const { plant, sizes, cycleSeconds, weather, stacks, calibration, residuals } = this;
    const { nowMs, monotonicMs, readings, dwell, troubles, orders, standDown } = inputs;
    const { last, held } = this.start.from(readings, troubles);
    const imposed = restrictionsOf(troubles, held);
    const restrictions = withOrders(imposed, orders, this.devices);
    const group = balancingGroupOf(plant, restrictions);

    const state = stateFrom({
      plant,
      readings,
      last,
      dwell,
      nowMs,
      cycleSeconds,
      before: this.latest?.state,
      point: this.expected?.point,
    });
    const temperaturesC = state.electrolyzers.map(({ temperatureC }) => temperatureC);
    const nominal = this.responses.atNominalFrequency(readings, last);
    this.delay.observe(nominal, this.start.areUnitsFollowing(troubles) ? last : undefined);
    this.observeWeather(nominal, last);
    stacks.observe(readings, temperaturesC, cycleSeconds);
    calibration.observe(readings, temperaturesC, cycleSeconds);
    this.observeResiduals(nominal, last, group);

    this.latest = {
      nowMs,
      monotonicMs,
      readings,
      dwell,
      troubles,
      orders,
      standDown,
      cycleSeconds,
      plant,
      calibrated: calibration.plant,
      sizes,
      group,
      state,
      temperaturesC,
      leastCurrentsKa: stacks.leastCurrentsKa,
      weather,
      likelyMw: sumOf(weather, ({ likelyMw }) => likelyMw || 0),
      swingMw: this.swings.swingMw,
      changeMw: this.swings.changeMw,
      diversity: this.swings.diversity,
      responseGain: this.responses.loadGain(group, readings),
      delaySeconds: this.delay.seconds,
      margins: residuals.margins(group, this.securityShare),
      unexplained: residuals.unexplained,
      balance: this.expected?.balance ?? UNDISTURBED,
      last,
      imposed,
      restrictions,
      pins: (kind, index) => pinsIn(restrictions, kind, index),
    };
    return this.latest;
  }

  /** What this cycle has made of its estimate. Without an expectation, the commands are not the regulator's. */
  conclude(inForce: Commands | undefined, expectation: Expectation | undefined): void {
    this.start.inForce = inForce;
    this.expected = expectation;
    if (inForce && expectation) this.residuals.expect(expectation);
    else this.residuals.forget();
  }

  /** On taking the plant up, what devices out of reach are doing cannot wait to be learnt. */
  takeUp({ readings, troubles, group }: StateEstimate): void {
    const unmetered = unmeteredIn(readings);
    const lost = [...troubles]
      .filter(([, { cause }]) => cause === "unheard" || cause === "unreachable")
      .map(([device]): object => entryOf(readings, device));
    // One that still obeys is about to change.
    if (unmetered.length === 0 || !unmetered.every((meter) => lost.includes(meter))) return;
    Object.assign(this.residuals.unexplained, unseenSupply(this.plant, group, readings, this.sizes.pivot));
  }

  private observeWeather(readings: Readings, last: Commands): void {
    const { cycleSeconds, weather } = this;
    const lateCycles = Math.ceil(this.delay.mostSeconds / cycleSeconds);
    this.sizes.sources.forEach(({ kind, index }, source) => {
      weather[source].observe(readings[kind][index], last[kind][index].limitMw, cycleSeconds, lateCycles);
    });
    this.swings.observe(this.delay.seconds + cycleSeconds);
  }

  private observeResiduals(readings: Readings, last: Commands, group: BalancingGroup): void {
    // What a device did unseen was learnt as unexplained. Once it is seen again, that would count twice.
    const unseenCount =
      sumOf(readings.electrolyzers, ({ state }) => Number(Number.isNaN(state))) +
      sumOf(this.weather, ({ isSeen }) => Number(!isSeen));
    if (unseenCount < this.unseenCount) this.residuals.forget();
    this.unseenCount = unseenCount;

    const metered = group.powerIn(readings);
    const isMetered = !Number.isNaN(metered.pMw + metered.qMvar);
    const leadPu = entryOf(last, group.lead).voltagePu;
    const supplied = isMetered ? metered : groupByBalance(this.plant, group, readings, leadPu);
    this.residuals.observe(readings, supplied, this.responses.reliefMw);
  }
}

function stateFrom(seen: Observation): PlantState {
  return byKind(CONDITION_KINDS, (kind) =>
    seen.readings[kind].map((_, index) => CONTROL[kind].condition!(seen, index)),
  ) as PlantState;
}
