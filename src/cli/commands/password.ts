import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { Command } from "commander";
import { InputError } from "../../base/errors.ts";
import { hashPassword } from "../../site/users.ts";
import { example } from "../options.ts";

const MIN_LENGTH = 8;

export const command = new Command("password")
  .description("print the hash of a password, which is typed or piped in, for a user's hashEnv or hashFile")
  .addHelpText("after", example("password > olga.hash"))
  .action(async () => {
    const password = await readPassword();
    if ([...password].length < MIN_LENGTH)
      throw new InputError(`expected a password of at least ${MIN_LENGTH} characters`);
    process.stdout.write(`${await hashPassword(password)}\n`);
  });

/** Never an argument, which the shell's history and the process list would keep. */
async function readPassword(): Promise<string> {
  const terminal = process.stdin.isTTY === true;
  const noEcho = new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: process.stdin, output: noEcho, terminal, historySize: 0 });
  const lines = reader[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string> => {
    if (terminal) process.stderr.write(prompt);
    const line = await lines.next();
    if (terminal) process.stderr.write("\n");
    return line.done ? "" : line.value;
  };
  try {
    const password = await ask("Password: ");
    if (terminal && password !== "" && password !== (await ask("Again: "))) throw new InputError("the two differ");
    return password;
  } finally {
    reader.close();
  }
}
