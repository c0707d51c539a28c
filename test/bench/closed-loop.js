// The figures of docs/evaluate/results-closed-loop.md: backtests on public weather, each in a process of its own.
// usage: node test/bench/closed-loop.js REFERENCE_FOLDER [PATTERN], after `npm run build`
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const [reference, pattern = ""] = process.argv.slice(2);
if (!reference) throw new Error("Name the folder that holds plants/ and data/weather/.");
const bin = fileURLToPath(new URL("../../dist/rep2h.js", import.meta.url));
const weather = (name) => join(reference, "data", "weather", `${name}.csv`);
const rts = (day, days = "7") => [
  ...["--actual", weather("rts-2020-actual-5min"), "--forecast", weather("rts-2020-forecast-1h")],
  ...["--start", `2020-${day}T00:00:00-08:00`, "--days", days],
];
const week = (actual, start, ...more) => ["--actual", weather(actual), "--start", start, "--days", "7", ...more];
const PARTS = [
  ["nine-bus-weak", rts("04-13", "1"), ["planner", "controller", "balancer"]],
  ["nine-bus-ammonia", rts("10-12"), ["planner", "controller", "futures"]],
];

const CASES = [
  ...["nine-bus", "nine-bus-weak", "nine-bus-ammonia"].flatMap((plant) =>
    ["field", "ideal"].flatMap((conditions) =>
      ["01-13", "04-13", "07-13", "10-12"].map((day) => [
        plant,
        `${conditions} ${day}`,
        [...rts(day), "--conditions", conditions],
      ]),
    ),
  ),
  [
    "nine-bus",
    "Estonia",
    week("estonia-2024-actual-1h", "2024-04-08T00:00:00Z", "--forecast", weather("estonia-2024-forecast-1h")),
  ],
  ["nine-bus", "China", week("china-composite-actual-15min", "2020-04-13T00:00:00+08:00")],
  ["forty-units", "03-25", rts("03-25", "1")],
  ...PARTS.flatMap(([plant, days, parts]) => {
    const flags = [...days, "--conditions", "field", "--no-hindsight"];
    return [[plant, "whole", flags], ...parts.map((part) => [plant, `without ${part}`, [...flags, "--without", part]])];
  }),
];

for (const [plant, name, flags] of CASES.filter(([plant, name]) => new RegExp(pattern).test(`${plant} ${name}`))) {
  const startedMs = performance.now();
  const args = [bin, "backtest", "--plant", join(reference, "plants", `${plant}.yaml`), ...flags, "--format", "json"];
  const summary = JSON.parse(execFileSync(process.execPath, args, { stdio: ["ignore", "pipe", "ignore"] }));
  const share = summary.hindsightProfit && `${((100 * summary.profit) / summary.hindsightProfit).toFixed(2)}%`;
  const row = { plant, name, share, ...summary, wallSeconds: (performance.now() - startedMs) / 1000 };
  console.log(JSON.stringify(row, (_, value) => (typeof value === "number" ? Math.round(value) : value)));
}
