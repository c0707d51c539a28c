import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { packageFile } from "../../src/base/package.ts";
import { decode, encode } from "../../src/history/codec.ts";
import { historyFile, MIGRATIONS, openToWrite } from "../../src/history/database.ts";
import { rep2h, scratchFolder } from "../support/cli.ts";
import { examplePlant } from "../support/plants.ts";
import { feed, START_MS } from "./feed.ts";

const CURRENT = "measured:elz1.currentKa";
const FIXTURE = packageFile("test", "fixtures", "history-1.sqlite");
const range = (count) => Array.from({ length: count }, (_, index) => index);

function open(folder = scratchFolder(), options) {
  const fed = feed(folder, options);
  onTestFinished(() => fed.history.close());
  return fed;
}

function fixtureFolder() {
  const folder = scratchFolder();
  copyFileSync(FIXTURE, historyFile(folder));
  return folder;
}

test("packing keeps every value to its decimals, and every gap", () => {
  const value = fc.oneof(
    fc.constant(NaN),
    fc.integer().map((units) => units / 1000 + 0),
  );
  const runs = fc.array(fc.tuple(value, fc.integer({ min: 1, max: 200 })));
  const property = fc.property(runs, (runs) => {
    const values = runs.flatMap(([each, count]) => Array(count).fill(each));
    expect([...decode(encode(values, 3), values.length)]).toEqual(values);
  });
  fc.assert(property, { seed: 1 });
  expect([...decode(encode([Infinity, 1e300, 1.26], 1), 3)]).toEqual([NaN, NaN, 1.3]);
  expect(encode(Array(600).fill(80), 1).length).toBeLessThan(8);
});

test("values come back whole across blocks, and as means, with a state's last value", async () => {
  const { cycle, values } = open();
  for (const second of range(700)) cycle(second, second === 650 ? NaN : second / 100, second < 50 ? 2 : 0);
  expect(await values(CURRENT)).toEqual(range(700).map((second) => (second === 650 ? NaN : second / 100)));
  expect(await values(CURRENT, { fromMs: START_MS + 599_000, toMs: START_MS + 601_000 })).toEqual([5.99, 6]);
  expect((await values(CURRENT, { everyMs: 60_000 })).slice(0, 2)).toEqual([0.295, 0.895]);
  expect((await values("commanded:elz1.state", { everyMs: 40_000 })).slice(0, 2)).toEqual([2, 0]);
});

test("old values are thinned to minutes, and older ones deleted", async () => {
  const { cycle, note, values, history } = open(undefined, { settings: { fullDays: 1, keepDays: 2 } });
  note(0, "old");
  for (const second of range(120)) cycle(second, second < 60 ? 4 + (second % 2) : 8);
  const firstHour = { toMs: START_MS + 3_600_000 };
  cycle(86_400, 1);
  expect(await values(CURRENT, firstHour)).toHaveLength(120);
  cycle(86_400 + 3600, 1);
  expect(await values(CURRENT, firstHour)).toEqual([4.5, 8]);
  expect(await history.query("journal", {})).toHaveLength(1);
  cycle(2 * 86_400 + 600, 1);
  expect(await values(CURRENT, firstHour)).toEqual([]);
  expect(await history.query("journal", {})).toEqual([]);
});

test("row 20: a clock that steps back loses no rows, and one that leaps years does not wipe the past", async () => {
  const { cycle, values } = open();
  for (const block of range(12)) cycle(600 * block, 1);
  for (const block of range(6)) cycle(3601 + 600 * block, 2);
  expect(await values(CURRENT)).toHaveLength(18);
  cycle(10 * 365 * 86_400, 3);
  expect((await values(CURRENT)).length).toBeGreaterThan(15);
});

test("once closed, the one file is the whole history", async () => {
  const folder = scratchFolder();
  const { cycle, values, history } = feed(folder);
  cycle(0, 3);
  await values(CURRENT);
  cycle(1, 4);
  await history.close();
  expect(readdirSync(folder)).toEqual(["history.sqlite"]);
  expect(await open(folder).values(CURRENT)).toEqual([3, 4]);
});

test("each signal keeps its past when the plant gains and loses devices", async () => {
  const folder = scratchFolder();
  const before = feed(folder);
  before.cycle(0, 3);
  await before.history.close();
  const plant = examplePlant("nine-bus", (raw) => raw.electrolyzers.push({ ...raw.electrolyzers.shift(), id: "new" }));
  const { cycle, values } = open(folder, { plant });
  cycle(1, 7);
  expect(await values(CURRENT)).toEqual([3, NaN]);
  expect(await values("measured:elz2.currentKa")).toEqual([4, 7]);
  expect(await values("measured:new.currentKa")).toEqual([NaN, 10]);
});

test("a failed solve is kept with its input, and a repeated plan number hides no plan", async () => {
  const { view, history } = open(fixtureFolder(), { settings: { planDays: 1e4 } });
  const request = JSON.parse(await history.query("planInput", "1"));
  const plan = { totals: { hydrogenKg: 1, profit: 2 }, solver: { seconds: 3 }, steps: [] };
  view.failedPlans$.next({ timeMs: START_MS + 1e8, message: "the solver hung", request });
  view.plans$.next({ id: 1, adoptedMs: START_MS + 2e8, reason: "again", request, plan });
  await history.flush();
  expect(await history.query("plans", {})).toMatchObject([
    { id: "1-2", profit: 2 },
    { id: "failed-1", status: "failed", reason: "the solver hung" },
    { id: "1" },
  ]);
  expect(JSON.parse(await history.query("planInput", "failed-1"))).toEqual(request);
});

