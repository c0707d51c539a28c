// The planner against the plain baseline, on the same days, judged by the independent referee.
//
//   node test/bench/planner.js [REFERENCE] [--plants a,b] [--every N] [--parts speed,profit,traditional,bound,replan]
//                              [--results FILE] [--reuse-baseline] [--release FOLDER]
//
// With --results every case is recorded as it ends, and --reuse-baseline takes the baseline's side from that file.
// The part `profit` is `speed` without the baseline. Times mean little unless the machine is otherwise idle.
// The part `release` times this build against the built release in --release, turn by turn; `tank` times the gigawatt
// plant with a tank and offtakes against the one without, and `taps` does so for it and nine-bus-weak with taps.
// Exits 1 if a plan is rejected or a target is missed.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { parse } from "yaml";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    plants: { type: "string", default: "nine-bus,nine-bus-weak,nine-bus-ammonia,forty-units,gigawatt" },
    every: { type: "string", default: "1" },
    parts: { type: "string", default: "speed,traditional,bound,replan" },
    release: { type: "string" },
    results: { type: "string" },
    "reuse-baseline": { type: "boolean", default: false },
  },
});
const reference = resolve(positionals[0] ?? process.env.REP2H_REFERENCE ?? "../shared");
if (!existsSync(join(reference, "baseline"))) {
  console.error(`${reference}: expected the reference folder, which holds baseline/, referee/, plants/ and data/`);
  process.exit(2);
}
const root = resolve(import.meta.dirname, "../..");
const folder = mkdtempSync(join(tmpdir(), "rep2h-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

const FIFTY_DAYS = Array.from({ length: 50 }, (_, week) => 7 * week);
const CASES = {
  "nine-bus": { days: FIFTY_DAYS, baseline: ["0.001", "30"], timeShare: 1 / 8, profitShare: 0.9995 },
  "nine-bus-weak": { days: FIFTY_DAYS, baseline: ["0.001", "30"], timeShare: 1 / 5, profitShare: 0.9995 },
  "nine-bus-ammonia": {
    days: FIFTY_DAYS.filter((day) => day % 14 === 0),
    baseline: ["0.001", "30"],
    timeShare: 1 / 8,
    profitShare: 1,
  },
  "forty-units": { days: [0, 42, 84, 168], baseline: ["0.003", "240"], timeShare: 1 / 10, profitShare: 0.9995 },
  gigawatt: { days: [0, 42, 84, 168] },
  "nine-bus-taps": { days: FIFTY_DAYS, profitShare: 0.998 },
  "two-batteries": { days: FIFTY_DAYS, profitShare: 0.998 },
};
const WITH_TANK = "gigawatt-tank";
const WITH_TAPS = "gigawatt-taps";
CASES[WITH_TANK] = CASES.gigawatt;
CASES[WITH_TAPS] = CASES.gigawatt;
const REPORT_USAGE = `data:text/javascript,import { writeSync } from "node:fs";
  process.on("exit", () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

const lines = (...path) =>
  readFileSync(join(reference, ...path), "utf8")
    .trim()
    .split(/\r?\n/);
const weatherFile = join(reference, "data/weather/rts-2020-forecast-1h.csv");
const [header, ...weather] = lines("data/weather/rts-2020-forecast-1h.csv");
const bestKnown = new Map(
  lines("baseline/best-known.csv").map((line) => {
    const [plant, day, , profit, , , traditionalKg] = line.split(",");
    return [`${plant} ${day}`, { profit: Number(profit), traditionalKg: Number(traditionalKg) }];
  }),
);
const results = flags.results && existsSync(flags.results) ? JSON.parse(readFileSync(flags.results, "utf8")) : {};
const sum = (items, of) => items.reduce((total, item) => total + of(item), 0);
const percent = (share, decimals = 2) => `${(100 * share).toFixed(decimals)}%`;
const plantFile = (plant) =>
  join([WITH_TANK, WITH_TAPS].includes(plant) ? folder : join(reference, "plants"), `${plant}.yaml`);

function report(name, text, met = true) {
  console.log(`${name.padEnd(14)} ${text}${met ? "" : "  MISSED"}`);
  if (!met) process.exitCode = 1;
}

/** Runs one side on one day as a whole process, and has the referee replay its plan. */
function measure(side, plant, day) {
  const key = `${side} ${plant} ${day}`;
  if (side === "baseline" && flags["reuse-baseline"] && results[key]) return results[key];
  const [forecast, planFile] = [join(folder, "day.csv"), join(folder, "plan.json")];
  writeFileSync(forecast, [header, ...weather.slice(24 * day, 24 * day + 24), ""].join("\n"));
  const ours = [
    join(root, "dist/rep2h.js"),
    "plan",
    "--plant",
    plantFile(plant),
    "--forecast",
    forecast,
    "--format",
    "json",
  ];
  const args = {
    baseline: [
      join(reference, "baseline/planner.mjs"),
      plantFile(plant),
      forecast,
      "coordinated",
      ...(CASES[plant].baseline ?? []),
    ],
    product: ours,
    release: [join(flags.release ?? "", "dist/rep2h.js"), ...ours.slice(1)],
    traditional: [...ours, "--method", "traditional"],
    bound: [...ours, "--bound"],
  }[side];

  const startMs = performance.now();
  const run = spawnSync(process.execPath, ["--import", REPORT_USAGE, ...args], {
    cwd: root,
    maxBuffer: 1e9,
    stdio: ["ignore", "pipe", "ignore", "pipe"],
  });
  const seconds = (performance.now() - startMs) / 1e3;
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(String(run.output[3]) || "{}");
  writeFileSync(planFile, run.stdout);
  const verdict = spawnSync("python3", [join(reference, "referee/referee.py"), plantFile(plant), forecast, planFile]);
  const { ok = false, profit, hydrogenKg, lossRatio } = JSON.parse(String(verdict.stdout) || "{}");
  const bound = ok ? JSON.parse(run.stdout).solver.bound : null;
  results[key] = {
    seconds,
    cpuSeconds: (userCPUTime + systemCPUTime) / 1e6,
    megabytes: maxRSS / 1024,
    ok,
    profit,
    hydrogenKg,
    lossRatio,
    bound,
  };
  if (flags.results) writeFileSync(flags.results, JSON.stringify(results, null, 1));
  console.error(`${key}: ${seconds.toFixed(2)} s, ${ok ? profit.toFixed(0) : "rejected"}`);
  return results[key];
}

function runAll(plant, ...sides) {
  const days = CASES[plant].days.filter((_, index) => index % Number(flags.every) === 0);
  const runs = days.map((day) => ({
    known: bestKnown.get(`${plant} ${day}`),
    ...Object.fromEntries(
      // The baseline found no valid plan on the days that its table lacks, and they count in no total.
      sides
        .filter((side) => side !== "baseline" || bestKnown.has(`${plant} ${day}`))
        .map((side) => [side, measure(side, plant, day)]),
    ),
  }));
  const accepted = runs.filter((run) => run[sides[0]].ok).length;
  report(plant, `${sides[0]}: the referee accepts ${accepted} of ${runs.length} plans`, accepted === runs.length);
  return runs;
}

function usage(runs, side) {
  const mean = (key) => (sum(runs, (run) => run[side][key]) / runs.length).toFixed(2);
  const peak = Math.max(...runs.map((run) => run[side].megabytes)).toFixed(0);
  return `${side}: ${mean("seconds")} s a day (${mean("cpuSeconds")} s of CPU), ${peak} MB at most`;
}

function speed(plant) {
  if (plant === "gigawatt") return scale();
  const runs = runAll(plant, "product", "baseline").filter(({ known }) => known);
  const share = (key) => sum(runs, (run) => run.product[key]) / sum(runs, (run) => run.baseline[key]);
  const { timeShare } = CASES[plant];
  report(plant, usage(runs, "product"));
  report(plant, usage(runs, "baseline"));
  report(
    plant,
    `time: 1/${(1 / share("seconds")).toFixed(1)} of the baseline's (CPU: 1/${(1 / share("cpuSeconds")).toFixed(1)})`,
    share("seconds") <= timeShare,
  );
  reportProfit(plant, runs);
}

