import { createWriteStream, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { Command, Option } from "commander";
import { InputError, messageOf } from "../../base/errors.ts";
import { SECOND_MS } from "../../base/numbers.ts";
import { formatTime, timeFlag } from "../../base/time.ts";
import type { HistoryReader, Span } from "../../history/reader.ts";
import { planToJson } from "../../plant/plan-file.ts";
import { example, type Format, formatOption, positiveInteger, printResult } from "../options.ts";
import { outputFile } from "../output-file.ts";
import { formatPlan } from "../plan-table.ts";
import { formatTable } from "../table.ts";

interface Flags {
  config?: string;
  dataDir?: string;
  file?: string;
  from?: string;
  to?: string;
  out?: string;
  signal?: string[];
  every?: number;
  limit?: number;
  saveInput?: string;
  format: Format;
}

export const command = new Command("history")
  .description("read what a controller has recorded, whether or not it is running")
  .addHelpText("after", example("history plans --config site.yaml", "history solve 12 --config site.yaml"));

function subcommand(
  usage: string,
  description: string,
  options: Option[],
  sample: string,
  run: (reader: HistoryReader, flags: Flags, argument: string) => void | Promise<void>,
): void {
  const added = command
    .command(usage)
    .description(description)
    .addOption(new Option("--config <file>", "the site file").conflicts(["dataDir", "file"]))
    .addOption(new Option("--data-dir <folder>", "or the site's data folder").conflicts("file"))
    .option("--file <file>", "or a history file, such as a backup")
    .addHelpText("after", example(`history ${sample} --config site.yaml`));
  for (const option of options) added.addOption(option);
  added.action(async () => {
    const flags = added.opts<Flags>();
    const { historyFile, isDamage } = await import("../../history/database.ts");
    const { HistoryReader } = await import("../../history/reader.ts");
    const file = flags.file ?? historyFile(flags.dataDir ?? (await dataDirOf(flags.config)));
    let reader: HistoryReader | undefined;
    try {
      await run((reader = new HistoryReader(file)), flags, added.args[0]);
    } catch (error) {
      if (error instanceof InputError || !isDamage(error)) throw error;
      throw new InputError(`${file}: it is damaged, or is not a history (${messageOf(error)})`);
    } finally {
      reader?.close();
    }
  });
}

async function dataDirOf(config: string | undefined): Promise<string> {
  if (config === undefined) throw new InputError("expected --config, --data-dir or --file");
  return (await import("../open-site.ts")).openSite(config).dataDir;
}

const spanOptions = (): Option[] => [
  new Option("--from <time>", "the first time to include"),
  new Option("--to <time>", "the first time to leave out"),
];
const outOption = (): Option => new Option("--out <file>", "write here rather than to standard output");

function spanOf(reader: HistoryReader, { from, to }: Flags): Span {
  const fromMs = from === undefined ? undefined : timeFlag("--from", from, reader.timezone());
  const toMs = to === undefined ? undefined : timeFlag("--to", to, reader.timezone());
  if (toMs !== undefined && toMs <= (fromMs ?? 0)) throw new InputError("--to: expected a time after --from");
  return { fromMs, toMs };
}

async function writeOut(reader: HistoryReader, { out, config }: Flags, pieces: Iterable<string>): Promise<void> {
  if (out === undefined) return pipeline(pieces, process.stdout, { end: false });
  outputFile(out, [reader.file, config]);
  return pipeline(pieces, createWriteStream(out));
}

subcommand(
  "plans",
  "list plans and failed solves, newest first",
  [
    ...spanOptions(),
    new Option("--limit <count>", "most to list").argParser(positiveInteger).default(50),
    formatOption(),
  ],
  "plans",
  (reader, flags) => {
    const plans = reader
      .plans({ ...spanOf(reader, flags), limit: flags.limit })
      .map(({ id, timeMs, ...rest }) => ({ id, time: formatTime(timeMs, reader.timezone()), ...rest }));
    const rows = plans.map(({ id, time, status, hydrogenKg, profit, seconds, reason }) => [
      ...[id, time, status],
      ...[hydrogenKg?.toFixed(0), profit?.toFixed(0), seconds?.toFixed(1)].map((figure) => figure ?? "-"),
      reason,
    ]);
    printResult(flags.format, plans, () =>
      formatTable([["Id", "Time", "Status", "Hydrogen kg", "Profit", "Solve s", "Reason"], ...rows]),
    );
  },
);

subcommand(
  "solve <id>",
  "solve a past plan, or a failed solve, again from its stored inputs",
  [new Option("--save-input <file>", "only write the inputs, for plan --input"), formatOption()],
  "solve 12",
  async (reader, flags, id) => {
    const text = reader.planInput(id);
    if (flags.saveInput !== undefined) return outputFile(flags.saveInput, [reader.file, flags.config])(text);
    const { loadPlanInput } = await import("../../planning/plan-input.ts");
    const folder = mkdtempSync(join(tmpdir(), "rep2h-"));
    let request;
    try {
      writeFileSync(join(folder, "input.json"), text);
      request = loadPlanInput(join(folder, "input.json"));
    } finally {
      rmSync(folder, { recursive: true });
    }
    const { scenario } = request;
    const plan = await (await import("../../planning/planner.ts")).createPlanner()(request);
    const { explain } = await import("../../planning/why.ts");
    const why = explain(scenario, plan).map((reasons) => reasons.map(({ text }) => text));
    const json = planToJson(scenario.plant, plan);
    const steps = json.steps.map((step, t) => ({ ...step, why: why[t] }));
    printResult(flags.format, { ...json, steps }, () => formatPlan(scenario, plan, why));
  },
);

subcommand("signals", "list the signals that can be exported", [formatOption()], "signals", (reader, { format }) => {
  const signals = reader.signals().map(({ key, unit, position }) => ({ key, unit, inPlant: position !== null }));
  const rows = signals.map(({ key, unit, inPlant }) => [key, unit, inPlant ? "" : "no longer in the plant"]);
  printResult(format, signals, () => formatTable([["Signal", "Unit", ""], ...rows]));
});

subcommand(
  "export",
  "write telemetry and setpoints as CSV",
  [
    ...spanOptions(),
    new Option("--signal <key...>", "signals, or ids for all of a device's (default: all)"),
    new Option("--every <seconds>", "one mean for so many seconds").argParser(positiveInteger),
    outOption(),
  ],
  "export --signal elz1 plant:windMw --every 60 --out elz1.csv",
  async (reader, flags) => {
    const { trendCsv } = await import("../../history/csv.ts");
    const known = reader.signals().map(({ key }) => key);
    const keys = flags.signal?.flatMap((asked) => {
      const ofOwner = known.filter((key) => /^\w+:(.*)\.\w+$/s.exec(key)?.[1] === asked);
      return ofOwner.length > 0 ? ofOwner : reader.named([asked])[0].key;
    });
    const everyMs = flags.every && flags.every * SECOND_MS;
    await writeOut(reader, flags, trendCsv(reader, { ...spanOf(reader, flags), keys: keys ?? known, everyMs }));
  },
);

subcommand(
  "journal",
  "write actions, alarms, changes of mode and plans as CSV",
  [...spanOptions(), outOption()],
  "journal --from 2026-03-25",
  async (reader, flags) => {
    const { journalCsv } = await import("../../history/csv.ts");
    await writeOut(reader, flags, [journalCsv(reader, spanOf(reader, flags))]);
  },
);

subcommand(
  "backup <target>",
  "copy the whole history to a new file",
  [],
  "backup march.sqlite",
  (reader, _, target) => {
    if (existsSync(target)) throw new InputError(`${target}: it exists already, and a backup overwrites nothing`);
    outputFile(target);
    reader.backUp(target);
    process.stdout.write(`Backed up ${reader.file} to ${target}\n`);
  },
);
