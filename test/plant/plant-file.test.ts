import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { loadPlant, parsePlant } from "../../src/plant-file/load-plant.ts";
import { labelOf, signalsOf } from "../../src/plant/signals.ts";
import { loadState } from "../../src/plant/state-file.ts";
import { topologyOf, treeFrom } from "../../src/plant/topology.ts";
import { scratchFile } from "../support/cli.ts";
import { examplePlant, plantFile } from "../support/plants.ts";

const TEXT = readFileSync(plantFile(), "utf8");
const lineOf = (needle: string) => TEXT.slice(0, TEXT.indexOf(needle)).split("\n").length;

const errorsOf = (...edits: [string, string][]) => errorsIn(TEXT, ...edits);

function errorsIn(original: string, ...edits: [string | RegExp, string][]) {
  try {
    parsePlant(
      edits.reduce((text, [from, to]) => text.replace(from, to), original),
      "p.yaml",
    );
  } catch (error) {
    expect(error.name).toBe("InputError");
    return error.message.split("\n");
  }
  return [];
}

describe("a good plant file", () => {
  it.each([
    ["nine-bus", 4, 9],
    ["nine-bus-weak", 4, 9],
    ["nine-bus-ammonia", 4, 9],
    ["nine-bus-mixed", 8, 9],
    ["forty-units", 40, 36],
    ["gigawatt", 200, 87],
  ])("%s loads", (name, units, buses) => {
    const plant = loadPlant(plantFile(name));
    expect(plant.electrolyzers).toHaveLength(units);
    expect(topologyOf(plant).buses).toHaveLength(buses);
  });

  it("roots the network at the grid-forming storage, whichever way the lines are written", () => {
    const topology = topologyOf(examplePlant());
    const { buses, busOf } = topology;
    const { order, parent } = treeFrom(topology, busOf.storages[0]);
    expect(buses[order[0]]).toBe("b8");
    expect(buses[parent[buses.indexOf("b1")]]).toBe("b6");
    expect(buses[parent[buses.indexOf("b6")]]).toBe("b7");
  });

  it("keeps ids that look like numbers or booleans as they were typed", () => {
    const plant = parsePlant(
      TEXT.replace("id: elz1", "id: 007").replace("id: elz2", "id: true").replaceAll("b9", "1.10"),
      "p",
    );
    expect(plant.electrolyzers.slice(0, 2)).toMatchObject([{ id: "007", bus: "1.10" }, { id: "true" }]);
  });

  it("may be one bus with nothing but a storage and a unit", () => {
    const plant = examplePlant("nine-bus", (raw) => {
      for (const key of ["windTurbines", "pvPlants", "capacitorBanks", "svcs"]) delete raw[key];
      raw.network.lines = [];
      raw.electrolyzers = [{ id: "e", bus: "b8", model: "alkaline-5mw" }];
    });
    expect(topologyOf(plant).buses).toEqual(["b8"]);
  });

  it.each([
    ["UTF-8 with a mark and CRLF", Buffer.from(`\uFEFF${TEXT.replaceAll("\n", "\r\n")}`)],
    ["UTF-16", Buffer.from(`\uFEFF${TEXT}`, "utf16le")],
    ["UTF-16, big end first", Buffer.from(`\uFEFF${TEXT}`, "utf16le").swap16()],
    ["a code page, in a comment", Buffer.from(`# 25 °C\n${TEXT}`, "latin1")],
  ])("loads when saved as %s", (_, bytes) => {
    expect(loadPlant(scratchFile("plant.yaml", bytes))).toEqual(loadPlant(plantFile()));
  });
});

