import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { DAY_MS, HOUR_MS } from "../../src/base/numbers.ts";
import { controlSettingsSchema } from "../../src/control/settings.ts";
import { simulationSettingsSchema } from "../../src/site/simulation.ts";
import { studyReport } from "../../src/studies/report/study-report.ts";
import { findingsOf, studyCsv, studyJson } from "../../src/studies/report/study-tables.ts";
import { costOf, loadCosts } from "../../src/studies/sizing/costs.ts";
import { packSeries, unpackSeries } from "../../src/studies/sizing/job.ts";
import { KeptResults } from "../../src/studies/sizing/kept.ts";
import { Progress } from "../../src/studies/sizing/progress.ts";
import { spansOf } from "../../src/studies/sizing/spans.ts";
import { runStudy } from "../../src/studies/sizing/study.ts";
import { onThisMachine } from "../../src/studies/sizing/threads.ts";
import { parseAxis, readerOf, variantsOf } from "../../src/studies/sizing/variants.ts";
import { scratchFile, scratchFolder } from "../support/cli.ts";
import { examplePlant } from "../support/plants.ts";

const plant = examplePlant("nine-bus-ammonia", (raw) => (raw.svcs[0].id = "es1.<b>"));
const vary = (...axes) => variantsOf([{ file: "p.yaml", plant }], axes.map(parseAxis));
const at = (time) => Date.parse(`${time}T00:00+08:00`);
const period = {
  ...{ startMs: at("2020-01-10"), lengthMs: 60 * DAY_MS, spanMs: 28 * DAY_MS, warmUpMs: 2 * DAY_MS },
  zone: "Asia/Shanghai",
};
const weather = {
  timesMs: Float64Array.of(period.startMs),
  endMs: at("2021-01-01"),
  columns: new Map([["wind_pu", Float64Array.of(1 / 3)]]),
};
const costsFile = (...items) =>
  scratchFile(
    "costs.yaml",
    `lifeYears: 2\ndiscountRate: 0.1\ncapital:\n${items.map((item) => `  - ${item}\n`).join("")}`,
  );

describe("variants", () => {
  test("are every combination, the last key fastest, and leave the file's plant alone", () => {
    const variants = vary("es1.capacityMwh=10,2.5", "tanks[0].capacityKg=1000,2000");
    expect(variants.map(({ plant }) => [plant.storages[0].capacityMwh, plant.tanks[0].capacityKg]).join(" ")).toBe(
      "10,1000 10,2000 2.5,1000 2.5,2000",
    );
    expect(variants[1].values).toEqual({ "es1.capacityMwh": 10, "tanks[0].capacityKg": 2000 });
    expect(plant.storages[0].capacityMwh).toBe(5);
  });

  test("take ids with dots, keys that the file leaves out, every entry of a list, and whole objects", () => {
    const [variant] = vary(
      "es1.<b>.maxMvar=3",
      "reserve.powerMw=1",
      "windTurbines.*.ratedMw=8",
      "horizon={steps: 6, stepMinutes: 30}",
    );
    expect(variant.plant).toMatchObject({
      svcs: [{ maxMvar: 3 }],
      reserve: { powerMw: 1, qMvar: 0 },
      windTurbines: Array(4).fill({ ratedMw: 8 }),
      horizon: { steps: 6, stepMinutes: 30 },
    });
    expect(readerOf(variant).windTurbines).toEqual(plant.windTurbines);
  });

  test.each([
    [["es2.capacityMwh=1"], /"es2" is neither .* did you mean "es1"/],
    [["es1.capacityMWh=1"], /with es1.capacityMWh=1: .*unknown key; did you mean "capacityMwh"/],
    [["es1.minSoc=0.1,0.6"], /with es1.minSoc=0.6: .*\n1 of 2 variants/],
    [["es1=1"], /one of its keys too/],
    [["storages.1.minSoc=0"], /a list of 1/],
    [["name.first=a"], /is one value/],
    [["prices.__proto__.x=1"], /is no key/],
    [["es1.minSoc=0", "storages.*.minSoc=0"], /sets this already/],
    [["es1.minSoc"], /expected KEY=A,B/],
    [["es1.minSoc=0,,1"], /one comma/],
    [["es1.minSoc=0.1,0.10"], /0.1 is there twice/],
    [["tank1.capacityKg=4,000"], /write 4000/],
    [["prices.currency=EUR,CNY"], /one for all variants/],
  ])("%j is refused", (axes, message) => expect(() => vary(...axes)).toThrow(message));
});

test("spans tile the run, with marks at the plant's months and no warm-up before the start", () => {
  expect(spansOf(period)).toEqual([
    { warmUpFromMs: at("2020-01-10"), marksMs: ["2020-01-10", "2020-02-01", "2020-02-07"].map(at), endsRun: false },
    { warmUpFromMs: at("2020-02-05"), marksMs: ["2020-02-07", "2020-03-01", "2020-03-06"].map(at), endsRun: false },
    { warmUpFromMs: at("2020-03-04"), marksMs: ["2020-03-06", "2020-03-10"].map(at), endsRun: true },
  ]);
});

test("a series travels with every bit, whatever its columns are called", () => {
  const series = { ...weather, quantiles: { low: new Map([["entries", Float64Array.of(0, NaN, -0).subarray(1)]]) } };
  expect(unpackSeries(packSeries(series))).toEqual(series);
});

test("the time left follows the pace since the first news", () => {
  let nowMs = 1e6;
  const progress = new Progress(new Map(Object.entries({ a: 100, b: 300 })), () => nowMs);
  progress.advance("a", 20);
  nowMs += 80_000;
  progress.finish("a");
  expect(progress.line()).toBe("1 of 2 jobs done, 25%, about 5 min left");
});

