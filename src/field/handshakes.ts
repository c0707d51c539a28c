import { getDefaultAutoSelectFamilyAttemptTimeout, setDefaultAutoSelectFamilyAttemptTimeout } from "node:net";
import { SECOND_MS } from "../base/numbers.ts";

/** Covers a satellite link, and a first packet that has to be sent again twice. */
const HANDSHAKE_MS = 4 * SECOND_MS;

/**
 * Node gives each address of a name but the last 250 ms to connect. On a slow link with no IPv6, a name that has both
 * kinds of address then never connects. The setting is the whole process's, since `fetch` has none of its own.
 */
export function allowSlowHandshakes(): void {
  setDefaultAutoSelectFamilyAttemptTimeout(Math.max(HANDSHAKE_MS, getDefaultAutoSelectFamilyAttemptTimeout()));
}
