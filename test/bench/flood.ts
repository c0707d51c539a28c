// The real daemon under 10,000 MQTT messages a second, and then one of 50 MB. Linux only, since it reads /proc.
// usage: node test/bench/run.js flood [SECONDS]
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { connectAsync } from "mqtt";
import { spawnDaemon, until } from "../support/daemon.ts";
import { liveSite } from "../support/live-site.ts";

const [seconds, PER_SECOND, TOPIC] = [Number(process.argv[2] ?? 30), 10_000, "plant/wt1/availableMw"];
const folder = mkdtempSync(join(tmpdir(), "rep2h-flood-"));
const { file, simulators } = await liveSite(folder, { control: { startMode: "automatic" } });
const daemon = spawnDaemon(file);
const { pid } = await daemon.started();
await daemon.logged(/Mode is automatic/);
const client = await connectAsync(simulators.links[0].url);
const cycles = async () => (await daemon.json("/healthz")).cycles;

const rows = {};
async function measure(name, perSecond, payload = "3.125") {
  const [startMs, before] = [performance.now(), await cycles()];
  let sent = 0;
  for (let elapsed = 0; elapsed < seconds; elapsed = (performance.now() - startMs) / 1000) {
    const due = Math.min(PER_SECOND, Math.ceil(perSecond * elapsed) - sent);
    await Promise.all([pause(10), ...Array.from({ length: due }, () => client.publishAsync(TOPIC, payload))]);
    sent += due;
  }
  const [, kilobytes] = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"));
  rows[name] = { seconds, sent, cycles: (await cycles()) - before, residentMb: Math.round(kilobytes / 1024) };
}

await measure("quiet", 0);
for (const round of [1, 2, 3]) await measure(`flood ${round}`, PER_SECOND);
await measure("50 MB", 1 / seconds, Buffer.alloc(50e6, "1"));
await until("the daemon is ready", async () => (await daemon.json("/readyz")).ready);
console.table(rows);
await daemon.kill();
await client.endAsync();
await simulators.stop();
rmSync(folder, { recursive: true, force: true });
process.exit(0);
