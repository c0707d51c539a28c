// The manual's page, followed to the letter with real processes in real time.
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { packageFile } from "../../src/base/package.ts";
import { startSimulators } from "../../src/index.ts";
import { rep2h, scratchFolder } from "../support/cli.ts";
import { spawnDaemon, until } from "../support/daemon.ts";
import { freePort } from "../support/ports.ts";

/** On a signal, it throws from within the MQTT library where nobody catches it. */
const LIBRARY_ERROR = `
  const { UniqueMessageIdProvider } = require(${JSON.stringify(packageFile("node_modules", "mqtt"))});
  process.on("SIGUSR2", async () => UniqueMessageIdProvider.prototype.allocate.call(undefined));`;

test("rows 34 and 45: a plant in PLC shapes goes from init to automatic, past a busy port and a library's error", async () => {
  const folder = scratchFolder();
  expect(await rep2h(["init", folder])).toMatchObject({ code: 0 });
  const squatter = createServer();
  await once(squatter.listen(await freePort(), "127.0.0.1"), "listening");
  onTestFinished(() => void squatter.close());
  const file = join(folder, "site.yaml");
  const [, site] = /```yaml\n([^`]*)```/.exec(readFileSync(packageFile("docs/commission/plc.md"), "utf8"));
  // The usual ports may be someone else's.
  const ports = `http: { port: ${squatter.address().port} }\npublisher: { port: 0 }\n`;
  writeFileSync(file, site.replace("5020", await freePort()) + ports);
  const simulators = await startSimulators(file);
  onTestFinished(() => simulators.stop());

  writeFileSync(join(folder, "error.cjs"), LIBRARY_ERROR);
  const daemon = spawnDaemon(file, `NODE_OPTIONS=--require=${join(folder, "error.cjs")}`);
  onTestFinished(() => daemon.kill());
  expect((await rep2h(["check", "--config", file, "--connect"])).stdout).toContain("No faults found.");
  await daemon.logged(/console cannot listen/);
  squatter.close();
  await until("the console is up", () => daemon.get("/healthz").catch(() => undefined));
  void daemon.kill("SIGUSR2");
  await daemon.logged(/an error within a protocol library/);

  expect(await daemon.act({ type: "setMode", mode: "automatic" })).toMatchObject({ accepted: true });
  await daemon.logged(/Mode is automatic/);
  const pins = { "elz1.temperatureC": 61.5, "svc1.qMvar": -0.25 };
  for (const [label, value] of Object.entries(pins)) {
    const [device, setpoint] = label.split(".");
    const order = { type: "pin", device, setpoint, value, until: new Date(Date.now() + 3.6e6).toISOString() };
    expect(await daemon.act(order)).toMatchObject({ accepted: true });
  }
  await until("the orders have arrived", () =>
    Object.keys(pins).every((label) => Math.abs(simulators.setpoints()[label] - pins[label]) < 1e-6),
  );
  expect(await daemon.json("/readyz")).toMatchObject({ ready: true, missing: [] });
  expect(simulators.summary()).toMatchObject({ blackouts: 0, protectionTrips: 0 });
});
