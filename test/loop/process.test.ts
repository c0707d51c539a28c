// The daemon as a real process, in real time, against simulators on real sockets.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { scratchFolder } from "../support/cli.ts";
import { spawnDaemon, until } from "../support/daemon.ts";
import { liveSite } from "../support/live-site.ts";
import { freePort } from "../support/ports.ts";

async function siteWith(settings = {}) {
  const folder = scratchFolder();
  const { file, simulators } = await liveSite(folder, settings);
  onTestFinished(() => simulators.stop());
  const start = (shellPrefix?) => {
    const daemon = spawnDaemon(file, shellPrefix);
    onTestFinished(async () => void (await daemon.kill()));
    return daemon;
  };
  return { data: join(folder, "data"), simulators, start };
}

const inAnHour = () => new Date(Date.now() + 3.6e6).toISOString();

async function pinned(daemon, simulators, currentKa) {
  await daemon.act({ type: "pin", device: "elz1", setpoint: "currentKa", value: currentKa, until: inAnHour() });
  await until("the pin holds", () => simulators.measurements()["elz1.currentKa"] === currentKa);
}

it("rows 9 and 25: with nothing answering, is up, lists the missing tags, and keeps a second controller out", async () => {
  const links = [{ name: "plc", url: `mqtt://127.0.0.1:${await freePort()}` }];
  const { simulators, start } = await siteWith({ links, control: { startMode: "automatic" } });
  await simulators.setLink("plc", false);
  const daemon = start();
  await until("cycles are finishing", async () => (await daemon.json("/healthz")).cycles > 1);
  expect((await daemon.get("/")).status).toBe(200);
  const readiness = await daemon.get("/readyz");
  expect(readiness.status).toBe(503);
  expect((await readiness.json()).missing).toContainEqual({
    signal: "es1.soc",
    quality: "missing",
    link: "plc",
    tag: "plant/es1/soc",
  });

  // A link that is up but has not shown the battery is no licence to write either.
  simulators.inject({ type: "meter", owner: "es1", how: "silent" });
  await simulators.setLink("plc", true);
  await daemon.act({ type: "pin", device: "elz1", setpoint: "temperatureC", value: 61, until: inAnHour() });
  await daemon.logged(/No fresh value for es1/);
  expect(simulators.setpoints()["elz1.temperatureC"]).toBe(80);

  const second = start();
  expect(await second.exited).toBe(1);
  expect(second.logs().at(-1).msg).toMatch(/Another controller is running on the data folder/);
});

it("rows 22 and 23: after kill -9 the mode and the orders are back with no bump; SIGTERM ramps to standby and exits 0", async () => {
  const { simulators, start } = await siteWith({ control: { onStop: "standby" } });
  const first = start();
  await first.logged(/Mode is shadow/);
  await first.act({ type: "setMode", mode: "automatic" });
  await first.logged(/Plan \d+ adopted/);
  await pinned(first, simulators, 5);
  await first.kill();

  const seenKa = new Set();
  const watching = setInterval(() => seenKa.add(simulators.measurements()["elz1.currentKa"]), 100);
  onTestFinished(() => clearInterval(watching));
  const second = start();
  await second.logged(/Mode is automatic: chosen by/);
  await second.logged(/Plan \d+ adopted/);
  expect([...seenKa]).toEqual([5]);
  expect(JSON.stringify(await second.json("/api/v1/journal"))).toContain("elz1.currentKa pinned at 5 kA");

  expect(await second.kill("SIGTERM")).toBe(0);
  expect([1, 2, 3, 4].map((unit) => simulators.setpoints()[`elz${unit}.currentKa`])).toEqual([0, 0, 0, 0]);
  expect(second.output.stdout).toBe("");
  expect(second.logs().every(({ level, time }) => level && time)).toBe(true);
});

it("rows 23 and 24: with damaged files, sets them aside and controls on; by default SIGTERM leaves the setpoints", async () => {
  const { data, simulators, start } = await siteWith({ control: { startMode: "automatic" } });
  mkdirSync(data, { recursive: true });
  for (const name of ["history.sqlite", "state.json", "plan.json"])
    writeFileSync(join(data, name), "damaged ".repeat(1000));
  const daemon = start();
  await daemon.logged(/Alarm raised: The history was damaged/);
  await daemon.logged(/Alarm raised: The saved mode and overrides could not be read/);
  await pinned(daemon, simulators, 4);
  for (const name of ["history.sqlite", "state.json"])
    expect(readFileSync(join(data, `${name}.damaged-1`), "utf8")).toBe("damaged ".repeat(1000));

  expect(await daemon.kill("SIGTERM")).toBe(0);
  expect(simulators.setpoints()["elz1.currentKa"]).toBe(4);
  expect(existsSync(join(data, "state.json"))).toBe(true);
});

it("reports a bad site file as one JSON line, and exits 2", async () => {
  const daemon = spawnDaemon(join(scratchFolder(), "absent.yaml"));
  expect(await daemon.exited).toBe(2);
  expect(daemon.logs()).toMatchObject([{ msg: expect.stringContaining("absent.yaml: there is no such file") }]);
});

it("row 71: on a disk that takes no byte, even a first start controls the plant, with alarms and its lock", async () => {
  const { data, start } = await siteWith({ control: { startMode: "automatic" } });
  const daemon = start("ulimit -f 0;");
  const state = await until("it controls, and says what is wrong", async () => {
    const { dispatched, alarms = [] } = await daemon.json("/api/v1/state");
    return dispatched && alarms.some(({ id }) => id === "state-file") && alarms.map(({ id }) => id);
  });
  expect(state).toContain("publisher");
  // With no room for its log either, a second one still ends as it should.
  expect(await start(`ulimit -f 0; exec 2>"${data}.log";`).exited).toBe(1);
});
