// The two promises to users of each release: their programs keep working, and their files open. The fixtures were made by
// those releases, and are never written again. What is in their stored files is checked beside the code that reads each.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageFile } from "../../src/base/package.ts";
import { started } from "../studies/study-files.ts";
import { rep2h, scratchFolder } from "../support/cli.ts";
import { freePort } from "../support/ports.ts";
import { commandsOf, exportsOf, nodesOf, servedBy, tagsOf } from "./interface.js";

const ROOT = packageFile();
const stored = (name) => packageFile("test", "fixtures", "release-0.1", name);
const recorded = (name) => packageFile("test", "fixtures", "release-0.1-interface", name);
/** By release: when the plan in its data folder was adopted. */
const FIRST_PLAN = { "0.1": "2026-03-25T02:00:01Z", "0.2": "2026-03-25T02:00:10Z" };
const RELEASES = Object.keys(FIRST_PLAN);

function missing(release, list, present) {
  const promised = readFileSync(packageFile("test", "fixtures", `release-${release}-interface`, "lists.json"), "utf8");
  return JSON.parse(promised)[list].filter((name) => !present.includes(name));
}

test.each([
  ["commands", commandsOf],
  ["exports", exportsOf],
  ["nodes", nodesOf],
  ["tags", tagsOf],
])("the released %s are all still there", async (list, listOf) => {
  const present = await listOf(ROOT);
  for (const release of RELEASES) expect.soft(missing(release, list, present), release).toEqual([]);
});

test.each(RELEASES)(
  "the daemon opens a data folder of %s, and serves its routes, metrics and topics",
  async (release) => {
    const served = await servedBy(ROOT, release);
    for (const list of ["routes", "metrics", "topics", "defaultTags"])
      expect.soft(missing(release, list, served[list]), list).toEqual([]);
    expect(served.log).not.toMatch(/damaged|set aside/);
    expect(served.plans).toContainEqual(expect.objectContaining({ id: "1", timeMs: Date.parse(FIRST_PLAN[release]) }));
  },
);

test("a site file with keys that it ignored fails the check, and opens elsewhere with a warning", async () => {
  const cwd = scratchFolder();
  const site = {
    ...{ plant: stored("plant.yaml"), http: { port: 0 }, publisher: { port: 0 } },
    links: [{ name: "plc", url: `mqtt://127.0.0.1:${await freePort()}`, opcua: { security: "none" } }],
    tags: [{ owner: "wt1", setpoint: "limitMw", path: "limit" }],
    forecast: { sources: [{ type: "file", path: recorded("forecast.csv") }] },
  };
  writeFileSync(join(cwd, "site.yaml"), JSON.stringify(site));
  mkdirSync(join(cwd, "data"));
  copyFileSync(packageFile("test", "fixtures", "history-1.sqlite"), join(cwd, "data", "history.sqlite"));
  const WARNING = /has no effect.*links\[0\].opcua.security[^]*has no effect.*tags\[0\].path/;
  const on = (command) => [...command.split(" "), "--config", "site.yaml"];

  expect(await rep2h(on("check"), { cwd })).toMatchObject({ code: 2, stderr: expect.stringContaining("tags[0].path") });
  for (const command of [
    "tags export --output t.csv",
    "tags import t.csv",
    "history plans",
    "certificates list",
    "plan",
  ])
    expect(await rep2h(on(command), { cwd }), command).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(WARNING),
    });
  const [simulators, daemon] = ["simulate", "run"].map((command) => started(on(command), { cwd }));
  await daemon.says(/link up/);
  for (const each of [simulators, daemon]) await each.says(WARNING);
});

test("its plan JSON, state file and tag sheet are read, and a plan has every field that it had", async () => {
  const { stdout, stderr } = await rep2h([
    ...["plan", "--plant", stored("plant.yaml"), "--forecast", recorded("forecast.csv"), "--format", "json"],
    ...["--state", recorded("state.yaml"), "--previous", recorded("plan.json")],
  ]);
  expect(stderr).toBe("");
  const [then, now] = [readFileSync(recorded("plan.json"), "utf8"), stdout].map((text) => JSON.parse(text));
  const fieldsOf = (value, path = "") =>
    Object.entries(typeof value === "object" ? (value ?? {}) : {}).flatMap(([key, member]) => {
      const below = Array.isArray(value) ? path : `${path}.${key}`;
      return [below, ...fieldsOf(member, below)];
    });
  expect(fieldsOf(now)).toEqual(expect.arrayContaining([...new Set(fieldsOf(then))]));
  expect(now.totals.profit / then.totals.profit).toBeGreaterThan(0.995);
  // The state has elz2 idle for 40 minutes, which is too short for it to start.
  expect(now.steps[0].setpoints.elz2.state).toBe("idle");

  const sheet = await rep2h(["tags", "import", recorded("tags.csv"), "--config", stored("site.yaml")]);
  expect(sheet).toMatchObject({ code: 0, stderr: "" });
});