function profit(plant) {
  if (plant === "gigawatt") return scale();
  const runs = runAll(plant, "product").filter(({ known }) => known);
  report(plant, usage(runs, "product"));
  reportProfit(plant, runs);
}

function reportProfit(plant, runs) {
  const { profitShare } = CASES[plant];
  const earned = sum(runs, (run) => run.product.profit) / sum(runs, (run) => run.known.profit);
  const shortBy = ({ known, product }) => known.profit - product.profit;
  const everyDay = runs.every((run) => shortBy(run) <= Math.max(150, 0.003 * run.known.profit));
  const worst = Math.max(...runs.map(shortBy)).toFixed(0);
  report(
    plant,
    `profit: ${percent(earned, 3)} of the best known; the worst day is ${worst} short`,
    earned >= profitShare && everyDay,
  );
}

/** The gigawatt plant is five times the forty-unit one, and has no baseline. */
function scale() {
  const [large, small] = [runAll("gigawatt", "product"), runAll("forty-units", "product")];
  const ratio = (key) => sum(large, (run) => run.product[key]) / sum(small, (run) => run.product[key]);
  report(
    "gigawatt",
    usage(large, "product"),
    large.every((run) => run.product.megabytes < 2000),
  );
  report("gigawatt", `time: ${ratio("seconds").toFixed(1)} times forty-units'`, ratio("seconds") <= 8);
  report(
    "gigawatt",
    `hydrogen per MW: ${percent(ratio("hydrogenKg") / 5)} of forty-units'`,
    Math.abs(ratio("hydrogenKg") / 5 - 1) <= 0.01,
  );
}

