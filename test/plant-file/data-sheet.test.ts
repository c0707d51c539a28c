import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { formatExpanded, sheetReports, sheetWarnings } from "../../src/cli/check-sheets.ts";
import { readPlant } from "../../src/plant-file/load-plant.ts";
import { rep2h, scratchFile } from "../support/cli.ts";
import { examplePlant, plantText } from "../support/plants.ts";

const ALKALINE = {
  technology: "alkaline",
  ratedNm3PerH: 1000,
  ratedA: 6750,
  ratedV: 720,
  temperatureC: 90,
  minLoad: 0.4,
  dcKwhPerNm3: [
    [0.5, 4.45],
    [0.75, 4.65],
    [1, 4.86],
  ],
};
const PEM = {
  technology: "pem",
  ratedKgPerH: 90,
  ratedV: 640,
  acKwhPerKg: [
    [0.1, 55],
    [0.25, 50.5],
    [0.5, 50.9],
    [0.75, 52.6],
    [1, 54.5],
  ],
};
const ONE_POINT = { technology: "alkaline", ratedNm3PerH: 1000, ratedA: 13_000, dcKwhPerNm3: 4.3 };

const textWith = (dataSheet, beside = {}) =>
  plantText("nine-bus", (raw) => {
    raw.electrolyzerModels = { m: { dataSheet, ...beside } };
    raw.electrolyzers = [{ id: "elz", count: 4, bus: "b9", model: "m" }];
  });
const readingOf = (dataSheet, beside = {}) => readPlant("p.yaml", textWith(dataSheet, beside));
const modelOf = (dataSheet, beside = {}) => readingOf(dataSheet, beside).plant.electrolyzerModels.m;

/** The paper's equations, written apart from the product's. */
function byHand({ stack: c, rectifier, maxTemperatureC: t }, kgPerH) {
  const kgPerHAt = (a) => ((c.f2 / (1 + c.f1 / (a / c.areaM2) ** 2)) * c.cells * a * 2.016 * 3.6) / (2 * 96485.33);
  let amperes = 1;
  while (kgPerHAt(amperes) < kgPerH) amperes += 0.25;
  const j = amperes / c.areaM2;
  const activationV = c.s * Math.log10((c.t1 + c.t2 / t + c.t3 / t ** 2) * j + 1);
  const volts = c.cells * (c.reversibleV + (c.r1 + c.r2 * t) * j + activationV);
  const lossKw = rectifier.lossKw.reduce((sum, a, power) => sum + a * (amperes / 1e3) ** power, 0);
  return { amperes, volts, dcKw: (volts * amperes) / 1e3, acKw: (volts * amperes) / 1e3 + lossKw };
}

const expectWithinPercent = (value, stated) => expect(Math.abs(value / stated - 1)).toBeLessThan(0.01);

describe("a model meets its data sheet within 1%", () => {
  test("for an alkaline stack, by DC energy for a normal cubic metre", () => {
    const model = modelOf(ALKALINE);
    for (const [load, kwh] of ALKALINE.dcKwhPerNm3) {
      expectWithinPercent(byHand(model, load * 89.88).dcKw / (load * 1000), kwh);
    }
    expectWithinPercent(byHand(model, 89.88).amperes, 6750);
    expectWithinPercent(byHand(model, 89.88).volts, 720);
    expectWithinPercent(byHand(model, 0.4 * 89.88).amperes, 1e3 * model.minCurrentKa);
    expect(model).toMatchObject({ maxCurrentKa: 6.75, maxTemperatureC: 90 });
  });

  test("for a PEM stack with no current, by AC energy for a kilogram that rises again at low load", () => {
    const model = modelOf(PEM);
    for (const [load, kwh] of PEM.acKwhPerKg) expectWithinPercent(byHand(model, load * 90).acKw / (load * 90), kwh);
    expectWithinPercent(byHand(model, 90).volts, 640);
    expect(model.coldStartMinutes).toBe(5);
  });

  test("with a single point, and is then more efficient at part load", () => {
    const model = modelOf(ONE_POINT);
    expectWithinPercent(byHand(model, 89.88).dcKw, 4300);
    expectWithinPercent(byHand(model, 89.88).amperes, 13_000);
    expect(byHand(model, 44.94).dcKw).toBeLessThan(0.97 * 2150);
  });

  test("with energy that rises at part load, as shunt currents make it", () => {
    const dcKwhPerNm3 = Object.entries({ 0.4: 5.6, 0.6: 5.1, 0.8: 4.9, 1: 4.8 }).map((pair) => pair.map(Number));
    const model = modelOf({ ...ONE_POINT, dcKwhPerNm3 });
    for (const [load, kwh] of dcKwhPerNm3) expectWithinPercent(byHand(model, load * 89.88).dcKw / (load * 1000), kwh);
  });

  test("with both DC and AC figures, whose difference is the rectifier's loss", () => {
    const { dcKw, acKw } = byHand(modelOf({ ...ALKALINE, acKwhPerNm3: 5.1 }), 89.88);
    expect(acKw - dcKw).toBeCloseTo(240, -1);
  });
});

test("a key beside the sheet stands, and only the others are listed as assumed", () => {
  const { plant, expansion } = readingOf({ ...ALKALINE, cells: 368 }, { standbyMw: 0.1, thermal: { coolantC: 32 } });
  expect(plant.electrolyzerModels.m).toMatchObject({
    standbyMw: 0.1,
    thermal: { coolantC: 32 },
    stack: { cells: 368 },
  });
  const assumed = expansion.sheets[0].assumptions.map(({ key }) => key);
  expect(assumed).toEqual(expect.arrayContaining(["stack.areaM2", "thermal.capacityMjPerK", "rectifier.lossKw"]));
  for (const key of ["standbyMw", "thermal.coolantC", "stack.cells", "minCurrentKa"])
    expect(assumed).not.toContain(key);
});

