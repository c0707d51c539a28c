import {
  filter,
  firstValueFrom,
  interval,
  map,
  merge,
  type Observable,
  ReplaySubject,
  startWith,
  Subject,
  Subscription,
  switchMap,
} from "rxjs";
import { HOUR_MS, SECOND_MS } from "../base/numbers.ts";
import { Forecaster } from "../forecast/forecaster.ts";
import type { Plant } from "../plant/plant.ts";
import type { Commands } from "../plant/readings.ts";
import { Account } from "./account.ts";
import { AlarmList, type Condition } from "./alarms/alarms.ts";
import { Conditions } from "./alarms/conditions.ts";
import { type Authority, AuthorityKeeper } from "./authority.ts";
import { ControlCycle, type Decision } from "./cycle.ts";
import { DispatchLoop } from "./dispatching/dispatch-loop.ts";
import { type Dwell, dwellFor, shiftDwell, trackDwell } from "./estimating/dwell.ts";
import { Estimator } from "./estimating/estimator.ts";
import { countHydrogen, type HydrogenCount } from "./estimating/hydrogen-meter.ts";
import { inForceAt } from "./estimating/restrictions.ts";
import { Stacks } from "./estimating/stacks.ts";
import type { CycleInputs } from "./estimating/state-estimate.ts";
import { Telemetry } from "./estimating/telemetry.ts";
import { troublesIn } from "./estimating/troubles.ts";
import { type WiredDevice, wireDevices } from "./estimating/wired-devices.ts";
import { Sender } from "./guarding/sender.ts";
import { freshMemory, type Memory } from "./memory.ts";
import { covers } from "./modes.ts";
import type { Action, ActionResult, Actor } from "./operators/actions.ts";
import { answer } from "./operators/answer.ts";
import { OperatorDesk } from "./operators/operator.ts";
import type { PairStatus } from "./partnership.ts";
import type { ControllerParts } from "./parts.ts";
import { PlanKeeper } from "./scheduling/plan-keeper.ts";
import { PlanningLoop } from "./scheduling/planning-loop.ts";
import { Security } from "./securing/security.ts";
import { type HandOverState, Standby } from "./standby.ts";
import { SETTLE_SECONDS, TRUST } from "./tuning.ts";
import type { AdoptedPlan, Alarm, ControllerView, Cycle, FailedPlan, JournalEntry, Snapshot } from "./view.ts";

const ITSELF: Actor = { name: "controller", via: "controller" };
/** The time of day and the monotonic clock parting by this much is a jump, not drift. */
const CLOCK_JUMP_MS = 2 * SETTLE_SECONDS * SECOND_MS;

/** The one pipeline that joins telemetry, plans and operators into setpoints. */
export class Controller implements ControllerView {
  readonly plant: Plant;
  readonly forecaster: Forecaster;
  readonly standby: Standby;
  readonly cycles$ = new ReplaySubject<Cycle>(1);
  readonly journal$ = new Subject<JournalEntry>();
  readonly plans$: Observable<AdoptedPlan>;
  readonly failedPlans$: Observable<FailedPlan>;
  readonly pairStatus?: () => PairStatus;

  private readonly cycleMs: number;
  private readonly devices: WiredDevice[];
  private readonly telemetry: Telemetry;
  private readonly keeper: PlanKeeper;
  private readonly planning: PlanningLoop;
  private readonly estimator: Estimator;
  private readonly dispatch: DispatchLoop;
  private readonly cycle: ControlCycle;
  private readonly security: Security;
  private readonly sender: Sender;
  private readonly desk: OperatorDesk;
  private readonly authority: AuthorityKeeper;
  private readonly conditions: Conditions;
  private readonly account: Account;
  private readonly running = new Subscription();
  private readonly tookOver$ = new Subject<void>();
  private alarms: AlarmList;
  private dwell: Dwell;
  private hydrogen: HydrogenCount;
  private previous?: { cycle: Cycle; monotonicMs: number };
  private windingDown = false;

