// What a protocol provides: raw values at points. Meaning, trust and reconnection are the same for all.
import type { Observable } from "rxjs";
import type { Clock } from "../base/clock.ts";
import { InputError } from "../base/errors.ts";
import type { Link } from "../site/links.ts";
import type { Capacity, Point } from "../site/points.ts";
import type { Output } from "../site/tag-values.ts";

export interface Content {
  /** All that the point's address holds, before its path and its bit. */
  readonly value: unknown;
  /** By the device's clock: when it sent the value, or when the value last changed. */
  readonly sentMs?: number;
  readonly changedMs?: number;
  /** A message: it may leave members out, and holds its value under `value` unless a path says otherwise. */
  readonly isMessage?: boolean;
  /** It was kept by a broker, and says nothing of whether its device is alive. */
  readonly retained?: boolean;
}

export interface Lack {
  readonly fault: string;
  /** This arrival is unreadable. Otherwise the source says that it has no value, and the last one ends too. */
  readonly garbled?: boolean;
}

export type Arrival = { readonly point: Point } & (Content | Lack);

/** `passed`: another controller has the right to write, or is about to. `none`: nobody is known to. */
export type Tenure = "held" | "passed" | "none";

/** In a pair, the right to write. */
export interface Right {
  /** This side's, which keeps its client ids apart from its partner's. */
  readonly name: string;
  /** Replays the present one. It may lag, so a write asks for the token. */
  readonly tenure$: Observable<Tenure>;
  /** Undefined unless this side may write at this very moment. */
  token(): number | undefined;
}

export const NO_RIGHT = "this controller is not in charge";

/** For a write of several requests: a process may have been frozen between any two. */
export function mayWrite({ right }: Pick<SessionParts, "right">): boolean {
  return !right || right.token() !== undefined;
}

export interface SessionParts {
  readonly link: Link;
  readonly reads: readonly Point[];
  readonly writes: readonly Point[];
  readonly clock: Clock;
  /** The site file's folder, and the data folder. */
  readonly folder: string;
  readonly dataDir: string;
  /** It reads beside the controller in charge, so it takes neither that one's client id nor its Sparkplug STATE. */
  readonly onlooker?: boolean;
  readonly right?: Right;
  /** What came together. Call it with no arrivals for any other sign of life. */
  readonly heard: (arrivals: readonly Arrival[]) => void;
  readonly lost: (reason: string) => void;
}

/** What `check --connect` asks of a link. */
export interface Probe {
  readonly roundTripMs: number;
  /** How far the other side's clock is ahead of ours, where it shows one. */
  readonly clockAheadMs?: number;
  /** Where values are polled: how long it takes to read them all. */
  readonly pollMs?: number;
}

/** One connection, from opening to loss. It never reconnects, so nothing of it can reach a later one. */
export interface Session {
  /** Whether a write that was not refused is known to have arrived. */
  readonly acknowledges: boolean;
  /** Where the server sets them: the time between its reports, and the longest that it is quiet when all is well. */
  readonly pace?: { readonly reportMs: number; readonly quietMs: number };
  open(): Promise<void>;
  /** In order. Resolves with the refusal of each, if any; rejects only if the connection is of no more use. */
  write(outputs: readonly Output[], token?: number): Promise<(string | undefined)[]>;
  /** What a written point can hold, or why it cannot be written. Undefined where only a write could tell. */
  capacityOf(point: Point): (Capacity & { readonly remark?: string }) | Lack | undefined;
  /** Called every few seconds with the points that lack a usable value. What else is missing is looked for too. */
  askAgain(points: readonly Point[]): Promise<void>;
  /** Where values are polled: polls now. */
  hurry?(): void;
  /** Writes nothing. */
  probe(): Promise<Probe>;
  /** An orderly close lets the last writes out; any other discards them. */
  close(orderly: boolean): Promise<void>;
}

export function passwordOf({ passwordEnv }: { readonly passwordEnv?: string }): string | undefined {
  const password = passwordEnv && process.env[passwordEnv];
  if (passwordEnv && !password) throw new InputError(`the environment variable ${passwordEnv} is not set`);
  return password;
}

export function batches<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}
