// What the controller may do in a cycle: its mode, and whether it commands the plant at all.
import { SECOND_MS } from "../base/numbers.ts";
import { balancingGroupOf } from "../physics/balancing-group.ts";
import type { Plant } from "../plant/plant.ts";
import { type Commands, type Readings, UnitCode } from "../plant/readings.ts";
import type { Dwell } from "./estimating/dwell.ts";
import type { Troubles } from "./estimating/troubles.ts";
import { blindness, canStandDown, Lasting, type Selection } from "./modes.ts";
import { ALARM_MARGIN, SETTLE_SECONDS } from "./tuning.ts";
import type { Mode } from "./view.ts";

export interface AuthorityInputs {
  readonly monotonicMs: number;
  readonly readings: Readings;
  readonly dwell: Dwell;
  readonly troubles: Troubles;
  readonly selection: Selection;
  /** Why there is no plan to follow, if one is wanted. */
  readonly noPlan?: string;
  readonly lastCommands?: Commands;
  readonly isStandby: boolean;
}

export interface Authority {
  readonly mode: Mode;
  readonly reason: string;
  /**
   * `waiting`: the plant has not been heard from, so nothing is written. `holding`: no setpoint changes and the heartbeat
   * stops, so that the plant's watchdog takes it down. `yielding`: likewise, and the plant's own control is given it.
   */
  readonly conduct: "commanding" | "waiting" | "holding" | "yielding";
  /** The battery or the voltage is unseen in this cycle. */
  readonly isBlind: boolean;
  /** Units are taken to standby for that, until it has been over for a while. */
  readonly standsDown: boolean;
}

export class AuthorityKeeper {
  private blind = new Lasting();
  private readonly stranded = new Lasting();
  private last?: Authority;
  private readyAtMs = Infinity;
  private overloadedSinceMs = Infinity;

  constructor(private readonly plant: Plant) {}

  decide(now: AuthorityInputs): Authority {
    const { monotonicMs, readings, dwell, troubles, selection } = now;
    const blind = blindness(this.plant, readings);
    const isBlind = blind !== undefined;
    // A standby that cannot see starts afresh when it can, as after a restart, and so sheds nothing on taking over.
    if (now.isStandby && isBlind) {
      this.readyAtMs = Infinity;
      this.blind = new Lasting();
    }
    const isReady = this.isReady(troubles, isBlind, monotonicMs);
    // Links return one by one, and a plant that was let go cannot be taken up while part of it is unknown.
    const isStuck = (isBlind || this.blind.reason !== undefined) && !canStandDown(readings, dwell, troubles);
    const stillHeld =
      isStuck && this.last?.conduct === "holding" ? "units or generators are still out of reach" : undefined;
    // Before the plant is first heard there is nothing to recover from, and a restart must not shed its load.
    const lately = this.blind.update(isReady ? (blind ?? stillHeld) : undefined, monotonicMs);
    const isAutomatic = selection.mode === "automatic";
    const stranded = this.stranded.update(isAutomatic ? this.whyStranded(now) : undefined, monotonicMs);
    const lack = lately ?? stranded ?? (isReady ? now.noPlan : (blind ?? "the links are coming up"));
    const { mode, reason } =
      isAutomatic && lack !== undefined ? { mode: "fallback" as const, reason: lack } : selection;

    let conduct: Authority["conduct"] = "commanding";
    if (!isReady) conduct = "waiting";
    else if (isAutomatic && stranded !== undefined) conduct = "yielding";
    else if (isAutomatic && isStuck && lately !== undefined) conduct = "holding";
    const standsDown = conduct === "commanding" && lately !== undefined && (isBlind || this.last?.standsDown === true);
    this.last = { mode, reason, conduct, isBlind, standsDown };
    return this.last;
  }

  private isReady(troubles: Troubles, isBlind: boolean, monotonicMs: number): boolean {
    if (!isBlind && monotonicMs < this.readyAtMs) {
      // Once the batteries are heard, the other devices get a moment, so that the first plan does not count them out.
      const gathering = [...troubles.values()].some(({ cause }) => cause === "unheard" || cause === "unreachable");
      this.readyAtMs = Math.min(this.readyAtMs, monotonicMs + (gathering ? SETTLE_SECONDS * SECOND_MS : 0));
    }
    return monotonicMs >= this.readyAtMs;
  }

  /**
   * Devices out of reach keep their last setpoints, and only the plant's own control can still change them. It is given
   * the plant once they overload the battery, or would with each rise of the wind; and keeps it until they are back.
   */
  private whyStranded({ monotonicMs, readings, troubles, dwell, lastCommands }: AuthorityInputs): string | undefined {
    const group = balancingGroupOf(this.plant);
    const { pMw, qMvar } = group.powerIn(readings);
    // More than a gust that the regulator is answering, and just short of the protection.
    const isOverloaded =
      Math.sqrt(pMw * pMw + qMvar * qMvar) > (group.overload.lasting - ALARM_MARGIN.share) * group.ratingMva;
    this.overloadedSinceMs = isOverloaded ? Math.min(this.overloadedSinceMs, monotonicMs) : Infinity;
    let isAnyLost = false;
    let limitsMw = 0;
    for (const [{ kind, index }, { cause }] of troubles) {
      if (cause !== "unreachable") continue;
      if (kind === "windTurbines" || kind === "pvPlants") limitsMw += lastCommands?.[kind][index].limitMw ?? 0;
      isAnyLost ||= kind === "windTurbines" || kind === "pvPlants" || kind === "electrolyzers";
    }
    if (!isAnyLost) return undefined;
    const isUnloaded =
      limitsMw > group.ratingMva && dwell.electrolyzers.every(({ state }) => state !== UnitCode.production);
    return this.stranded.reason !== undefined || isUnloaded || monotonicMs - this.overloadedSinceMs >= 2 * SECOND_MS
      ? "units or generators that cannot be reached overload the battery, so the plant's own control has it"
      : undefined;
  }
}