  constructor(private readonly parts: ControllerParts) {
    const { plant, settings, clock, field, planner, location } = parts;
    const memory = parts.memory ?? freshMemory(plant, settings);
    this.plant = plant;
    this.cycleMs = settings.cycleSeconds * SECOND_MS;
    this.dwell = dwellFor(plant, memory.dwell);
    this.hydrogen = memory.hydrogen;
    this.devices = wireDevices(plant, field);
    const byId = new Map(this.devices.map((device) => [device.id, device]));

    const staleMs = Math.max(settings.staleSeconds * SECOND_MS, TRUST.evidenceCycles * this.cycleMs);
    this.telemetry = new Telemetry(plant, field, staleMs);
    this.forecaster = new Forecaster(plant, { correction: settings.correction, location });
    this.keeper = new PlanKeeper(planner, clock, 3 * settings.solveSeconds * SECOND_MS, memory.planCount, parts.plan);
    this.estimator = new Estimator(plant, byId, settings.cycleSeconds, new Stacks(plant, this.devices, memory.stacks));
    this.dispatch = new DispatchLoop(parts.dispatcher, clock, settings.shortTimeShare);
    const { estimator, dispatch } = this;
    this.planning = new PlanningLoop(plant, settings, estimator.calibration, byId, this.forecaster, this.keeper);
    this.cycle = new ControlCycle(plant, settings, byId, estimator, dispatch);
    this.security = new Security(plant, settings.cycleSeconds, estimator);
    this.sender = new Sender(plant, this.devices, field, this.cycleMs);
    this.alarms = this.alarmList(memory.alarms);
    const replan = (reason: string): void => this.planning.timer.want(reason, "order");
    const amend: AlarmList["amend"] = (id, change) => this.alarms.amend(id, change);
    this.desk = new OperatorDesk(plant, byId, { amend }, replan, memory.selection, memory.overrides);
    const { desk, keeper, sender, telemetry } = this;
    this.authority = new AuthorityKeeper(plant);
    this.account = new Account(plant, estimator, settings.shortTimeShare);
    this.conditions = new Conditions(parts, { telemetry, estimator, keeper, dispatch, sender });
    this.standby = new Standby({ clock, desk, keeper, timer: this.planning.timer, estimator, dispatch, sender });
    this.plans$ = merge(keeper.solves.answers$, this.standby.plans$);
    this.pairStatus = parts.partnership?.status.bind(parts.partnership);
    this.failedPlans$ = this.keeper.failed$;
  }

  start(): void {
    const { field, forecasts$, clock } = this.parts;
    const { scheduler } = clock;
    const snapshots$ = this.tookOver$.pipe(
      startWith(undefined),
      switchMap(() => interval(this.cycleMs, scheduler)),
      map(() => this.telemetry.freeze(scheduler.now())),
    );
    for (const subscription of [
      field.samples$.subscribe((samples) => this.telemetry.accept(samples, scheduler.now())),
      field.links$.subscribe((status) => this.telemetry.setLink(status)),
      field.links$.pipe(filter(({ live }) => live)).subscribe(({ link }) => this.sender.linkReturned(link)),
      field.writeResults$.subscribe((results) => this.sender.acceptResults(results)),
      forecasts$.subscribe((offers) => this.forecaster.offer(offers)),
      this.plans$.subscribe(({ id, reason }) => this.note("plan", `Plan ${id} adopted: ${reason}`)),
      this.failedPlans$.subscribe(({ message }) => {
        this.note("plan", `The solve failed: ${message}`);
        this.planning.timer.want("the last solve failed", "retry");
      }),
      this.dispatch.solves.answers$.subscribe(),
      snapshots$.subscribe((snapshot) => this.attemptCycle(snapshot)),
    ]) {
      this.running.add(subscription);
    }
  }

  stop(): void {
    this.running.unsubscribe();
  }

  get solving(): boolean {
    return this.keeper.solves.busy$.value || this.dispatch.solves.busy$.value;
  }

  async solved(): Promise<void> {
    for (const { solves } of [this.keeper, this.dispatch])
      await firstValueFrom(solves.busy$.pipe(filter((busy) => !busy)));
  }

