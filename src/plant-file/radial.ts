// That a plant file's lines and transformers form one tree.
import type { Path, Problem } from "../base/document.ts";
import { differences, endsOf } from "./parallel-branches.ts";
import type { Keys } from "./raw.ts";

/** Tracing a loop walks the whole network, so a meshed one has only its first loops traced. */
const MOST_LOOPS_TRACED = 20;
const MOST_BUSES_NAMED = 12;

export interface ListedBranch {
  readonly path: Path;
  readonly entry: Keys;
  readonly from: string;
  readonly to: string;
  readonly isLine: boolean;
}

/** Which buses are joined to which, as branches are added. */
export class Groups<Bus> {
  private readonly joined = new Map<Bus, Bus>();

  /** One bus that stands for all those joined to this one. */
  of(bus: Bus): Bus {
    // Halving the path on the way keeps a long feeder from taking quadratic time.
    for (let next = this.joined.get(bus); next !== undefined; next = this.joined.get(bus)) {
      const onward = this.joined.get(next) ?? next;
      this.joined.set(bus, onward);
      bus = onward;
    }
    return bus;
  }

  /** False if they were joined already, so that a branch between them closes a loop. */
  join(a: Bus, b: Bus): boolean {
    if (this.of(a) === this.of(b)) return false;
    this.joined.set(this.of(a), this.of(b));
    return true;
  }
}

export function checkRadial(branches: readonly ListedBranch[], rootBus: string | undefined): Problem[] {
  const problems: Problem[] = [];
  const groups = new Groups<string>();
  const tree = new Map<string | undefined, ListedBranch>();
  for (const branch of branches) {
    const { path, entry, from, to } = branch;
    const beside = tree.get(endsOf(entry));
    if (beside) {
      problems.push({ path, message: unlike(branch, beside) });
    } else if (groups.join(from, to)) {
      tree.set(endsOf(entry), branch);
    } else {
      const loop = problems.length < MOST_LOOPS_TRACED ? ` through ${named(route(tree.values(), from, to))}` : "";
      problems.push({ path, message: `${nameOf(branch)} closes a loop${loop}; the network must be radial` });
    }
  }
  if (rootBus === undefined || !branches.some(({ from, to }) => from === rootBus || to === rootBus)) return problems;

  const seen = new Set([groups.of(rootBus)]);
  for (const { path, from } of branches) {
    if (seen.has(groups.of(from))) continue;
    seen.add(groups.of(from));
    const message = `"${from}" is on an island: nothing leads from it to the grid-forming storage at "${rootBus}"`;
    problems.push({ path, message });
  }
  return problems;
}

function nameOf({ entry: { id }, from, to, isLine }: ListedBranch): string {
  const kind = isLine ? "the line" : "the transformer";
  return `${kind}${typeof id === "string" ? ` "${id}"` : ""} from "${from}" to "${to}"`;
}

function unlike(branch: ListedBranch, beside: ListedBranch): string {
  const keys = branch.isLine === beside.isLine ? differences(beside.entry, branch.entry) : ["kind"];
  return (
    `${nameOf(branch)} is in parallel with ${nameOf(beside)}, and they differ in ${keys.join(", ") || "count"}; ` +
    "only identical branches may be in parallel, so give their equivalent as one"
  );
}

/** The buses on the way from `start` to `end`, which the tree joins. */
function route(tree: Iterable<ListedBranch>, start: string, end: string): string[] {
  const neighbours = new Map<string, string[]>();
  const link = (near: string, far: string): unknown => neighbours.get(near)?.push(far) ?? neighbours.set(near, [far]);
  for (const { from, to } of tree) {
    link(from, to);
    link(to, from);
  }
  const towardsEnd = new Map([[end, end]]);
  for (const near of towardsEnd.keys()) {
    for (const far of neighbours.get(near) ?? []) if (!towardsEnd.has(far)) towardsEnd.set(far, near);
  }
  const buses = [start];
  while (buses[buses.length - 1] !== end) buses.push(towardsEnd.get(buses[buses.length - 1]) ?? end);
  return buses;
}

function named(buses: readonly string[]): string {
  const names = buses.slice(0, MOST_BUSES_NAMED).map((bus) => `"${bus}"`);
  return names.join(", ") + (buses.length > names.length ? ` and ${buses.length - names.length} more` : "");
}
