// The keys that a study varies or prices: `es1.capacityMwh`, `network.lines[5].xOhm`, `electrolyzers.*.model`.
import { didYouMean } from "../../base/nearest.ts";
import { DEVICE_KINDS, type Plant, plantSchema } from "../../plant/plant.ts";

export type Path = readonly string[];
type Branch = Record<string, unknown>;

const isBranch = (node: unknown): node is Branch => typeof node === "object" && node !== null;
const childOf = (node: unknown, name: string): unknown =>
  isBranch(node) && Object.hasOwn(node, name) ? node[name] : undefined;

/** The places in a plant that a key names, or why it names none. Its last parts may be ones that the file leaves out. */
export function placesOf(plant: Plant, key: string): Path[] | { fault: string } {
  const dotted = (text: string): string => text.replace(/\[(\d+|\*)\]/g, ".$1");
  const lists = [...DEVICE_KINDS.filter((kind) => kind !== "tapChangers"), "loads" as const];
  const devices = [
    ...lists.flatMap((kind) => plant[kind].map(({ id }, index) => ({ id, path: [kind, String(index)] }))),
    ...(plant.network.transformers ?? []).map(({ id }, index) => ({
      id,
      path: ["network", "transformers", String(index)],
    })),
  ];
  const owner = longestStart(
    key,
    devices.map(({ id }) => id),
  );
  const device = devices.find(({ id }) => id === owner);
  if (device && key !== device.id) return descend(plant, device.path, dotted(key.slice(device.id.length + 1)));
  if (device) return { fault: `expected one of its keys too, as in ${key}.bus` };

  const [first] = dotted(key).split(".");
  const sections = Object.keys(plantSchema.shape);
  if (sections.includes(first)) return descend(plant, [], dotted(key));
  const hint = didYouMean(first, [...devices.map(({ id }) => id), ...sections]);
  return { fault: `"${first}" is neither a device's id nor a key of the plant file${hint}` };
}

/** Ids and the names of models may hold dots themselves. */
function longestStart(key: string, names: readonly string[]): string | undefined {
  return names.filter((name) => `${key}.`.startsWith(`${name}.`)).sort((a, b) => b.length - a.length)[0];
}

function descend(plant: Plant, path: Path, rest: string): Path[] | { fault: string } {
  const node = valueAt(plant, path);
  if (node !== undefined && !isBranch(node)) return { fault: `${path.join(".")} is one value, and has no "${rest}"` };
  const known = Object.keys(node ?? {});
  const name = longestStart(rest, known) ?? rest.split(".")[0];
  const names = name === "*" ? known : [name];
  if (name === "" || name in Object.prototype) return { fault: `"${name}" is no key` };
  if (names.length === 0) return { fault: `${path.join(".")} is empty` };
  if (Array.isArray(node) && !known.includes(names[0]))
    return { fault: `${path.join(".")} is a list of ${node.length}; expected * or a place from 0, found "${name}"` };

  const places: Path[] = [];
  for (const each of names) {
    const below = rest === name ? [[...path, each]] : descend(plant, [...path, each], rest.slice(name.length + 1));
    if ("fault" in below) return below;
    places.push(...below);
  }
  return places;
}

export function valueAt(plant: Plant, path: Path): unknown {
  return path.reduce<unknown>(childOf, plant);
}

export function setAt(plant: Plant, path: Path, value: unknown): void {
  const parent = path.slice(0, -1).reduce<Branch>((node, name) => (node[name] ??= {}) as Branch, plant);
  parent[path[path.length - 1]] = value;
}
