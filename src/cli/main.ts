#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { InputError, messageOf } from "../base/errors.ts";
import { packageFile } from "../base/package.ts";

const EXIT_FAILURE = 1;
const EXIT_BAD_INPUT = 2;

/** Loaded on demand, so that a command starts without the others' code. */
const COMMANDS: Record<string, () => Promise<{ command: Command }>> = {
  demo: () => import("./commands/demo.ts"),
  run: () => import("./commands/run.ts"),
  simulate: () => import("./commands/simulate.ts"),
  plan: () => import("./commands/plan.ts"),
  compare: () => import("./commands/compare.ts"),
  backtest: () => import("./commands/backtest.ts"),
  study: () => import("./commands/study.ts"),
  worker: () => import("./commands/worker.ts"),
  check: () => import("./commands/check.ts"),
  fit: () => import("./commands/fit.ts"),
  history: () => import("./commands/history.ts"),
  init: () => import("./commands/init.ts"),
  import: () => import("./commands/import.ts"),
  browse: () => import("./commands/browse.ts"),
  tags: () => import("./commands/tags.ts"),
  nodeset: () => import("./commands/nodeset.ts"),
  certificates: () => import("./commands/certificates.ts"),
  password: () => import("./commands/password.ts"),
};

function adopt(parent: Command, command: Command): Command {
  command.copyInheritedSettings(parent);
  for (const subcommand of command.commands) adopt(command, subcommand);
  return command;
}

async function main(): Promise<void> {
  const { version, description } = JSON.parse(readFileSync(packageFile("package.json"), "utf8")) as Record<
    string,
    string
  >;
  const program = new Command("rep2h").description(description).version(version).exitOverride();
  const asked = process.argv[2] ?? "";
  for (const name of Object.hasOwn(COMMANDS, asked) ? [asked] : Object.keys(COMMANDS)) {
    program.addCommand(adopt(program, (await COMMANDS[name]()).command));
  }
  await program.parseAsync();
}

// A reader such as `head` may close the pipe early; that is not a failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : EXIT_FAILURE));

main().catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
    return;
  }
  process.stderr.write(`${messageOf(error)}\n`, () =>
    process.exit(error instanceof InputError ? EXIT_BAD_INPUT : EXIT_FAILURE),
  );
});