test("an assumed rectifier suits the stack", () => {
  // A six-pulse bridge gives 1.35 V for each volt, which must reach 720 V on a bus at 0.95 p.u.
  const { type, valveV } = modelOf(ALKALINE).rectifier;
  expect(type).toBe("thyristor");
  expect((1.35 * valveV * 0.95) / 720).toSatisfy((margin) => margin > 1.05 && margin < 1.2);
  expect(modelOf(PEM).rectifier).toMatchObject({ type: "igbt", converterMva: expect.closeTo(1.2 * 4.905, 1) });
});

test("a measured stack beside the sheet is used, with a warning of how far it is from the sheet", () => {
  const { stack } = modelOf(ALKALINE);
  const aged = { ...stack, reversibleV: stack.reversibleV + 0.1 };
  const { plant, expansion } = readingOf(ALKALINE, { stack: aged });
  expect(plant.electrolyzerModels.m.stack).toEqual(aged);
  // 0.1 V on the 1.8 V or so of a cell at half load.
  expect([...sheetWarnings(sheetReports(expansion))]).toEqual([expect.stringMatching(/at 50% load, 5\.\d% more/)]);
});

test.each([
  [{ ratedV: 800 }, /dcKwhPerNm3\[2\]: 4.86 kWh\/Nm3 DC contradicts 6750 A at 800 V .* 5.4 kWh\/Nm3/],
  [{ ratedA: 6.75 }, /ratedA: .*no water electrolysis takes 0.00486 kWh\/Nm3/],
  [{ ratedKgPerH: 100 }, /1000 Nm3\/h is 89.88 kg\/h, and not 100/],
  [{ dcKwhPerNm3: 54 }, /no water electrolysis takes 54 kWh\/Nm3; expected 3.54 .* for a kg or an Nm3/],
  [{ dcKwhPerNm3: [[50, 4.45]] }, /for 50% write 0.5/],
  [{ acKwhPerNm3: 4.8 }, /acKwhPerNm3: 4.8 kWh\/Nm3 AC contradicts/],
  [{ acKwhPerNm3: [[0.5, 4.4]] }, /leaves the rectifier no loss/],
  [{ dcKwhPerKg: [[0.5, 55]] }, /55 kWh\/kg at a load of 0.5 contradicts 4.45/],
  [{ dcKwhPerKg: [[0.95, 60]] }, /less power for more hydrogen/],
  [{ dcKwhPerKg: [[0.6, 46]] }, /no stack's curve meets all these figures within 2%/],
  [{ cells: 300 }, /cells: by Faraday's law, .* takes 355 to 472 cells in series, found 300/],
  [{ areaM2: 17_000 }, /areaM2: 6750 A on 17000 m² is 0.397 A\/m²/],
  [{ ratedNm3PerH: undefined }, /expected the rated hydrogen/],
  [{ ratedA: undefined, ratedV: undefined }, /expected at least two of ratedA, ratedV and the energy/],
  [{ ratedKa: 6.75 }, /ratedKa: unknown key; did you mean "ratedA"/],
])("a sheet with %j is refused, in one message", (change, message) => {
  const read = () => readingOf({ ...ALKALINE, ...change });
  expect(read).toThrow(message);
  expect(read).toThrow(/^p\.yaml:\d+: electrolyzerModels\.m\.dataSheet[^\n]*$/);
});

test("the expanded file is the same plant to a reader of either version of YAML, and has no short form left", () => {
  const text = textWith(ALKALINE, { wear: { costPerHour: 1e-7 } }).replace("name: nine-bus", 'name: "on"');
  const { plant, expansion } = readPlant("p.yaml", text);
  const expanded = formatExpanded(expansion);
  expect(readPlant("expanded.yaml", expanded).plant).toEqual(plant);
  expect(parse(expanded, { version: "1.1" })).toEqual(parse(expanded));
  expect(expanded).toContain("costPerHour: 1.0e-7");
  expect(expanded).toMatch(/coolingCop: 15 # assumed/);
  expect(expanded).not.toMatch(/dataSheet|count/);
});

describe("fit, given a table of energy by load", () => {
  const fit = async (table, ...flags) => {
    const files = ["--plant", scratchFile("p.yaml", plantText()), "--measurements", scratchFile("t.csv", table)];
    return rep2h(["fit", ...files, ...flags]);
  };
  // 221 cells at 12 kA and a Faraday efficiency of 0.9785.
  const RATED_KG_PER_H = 97.59;

  test("prints a stack that meets it", async () => {
    const { stdout } = await fit("Load;DC energy [kWh/Nm³]\n40%;4,31\n70%;4,58\n100%;4,85\n");
    const { stack } = parse(stdout).electrolyzerModels["alkaline-5mw"];
    const model = { ...examplePlant().electrolyzerModels["alkaline-5mw"], stack };
    for (const [load, kwh] of Object.entries({ 0.4: 4.31, 0.7: 4.58, 1: 4.85 })) {
      const kgPerH = Number(load) * RATED_KG_PER_H;
      expectWithinPercent((byHand(model, kgPerH).dcKw / kgPerH) * 0.08988, kwh);
    }
  });

  test("never guesses whether it is DC or AC", async () => {
    const table = "H2 (kg/h),kWh/kg\n50,51\n97,55\n";
    expect(await fit(table)).toMatchObject({ code: 2, stderr: expect.stringContaining("--side dc or ac") });
    const fitted = JSON.parse((await fit(table, "--side", "ac", "--format", "json")).stdout);
    expectWithinPercent(byHand({ ...fitted, maxTemperatureC: 80 }, 50).acKw, 50 * 51);
  });
});
