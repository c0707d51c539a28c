import { didYouMean } from "../../base/nearest.ts";
import { DAY_MS, MINUTE_MS } from "../../base/numbers.ts";
import { formatTime, parseTime } from "../../base/time.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import type { Plant } from "../../plant/plant.ts";
import type { AlarmList } from "../alarms/alarms.ts";
import type { DevicesById, WiredDevice } from "../estimating/wired-devices.ts";
import { refusalOf } from "../guarding/orders.ts";
import type { Selection } from "../modes.ts";
import type { Override } from "../view.ts";
import type { Action, ActionResult, Actor, PlantAction } from "./actions.ts";

/** Whatever hides a problem or overrules the plan ends by itself, so that it cannot be forgotten. */
const MAX_SHELF_MINUTES = 24 * 60;
const MAX_PIN_DAYS = 7;
const MAX_OUTAGES_PER_DEVICE = 20;

class Refusal extends Error {}

type ActionOf<T extends Action["type"]> = Extract<Action, { type: T }>;

/** Keeps what operators have decided, and judges what they ask for. */
export class OperatorDesk {
  constructor(
    private readonly plant: Plant,
    private readonly devices: DevicesById,
    private readonly alarms: Pick<AlarmList, "amend">,
    private readonly replan: (reason: string) => void,
    public selection: Selection,
    public overrides: readonly Override[],
  ) {}

  act(action: PlantAction, actor: Actor, timeMs: number): ActionResult {
    try {
      return { accepted: true, message: this.carryOut(action, actor, timeMs) };
    } catch (error) {
      if (error instanceof Refusal) return { accepted: false, message: `Refused: ${error.message}` };
      throw error;
    }
  }

  /** Drops the orders that have run out, and returns them. */
  expire(timeMs: number): Override[] {
    const ended = this.overrides.filter(({ untilMs = Infinity }) => untilMs <= timeMs);
    if (ended.length > 0) this.overrides = this.overrides.filter((order) => !ended.includes(order));
    return ended;
  }

  private carryOut(action: PlantAction, actor: Actor, timeMs: number): string {
    switch (action.type) {
      case "setMode":
        this.selection = { mode: action.mode, reason: `chosen by ${actor.name}` };
        return `Mode set to ${action.mode}`;
      case "replan":
        this.replan(`${actor.name} asked for it`);
        return "A new plan is being made";
      case "takeOutOfService":
        return this.takeOut(action, actor, timeMs);
      case "returnToService":
        this.withdraw(action.device, undefined, `${action.device} is not out of service`);
        return `${action.device} returned to service`;
      case "pin":
        return this.pin(action, actor, timeMs);
      case "unpin":
        this.withdraw(action.device, action.setpoint, `${action.device}.${action.setpoint} is not pinned`);
        return `${action.device}.${action.setpoint} released`;
      case "acknowledge":
        this.amendAlarm(action.alarm, { acknowledged: true });
        return `Alarm ${action.alarm} acknowledged`;
      case "shelve":
        if (!(action.minutes > 0 && action.minutes <= MAX_SHELF_MINUTES)) {
          throw new Refusal(`an alarm is shelved for more than 0 and at most ${MAX_SHELF_MINUTES} minutes`);
        }
        this.amendAlarm(action.alarm, { shelvedUntilMs: timeMs + action.minutes * MINUTE_MS });
        return `Alarm ${action.alarm} shelved for ${action.minutes} minutes`;
      case "unshelve":
        this.amendAlarm(action.alarm, { shelvedUntilMs: undefined });
        return `Alarm ${action.alarm} taken off the shelf`;
    }
  }

  private takeOut({ device: id, from, until }: ActionOf<"takeOutOfService">, actor: Actor, timeMs: number): string {
    this.device(id);
    const isBookedOut = (other: string): boolean => this.overrides.some(({ device, pin }) => device === other && !pin);
    const { members } = balancingGroupOf(this.plant);
    const isMember = members.some((member) => member.id === id);
    if (isMember && members.every((member) => member.id === id || isBookedOut(member.id))) {
      throw new Refusal(`${id} forms the grid, and the island cannot run without it`);
    }
    if (this.overrides.filter(({ device, pin }) => device === id && !pin).length >= MAX_OUTAGES_PER_DEVICE) {
      throw new Refusal(`${id} already has ${MAX_OUTAGES_PER_DEVICE} outages`);
    }
    const fromMs = from === undefined ? timeMs : Math.max(timeMs, this.time(from));
    const untilMs = until === undefined ? undefined : this.endAfter(fromMs, until);
    this.overrides = [...this.overrides, { device: id, fromMs, untilMs, by: actor.name }];
    this.replan(`${id} was taken out of service`);
    const start = fromMs > timeMs ? ` from ${this.show(fromMs)}` : "";
    return `${id} out of service${start} until ${untilMs === undefined ? "further notice" : this.show(untilMs)}`;
  }

  private pin({ device: id, setpoint, value, until }: ActionOf<"pin">, actor: Actor, timeMs: number): string {
    const { setpoints } = this.device(id);
    const signal = setpoints.find(({ name }) => name === setpoint);
    if (!signal)
      throw new Refusal(`${id} has no setpoint "${setpoint}"; it has ${setpoints.map(({ name }) => name).join(", ")}`);
    const refusal = refusalOf(this.plant, signal, value);
    if (refusal !== undefined) throw new Refusal(refusal);
    const untilMs = this.endAfter(timeMs, until);
    if (untilMs - timeMs > MAX_PIN_DAYS * DAY_MS) throw new Refusal(`a pin lasts at most ${MAX_PIN_DAYS} days`);

    const others = this.overrides.filter(({ device, pin }) => device !== id || pin?.setpoint !== setpoint);
    this.overrides = [...others, { device: id, pin: { setpoint, value }, fromMs: timeMs, untilMs, by: actor.name }];
    this.replan(`${id}.${setpoint} was pinned`);
    return `${id}.${setpoint} pinned at ${signal.labels?.[value] ?? `${value} ${signal.unit}`} until ${this.show(untilMs)}`;
  }

  /** Ends a device's pin of `setpoint` or, without one, all its outages. */
  private withdraw(id: string, setpoint: string | undefined, ifNone: string): void {
    this.device(id);
    const kept = this.overrides.filter(({ device, pin }) => device !== id || pin?.setpoint !== setpoint);
    if (kept.length === this.overrides.length) throw new Refusal(ifNone);
    this.overrides = kept;
    this.replan(`${id} was released`);
  }

  private amendAlarm(id: string, change: Parameters<AlarmList["amend"]>[1]): void {
    if (!this.alarms.amend(id, change)) throw new Refusal(`no alarm "${id}" is listed`);
  }

  private device(id: string): WiredDevice {
    const device = this.devices.get(id);
    if (!device) throw new Refusal(`there is no device "${id}"${didYouMean(id, this.devices.keys())}`);
    return device;
  }

  private time(text: string): number {
    const timeMs = parseTime(text, this.plant.timezone);
    if (timeMs === undefined) throw new Refusal(`expected a time such as 2026-03-25T14:00, found "${text}"`);
    return timeMs;
  }

  private endAfter(fromMs: number, until: string): number {
    const untilMs = this.time(until);
    if (untilMs <= fromMs) throw new Refusal(`the end, ${this.show(untilMs)}, is not after ${this.show(fromMs)}`);
    return untilMs;
  }

  private show(timeMs: number): string {
    return formatTime(Math.floor(timeMs / 1000) * 1000, this.plant.timezone);
  }
}
