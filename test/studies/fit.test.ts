import { pino } from "pino";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { Random } from "../../simulators/random.ts";
import { HOUR_MS, MINUTE_MS } from "../../src/base/numbers.ts";
import { controlSettingsSchema } from "../../src/control/settings.ts";
import { openHistory } from "../../src/history/history.ts";
import { heatMw, stackVoltageV, temperatureAfterC } from "../../src/devices/electrolyzer/equations.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { electrolyzerModelSchema } from "../../src/devices/electrolyzer/model.ts";
import { historySettingsSchema } from "../../src/site/history.ts";
import { simulationSettingsSchema } from "../../src/site/simulation.ts";
import { ClosedLoop } from "../../src/studies/closed-loop.ts";
import { fitModel, formatFit } from "../../src/studies/fit/fit.ts";
import { rep2h, scratchFile, scratchFolder } from "../support/cli.ts";
import { examplePlant, plantFile } from "../support/plants.ts";

const NAME = "alkaline-5mw";
const START_MS = Date.parse("2026-03-25T00:00:00+08:00");
const plant = examplePlant();
const onFile = plant.electrolyzerModels[NAME];
const differing = (stack, thermal = {}) => ({
  ...onFile,
  stack: { ...onFile.stack, ...stack },
  thermal: { ...onFile.thermal, ...thermal },
});
const AGED = differing({ r1: 1.15e-4, s: 0.2 }, { capacityMjPerK: 140, resistanceKPerKw: 2.5 });

/** Three days a minute apart, with meters' noise: runs of wandering current, each followed by a long rest. */
function daysOf(model, currentOf?) {
  const random = new Random(7, 1);
  const noise = (sigma) => sigma * Math.sqrt(12) * random.between(-0.5, 0.5);
  let [temperatureC, wanted] = [25, 6];
  return Array.from({ length: 3 * 1440 }, (_, minute) => {
    wanted = Math.min(12, Math.max(3, wanted + random.between(-0.5, 0.5)));
    const currentKa = currentOf?.(minute) ?? (minute % 2160 < 600 ? wanted : 0);
    const stackV = currentKa > 0 ? stackVoltageV(model, currentKa, temperatureC) : 0;
    const sample = {
      timeMs: START_MS + minute * MINUTE_MS,
      currentKa: currentKa + noise(0.036),
      stackV: stackV + noise(1.3),
      temperatureC: temperatureC + noise(0.2),
      coolingMw: temperatureC < 75 || currentKa === 0 ? 0 : NaN,
    };
    temperatureC = Math.min(80, temperatureAfterC(model, temperatureC, heatMw(model, currentKa, stackV), 25, 1 / 60));
    return sample;
  });
}

/** The largest relative error of a fitted stack's voltage, at the points where it ran. */
function worstError(stack, truth, samples) {
  const errors = samples
    .filter(({ currentKa }) => currentKa > 2.9)
    .map(
      ({ currentKa, temperatureC }) =>
        stackVoltageV({ ...onFile, stack }, currentKa, temperatureC) / stackVoltageV(truth, currentKa, temperatureC) -
        1,
    );
  return Math.max(...errors.map(Math.abs));
}
const fitTo = (samples) => fitModel(plant, NAME, [{ name: "elz1", samples }], "test");
const settled = ({ coefficients }) => coefficients.filter((each) => each.settled).map(({ key }) => key);