function release(plant) {
  const runs = runAll(plant, "product", "release");
  const share = (key) => sum(runs, (run) => run.product[key]) / sum(runs, (run) => run.release[key]);
  report(
    plant,
    `${usage(runs, "product")}; ${percent(share("cpuSeconds"), 0)} of the release's CPU`,
    share("cpuSeconds") <= 1,
  );
  if (plant !== "gigawatt")
    reportProfit(
      plant,
      runs.filter(({ known }) => known),
    );
}

/** Fifty times nine-bus-ammonia's tank and offtake, the latter in three parts, on the halls' buses. */
function tank(plant) {
  if (plant !== "gigawatt") return;
  const [large, small] = [plant, "nine-bus-ammonia"].map((name) => parse(readFileSync(plantFile(name), "utf8")));
  const busOf = (share) => large.electrolyzers[Math.floor(share * large.electrolyzers.length)].bus;
  const scaled = (device, factor, ...keys) => ({
    ...device,
    ...Object.fromEntries(keys.map((key) => [key, factor * device[key]])),
  });
  large.tanks = [{ ...scaled(small.tanks[0], 50, "capacityKg"), bus: busOf(0) }];
  large.offtakes = [25, 15, 10].map((factor, index) => ({
    ...scaled(small.offtakes[0], factor, "minKgPerH", "maxKgPerH", "rampKgPerHPerHour"),
    ...{ id: `offtake${index + 1}`, bus: busOf((index + 1) / 4), pricePerKg: 29 + index },
  }));
  for (const model of Object.values(large.electrolyzerModels))
    model.wear = small.electrolyzerModels["alkaline-5mw"].wear;
  writeFileSync(plantFile(WITH_TANK), JSON.stringify(large));
  const [withTank, without] = [runAll(WITH_TANK, "product"), runAll(plant, "product")];
  const ratio = sum(withTank, (run) => run.product.cpuSeconds) / sum(without, (run) => run.product.cpuSeconds);
  report(plant, `with a tank, ${usage(withTank, "product")}: ${ratio.toFixed(2)} times the CPU without`, ratio <= 2);
}

