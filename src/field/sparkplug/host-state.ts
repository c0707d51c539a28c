// A host application's STATE, by which edge nodes know that somebody is in charge.
import { messageOf } from "../../base/errors.ts";
import type { Link } from "../../site/links.ts";
import { member } from "../../site/paths.ts";
import { Broker } from "../mqtt/broker.ts";
import { parsePayload } from "../mqtt/payload.ts";
import type { Right, SessionParts } from "../session.ts";
import { NAMESPACE } from "./payload.ts";
import type { StateClock } from "./state-clock.ts";

/** For the length of one connection. */
export class HostState {
  readonly will;

  /** The birth and the will carry the same, by which edge nodes pair them. */
  private readonly timestampMs: number;
  private broker?: Broker;

  constructor(
    { sparkplug }: Link,
    private readonly clock: StateClock,
  ) {
    const topic = `${NAMESPACE}/STATE/${sparkplug?.hostId}`;
    this.timestampMs = clock.next();
    this.will = { topic, payload: this.payloadOf(false), qos: 1, retain: true } as const;
  }

  /**
   * `isOurs` is asked before each birth. `outdated`: the broker retains a later STATE, so nothing was published. A will
   * cannot be changed, so the caller connects anew with a new HostState, whose timestamp is later still.
   */
  async announce(broker: Broker, isOurs = () => true): Promise<"done" | "outdated"> {
    this.broker = broker;
    let retainedMs = 0;
    broker.client.on("message", (topic, payload, { retain }) => {
      const parsed = topic === this.will.topic ? parsePayload(payload) : undefined;
      if (!parsed || "fault" in parsed) return;
      const timestampMs = member(parsed.data, "timestamp");
      if (retain && Number.isSafeInteger(timestampMs)) retainedMs = Number(timestampMs);
      // An earlier connection's will may come after this one's birth, and would send the edge nodes away.
      const isLateWill = !retain && member(parsed.data, "online") === false;
      if (isLateWill && this.broker && isOurs()) this.publish(broker, true).catch(() => undefined);
    });
    await broker.subscribe([this.will.topic], 1);
    // What is retained comes ahead of the answer to the next request.
    await broker.roundTripMs();
    if (this.broker && retainedMs > this.timestampMs) {
      this.clock.follow(retainedMs);
      this.broker = undefined;
      return "outdated";
    }
    if (this.broker && isOurs()) await this.publish(broker, true);
    return "done";
  }

  /** A clean disconnection withdraws the will, so one that leaves nobody in charge must say so itself. */
  async leave(saysOffline: boolean): Promise<void> {
    const { broker } = this;
    this.broker = undefined;
    if (broker && saysOffline) await this.publish(broker, false);
  }

  private payloadOf(online: boolean): Buffer {
    return Buffer.from(JSON.stringify({ online, timestamp: this.timestampMs }));
  }

  private async publish({ client }: Broker, online: boolean): Promise<void> {
    await client.publishAsync(this.will.topic, this.payloadOf(online), { qos: 1, retain: true });
  }
}

/**
 * A pair is one host, whose STATE belongs to the active side. A will is fixed on connecting, so STATE has a connection
 * of its own, and the readings go on through a change of role. Returns how to end it.
 */
export function holdStateWhileActive(
  parts: SessionParts,
  right: Right,
  clock: StateClock,
): (orderly: boolean) => Promise<void> {
  let held: { state?: HostState; broker: Broker } | undefined;
  const take = (): void => {
    const state = new HostState(parts.link, clock);
    const lost = (reason: string): void => void (held?.state === state && parts.lost(reason));
    const broker = new Broker(
      { ...parts, right: { ...right, name: `${right.name}-state` }, lost },
      { will: state.will },
    );
    held = { state, broker };
    broker.connected
      .then(() => state.announce(broker, () => right.token() !== undefined))
      .then(async (outcome) => {
        if (outcome === "done" || held?.state !== state) return;
        // Its own end is no loss of the link.
        held = { broker };
        await broker.close(true);
        if (held?.broker === broker) take();
      })
      .catch((error: unknown) => lost(messageOf(error)));
  };
  const drop = async (orderly: boolean, saysOffline: boolean): Promise<void> => {
    const { state, broker } = held ?? {};
    held = undefined;
    await state?.leave(saysOffline);
    await broker?.close(orderly && broker.client.connected);
  };
  const following = right.tenure$.subscribe((tenure) =>
    tenure === "held" ? take() : void drop(true, tenure === "none").catch(() => undefined),
  );
  return (orderly) => (following.unsubscribe(), drop(orderly, orderly));
}