describe("costs", () => {
  test("are the annuity's share for the run, and what running cost", () => {
    const file = costsFile(
      "{ per: es1.capacityMwh, cost: 34 }",
      "{ per: electrolyzers.*.model, is: alkaline-5mw, cost: 10 }",
      "{ cost: 100, lifeYears: 1 }",
    );
    // 210 over two years at 10% is 121 a year; 100 over one is 110. A kg short costs 60.
    const summary = { hours: 4380, hydrogenKg: 10, revenue: 500, profit: 470, shortfallKg: 2 };
    expect(costOf(loadCosts(file, [plant]), plant, summary)).toEqual({
      ...{ capital: 310, capitalCharge: expect.closeTo(115.5), running: 150 },
      ...{ perKg: expect.closeTo(26.55), netProfit: expect.closeTo(354.5) },
    });
  });

  test.each([
    ["{ per: es1.capacity, cost: 1 }", /costs.yaml:4: capital\[0\].per: no variant has es1.capacity/],
    ["{ per: elz1.model, cost: 1 }", /is not a number/],
    ["{ per: elz1.model, is: pem, cost: 1 }", /in no variant/],
  ])("%s is refused", (item, message) => expect(() => loadCosts(costsFile(item), [plant])).toThrow(message));
});

describe("a study", () => {
  /** Makes as many kg an hour as its battery has MWh, from the start of the warm-up; a battery of 7 fails in February. */
  const runner = async ({ jobs, onOutcome }) => {
    for (const [id, { plant, span }] of [...jobs].reverse()) {
      const { capacityMwh } = plant.storages[0];
      const marks = span.marksMs.map((markMs) => {
        const hours = (markMs - span.warmUpFromMs) / HOUR_MS;
        const zeros = { profit: 0, revenue: 0, shortfallKg: 0, curtailedMwh: 0, stops: 0, overloadSeconds: 0 };
        const counts = { hydrogenKg: hours * capacityMwh, blackouts: 0, protectionTrips: capacityMwh > 8 ? hours : 0 };
        const incidents = [{ timeMs: markMs, kind: "protection", cause: "<b> overheated" }];
        return { summary: { hours, ...counts, ...zeros }, socs: [0.5], levels: [hours / 1000], incidents };
      });
      await onOutcome(id, capacityMwh === 7 && span.marksMs[0] === at("2020-02-07") ? { error: "=boom" } : { marks });
    }
  };
  const studyOf = (variants, more) => ({
    variants: variants.map((variant) => ({ weather, ...variant })),
    ...{ period, control: controlSettingsSchema.parse({}), settings: simulationSettingsSchema.parse({}), ...more },
  });
  const meansOf = (more) => {
    const said = [];
    const [kept, signal] = [new KeptResults(scratchFolder()), new AbortController().signal];
    return { runner, kept, signal, said, say: (line) => said.push(line), ...more };
  };

  test("counts no warm-up, outlives a failed variant, names the best, and keeps text as text", async () => {
    const costs = loadCosts(costsFile("{ cost: 1e6 }"), [plant]);
    const result = await runStudy(studyOf(vary("es1.capacityMwh=5,7,10", "es1.<b>.maxMvar=1"), { costs }), meansOf());
    const { best, variants } = studyJson(result);
    expect(variants.map(({ summary }) => summary?.hydrogenKg)).toEqual([60 * 24 * 5, undefined, 60 * 24 * 10]);
    expect(variants[0].months.map(({ summary }) => summary.hours / 24)).toEqual([22, 29, 9]);
    expect(variants[0].largestJump.level).toBeCloseTo(0.672);
    // One at each mark but the three that end a warm-up.
    expect(variants[0].incidents.map(({ time }) => time.slice(5, 10))).toEqual([
      "02-01",
      "02-07",
      "03-01",
      "03-06",
      "03-10",
    ]);
    expect(variants[1].error).toBe("in the span from 2020-02-07T00:00:00+08:00: =boom");
    expect(best).toBe(2);
    expect(findingsOf(result).join("\n")).toMatch(
      /Lowest cost: es1.capacityMwh=10.*\n.*none: es1.capacityMwh=5[^]*67%/,
    );
    expect(studyCsv(result).split("\n")[2]).toMatch(/^5,1,2020-01,528,2640,/);
    const html = studyReport(result);
    expect(html).toContain("Cost against es1.capacityMwh");
    expect(html).not.toMatch(/<b>|NaN|undefined/);
  });

  test("does again only what failed, is damaged or has other inputs", async () => {
    const means = meansOf();
    const toRun = async (study, more) => {
      means.said.length = 0;
      await runStudy(study, { ...means, ...more });
      return parseInt(means.said[0]);
    };
    const study = studyOf(vary("es1.capacityMwh=5,7"));
    expect([await toRun(study), await toRun(study)]).toEqual([6, 1]);
    writeFileSync(join(means.kept.folder, readdirSync(means.kept.folder)[0]), '{"formatVersion":1,"marks":[]}');
    expect(await toRun(study)).toBe(2);
    expect(await toRun(study, { fresh: true })).toBe(6);
    expect(await toRun({ ...study, settings: { ...study.settings, seed: 2 } })).toBe(6);
    const calmer = { ...weather, columns: new Map([["wind_pu", Float64Array.of(0.3)]]) };
    expect(await toRun(studyOf(study.variants.map((variant) => ({ ...variant, weather: calmer }))))).toBe(6);
  });

  test("takes a thread's error as its variant's", async () => {
    const study = studyOf(vary(), { period: { ...period, lengthMs: 1000 } });
    const { variants } = await runStudy(study, meansOf({ runner: onThisMachine(1) }));
    expect(variants[0].error).toMatch(/the weather has no column "pv_pu"/);
  });
});