function taps(plant) {
  const tapped = { "nine-bus-weak": "nine-bus-taps", gigawatt: WITH_TAPS }[plant];
  if (!tapped) return;
  const [large, small] = ["gigawatt", "nine-bus-taps"].map((name) => parse(readFileSync(plantFile(name), "utf8")));
  for (const { rectifier } of Object.values(large.electrolyzerModels))
    if (rectifier.type === "thyristor") rectifier.taps = small.electrolyzerModels["alkaline-5mw"].rectifier.taps;
  large.prices.tapStep = small.prices.tapStep;
  writeFileSync(plantFile(WITH_TAPS), JSON.stringify(large));
  const [withTaps, without] = [runAll(tapped, "product"), runAll(plant, "product")];
  const ratio = (key) => sum(withTaps, (run) => run.product[key]) / sum(without, (run) => run.product[key]);
  const text = `${ratio("cpuSeconds").toFixed(2)} times the CPU without, and ${percent(ratio("profit"))} of the profit`;
  report(plant, `with taps, ${usage(withTaps, "product")}: ${text}`, ratio("cpuSeconds") <= 2);
}

function traditional(plant) {
  const runs = runAll(plant, "traditional").filter(({ known }) => known?.traditionalKg);
  if (runs.length === 0) return;
  const share = sum(runs, (run) => run.traditional.hydrogenKg) / sum(runs, (run) => run.known.traditionalKg);
  report(plant, `traditional: ${percent(share)} of the baseline's traditional hydrogen`, share >= 0.99);
}

function bound(plant) {
  if (plant === "gigawatt") return;
  const runs = runAll(plant, "bound");
  const gap = sum(runs, (run) => run.bound.bound) / sum(runs, (run) => run.bound.profit) - 1;
  const widest = Math.max(...runs.map((run) => run.bound.bound / run.bound.profit - 1));
  const holds = runs.every((run) => run.bound.bound >= Math.max(run.bound.profit, run.known?.profit ?? 0));
  report(plant, `${usage(runs, "bound")}; gap ${percent(gap)} in total, ${percent(widest)} at most`, holds);
}

async function replan(plant) {
  if (plant === "gigawatt") return;
  const { build } = await import("esbuild");
  const outfile = join(root, "dist/bench-replan.js");
  await build({
    entryPoints: [join(root, "test/bench/planner-replan.ts")],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    packages: "external",
  });
  const { measureReplans } = await import(outfile);
  rmSync(outfile);
  const days = CASES[plant].days.filter((_, index) => index % Number(flags.every) === 0);
  const runs = await measureReplans(plantFile(plant), weatherFile, days);
  const share = (side, key) =>
    sum(runs, (run) => run[side][key]) / sum(runs, (run) => run[side === "warm" ? "cold" : "changedCold"][key]);
  const gaps = runs.map(({ warm, cold }) => 1 - warm.profit / cold.profit);
  const met = share("warm", "seconds") <= 0.5 && share("warm", "profit") >= 0.999;
  const coldMs = ((1e3 * sum(runs, (run) => run.cold.seconds)) / runs.length).toFixed(0);
  report(
    plant,
    `re-plan: ${percent(share("warm", "seconds"), 0)} of a cold solve's ${coldMs} ms, ${percent(share("warm", "profit"), 3)} of its profit; ` +
      `${gaps.filter((gap) => gap > 0.001).length} days over 0.1% short, the worst ${percent(Math.max(...gaps))}`,
    met,
  );
  report(
    plant,
    `re-plan on a changed forecast: ${percent(share("changedWarm", "seconds"), 0)} of the time, ${percent(share("changedWarm", "profit"), 3)} of the profit`,
  );
}

console.log(`Node ${process.version} on ${cpus().length} x ${cpus()[0].model}`);
const PARTS = { speed, profit, traditional, bound, replan, release, tank, taps };
for (const part of flags.parts.split(",")) for (const plant of flags.plants.split(",")) await PARTS[part](plant);
