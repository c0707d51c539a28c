// The figures of docs/evaluate/results-closed-loop.md: backtests on public weather, each in a process of its own.
// usage: node test/bench/closed-loop.js REFERENCE_FOLDER [PATTERN], after `npm run build`
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const [reference, pattern = ""] = process.argv.slice(2);
if (!reference) throw new Error("Name the folder that holds plants/ and data/weather/.");
const bin = fileURLToPath(new URL("../../dist/rep2h.js", import.meta.url));
const weather = (name) => join(reference, "data", "weather", `${name}.csv`);
const rts = (day) => [
  ...["--actual", weather("rts-2020-actual-5min"), "--forecast", weather("rts-2020-forecast-1h")],
  ...["--start", `2020-${day}T00:00:00-08:00`, "--days", "7"],
];
const FIELD = ["--conditions", "field", "--no-hindsight"];
const WITHOUT = { "nine-bus-weak": ["planner"], "nine-bus-ammonia": ["planner", "controller", "futures"] };
const fourWeeks = (plant, name, ...flags) =>
  ["01-13", "04-13", "07-13", "10-12"].map((day) => [plant, `${name} ${day}`, [...rts(day), ...flags]]);

const CASES = [
  ...["nine-bus", "nine-bus-weak"].flatMap((plant) => fourWeeks(plant, "ideal")),
  ...["nine-bus", "nine-bus-weak", "nine-bus-taps", "nine-bus-ammonia"].flatMap((plant) =>
    fourWeeks(plant, "field", ...FIELD),
  ),
  ...Object.entries(WITHOUT).flatMap(([plant, parts]) =>
    parts.flatMap((part) => fourWeeks(plant, `without ${part}`, ...FIELD, "--without", part)),
  ),
];

for (const [plant, name, flags] of CASES.filter(([plant, name]) => new RegExp(pattern).test(`${plant} ${name}`))) {
  const startedMs = performance.now();
  const args = [bin, "backtest", "--plant", join(reference, "plants", `${plant}.yaml`), ...flags, "--format", "json"];
  const summary = JSON.parse(execFileSync(process.execPath, args, { stdio: ["ignore", "pipe", "ignore"] }));
  const share = summary.hindsightProfit && `${((100 * summary.profit) / summary.hindsightProfit).toFixed(2)}%`;
  const row = { plant, name, share, ...summary, wallSeconds: (performance.now() - startedMs) / 1000 };
  console.log(JSON.stringify(row, (_, value) => (typeof value === "number" ? Math.round(value) : value)));
}
