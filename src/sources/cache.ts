// A service's last good reply, and when it may be asked next. A controller that restarts often then keeps within its
// quota, and has a forecast at once. Any of these files may be deleted: the service is then simply asked.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import * as z from "zod";
import { MINUTE_MS } from "../base/numbers.ts";
import type { Delivery } from "./delivery.ts";
import type { Request } from "./http.ts";

const entrySchema = z.object({
  formatVersion: z.literal(1),
  askedMs: z.number(),
  waitMs: z.number().min(0),
  reply: z.object({ issuedMs: z.number(), text: z.string() }).optional(),
  error: z.string().optional(),
});
type Entry = z.output<typeof entrySchema>;

export interface ReplyCache {
  recall(nowMs: number): { deliveries: Delivery[]; waitMs: number } | undefined;
  keep(delivery: Delivery, nowMs: number, waitMs: number): void;
}

/** The file is named for the request without its key, so a change of place or plane is asked for at once. */
export function replyCache(dataDir: string, { target, secretEnv, everyMinutes }: Request): ReplyCache {
  const digest = createHash("sha256").update(target(secretEnv).url).digest("hex");
  const path = join(dataDir, "forecast-replies", `${digest.slice(0, 16)}.json`);
  const read = (): Entry | undefined => {
    try {
      return entrySchema.parse(JSON.parse(readFileSync(path, "utf8")));
    } catch {
      return undefined;
    }
  };
  return {
    recall(nowMs) {
      const entry = read();
      if (!entry) return undefined;
      const { askedMs, waitMs, reply, error } = entry;
      const leftMs = (error === undefined ? everyMinutes * MINUTE_MS : waitMs) - Math.max(0, nowMs - askedMs);
      const deliveries = [
        ...(reply ? [{ bytes: Buffer.from(reply.text), ageMs: nowMs - reply.issuedMs }] : []),
        ...(error !== undefined && leftMs > 0 ? [{ error }] : []),
      ];
      return { deliveries, waitMs: leftMs };
    },
    keep(delivery, nowMs, waitMs) {
      const outcome =
        "error" in delivery
          ? { reply: read()?.reply, error: delivery.error }
          : { reply: { issuedMs: nowMs - (delivery.ageMs ?? 0), text: Buffer.from(delivery.bytes).toString() } };
      try {
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(
          `${path}.${process.pid}`,
          JSON.stringify({ formatVersion: 1, askedMs: nowMs, waitMs, ...outcome }),
        );
        renameSync(`${path}.${process.pid}`, path);
      } catch {
        // A full or read-only disk has its own alarm, and costs only one request more after a restart.
      }
    },
  };
}
