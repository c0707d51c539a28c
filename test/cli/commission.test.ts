import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { connectReport } from "../../src/cli/check-connect.ts";
import { siteReport } from "../../src/cli/check-site.ts";
import { eventually, MQTT, serve, siteWith } from "../field/bench.ts";
import { BIN, rep2h, scratchFolder } from "../support/cli.ts";
import { freePort } from "../support/ports.ts";

async function initialised() {
  const folder = scratchFolder();
  expect(await rep2h(["init", folder])).toMatchObject({ code: 0 });
  return { folder, site: join(folder, "site.yaml") };
}

test("init ties its files to their schemas, and overwrites nothing", async () => {
  const { folder } = await initialised();
  for (const name of ["plant.yaml", "site.yaml"]) {
    const [, schema] = /\$schema=(.*)/.exec(readFileSync(join(folder, name), "utf8"));
    expect(existsSync(join(folder, schema))).toBe(true);
  }
  expect(await rep2h(["init", folder])).toMatchObject({ code: 2, stderr: expect.stringContaining("exists already") });
});

test("check warns of an unsecured link only if it leaves the machine", async () => {
  const links = [MQTT, { name: "far", url: "mqtt://broker.invalid", serves: ["svcs"] }];
  expect((await siteReport(siteWith({ links }))).warnings).toEqual([expect.stringMatching(/^link far .* unsecured/)]);
});

test("the examples in init's comments are valid too", async () => {
  const { site } = await initialised();
  writeFileSync(
    site,
    readFileSync(site, "utf8").replace(/^# (?=tags:|forecast:|users:| {2,4}(- |sources|location))/gm, ""),
  );
  const { code, stdout } = await rep2h(["check", "--config", site]);
  expect({ code, stdout }).toEqual({
    code: 0,
    stdout: expect.stringContaining("forecast.csv is unreadable: there is no such file"),
  });
});

test("init's files run: check --connect finds every tag of simulate good, and every link down after it", async () => {
  const { site } = await initialised();
  const text = readFileSync(site, "utf8");
  writeFileSync(site, text.replace(":4840", `:${await freePort()}`).replace(":1883", `:${await freePort()}`));
  const simulators = spawn(process.execPath, [BIN, "simulate", "--config", site]);
  onTestFinished(() => void simulators.kill("SIGKILL"));
  let log = "";
  simulators.stderr.on("data", (chunk) => (log += chunk));
  await eventually(() => expect(log).toContain("simulators ready"));

  const check = () => rep2h(["check", "--config", site, "--connect", "--format", "json"]);
  const { code, stdout } = await check();
  const { connect, site: read } = JSON.parse(stdout);
  expect({ code, faults: connect.faults, mode: read.startMode }).toEqual({ code: 0, faults: [], mode: "shadow" });
  expect(connect.measurements.filter(({ quality }) => quality === "good")).toHaveLength(64);

  simulators.kill("SIGTERM");
  expect(await once(simulators, "exit")).toEqual([0, null]);
  const after = await check();
  expect(after.code).toBe(1);
  expect(JSON.parse(after.stdout).connect.faults).toEqual([
    expect.stringContaining("plc is down"),
    expect.stringContaining("scada is down"),
  ]);
});

test.each([
  [
    { owner: "wt1", measurement: "availableMw", unit: "kW" },
    /^wt1.availableMw .* is implausible: .*check the tag's unit/,
  ],
  [{ owner: "es1", measurement: "pMw", scale: -1 }, /power balance is out by .* es1.pMw reversed/],
])("check --connect catches a device that sends %j, and writes nothing", async (tag, fault) => {
  const { simulation, served } = await serve(siteWith({ links: [MQTT], tags: [tag] }));
  simulation.heartbeat(0, true);
  simulation.write(served.links[0].setpoints.find(({ address }) => address === "plant/wt2/set/limitMw").signal, 1);
  for (let second = 0; second < 5; second++) simulation.tick();
  const calls = [vi.spyOn(simulation, "write"), vi.spyOn(simulation, "heartbeat")];
  const { faults } = await connectReport(siteWith({ links: [{ ...MQTT, url: served.links[0].url }] }));
  expect(faults).toEqual([expect.stringMatching(fault)]);
  for (const call of calls) expect(call).not.toHaveBeenCalled();
});
