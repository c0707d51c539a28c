// The contract between the controller and whatever carries its signals: sockets, or simulators in the same process.
import type { Observable } from "rxjs";
import type { Signal } from "./signals.ts";

export interface Sample {
  readonly signal: Signal;
  /** In the signal's own unit and sign. NaN if what arrived was unusable. */
  readonly value: number;
  /**
   * How old it was on arrival, such as a retained message. Infinity if it may be any age; with NaN, that says that the
   * last value no longer holds either.
   */
  readonly ageMs: number;
  /** Why the value is NaN or old: a Bad status, broken JSON, a timestamp from the future. */
  readonly fault?: string;
}

/** Where a signal travels. */
export interface Route {
  readonly link: string;
  /** The node id, topic or register, for messages. */
  readonly tag: string;
  /** The source reports changes only, so a value that came with no age is fresh for as long as the link is live. */
  readonly byException: boolean;
  /** The device drops a setpoint that is not written again within this time. */
  readonly repeatMs?: number;
  /** States that reach the device as one and the same command, as idle and standby do through a run bit. */
  readonly alike?: readonly number[];
}

export interface LinkStatus {
  readonly link: string;
  readonly live: boolean;
  /** Why it is not live, and how to mend that. Never a secret. */
  readonly detail?: string;
  /** On a live link: what the plant does not take, such as the heartbeat, or cannot hold; and why. */
  readonly refusal?: string;
  /** Why it keeps being lost, if it does. It may be live at this moment. */
  readonly flapping?: string;
}

export interface Write {
  readonly signal: Signal;
  readonly value: number;
}

/** One cycle's output. Nothing is queued: what cannot be sent now is dropped, and sent afresh when the link returns. */
export interface Dispatch {
  readonly writes: readonly Write[];
  /** Counts cycles, and feeds the plant's watchdog. Sent after the writes. */
  readonly heartbeat: number;
  /** False in the last dispatch before shadow mode: it hands the plant back, as soon as each link can carry that. */
  readonly remote: boolean;
}

export interface WriteResult {
  readonly signal: Signal;
  /** Absent if the write was accepted. */
  readonly refusal?: string;
}

export interface Field {
  readonly samples$: Observable<readonly Sample[]>;
  /** Each link's status on every change. A link is down until it says otherwise. */
  readonly links$: Observable<LinkStatus>;
  readonly writeResults$: Observable<readonly WriteResult[]>;
  /** Undefined for a signal that the site does not have. */
  routeOf(signal: Signal): Route | undefined;
  send(dispatch: Dispatch): void;
}