  act(action: Action, actor: Actor): Promise<ActionResult> {
    const { clock, commit, partnership } = this.parts;
    return answer(action, {
      commit,
      partnership,
      carryOut: (order) => this.desk.act(order, actor, clock.epochMs()),
      journal: ({ message, accepted }) => this.note("action", message, { actor, action, accepted }),
    });
  }

  /** On a standby: takes up what the active side remembers. */
  follow(memory: Memory, handOver?: HandOverState): void {
    this.dwell = dwellFor(this.plant, memory.dwell);
    this.hydrogen = memory.hydrogen;
    this.standby.follow(memory, handOver);
  }

  /** A side that takes over runs a cycle at once, so that the plant's heartbeat does not wait for its timer. */
  roleChanged(): void {
    const { scheduler } = this.parts.clock;
    const status = this.pairStatus?.();
    if (status) this.note("mode", `${status.name} is ${status.role}: ${status.reason}`);
    this.cycle.letGo();
    this.sender.standBy();
    if (status?.role !== "active") return;
    this.alarms = this.alarmList(this.memory().alarms);
    this.standby.takeOver();
    this.tookOver$.next();
    this.attemptCycle(this.telemetry.freeze(scheduler.now()));
  }

  note(kind: JournalEntry["kind"], message: string, more?: Partial<JournalEntry>): void {
    this.journal$.next({ timeMs: this.parts.clock.epochMs(), kind, actor: ITSELF, message, ...more });
  }

  /** Ramps the units to standby, with generation following, ahead of a stop. */
  windDown(): void {
    this.windingDown = true;
  }

  /** Raises an alarm for a part outside the controller, such as the disk; or, without a condition, clears it. */
  report(id: string, condition?: Omit<Condition, "id">): void {
    if (condition) this.conditions.reported.set(id, { id, ...condition });
    else this.conditions.reported.delete(id);
  }

  memory(): Memory {
    const { desk, dwell, hydrogen } = this;
    return {
      selection: desk.selection,
      overrides: desk.overrides,
      alarms: this.standby.allAlarms(this.alarms.listed),
      dwell,
      stacks: this.estimator.stacks.learnt(),
      hydrogen,
      planCount: this.keeper.count,
    };
  }

  private attemptCycle(snapshot: Snapshot): void {
    const monotonicMs = this.parts.clock.scheduler.now();
    try {
      const cycle = this.runCycle(snapshot, monotonicMs, this.parts.clock.epochMs());
      if (cycle.mode !== this.previous?.cycle.mode) this.note("mode", `Mode is ${cycle.mode}: ${cycle.modeReason}`);
      this.previous = { cycle, monotonicMs };
      this.cycles$.next(cycle);
    } catch (error) {
      if (!this.parts.onCycleError) throw error;
      this.parts.onCycleError(error);
    }
  }