describe("the voltage curve", () => {
  test.each([
    ["more resistance and activation", AGED],
    ["a lower reversible voltage", differing({ reversibleV: 1.12 })],
    [
      "Sanchez's stack",
      differing({
        reversibleV: 1.17522,
        r1: 5.479945e-5,
        r2: 6.88874e-9,
        s: 0.33824,
        t1: -0.01539,
        t2: 2.00181,
        t3: 15.24178,
      }),
    ],
  ])("of a stack with %s is found to 0.3%", (_, truth) => {
    const samples = daysOf(truth);
    expect(worstError(onFile.stack, truth, samples)).toBeGreaterThan(0.045);
    expect(worstError(fitTo(samples).stack, truth, samples)).toBeLessThan(0.003);
  });

  test("is not moved by a meter's spikes and dropouts", () => {
    const samples = daysOf(AGED).map((sample, row) => ({
      ...sample,
      stackV: row % 25 === 0 ? [NaN, 9999, 500][row % 3] : sample.stackV,
    }));
    const { stack, voltageFit } = fitTo(samples);
    expect(worstError(stack, AGED, samples)).toBeLessThan(0.003);
    expect(voltageFit.rows.outliers).toBeGreaterThan(10);
  });

  /** Thirty rows on the plant file's curve, of which the first `count` read a share too high. */
  const rowsWith = (count, share) =>
    Array.from({ length: 30 }, (_, row) => {
      const currentKa = 4 + ((row * 7) % 30) / 4;
      const stackV = stackVoltageV(onFile, currentKa, 70) * (row < count ? 1 + share : 1);
      return { timeMs: NaN, currentKa, stackV, temperatureC: 70, coolingMw: NaN };
    });

  test("gives both errors, and warns, when 13 rows in 30 disagree with the rest", () => {
    const fit = fitTo(rowsWith(13, 0.25));
    // Each of the 13 is off by 1 - 1 / 1.25 of its reading, so the error over all is 20% x sqrt(13 / 30).
    expect(fit.voltageFit.errorWithOutliersPercent.after).toBeCloseTo(13.17, 1);
    expect(fit.voltageFit.errorPercent.after).toBeLessThan(0.1);
    expect(formatFit(fit, [])).toMatch(/Warning: 13 of 30 rows disagree .* 0\.0\d% without them, and 13\.1\d% with/);
  });

  test.each([
    ["half of the rows are a little higher", 15, 0.06, [expect.stringMatching(/not lie on one curve|disagree/)]],
    ["many rows are out of range", 10, 1, [expect.stringMatching(/^10 of 30 rows in production lie outside/)]],
    ["one row is a spike", 1, 0.25, []],
  ])("says what is doubtful when %s", (_, count, share, warnings) => {
    expect(fitTo(rowsWith(count, share)).warnings).toEqual(warnings);
  });

  test("from one operating point settles nothing, and says how little it knows elsewhere", () => {
    const samples = daysOf(AGED, () => 9).slice(600);
    const { stack, voltageFit, thermalFit, thermal } = fitTo(samples);
    expect(worstError(stack, AGED, samples)).toBeLessThan(0.003);
    expect([...settled(voltageFit), ...settled(thermalFit)]).toEqual([]);
    expect(voltageFit.uncertaintyPercent.everywhere).toBeGreaterThan(3);
    expect(thermal).toEqual(onFile.thermal);
  });
});

describe("the thermal values", () => {
  test("come from warming up and lying idle", () => {
    const { thermal } = fitTo(daysOf(AGED));
    expect(thermal.capacityMjPerK / 140).toBeCloseTo(1, 1);
    expect(thermal.resistanceKPerKw / 2.5).toBeCloseTo(1, 1);
  });

  test("leave the resistance alone if the stack never rests", () => {
    expect(settled(fitTo(daysOf(AGED).slice(0, 600)).thermalFit)).toEqual(["capacityMjPerK"]);
  });
});