describe("a bad plant file", () => {
  it("has every fault reported at once, by file, line and key", () => {
    expect(
      errorsOf(
        ["Asia/Shanghai", "Asia/Shanghia"],
        ["wt2, bus: b2", "wt1, bus: b22"],
        ["minSoc: 0.1", "minSoc: 10"],
        ["maxMvar", "maxMVAr"],
      ),
    ).toEqual([
      `p.yaml:${lineOf("timezone")}: timezone: unknown zone "Asia/Shanghia"; expected a name such as Europe/Berlin or UTC+05:30`,
      `p.yaml:${lineOf("wt2")}: windTurbines[1].id: "wt1" is already the id of windTurbines[0]`,
      `p.yaml:${lineOf("wt2")}: windTurbines[1].bus: unknown bus "b22": no line or transformer ends there; did you mean "b2"?`,
      `p.yaml:${lineOf("minSoc")}: storages[0].minSoc: expected a share from 0 to 1, found 10; for 10% write 0.1`,
      `p.yaml:${lineOf("svc1")}: svcs[0].maxMvar: expected a number, but the key is missing`,
      `p.yaml:${lineOf("svc1")}: svcs[0].maxMVAr: unknown key; did you mean "maxMvar"?`,
    ]);
  });

  it.each([
    ["a loop", "from: b5, to: b6", "from: b1, to: b2", /closes a loop/],
    ["an island", "from: b5, to: b6", "from: b5, to: b55", /"b5" is on an island/],
    ["no grid-forming storage", "gridForming: true", "gridForming: false", /at least one with gridForming/],
    [
      "two grid-forming storages with no droop",
      "storages:\n",
      "storages:\n  - { id: es2, bus: b7, gridForming: true }\n",
      /droop.*need it to share the load/,
    ],
    ["an unknown model", "model: alkaline-5mw", "model: alkaline-5MW", /did you mean "alkaline-5mw"/],
    ["limits in the wrong order", "maxCurrentKa: 12", "maxCurrentKa: 2", /more than minCurrentKa \(3\)/],
    ["coefficients in other units", "r1: 8.05e-5", "r1: 0.805", /V per cell at 3.0 kA/],
    ["coefficients with no logarithm", "t1: -0.1002", "t1: -1.002", /no cell voltage/],
    ["a rectifier that is too weak", "turnsRatio: 50", "turnsRatio: 500", /can never reach 3 kA/],
    ["a later format", "formatVersion: 1", "formatVersion: 2", /reads format version 1, found 2/],
    ["an endless horizon", "steps: 24", "steps: 100000", /at most 672/],
    ["a tab", "  baseKv", "\tbaseKv", /indented with a tab/],
    ["a no-break space", "ambientC: 25", "ambientC:\u00A025", /no-break space/],
    ["a repeated key", "ambientC: 25", "ambientC: 25\nambientC: 30", /unique/],
    ["an infinite number", "ratedMw: 5,", "ratedMw: .inf,", /expected a number, found Infinity/],
  ])("is refused for %s", (_, from, to, message) => {
    expect(errorsOf([from, to]).join("\n")).toMatch(message);
  });

  it("is refused when an id is in a code page, rather than read as another id", () => {
    const file = scratchFile("plant.yaml", Buffer.from(TEXT.replace("id: wt1", "id: Süd"), "latin1"));
    expect(() => loadPlant(file)).toThrow(`${file}:${lineOf("wt1")}: this text is not Unicode`);
  });

  it("is refused when empty or missing", () => {
    expect(() => parsePlant("", "p.yaml")).toThrow("expected keys and values, found nothing");
    expect(() => loadPlant("no-such.yaml")).toThrow("no-such.yaml: there is no such file");
  });
});

describe("beyond the stacks", () => {
  const text = readFileSync(plantFile("nine-bus-ammonia"), "utf8");
  const secondTank = /tanks:\n[^]*?\n\n/.exec(text)[0].slice("tanks:\n".length).replace("tank1", "tank2");

  it.each([
    [/tanks:\n[^]*?\n\n/, "", "id: ammonia1", "offtakes[0]: an offtake draws from a tank, and the plant has none"],
    ["\nofftakes:", `${secondTank}offtakes:`, "id: tank2", "tanks[1]: expected at most one tank, found 2"],
    [
      "minKgPerH: 72",
      "minKgPerH: 300",
      "maxKgPerH",
      "offtakes[0].maxKgPerH: expected at least minKgPerH (300), found 240",
    ],
    [
      "AtMinCurrent: 1.5",
      "AtMinCurrent: 2",
      "purity:",
      "purity.htoPercentAtMinCurrent: expected less than tripPercent (2), found 2",
    ],
    ["maxLevel: 0.95", "maxLevel: 95", "maxLevel", "tanks[0].maxLevel: expected a share from 0 to 1, found 95"],
    ["id: ammonia1", "id: tank1", "id: tank1\n    bus: b9\n", 'offtakes[0].id: "tank1" is already the id of tanks[0]'],
  ])("a mistake is named with its line and key: %s", (from, to, where, message) => {
    const edited = text.replace(from, to);
    const line = edited.slice(0, edited.indexOf(where)).split("\n").length;
    const errors = errorsIn(text, [from, to]);
    expect(errors).toEqual([expect.stringContaining(message)]);
    expect(errors[0]).toMatch(new RegExp(`^p.yaml:${line}\\b`));
  });

  it("a state file gives the level and the flow", () => {
    const plant = examplePlant("nine-bus-ammonia");
    const stateOf = (yaml) => loadState(scratchFile("state.yaml", yaml), plant);
    expect(stateOf("{}")).toMatchObject({ tanks: [{ level: 0.5 }], offtakes: [{ kgPerH: 72 }] });
    expect(stateOf("tanks: { tank1: { level: 0.2 } }\nofftakes: { ammonia1: { kgPerH: 200 } }")).toMatchObject({
      tanks: [{ level: 0.2 }],
      offtakes: [{ kgPerH: 200 }],
    });
    expect(() => stateOf("tanks: { tank1: { level: 20 } }")).toThrow("for 20% write 0.2");
    expect(() => stateOf("offtakes: { ammonia: { kgPerH: 9 } }")).toThrow("the plant has no offtake with this id");
  });

  it("only a model with purity has an analyser, and the tank takes no setpoint", () => {
    const { measurements, setpoints } = signalsOf(examplePlant("nine-bus-mixed"));
    expect(measurements.filter(({ name }) => name === "htoPercent").map(({ owner }) => owner)).toEqual([
      "elz1",
      "elz2",
      "elz3",
    ]);
    expect(setpoints.filter(({ kind }) => kind === "tanks" || kind === "offtakes").map(labelOf)).toEqual([
      "ammonia1.kgPerH",
      "trailers.kgPerH",
    ]);
  });
});