  private runCycle(snapshot: Snapshot, monotonicMs: number, timeMs: number): Cycle {
    const { desk, keeper, sender } = this;
    const { readings } = snapshot;
    const count = (this.previous?.cycle.count ?? 0) + 1;
    this.keepTime(snapshot, monotonicMs, timeMs);

    const troubles = troublesIn(snapshot, this.devices, (device) => sender.ignoring(device, monotonicMs));
    const adopted = keeper.current && covers(keeper.current.plan, timeMs) ? keeper.current : undefined;
    const pair = this.pairStatus?.();
    const isStandby = pair?.role === "standby";
    const lack = keeper.current ? "the last plan has run out" : "there is no plan yet";
    const authority = this.authority.decide({
      monotonicMs,
      readings,
      dwell: this.dwell,
      troubles,
      isStandby,
      selection: desk.selection,
      noPlan: adopted || !this.parts.settings.planner ? undefined : lack,
      lastCommands: this.previous?.cycle.commands,
    });
    const { mode, conduct } = authority;
    const isHandsOff = conduct === "holding" || conduct === "yielding";
    const heartbeat = (this.previous?.cycle.heartbeat ?? 0) + (isHandsOff || isStandby ? 0 : 1);
    const security = this.security.observe(readings, monotonicMs);
    let decision: Decision | undefined;
    if (isHandsOff) {
      this.cycle.letGo();
      if (conduct === "yielding" && !isStandby) sender.release(heartbeat);
      sender.forgetAll();
    } else if (conduct === "commanding") {
      decision = this.command({ nowMs: timeMs, monotonicMs, readings, troubles }, authority, adopted, heartbeat);
    }

    const commands: Commands | undefined = isHandsOff ? this.previous?.cycle.commands : decision?.commands;
    const loop = this.account.of(readings, this.dwell, decision);
    this.alarms.update(this.conditions.now(snapshot, troubles, loop, security, authority), monotonicMs, timeMs);
    if (isStandby) this.standby.mirrorOperators(this.alarms);
    return {
      pair,
      count,
      heartbeat,
      timeMs,
      snapshot,
      mode,
      modeReason: authority.reason,
      commands,
      loop,
      security,
      plan: keeper.current,
      dispatched: commands !== undefined && mode !== "shadow" && conduct !== "yielding" && !isStandby,
      alarms: this.alarms.listed,
      overrides: desk.overrides,
      hydrogenTodayKg: this.hydrogen.todayKg,
      hydrogenTotalKg: this.hydrogen.totalKg,
    };
  }

  private command(
    seen: Pick<CycleInputs, "nowMs" | "monotonicMs" | "readings" | "troubles">,
    authority: Authority,
    plan: AdoptedPlan | undefined,
    heartbeat: number,
  ): Decision {
    const { nowMs, monotonicMs, readings, troubles } = seen;
    const { desk, sender, planning, dwell, windingDown } = this;
    const pair = this.pairStatus?.();
    const isStandby = pair?.role === "standby";
    const orders = inForceAt(desk.overrides, nowMs);
    const standDown = windingDown ? "stopping" : authority.standsDown ? "blind" : undefined;
    const inputs = { nowMs, monotonicMs, readings, troubles, dwell, orders, standDown } as const;
    const decision = this.cycle.run(inputs, isStandby ? "shadow" : authority.mode, plan);

    if (isStandby) sender.standBy();
    else if (authority.mode === "shadow") sender.release(heartbeat);
    else sender.dispatch(decision.commands, this.security.writes(readings, monotonicMs), heartbeat, seen);

    planning.observe(decision.estimate);
    // While the active side is heard, it plans round whatever comes up.
    if (isStandby && pair.active !== undefined) planning.plannedRound = troubles;
    if (!authority.isBlind && !windingDown && !isStandby)
      planning.planIfDue(decision.estimate, decision.trajectory, desk.overrides);
    return decision;
  }

  /** Brings everything that counts time up to this cycle. */
  private keepTime({ readings }: Snapshot, monotonicMs: number, timeMs: number): void {
    const { plant, previous } = this;
    const elapsedMs = previous ? monotonicMs - previous.monotonicMs : 0;
    const jumpMs = previous ? timeMs - previous.cycle.timeMs - elapsedMs : 0;
    if (Math.abs(jumpMs) > CLOCK_JUMP_MS) {
      this.dwell = shiftDwell(this.dwell, jumpMs);
      this.planning.timer.want("the system clock jumped", "order");
    }
    this.dwell = trackDwell(this.dwell, readings, timeMs, elapsedMs / HOUR_MS);
    this.hydrogen = countHydrogen(plant, this.hydrogen, readings, timeMs, elapsedMs / HOUR_MS);
    for (const { device, pin } of this.desk.expire(timeMs)) {
      const what = pin ? `The pin of ${device}.${pin.setpoint}` : `The outage of ${device}`;
      this.note("action", `${what} has ended`);
      this.planning.timer.want(`an order for ${device} ended`, "event");
    }
  }

  private alarmList(saved: readonly Alarm[]): AlarmList {
    return new AlarmList(saved, (event, alarm) => this.note("alarm", `Alarm ${event}: ${alarm.message}`, { alarm }));
  }
}