test("a file of format 1 opens whole", async () => {
  const { history, values, faults } = open(fixtureFolder());
  const socs = await values("measured:es1.soc");
  expect(socs).toHaveLength(610);
  expect(socs[0]).toBeCloseTo(0.5, 1);
  expect(socs.filter(Number.isNaN)).toEqual([]);
  expect(await history.query("journal", { kind: "action" })).toMatchObject([
    { actor: { name: "olga" }, action: { type: "setMode" } },
  ]);
  const [plan] = await history.query("plans", {});
  expect((await history.query("explanation", plan.timeMs)).why).not.toEqual([]);
  expect(faults).toEqual([]);
});

test("a migration is applied once, and one that fails changes nothing", () => {
  const file = historyFile(fixtureFolder());
  const next = [...MIGRATIONS, "ALTER TABLE plans ADD COLUMN note TEXT"];
  expect(() => openToWrite(file, [...next, "NONSENSE"])).toThrow(/syntax/);
  openToWrite(file, next).close();
  const db = openToWrite(file, next);
  expect(db.prepare("SELECT id, note FROM plans").all()).toEqual([{ id: "1", note: null }]);
  db.close();
});

test.each([
  ["is no database", () => Buffer.alloc(9000, "x")],
  ["is cut short", (bytes) => bytes.subarray(0, bytes.length / 2)],
  ["has lost pages", (bytes) => bytes.fill(0xff, 8192, 40_960)],
])("row 24: a file that %s is set aside unchanged, and recording goes on", async (_, damage) => {
  const folder = scratchFolder();
  const [file, damaged] = [historyFile(folder), damage(readFileSync(FIXTURE))];
  writeFileSync(file, damaged);
  writeFileSync(`${file}.damaged-1`, "an earlier one");
  const { cycle, values, faults, history } = open(folder);
  cycle(0, 5);
  expect(await values(CURRENT)).toEqual([5]);
  expect(faults).toEqual([expect.stringContaining(`${file}.damaged-2`)]);
  expect(readFileSync(`${file}.damaged-2`).equals(damaged)).toBe(true);
  expect(readFileSync(`${file}.damaged-1`, "utf8")).toBe("an earlier one");
  rmSync(`${file}.damaged-2`);
  await history.flush();
  expect(faults.at(-1)).toBeUndefined();
});

test("row 24: damage that a query meets while running has the file set aside too", async () => {
  const folder = fixtureFolder();
  const { history, faults } = open(folder);
  await history.flush();
  writeFileSync(historyFile(folder), readFileSync(historyFile(folder)).fill(0xff, 4096));
  await expect(history.query("planInput", "1")).rejects.toThrow(/malformed/);
  await vi.waitFor(() => expect(faults.at(-1)).toContain("damaged-1"), 60_000);
});

test("row 24: a file from a newer release is left alone, and what was held is written once it has gone", async () => {
  const folder = fixtureFolder();
  const file = historyFile(folder);
  const db = new DatabaseSync(file);
  db.exec("PRAGMA user_version = 99");
  db.close();
  const bytes = readFileSync(file);
  const { cycle, values, faults, history } = open(folder);
  for (const second of range(1000)) cycle(second, 5);
  await expect(history.flush()).rejects.toThrow(/format 99, from a newer release/);
  expect(readFileSync(file).equals(bytes)).toBe(true);
  expect(existsSync(`${file}.damaged-1`)).toBe(false);
  rmSync(file);
  expect(await values(CURRENT)).toHaveLength(900);
  expect([history.dropped, faults]).toEqual([100, [expect.stringContaining("newer release"), undefined]]);
});

test("the command exports CSV over gaps, and backs up a history that is being written", async () => {
  const folder = scratchFolder();
  const { cycle, history } = open(folder);
  for (const [second, currentKa] of [
    [0, 3],
    [1, NaN],
    [5 * 86_400, 4.25],
  ])
    cycle(second, currentKa);
  await history.flush();
  const backup = join(folder, "copy.sqlite");
  expect((await rep2h(["history", "backup", backup, "--data-dir", folder])).code).toBe(0);
  expect((await rep2h(["history", "export", "--file", backup, "--signal", CURRENT])).stdout).toBe(
    `\uFEFFtime,${CURRENT} [kA]\n2026-03-25T00:00:00+08:00,3\n2026-03-25T00:00:01+08:00,\n2026-03-30T00:00:00+08:00,4.25\n`,
  );
  const late = await rep2h([
    "history",
    "export",
    "--file",
    backup,
    "--signal",
    "elz2",
    "--from",
    "2026-03-26",
    "--every",
    "60",
  ]);
  expect(late.stdout.trim().split("\n")[1]).toBe("2026-03-30T00:00:00+08:00,,,5.25,,,,,,,");
});

test("the command names what is wrong, and overwrites no history", async () => {
  const folder = fixtureFolder();
  const file = historyFile(folder);
  for (const [args, message] of [
    [["plans"], /expected --config, --data-dir or --file/],
    [["plans", "--data-dir", join(folder, "none")], /there is no history here/],
    [["plans", "--file", packageFile("package.json")], /is not a history/],
    [["export", "--file", file, "--signal", "elz9"], /no signal "elz9"/],
    [["export", "--file", file, "--out", file], /one of the input files/],
    [["backup", file, "--file", file], /exists already/],
  ]) {
    expect(await rep2h(["history", ...args])).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  }
});
