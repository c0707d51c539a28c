// What a protocol provides. Everything else, from conversion to reconnection, is the same for all.
import type { Clock } from "../base/clock.ts";
import { InputError } from "../base/errors.ts";
import { MINUTE_MS } from "../base/numbers.ts";
import type { Tag, WiredLink } from "../site/tags.ts";

/** A device's clock may run this far ahead of ours. */
export const CLOCK_SLACK_MS = MINUTE_MS;
export const FROM_THE_FUTURE = "its timestamp is in the future; check the device's clock";

/** A device's own number, or why there is none. */
export type Arrival = { readonly tag: Tag } & (
  { readonly raw: number; readonly ageMs: number } | { readonly fault: string }
);

export interface RawWrite {
  readonly address: string;
  readonly raw: number;
}

export interface SessionParts {
  readonly link: WiredLink;
  readonly clock: Clock;
  /** The site file's folder, and the data folder. */
  readonly folder: string;
  readonly dataDir: string;
  /** Call it with no arrivals for any other sign of life. */
  readonly heard: (arrivals: readonly Arrival[]) => void;
  /** The plant's heartbeat, after the values that came with it. */
  readonly beat: (count: number) => void;
  readonly lost: (reason: string) => void;
}

/** One connection, from opening to loss. It never reconnects, so nothing of it can reach a later one. */
export interface Session {
  open(): Promise<void>;
  /** In order. Resolves with the refusal of each, if any. */
  write(writes: readonly RawWrite[]): Promise<(string | undefined)[]>;
  /** Why an address cannot be written, found without writing; null where the protocol cannot tell. */
  writeFault(address: string): string | undefined | null;
  /** An orderly close lets the last writes out; any other discards them. */
  close(orderly: boolean): Promise<void>;
}

export function passwordOf({ passwordEnv }: { readonly passwordEnv?: string }): string | undefined {
  const password = passwordEnv && process.env[passwordEnv];
  if (passwordEnv && !password) throw new InputError(`the environment variable ${passwordEnv} is not set`);
  return password;
}
