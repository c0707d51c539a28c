// What a schema cannot see: that the parts of a plant file fit together.
import * as z from "zod";
import type { Problem } from "../base/document.ts";
import { didYouMean } from "../base/nearest.ts";
import { DEVICE_KINDS } from "./plant.ts";

const LISTS = [...DEVICE_KINDS, "loads"] as const;

// Reads what it can of a file that may have other faults, which the schema reports.
const name = z.string().optional().catch(undefined);
const entries = z
  .array(
    z
      .object({ id: name, bus: name, model: name, from: name, to: name, gridForming: z.unknown(), droop: z.unknown() })
      .partial()
      .catch({}),
  )
  .catch([]);
type Entries = z.output<typeof entries>;

function member(data: unknown, key: string): unknown {
  return typeof data === "object" && data !== null ? (data as Record<string, unknown>)[key] : undefined;
}

export function checkReferences(data: unknown): Problem[] {
  const lists = new Map(LISTS.map((kind) => [kind, entries.parse(member(data, kind))]));
  const lines = ["lines", "transformers"].flatMap((key) => entries.parse(member(member(data, "network"), key)));
  const storages = lists.get("storages") ?? [];
  const formers = storages.filter((storage) => storage.gridForming === true);
  const rootBus = formers.at(0)?.bus;
  const buses = new Set(lines.length > 0 ? lines.flatMap(({ from, to }) => [from ?? "", to ?? ""]) : [rootBus ?? ""]);
  const models = Object.keys(member(data, "electrolyzerModels") ?? {});

  const problems = checkRadial(lines, rootBus);
  if (storages.length > 0 && formers.length === 0) {
    problems.push({ path: ["storages"], message: "expected at least one with gridForming: true, found 0" });
  }
  storages.forEach(({ gridForming, droop }, index) => {
    if (formers.length < 2 || gridForming !== true || droop !== undefined) return;
    const message = `is missing; the ${formers.length} storages with gridForming: true need it to share the load`;
    problems.push({ path: ["storages", index, "droop"], message });
  });
  // A hint searches every name, so a file that is wrong throughout gets them for its first faults only.
  const hint = (typed: string, names: Iterable<string>): string =>
    problems.length < 20 ? didYouMean(typed, names) : "";
  const firstUse = new Map<string, string>();
  for (const [kind, devices] of lists) {
    devices.forEach(({ id, bus, model }, index) => {
      const report = (key: string, message: string): unknown => problems.push({ path: [kind, index, key], message });
      if (id !== undefined && firstUse.has(id)) report("id", `"${id}" is already the id of ${firstUse.get(id)}`);
      else if (id !== undefined) firstUse.set(id, `${kind}[${index}]`);
      if (bus !== undefined && !buses.has(bus))
        report("bus", `unknown bus "${bus}": no line ends there${hint(bus, buses)}`);
      if (kind === "electrolyzers" && model !== undefined && (!models.includes(model) || model === "__proto__")) {
        report("model", `unknown model "${model}": not in electrolyzerModels${hint(model, models)}`);
      }
    });
  }
  return problems;
}

function checkRadial(lines: Entries, rootBus: string | undefined): Problem[] {
  const problems: Problem[] = [];
  const joined = new Map<string, string>();
  const groupOf = (bus: string): string => {
    // Halving the path on the way keeps a long feeder from taking quadratic time.
    for (let next = joined.get(bus); next !== undefined; next = joined.get(bus)) {
      const onward = joined.get(next) ?? next;
      joined.set(bus, onward);
      bus = onward;
    }
    return bus;
  };
  const report = (index: number, message: string): unknown =>
    problems.push({ path: ["network", "lines", index], message });

  lines.forEach(({ from, to }, index) => {
    if (from === undefined || to === undefined) return;
    if (groupOf(from) === groupOf(to))
      report(index, `the line from "${from}" to "${to}" closes a loop; the network must be radial`);
    else joined.set(groupOf(from), groupOf(to));
  });
  if (rootBus === undefined || !lines.some(({ from, to }) => from === rootBus || to === rootBus)) return problems;

  const seen = new Set([groupOf(rootBus)]);
  lines.forEach(({ from }, index) => {
    if (from === undefined || seen.has(groupOf(from))) return;
    seen.add(groupOf(from));
    report(index, `"${from}" is on an island: no line leads from it to the grid-forming storage at "${rootBus}"`);
  });
  return problems;
}
