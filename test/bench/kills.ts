// kill -9 of the real daemon at random moments, while an operator keeps acting. Exits 1 if anything is lost.
// usage: node test/bench/run.js kills [COUNT]
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { Random } from "../../simulators/random.ts";
import { historyFile } from "../../src/history/database.ts";
import { HistoryReader } from "../../src/history/reader.ts";
import { spawnDaemon, until } from "../support/daemon.ts";
import { liveSite } from "../support/live-site.ts";

const kills = Number(process.argv[2] ?? 100);
const random = new Random(1);
const folder = mkdtempSync(join(tmpdir(), "rep2h-kills-"));
const { file, simulators } = await liveSite(folder, { control: { startMode: "automatic" } });
const tally = { kills, duringStart: 0, acknowledged: 0, lostActions: 0, mostTelemetryLostSeconds: 0 };
const acknowledged = [];
let asked = 0;

for (let kill = 0; kill < kills; kill++) {
  const daemon = spawnDaemon(file);
  const duringStart = kill > 0 && random.next() < 0.3;
  let acting;
  if (duringStart) {
    tally.duringStart++;
  } else {
    await until("a cycle has finished", async () => (await daemon.json("/healthz")).cycles > 0);
    acting = (async () => {
      for (;;) {
        // Each order has a value of its own, so that it can be found again.
        const value = ++asked / 1e6;
        const pin = {
          type: "pin",
          device: "svc1",
          setpoint: "qMvar",
          value,
          until: new Date(Date.now() + 3.6e6).toISOString(),
        };
        if ((await daemon.act(pin)).accepted) acknowledged.push(value);
        await pause(random.between(0, 200));
      }
    })().catch(() => undefined);
  }
  await pause(random.between(0, 2500));
  const killedMs = Date.now();
  await daemon.kill();
  await acting;

  const reader = new HistoryReader(historyFile(join(folder, "data")));
  const journalled = new Set(reader.journal().map(({ action }) => action?.value));
  const lastRowMs = reader.trend({ keys: ["measured:es1.soc"] }).timesMs.at(-1);
  reader.close();
  const [order] = JSON.parse(readFileSync(join(folder, "data", "state.json"), "utf8")).overrides;
  tally.lostActions +=
    acknowledged.filter((value) => !journalled.has(value)).length +
    Number((order?.pin.value ?? 0) < (acknowledged.at(-1) ?? 0));
  if (duringStart) continue;
  // Before this run's first row is on disk, what is lost is counted from its start.
  const startedMs = Date.parse(daemon.logs().find(({ msg }) => msg === "controller started").time);
  tally.mostTelemetryLostSeconds = Math.max(
    tally.mostTelemetryLostSeconds,
    (killedMs - Math.max(lastRowMs ?? 0, startedMs)) / 1000,
  );
}

tally.acknowledged = acknowledged.length;
process.stdout.write(`${JSON.stringify(tally)}\n`);
await simulators.stop();
rmSync(folder, { recursive: true, force: true });
process.exit(tally.lostActions > 0 || tally.mostTelemetryLostSeconds > 5 ? 1 : 0);
