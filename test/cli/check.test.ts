import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { packageFile } from "../../src/base/package.ts";
import { plantReport } from "../../src/cli/check-plant.ts";
import { parsePlant } from "../../src/plant-file/load-plant.ts";
import { rep2h, scratchFile } from "../support/cli.ts";
import { examplePlant, plantFile } from "../support/plants.ts";

const model = (raw) => raw.electrolyzerModels["alkaline-5mw"];

test.each(["nine-bus", "nine-bus-weak", "forty-units", "gigawatt"])("%s raises no warning", (name) => {
  expect(plantReport(examplePlant(name)).warnings).toEqual([]);
});

test.each([
  [(raw) => (model(raw).rectifier.turnsRatio = 65), "rectifier: it can never reach 12 kA"],
  [(raw) => (model(raw).stack.f1 = 2.5e6), "kWh/kg at its least current; check f1"],
  [(raw) => (model(raw).thermal.coolingKwPerK = 3), "thermal: full current releases"],
  [(raw) => (model(raw).standbyMw = 50), "is it in kW?"],
  [(raw) => (raw.electrolyzerModels.spare = model(raw)), "spare: no electrolyzer uses it"],
  [(raw) => (raw.network.lines[7].maxA = 0.5), "b7 to b9 carries 0.030 MVA at most, of the 20.5 MW"],
  [(raw) => (raw.storages[0].maxChargeMw = 2500), "es1 can never reach its most power"],
  [(raw) => (raw.loads = [{ id: "camp", bus: "b7", pMw: 3, qMvar: 0 }]), "cannot carry their 3 MW"],
  [(raw) => (raw.reserve = { energyMwh: 10 }), "reserve: it is more than es1 has"],
  [(raw) => (raw.windTurbines = raw.pvPlants = []), "no wind turbine and no PV plant"],
])("a likely slip is a warning (%#)", (edit, warning) => {
  expect(plantReport(examplePlant("nine-bus", edit)).warnings).toEqual([expect.stringContaining(warning)]);
});

test("a nameplate ratio in turnsRatio is warned of, with the valve voltage to write", () => {
  // 10 kV to 360 V. The bridge then gives 2.44 × 360 = 878 V to a stack of 417 V.
  const { warnings } = plantReport(examplePlant("nine-bus", (raw) => (model(raw).rectifier.turnsRatio = 27.78)));
  expect(warnings[0]).toMatch(/power factor at full load is only 0\.47, .* 878 V .* 417 V.*write valveV: 360/);
});

test("a model's figures at full load are those of the referee", () => {
  const [figures] = plantReport(examplePlant()).models;
  expect(figures).toMatchObject({ acMw: 5.12, acMvar: 3.15, kgPerH: 97.6, kwhPerKg: 52.4, powerFactor: 0.852 });
  expect(figures.leastLoad).toMatchObject({ acMw: 1.08, acMvar: 1.04, kgPerH: 23.8 });
});

