import type { Clock } from "../../src/base/clock.ts";
import type { WiredLink } from "../../src/site/tags.ts";

export interface FaceParts {
  readonly link: WiredLink;
  readonly clock: Clock;
  readonly folder: string;
  readonly dataDir: string;
  /** Whether simulated readings may go to a broker on another machine. */
  readonly remoteBroker: boolean;
  /** Takes what a client wrote to one of the link's writable addresses. */
  readonly written: (address: string, raw: number) => void;
}

/** The devices' side of one link. */
export interface Face {
  /** The link's address, with the port that it got if it asked for port 0. */
  readonly url: string;
  /** The devices' own numbers, in the order of the link's measurements: undefined for silence, NaN for garbage. */
  publish(raws: readonly (number | undefined)[], timeMs: number, beat: number): void;
  close(): Promise<void>;
}

export function writableAddresses({ setpoints, heartbeat, remote }: WiredLink): string[] {
  return [...setpoints.map(({ address }) => address), heartbeat ?? [], remote ?? []].flat();
}

export function withPort(url: string, port: number): string {
  return Object.assign(new URL(url), { port: String(port) }).href;
}
