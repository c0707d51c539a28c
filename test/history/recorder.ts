// A process that records until it is killed. It prints each journal entry's number once history has it on disk.
import { feed } from "./feed.ts";

const [folder, first, padding = "0"] = process.argv.slice(2);
const { history, cycle, note, faults } = feed(folder);
for (let count = Number(first); ; count++) {
  for (let second = 0; second < 100; second++) cycle(100 * count + second, 5);
  note(100 * count, String(count).padEnd(Number(padding)));
  const outcome = await history.flush().then(
    () => ({ saved: count }),
    (error) => ({ failed: error.message, fault: faults.at(-1), dropped: history.dropped }),
  );
  process.stdout.write(`${JSON.stringify(outcome)}\n`);
}
