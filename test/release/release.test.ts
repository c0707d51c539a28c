// The two promises to users of release 0.1: their programs keep working, and their files open. The fixtures were made by
// that release, and are never written again. What is in its stored files is checked beside the code that reads each.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packageFile } from "../../src/base/package.ts";
import { rep2h } from "../support/cli.ts";
import { commandsOf, exportsOf, nodesOf, servedBy, tagsOf } from "./interface.js";

const ROOT = packageFile();
const stored = (name) => packageFile("test", "fixtures", "release-0.1", name);
const recorded = (name) => packageFile("test", "fixtures", "release-0.1-interface", name);
const promised = JSON.parse(readFileSync(recorded("lists.json"), "utf8"));
const missing = (list, present) => promised[list].filter((name) => !present.includes(name));

test.each([
  ["commands", commandsOf],
  ["exports", exportsOf],
  ["nodes", nodesOf],
  ["tags", tagsOf],
])("its %s are all still there", async (list, listOf) => expect(missing(list, await listOf(ROOT))).toEqual([]));

test("the daemon opens its data folder, and serves its routes, metrics and topics", async () => {
  const served = await servedBy(ROOT);
  for (const list of ["routes", "metrics", "topics", "defaultTags"])
    expect.soft(missing(list, served[list]), list).toEqual([]);
  expect(served.log).not.toMatch(/damaged|set aside/);
  expect(served.plans).toContainEqual(expect.objectContaining({ id: "1", timeMs: Date.parse("2026-03-25T02:00:01Z") }));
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
