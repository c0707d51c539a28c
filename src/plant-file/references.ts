// What a schema cannot see: that the parts of a plant file fit together.
import { toDotPath } from "zod/v4/core";
import type { Expansion, Path, Problem } from "../base/document.ts";
import { didYouMean } from "../base/nearest.ts";
import { DEVICE_LISTS } from "./counts.ts";
import { BRANCH_LISTS } from "./parallel-branches.ts";
import { checkRadial, type ListedBranch } from "./radial.ts";
import { entriesOf, type Keys, keysOf, nameIn } from "./raw.ts";

/** A hint searches every name, so a file that is wrong throughout gets them for its first faults only. */
const MOST_HINTS = 20;

interface Listed {
  readonly path: Path;
  readonly entry: Keys;
}

function listed(parent: Keys, at: Path, key: string): Listed[] {
  return entriesOf(parent[key]).map((entry, index) => ({ path: [...at, key, index], entry }));
}

export function checkReferences(data: unknown, sourceOf: Expansion["sourceOf"]): Problem[] {
  const plant = keysOf(data);
  const network = keysOf(plant.network);
  const devices = DEVICE_LISTS.flatMap((key) => listed(plant, [], key));
  const transformers = listed(network, ["network"], "transformers");
  const buses = listed(network, ["network"], "buses");
  const branches = BRANCH_LISTS.flatMap((key) => listed(network, ["network"], key)).flatMap(withEnds);
  const storages = entriesOf(plant.storages);
  const rootBus = nameIn(storages.find(({ gridForming }) => gridForming === true) ?? {}, "bus");
  const ends = branches.length > 0 ? branches.flatMap(({ from, to }) => [from, to]) : [rootBus ?? ""];
  const models = Object.keys(keysOf(plant.electrolyzerModels)).filter((name) => name !== "__proto__");
  const noBranch = "no line or transformer ends there";

  return [
    ...checkFormers(storages),
    ...checkRadial(branches, rootBus),
    ...checkUnique([...devices, ...transformers], sourceOf),
    ...checkUnique(buses, sourceOf),
    ...checkKnown(devices, "bus", ends, (name) => `unknown bus "${name}": ${noBranch}`),
    ...checkKnown(buses, "id", ends, (name) => `unknown bus "${name}": ${noBranch}`),
    ...checkKnown(
      listed(plant, [], "electrolyzers"),
      "model",
      models,
      (name) => `unknown model "${name}": not in electrolyzerModels`,
    ),
    ...checkLineVoltages(network, branches),
    ...checkBusLimits(network, buses),
  ];
}

function checkFormers(storages: readonly Keys[]): Problem[] {
  const formers = storages.filter(({ gridForming }) => gridForming === true);
  if (storages.length > 0 && formers.length === 0) {
    return [{ path: ["storages"], message: "expected at least one with gridForming: true, found 0" }];
  }
  const message = `is missing; the ${formers.length} storages with gridForming: true need it to share the load`;
  const lacking = formers.length > 1 ? formers.filter(({ droop }) => droop === undefined) : [];
  return lacking.map((storage) => ({ path: ["storages", storages.indexOf(storage), "droop"], message }));
}

function withEnds({ path, entry }: Listed): ListedBranch[] {
  const from = nameIn(entry, "from");
  const to = nameIn(entry, "to");
  return from === undefined || to === undefined ? [] : [{ path, entry, from, to, isLine: path[1] === "lines" }];
}

function checkUnique(all: readonly Listed[], sourceOf: Expansion["sourceOf"]): Problem[] {
  const problems: Problem[] = [];
  const firstUse = new Map<string, Path>();
  for (const { path, entry } of all) {
    const id = nameIn(entry, "id");
    if (id === undefined) continue;
    const first = firstUse.get(id);
    if (!first) firstUse.set(id, sourceOf(path) ?? path);
    else problems.push({ path: [...path, "id"], message: `"${id}" is already the id of ${toDotPath(first)}` });
  }
  return problems;
}

function checkKnown(all: readonly Listed[], key: string, names: string[], fault: (name: string) => string): Problem[] {
  const known = new Set(names);
  const messages = new Map<string, string>();
  return all.flatMap(({ path, entry }) => {
    const name = nameIn(entry, key);
    if (name === undefined || known.has(name)) return [];
    const message = messages.get(name) ?? fault(name) + (messages.size < MOST_HINTS ? didYouMean(name, known) : "");
    messages.set(name, message);
    return { path: [...path, key], message };
  });
}

function checkLineVoltages(network: Keys, branches: readonly ListedBranch[]): Problem[] {
  const listedKv = new Map(entriesOf(network.buses).map(({ id, kv }) => [id, kv]));
  return branches.flatMap(({ path, from, to, isLine }) => {
    const [fromKv, toKv] = [from, to].map((bus) => listedKv.get(bus) ?? network.baseKv);
    if (!isLine || typeof fromKv !== "number" || typeof toKv !== "number" || fromKv === toKv) return [];
    const message =
      `a line cannot join "${from}" at ${fromKv} kV to "${to}" at ${toKv} kV; ` +
      "give each bus its kv under network.buses, or put a transformer between them";
    return { path, message };
  });
}

function checkBusLimits(network: Keys, buses: readonly Listed[]): Problem[] {
  return buses.flatMap(({ path, entry }) => {
    const { minVoltagePu: lowPu, maxVoltagePu: highPu } = { ...network, ...entry };
    if (typeof lowPu !== "number" || typeof highPu !== "number" || lowPu < highPu) return [];
    return { path, message: `its lowest voltage, ${lowPu} p.u., is not under its highest, ${highPu}` };
  });
}
