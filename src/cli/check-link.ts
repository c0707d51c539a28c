// What one link's other side says of itself: its speed, its clock, and what its setpoints' places can hold.
import { roundTo, SECOND_MS } from "../base/numbers.ts";
import { CLOCK_SLACK_MS } from "../field/intake.ts";
import type { LinkKeeper } from "../field/link-keeper.ts";
import type { Probe } from "../field/session.ts";
import { labelOf } from "../plant/signals.ts";
import { protocolOf } from "../site/links.ts";
import { cellOf, type Point } from "../site/points.ts";
import type { Site } from "../site/site.ts";
import { misfitOf } from "../site/tag-values.ts";
import { type Tag, targetsOf, type WiredLink } from "../site/tags.ts";

/** A clock that is this far off does no harm yet, but is not being kept. */
const DRIFT_MS = 5 * SECOND_MS;

export interface Place {
  link: string;
  address: string;
  signal: string;
}

export interface LinkFindings {
  timing: Record<"roundTripMs" | "pollMs" | "clockAheadSeconds", number | null>;
  /** `writable` is null where only a write could tell. */
  setpoints: (Place & { writable: boolean | null; fault?: string })[];
  faults: string[];
  warnings: string[];
}

export const finite = (value: number | undefined, decimals: number): number | null =>
  value !== undefined && Number.isFinite(value) ? roundTo(value, decimals) : null;

export async function linkFindings({ control }: Site, link: WiredLink, keeper: LinkKeeper): Promise<LinkFindings> {
  const { name, silenceSeconds } = link;
  const [faults, warnings]: [string[], string[]] = [[], []];
  const silence = new Promise<undefined>((giveUp) =>
    setTimeout(giveUp, 3 * silenceSeconds * SECOND_MS, undefined).unref(),
  );
  const wasLive = keeper.session !== undefined;
  const probe: Partial<Probe> | undefined = await Promise.race([
    keeper.session?.probe().catch(() => undefined),
    silence,
  ]);
  const { roundTripMs = NaN, pollMs = NaN, clockAheadMs = NaN } = probe ?? {};
  if (wasLive && !probe) faults.push(`link ${name} stopped answering during the check`);

  const slowestMs = Math.max(pollMs || 0, keeper.session?.pace?.reportMs ?? 0);
  const seconds = (ms: number): string => `${roundTo(ms / SECOND_MS, 1)} s`;
  if (roundTripMs > control.cycleSeconds * SECOND_MS) {
    faults.push(`link ${name}: its round trip of ${seconds(roundTripMs)} is longer than a cycle`);
  }
  if (slowestMs > control.cycleSeconds * SECOND_MS) {
    const isStale = slowestMs > control.staleSeconds * SECOND_MS && protocolOf(link) === "modbus";
    (isStale ? faults : warnings).push(
      `link ${name}: values come only every ${seconds(slowestMs)}, which is longer than a cycle`,
    );
  }
  const isHeeded = link.measurements.some(({ byArrival }) => !byArrival);
  if (isHeeded && Math.abs(clockAheadMs) > DRIFT_MS) {
    // On MQTT each tag has its own fault, and Sparkplug's values stand on their sequence.
    const isFault = Math.abs(clockAheadMs) > CLOCK_SLACK_MS && protocolOf(link) === "opcua";
    const remedy = protocolOf(link) === "sparkplug" ? "set it" : "set it, or timestamps: arrival";
    (isFault ? faults : warnings).push(
      `link ${name}: a clock there is ${seconds(Math.abs(clockAheadMs))} ${clockAheadMs > 0 ? "fast" : "slow"}; ${remedy}`,
    );
  }

  const { session, outbox } = keeper;
  const verdictOn = (signal: string, point: Point, tag?: Tag): LinkFindings["setpoints"][number] => {
    const place = { link: name, signal, address: cellOf(point) };
    if (!session) return { ...place, writable: false, fault: "the link is down" };
    const capacity = session.capacityOf(point);
    if (!capacity) return { ...place, writable: null };
    const misfit =
      "fault" in capacity
        ? undefined
        : tag
          ? outbox.obstacleTo(tag)
          : misfitOf({ point, value: point.value ?? 1 }, capacity);
    const fault = "fault" in capacity ? capacity.fault : (misfit ?? capacity.remark);
    if (fault) faults.push(`${signal} at ${place.address} cannot be written: ${fault}`);
    // Only OPC UA says whether a write would be taken.
    return { ...place, writable: fault ? false : protocolOf(link) === "opcua" ? true : null, fault };
  };
  const setpoints = [
    ...link.setpoints.flatMap((tag) => [
      ...targetsOf(tag).map((point) => verdictOn(labelOf(tag.signal), point, point === tag ? tag : undefined)),
      ...(tag.enables ?? []).map((point) => verdictOn(`${labelOf(tag.signal)} enable`, point)),
    ]),
    ...(["heartbeat", "remote", "token"] as const).flatMap((own) => (link[own] ? verdictOn(own, link[own]) : [])),
  ];
  const timing = {
    roundTripMs: finite(roundTripMs, 1),
    pollMs: finite(pollMs, 0),
    clockAheadSeconds: finite(clockAheadMs / SECOND_MS, 1),
  };
  return { timing, setpoints, faults, warnings };
}
