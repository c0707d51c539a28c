import { expect, test } from "vitest";
import { plantReport } from "../../src/cli/check-plant.ts";
import { rep2h, scratchFile } from "../support/cli.ts";
import { examplePlant, plantFile } from "../support/plants.ts";

const model = (raw) => raw.electrolyzerModels["alkaline-5mw"];

test.each(["nine-bus", "nine-bus-weak", "forty-units", "gigawatt"])("%s raises no warning", (name) => {
  expect(plantReport(examplePlant(name)).warnings).toEqual([]);
});

test.each([
  [(raw) => (model(raw).rectifier.turnsRatio = 65), "rectifier: it can never reach 12 kA"],
  [(raw) => (model(raw).thermal.coolingKwPerK = 3), "thermal: full current releases"],
  [(raw) => (model(raw).standbyMw = 50), "is it in kW?"],
  [(raw) => (raw.electrolyzerModels.spare = model(raw)), "spare: no electrolyzer uses it"],
  [(raw) => (raw.network.lines[7].maxA = 0.5), "b7 to b9 carries 0.030 MVA at most, of the 20.5 MW"],
  [(raw) => (raw.storages[0].maxChargeMw = 2500), "es1 can never reach its most power"],
  [(raw) => (raw.loads = [{ id: "camp", bus: "b7", pMw: 200, qMvar: 0 }]), "cannot carry their 200 MW"],
  [(raw) => (raw.reserve = { energyMwh: 10 }), "reserve: it is more than es1 has"],
  [(raw) => (raw.windTurbines = raw.pvPlants = []), "no wind turbine and no PV plant"],
])("a likely slip is a warning (%#)", (edit, warning) => {
  expect(plantReport(examplePlant("nine-bus", edit)).warnings).toEqual([expect.stringContaining(warning)]);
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
