// What is wrong with links, tags and devices.
import { toDigits } from "../../base/numbers.ts";
import type { Field } from "../../plant/field.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import { labelOf, type Signal, signalsOf } from "../../plant/signals.ts";
import type { MeterCheck } from "../estimating/meter-check.ts";
import { type Trouble, TROUBLE_TEXT, type Troubles } from "../estimating/troubles.ts";
import { ALARM_SECONDS, SETTLE_SECONDS } from "../tuning.ts";
import type { Snapshot } from "../view.ts";
import type { Condition } from "./alarms.ts";

/** One lost link is one alarm, however many tags it carries; one silent meter, likewise. */
export function telemetryConditions(plant: Plant, snapshot: Snapshot, field: Pick<Field, "routeOf">): Condition[] {
  const conditions: Condition[] = [];
  const down = snapshot.links.filter(({ live, flapping }) => !live || flapping);
  for (const { link, detail, flapping } of down) {
    conditions.push({
      id: `link:${link}`,
      priority: "high",
      message: flapping
        ? `The link "${link}" keeps failing: ${flapping}`
        : `The link "${link}" is down${detail ? `: ${detail}` : ""}`,
      action: "Check the network and the server or broker. The controller reconnects by itself.",
      delaySeconds: flapping ? 0 : SETTLE_SECONDS,
    });
  }

  for (const { link, refusal } of snapshot.links) {
    if (!refusal) continue;
    conditions.push({
      id: `refused:link:${link}`,
      priority: "high",
      message: `The link "${link}" refuses the write of ${refusal}, so the plant may not follow the controller`,
      action:
        "Check these tags, and the link's heartbeatTag and remoteTag, in the site file, with `rep2h check --connect`.",
      delaySeconds: SETTLE_SECONDS,
    });
  }

  const silent = new Map<string, Signal[]>();
  for (const signal of signalsOf(plant).measurements) {
    const quality = snapshot.qualities[signal.index];
    const route = quality === "good" ? undefined : field.routeOf(signal);
    if (!route || down.some(({ link }) => link === route.link)) continue;
    if (quality === "implausible") {
      conditions.push(implausible(signal, route.tag, snapshot.values[signal.index]));
    } else {
      const id = `stale:${signal.kind === "buses" ? "bus:" : ""}${signal.owner}`;
      silent.set(id, [...(silent.get(id) ?? []), signal]);
    }
  }
  for (const [id, signals] of silent) {
    const faulty = signals.find(({ index }) => snapshot.faults[index]);
    const cause = faulty ? `; at ${field.routeOf(faulty)?.tag}: ${snapshot.faults[faulty.index]}` : "";
    conditions.push({
      id,
      priority: signals[0].kind === "storages" ? "high" : "medium",
      message: `No fresh value for ${signals.map(labelOf).join(", ")}${cause}`,
      action: "Check the meter, and its tags in the site file with `rep2h check --connect`.",
      delaySeconds: SETTLE_SECONDS,
    });
  }
  return conditions;
}

function implausible(signal: Signal, tag: string, value: number): Condition {
  const isAtOdds = signal.name === "pMw" && value >= signal.min && value <= signal.max;
  const signHint = isAtOdds && signal.kind === "storages" ? ": discharge must be positive" : "";
  const range = `${toDigits(signal.min, 3)} to ${toDigits(signal.max, 3)} ${signal.unit}`;
  return {
    id: `implausible:${labelOf(signal)}`,
    priority: "high",
    message: `${labelOf(signal)} (${tag}) ${isAtOdds ? "contradicts the power balance" : `reads outside ${range}`}, and is not used`,
    action: `Check ${isAtOdds ? "that the meter is not frozen, and " : ""}the tag's unit, scale and sign in the site file${signHint}.`,
  };
}

export function balanceConditions({ lastingMw, toleranceMw, culprit }: MeterCheck): Condition[] {
  if (culprit || !(Math.abs(lastingMw) > toleranceMw)) return [];
  return [
    {
      id: "power-balance",
      priority: "medium",
      message: `The meters show ${lastingMw > 0 ? "more supply than demand" : "more demand than supply"}, beyond losses and meter error, and no one meter explains it`,
      action: "Look for a fixed load that is not as the plant file has it, or else for a wrongly scaled power meter.",
      delaySeconds: ALARM_SECONDS.slow,
    },
  ];
}

/** A device that is unreachable or unheard is covered by its link's or its meter's alarm. */
const ADVICE: Partial<Record<Trouble["cause"], Pick<Condition, "priority" | "action">>> = {
  tripped: { priority: "high", action: "Find the cause at the device, and reset it there. The plan works round it." },
  local: { priority: "low", action: "Return it to remote control when the work is done. The plan works round it." },
  ignoring: { priority: "high", action: "Check its remote enable and its setpoint tags, or take it out of service." },
};

export function deviceConditions(
  troubles: Troubles,
  refusals: ReadonlyMap<Signal, string>,
  { protection }: Readings,
): Condition[] {
  const conditions: Condition[] = [];
  // A device that an intertrip holds reads as tripped too, for the few seconds until it is reset.
  const delaySeconds = protection.at(0)?.held ? SETTLE_SECONDS : 0;
  for (const [{ id }, trouble] of troubles) {
    const advice = ADVICE[trouble.cause];
    const which = trouble.cause === "ignoring" ? ` (${trouble.setpoint})` : "";
    if (advice)
      conditions.push({
        id: `${trouble.cause}:${id}`,
        message: `${id} ${TROUBLE_TEXT[trouble.cause]}${which}`,
        ...advice,
        delaySeconds,
      });
  }
  for (const [signal, refusal] of refusals) {
    conditions.push({
      id: `refused:${labelOf(signal)}`,
      priority: "high",
      message: `The write of ${labelOf(signal)} was refused: ${refusal}`,
      action: "Check the tag's address and the controller's right to write it, with `rep2h check --connect`.",
      delaySeconds: SETTLE_SECONDS,
    });
  }
  return conditions;
}