describe("a plant in nameplate form", () => {
  function reportOf(edit = (_raw) => {}) {
    const raw = parse(readFileSync(packageFile("config", "init", "plant.yaml"), "utf8"));
    edit(raw);
    return plantReport(parsePlant(stringify(raw), "p"));
  }
  const hall = (raw) => raw.network.transformers[0];
  const rectifier = (raw) => raw.electrolyzerModels["alkaline-1000"].rectifier;
  const at = ({ voltages }, name) => voltages.buses.find(({ bus }) => bus === name);

  test("raises no warning as init writes it", () => expect(reportOf().warnings).toEqual([]));

  test.each([
    [(raw) => Object.assign(hall(raw), { fromKv: 10, toKv: 35 }), "t-hall: its windings of 10 and 35 kV do not suit"],
    [(raw) => raw.network.buses.shift(), "hall at 35 kV; a bus has baseKv unless network.buses gives its kv"],
    [(raw) => Object.assign(hall(raw), { ukPercent: 0.08, copperKw: 8 }), "ukPercent is 0.08"],
    [(raw) => (hall(raw).mva = 16_000), "is it in kVA?"],
    [(raw) => (hall(raw).copperKw = 0.08), "losses of 0.08 and 13 kW do not suit 16 MVA"],
    [(raw) => (hall(raw).noLoadPercent = 0.003), "less than the 0.081% that ironKw alone draws"],
    [(raw) => Object.assign(hall(raw), { mva: 8, count: 1 }), "t-hall carries 8.0 MVA at most, of the 18.9 MW"],
    [(raw) => (hall(raw).taps = { min: -4, max: 4, percent: 0.025 }), "2.5% is written 2.5"],
    [(raw) => (hall(raw).offLoadTapPercent = -15), "no voltage of the battery keeps every bus within its limits"],
    [(raw) => (raw.network.lines[0].nfPerKm = 0.2), "0.2 µF/km is written 200"],
    [(raw) => (raw.network.lines[1].km = 2000), "is it in metres?"],
    // The cables supply 4.74 Mvar at 35 kV, and the transformers draw 0.11.
    [
      (raw) => (raw.network.lines[0].km = 60),
      "the cables leave 4.6 Mvar over, and the batteries and SVCs can absorb 3.5",
    ],
    [(raw) => (raw.network.lines[0].xOhmPerKm = 112), "it can feed only about"],
    [(raw) => (raw.loads = [{ id: "camp", bus: "hall", pMw: 500, qMvar: 0 }]), "no solution even with the units off"],
    [(raw) => (rectifier(raw).valveV = 690), "valveV is the AC voltage at one bridge"],
    [(raw) => (rectifier(raw).valveV = 265), "it can never reach 12 kA"],
    [(raw) => (rectifier(raw).lossKw = [10, 400, 0.4]), "lossKw is in kW"],
  ])("has a slip warned of (%#)", (edit, warning) => {
    expect(reportOf(edit).warnings).toContainEqual(expect.stringContaining(warning));
  });

  test("has the rise along an open cable at no load", () => {
    const report = reportOf((raw) => {
      raw.network.lines[1] = { ...raw.network.lines[1], km: 50, xOhmPerKm: 0.4, nfPerKm: 200 };
    });
    // X ω C / 2, with 20 ohms and 10 µF. PV has no vars at night.
    expect(at(report, "solar").noLoadPu / at(report, "main").noLoadPu).toBeCloseTo(1 / (1 - 0.0314), 3);
  });

  test("has the drop across a transformer at full load, which its taps take up", () => {
    // Of 11.8 Mvar at 1 p.u., the rectifiers draw 10 here, and the bank gives 2.7: 7.3 × 0.08 / 32, and 0.5% for copper.
    const fixed = reportOf();
    expect(at(fixed, "main").fullLoadPu - at(fixed, "hall").fullLoadPu).toBeCloseTo(0.023, 2);
    const tapped = reportOf((raw) => (hall(raw).taps = { min: -4, max: 4, percent: 2.5 }));
    expect(tapped.voltages.taps).toEqual([{ id: "t-hall", noLoad: 0, fullLoad: -2 }]);
    expect(Math.abs(at(tapped, "hall").fullLoadPu - 1)).toBeLessThan(0.0125);
  });
});

const EXPORT = "Zeit;Leistung [kW]\n03/04/2026 00:00;1.000,0\n03/04/2026 00:30;2.000\n03/04/2026 01:00;\n";

test("check --series shows how a file was read", async () => {
  const flags = ["--wind-column", "leistung", "--wind-rating-mw", "4", "--date-order", "DMY", "--zone", "UTC+2"];
  const { code, stdout } = await rep2h(["check", "--series", scratchFile("f.csv", EXPORT), ...flags]);
  expect(code).toBe(0);
  expect(stdout).toContain("separated by semicolons, decimal comma");
  expect(stdout).toMatch(/2026-04-02T22:00:00Z +0\.37500/);
  expect(stdout).toMatch(/Warning: .* has a gap/);
});

test.each([
  [[], "expected --plant, --config or --series"],
  [["--zone", "Mars/Olympus"], 'unknown zone "Mars/Olympus"'],
  [["--plant", plantFile(), "--series", "FILE", "--wind-column", "kW", "--date-order", "dmy"], "--pv-column none"],
])("check %j is bad input", async (args, message) => {
  const file = scratchFile("f.csv", EXPORT);
  const result = await rep2h(["check", ...args.map((arg) => (arg === "FILE" ? file : arg))]);
  expect(result).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});
