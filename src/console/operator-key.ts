import { randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Logger } from "pino";
import { messageOf } from "../base/errors.ts";

const KEY = /^[\w-]{32}$/;

/**
 * What makes an operator at a site that has no users yet. It is random, and only the account that runs the daemon can
 * read it: any account on a machine can reach loopback, so being there proves too little.
 */
export function operatorKey(dataDir: string, logger: Logger): string {
  const file = join(dataDir, "operator.key");
  try {
    const kept = readFileSync(file, "utf8").trim();
    if (KEY.test(kept)) return kept;
  } catch {
    // There is none yet.
  }
  const key = randomBytes(24).toString("base64url");
  try {
    mkdirSync(dataDir, { recursive: true });
    writeFileSync(file, `${key}\n`, { mode: 0o600 });
  } catch (error) {
    logger.warn(`The operator key could not be saved: ${messageOf(error)}`);
  }
  return key;
}
