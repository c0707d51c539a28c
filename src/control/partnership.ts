// What a controller knows of being one of a pair.
import type { Condition } from "./alarms/alarms.ts";
import type { ActionResult, PairAction } from "./operators/actions.ts";

export const PAIR_ROLES = ["active", "standby"] as const;

export interface PairStatus {
  readonly name: string;
  /** Active means that it has the right to write at this moment. */
  readonly role: (typeof PAIR_ROLES)[number];
  readonly reason: string;
  /** Who is in charge, if this side knows. */
  readonly active?: string;
  /** While this side is active. It rises with every take-over. */
  readonly token?: number;
  /** While it is heard. */
  readonly partner?: string;
  /** Whether the standby, whichever side that is, could take over now. */
  readonly standbyReady: boolean;
  readonly quorum: boolean;
  readonly alone: boolean;
  /** Of both sides' OPC UA servers. */
  readonly serverUris: readonly string[];
}

export interface Partnership {
  status(): PairStatus;
  conditions(): Condition[];
  act(action: PairAction): Promise<ActionResult>;
  /** Resolves with whether the present memory would now survive a take-over. */
  replicate(): Promise<boolean>;
}
