import type { Clock } from "../../src/base/clock.ts";
import type { Point } from "../../src/site/points.ts";
import type { WiredLink } from "../../src/site/tags.ts";
import type { Origin } from "./fence.ts";

/** All that one address holds. */
export interface Cell {
  /** The first of its points, for its address and type. */
  readonly point: Point;
  readonly name: string;
  readonly read: readonly Point[];
  readonly written: readonly Point[];
  /** A value of the shape that it always has. */
  readonly shape: unknown;
  /** Whether it is made of bits. */
  readonly isWord: boolean;
}

/** Which brokers that are running already may be given simulated readings: none, this machine's, or any. */
export type Joining = "none" | "local" | "any";

export interface FaceParts {
  readonly link: WiredLink;
  readonly cells: readonly Cell[];
  readonly clock: Clock;
  readonly folder: string;
  readonly dataDir: string;
  readonly joins: Joining;
  /** Takes all that a client wrote to the address of these points. */
  readonly written: (points: readonly Point[], value: unknown, origin?: Origin) => void;
}

/** The devices' side of one link. */
export interface Face {
  /** The link's address, with the port that it got if it asked for port 0. */
  readonly url: string;
  /** The cells that are read, with the plant's heartbeat last. Undefined is silence, and NaN garbage. */
  publish(values: ReadonlyMap<Cell, unknown>, timeMs: number): void;
  close(): Promise<void>;
}

export function withPort(url: string, port: number): string {
  return Object.assign(new URL(url), { port: String(port) }).href;
}