describe("rep2h fit", () => {
  const fit = (text, ...flags) =>
    rep2h(["fit", "--plant", plantFile(), "--measurements", scratchFile("stack.csv", text), ...flags]);

  test("reads a historian's export in amperes and cell volts, and prints YAML for the plant file", async () => {
    const samples = daysOf(AGED);
    const rows = samples.map(({ timeMs, currentKa, stackV, temperatureC }) =>
      [
        new Date(timeMs).toISOString(),
        ...[1e3 * currentKa, stackV / 221, temperatureC].map((value) => value.toFixed(4).replace(".", ",")),
      ].join(";"),
    );
    const { code, stdout } = await fit(
      ["Time;DC current [A];Cell voltage [V];Lye temperature [°C]", ...rows].join("\n"),
    );
    expect(code).toBe(0);
    const model = electrolyzerModelSchema.parse({ ...onFile, ...parse(stdout).electrolyzerModels[NAME] });
    expect(worstError(model.stack, AGED, samples)).toBeLessThan(0.003);
    expect(model.thermal.capacityMjPerK / 140).toBeCloseTo(1, 1);
    expect(stdout).toContain('"DC current [A]" is read in A');
    expect(stdout).toMatch(/t3: \S+ # not settled/);
  });

  /** The plant file's own curve at 60 °C, with the current in another unit. Its cells have 3 m². */
  const curve = (heading, perKa) =>
    [
      `${heading},Cell voltage [V],T [C]`,
      ...[3, 5, 7, 9, 11, 12].map((ka) => `${ka * perKa},${stackVoltageV(onFile, ka, 60) / 221},60`),
    ].join("\n");

  test.each([
    [curve("Current density [A/m2]", 1000 / 3)],
    [curve("J [mA/cm^2]", 100 / 3)],
    [curve("i (A/cm²)", 0.1 / 3)],
    [curve("Current density", 1 / 3), "--current-unit", "kA/m2"],
    [`${curve("Current [kA]", 1)}\nAverage,2.5,60`],
  ])("reads currents and densities by their unit, and leaves a footer out (%#)", async (text, ...flags) => {
    const { stdout } = await fit(text, ...flags);
    expect(stdout).toContain("6 rows, at 3 to 12 kA");
    expect(stdout).toContain("was 0.00%");
  });

  test.each([
    [curve("Current density", 1000 / 3), /does not say its unit.*--current-unit/],
    [curve("Current [A/ft2]", 30), /"A\/ft2" is not a known unit/],
    ["I,U\n5,380\n6,390", /stack.csv:1: no column holds the temperature; .* --temperature-column/],
    ["elz1 current,elz2 current,U,T\n5,5,380,70", /several columns may hold the current/],
    ["I,U,T\n5,380,70\n6,high,70", /stack.csv:3: column "U": expected a number/],
    ["I,U,T\n0,0,70\n0,0,69", /expected at least 5 rows in production/],
    ["CURRENTKA,STACKV,TEMPERATUREC\n5,high,70", /column "STACKV": expected a number/],
  ])("refuses %j", async (text, message) => {
    const { code, stderr } = await fit(text);
    expect(code).toBe(2);
    expect(stderr).toMatch(message);
  });

  test("finds a simulated stack from the controller's history", async () => {
    const built = examplePlant("nine-bus", (raw) => {
      raw.horizon.steps = 4;
      raw.electrolyzerModels[NAME].stack.r1 = 1.25e-4;
    });
    const windPu = Float64Array.of(0.2, 0.5, 0.8, 0.3, 0.9, 0.4, 0.6, 0.6, 0.6, 0.6);
    const timesMs = windPu.map((_, hour) => START_MS + hour * HOUR_MS);
    const columns = new Map([
      ["wind_pu", windPu],
      ["pv_pu", windPu.map(() => 0)],
    ]);
    const weather = { timesMs, endMs: START_MS + 10 * HOUR_MS, columns };
    const control = controlSettingsSchema.parse({ startMode: "automatic", cycleSeconds: 5 });
    const loop = new ClosedLoop({
      plant: built,
      weather,
      forecast: weather,
      startMs: START_MS,
      settings: simulationSettingsSchema.parse({}),
      control,
      planner: createPlanner(),
    });
    const folder = scratchFolder();
    const history = openHistory({
      folder,
      plant: built,
      settings: historySettingsSchema.parse({}),
      logger: pino({ enabled: false }),
      onFault: () => {},
    });
    history.record(loop.controller);
    const seen = [];
    for (let quarter = 0; quarter < 20; quarter++) {
      await loop.run(900);
      await history.flush();
      seen.push(loop.simulation.truth().electrolyzers[0]);
    }
    loop.controller.stop();
    await history.close();

    const { stdout } = await rep2h([
      "fit",
      "--plant",
      plantFile(),
      "--history",
      folder,
      "--unit",
      "elz1",
      "--format",
      "json",
    ]);
    const { stack, thermal } = JSON.parse(stdout);
    const truth = loop.simulation.truePlant.electrolyzerModels[loop.simulation.truePlant.electrolyzers[0].model];
    expect(worstError(onFile.stack, truth, seen)).toBeGreaterThan(0.05);
    expect(worstError(stack, truth, seen)).toBeLessThan(0.003);
    expect(thermal.capacityMjPerK / truth.thermal.capacityMjPerK).toBeCloseTo(1, 1);
  });
});
