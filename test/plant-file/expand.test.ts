import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { formatExpanded } from "../../src/cli/check-sheets.ts";
import { loadPlant, parsePlant, readPlant } from "../../src/plant-file/load-plant.ts";
import { rep2h, scratchFile } from "../support/cli.ts";
import { plantFile } from "../support/plants.ts";

const PLAIN = readFileSync(plantFile(), "utf8");
const UNITS = "  - { id: elz, count: 4, bus: b9, model: alkaline-5mw }\n";
const COUNTED = PLAIN.replace(/( {2}- \{ id: elz.*\n)+/, UNITS);
const lineOf = (text, needle) => text.slice(0, text.indexOf(needle)).split("\n").length;

describe("count", () => {
  test("gives the plant that listing each device gives", () => {
    expect(JSON.stringify(parsePlant(COUNTED, "p"))).toBe(JSON.stringify(loadPlant(plantFile())));
  });

  test("serves any kind, and an id that looks like a number", () => {
    const text = `${PLAIN.replace("id: svc1,", "id: 07, count: 2,")}loads: [{ id: a, count: 1, bus: b7, pMw: 0, qMvar: 0 }]`;
    const { svcs, loads } = parsePlant(text, "p");
    expect([...svcs, ...loads].map(({ id }) => id)).toEqual(["071", "072", "a1"]);
  });

  test("has a fault reported once, at the line and place that the file has", () => {
    const text = `${COUNTED.replace("count: 4, bus: b9", "count: 4, bus: b99")}  - { id: elz3, bus: b9, model: alkaline-5mw }`;
    expect(() => parsePlant(text, "p")).toThrow(
      new RegExp(
        `^p:${lineOf(text, "b99")}: electrolyzers\\[0\\].bus: unknown bus "b99"[^\\n]*\\n` +
          `p:${lineOf(text, "id: elz3")}: electrolyzers\\[1\\].id: "elz3" is already the id of electrolyzers\\[0\\]$`,
      ),
    );
  });

  test.each([
    ["count: 0", "count: expected more than 0, found 0"],
    ["count: 2.5", "count: expected a whole number, found 2.5"],
    ["count: 1000000000", "count: expected at most 2000"],
  ])("refuses %s", (count, message) => {
    expect(() => parsePlant(COUNTED.replace("count: 4", count), "p")).toThrow(message);
  });

  test("does not get round the limit on devices", () => {
    const text = COUNTED.replace(UNITS, UNITS.replace("4", "1500").repeat(2));
    expect(() => parsePlant(text, "p")).toThrow("electrolyzers: has more than the limit of 2000 entries");
  });
});

describe("pulses", () => {
  const withPulses = (keys) => parsePlant(PLAIN.replace(/harmonicFactor: 0.9971/, keys), "p");

  test.each([
    [6, 3 / Math.PI],
    [24, 0.9971],
  ])("%i gives the textbook's harmonic factor", (pulses, factor) => {
    const { rectifier } = withPulses(`pulses: ${pulses}`).electrolyzerModels["alkaline-5mw"];
    expect(rectifier.harmonicFactor).toBeCloseTo(factor, 4);
  });

  test.each([
    ["pulses: 10", /^p:\d+: \S+pulses: expected 6, 12, 18, 24 or another multiple of 6, found 10$/],
    ["pulses: 12\n      harmonicFactor: 0.99", /expected pulses or harmonicFactor, found both$/],
  ])("is refused as %j", (keys, message) => expect(() => withPulses(keys)).toThrow(message));
});

describe("branches between the same buses", () => {
  const LINE = "{ from: b7, to: b9, rOhm: 0.05, xOhm: 0.1, maxA: 500 }";
  const transformer = (id, more = "") =>
    `{ id: ${id}, from: b9, to: lv, mva: 2, fromKv: 35, toKv: 0.4, ukPercent: 6${more} }`;
  const withBranches = (line, ...transformers) =>
    PLAIN.replace(
      LINE,
      `$&\n    - ${line}\n  buses: [{ id: lv, kv: 0.4 }]\n  transformers: [${transformers.join(", ")}]`,
    );
  const REVERSED = LINE.replace("from: b7, to: b9", "from: b9, to: b7");

  test("are one with a count if they are identical, in the expanded file too", () => {
    const text = withBranches(REVERSED, transformer("t1"), transformer("t2", ", count: 2"));
    const expanded = formatExpanded(readPlant("p", text).expansion);
    expect(expanded).toContain("# t2 is like t1, and both are read as t1 with count: 3.");
    const { lines, transformers } = parse(expanded).network;
    expect(lines.slice(7)).toEqual([{ from: "b7", to: "b9", rOhm: 0.05, xOhm: 0.1, maxA: 500, count: 2 }]);
    expect(transformers).toMatchObject([{ id: "t1", count: 3 }]);
  });

  test.each([
    [
      withBranches(LINE.replace("500", "400"), transformer("t1")),
      'lines[8]: the line from "b7" to "b9" is in parallel with the line from "b7" to "b9", and they differ in maxA',
    ],
    [
      withBranches(LINE, transformer("t1"), transformer("t2", ", ironKw: 3")),
      'the transformer "t2" from "b9" to "lv" is in parallel with the transformer "t1" from "b9" to "lv", and they differ in ironKw',
    ],
  ])("are refused by name if they differ (%#)", (text, message) =>
    expect(() => parsePlant(text, "p")).toThrow(message),
  );

  test.each([
    [["id: t1", "id: wt1"], 'transformers[0].id: "wt1" is already the id of windTurbines[0]'],
    [
      ["{ id: lv,", "{ id: LV,"],
      'buses[0].id: unknown bus "LV": no line or transformer ends there; did you mean "lv"?',
    ],
    [["{ id: lv,", "{ id: b1,"], 'a line cannot join "b1" at 0.4 kV to "b6" at 35 kV'],
    [["kv: 0.4 }", "kv: 0.4 }, { id: lv }"], 'buses[1].id: "lv" is already the id of network.buses[0]'],
    [
      ["kv: 0.4 }", "kv: 0.4, minVoltagePu: 1.06 }"],
      "buses[0]: its lowest voltage, 1.06 p.u., is not under its highest, 1.05",
    ],
  ])("have their names checked: %j", ([from, to], message) => {
    expect(() => parsePlant(withBranches(LINE, transformer("t1")).replace(from, to), "p")).toThrow(message);
  });
});

test("a loop is refused with the buses that it runs through", () => {
  const text = PLAIN.replace("  lines:\n", "$&    - { from: b1, to: b9, rOhm: 1, xOhm: 1, maxA: 100 }\n");
  expect(() => parsePlant(text, "p")).toThrow('"b7" to "b9" closes a loop through "b7", "b6", "b1", "b9"');
});

test("check --expand prints a file that loads as the same plant", async () => {
  const { stdout } = await rep2h(["check", "--plant", scratchFile("p.yaml", COUNTED), "--expand"]);
  expect(stdout).toContain("{ id: elz4, bus: b9, model: alkaline-5mw }");
  expect(parsePlant(stdout, "expanded")).toEqual(loadPlant(plantFile()));
});
