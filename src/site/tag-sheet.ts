// A site's tags as a spreadsheet with one row a signal, and back.
import { Document, parse } from "yaml";
import { InputError } from "../base/errors.ts";
import { didYouMean } from "../base/nearest.ts";
import type { Plant } from "../plant/plant.ts";
import { type Signal, wiredSignalsOf } from "../plant/signals.ts";
import { csvLine } from "../tables/csv.ts";
import type { Cell } from "../tables/grid.ts";
import { loneNumber } from "../tables/numbers.ts";
import { readTable } from "../tables/table.ts";
import type { Link } from "./links.ts";
import { type TagEntry, type TagKeys, tagsSchema } from "./tag-entries.ts";
import { entryFor } from "./tags.ts";
import { wire } from "./wire.ts";

const KEYS = ["owner", "role", "name"] as const;
const FIRST_SETTINGS = ["link", "address", "path", "unit", "scale", "offset", "codes", "absent"] as const;
/** The rest of a tag's keys. They stand after the note, so that the first columns keep their places. */
const MORE_SETTINGS = Object.keys(tagsSchema.unwrap().element.shape).filter(
  (key) => !["owner", "measurement", "setpoint", ...FIRST_SETTINGS].includes(key),
) as (keyof TagKeys)[];
const SETTINGS = [...FIRST_SETTINGS, ...MORE_SETTINGS];
const NUMBERS = ["scale", "offset", "bit", "unitId", "stride", "rating", "pulseSeconds", "decimals", "repeatSeconds"];
const LISTS = ["codes", "invalid", "good"];
const TEXTS = ["link", "address", "path", "quality"];
/** A list, keys, or text that would pass for those. */
const AS_YAML = /^(\[|\{\s*"?\w+"?\s*:|!!str )/;
/** For the reader only; it is not read back. */
const NOTE = "meaning";
const MAX_FAULTS = 20;

export interface Wiring {
  readonly plant: Plant;
  readonly links: readonly Link[];
  readonly tags: readonly TagEntry[];
}

function placesOf({ plant, links, tags }: Wiring): Map<Signal, TagKeys> {
  const { wired } = wire(plant, links, tags);
  const places = wired.flatMap(({ name: link, measurements, setpoints }) =>
    [...measurements, ...setpoints].map(({ signal, address }) => [signal, { link, address }] as const),
  );
  return new Map(places);
}

export function formatTagSheet(wiring: Wiring): string {
  const places = placesOf(wiring);
  const rows = wiredSignalsOf(wiring.plant).map((signal) => {
    const [keys, place] = [entryFor(signal, wiring.tags), places.get(signal)];
    // With a stride, the address is the first device's; with run, there is none.
    const address = keys.stride || keys.run ? keys.address : (place?.address ?? keys.address);
    const settings: TagKeys = { ...keys, ...place, address };
    const cells = (columns: readonly (keyof TagKeys)[]): (string | number)[] =>
      columns.map((key) => cellOf(key, settings[key]));
    const meaning = signal.labels?.join(" / ") ?? signal.unit;
    return [...KEYS.map((key) => signal[key]), ...cells(FIRST_SETTINGS), meaning, ...cells(MORE_SETTINGS)];
  });
  // Without the mark, Excel reads UTF-8 as the local code page.
  return `\uFEFF${[[...KEYS, ...FIRST_SETTINGS, NOTE, ...MORE_SETTINGS], ...rows].map(csvLine).join("")}`;
}

/** Codes that are numbers are parted by spaces. What has more structure is written as in the site file, on one line. */
function cellOf(key: keyof TagKeys, setting: TagKeys[keyof TagKeys]): string | number {
  if (setting === undefined || typeof setting === "boolean") return setting ? "yes" : "";
  if (typeof setting === "number") return setting;
  if (typeof setting === "string")
    return TEXTS.includes(key) || !AS_YAML.test(setting) ? setting : `!!str ${JSON.stringify(setting)}`;
  const isNumbers = key === "codes" && Array.isArray(setting) && setting.every((each) => typeof each === "number");
  return isNumbers
    ? (setting as number[]).join(" ")
    : new Document(setting, { flow: true }).toString({ lineWidth: 0 }).trim();
}

/** Undoes the apostrophe that kept text from being a formula. */
const textOf = (cell: Cell = ""): string =>
  String(cell)
    .replace(/^'(?=[=+\-@\t\r'])/, "")
    .trim();

/** What cannot be read is left as text, for the schema to refuse. */
function settingOf(key: keyof TagKeys, text: string): unknown {
  const numberOf = (digits: string): unknown => {
    const value = /^0x[\da-f]+$/i.test(digits) ? Number(digits) : loneNumber(digits);
    return Number.isFinite(value) ? value : digits;
  };
  if (NUMBERS.includes(key)) return numberOf(text);
  if (!TEXTS.includes(key) && AS_YAML.test(text)) {
    try {
      return parse(text, { logLevel: "error" }) as unknown;
    } catch {
      return null;
    }
  }
  // 32,768 may be one value or two. Codes are counted, so a slip there shows.
  if (key !== "codes" && LISTS.includes(key) && /\d[\s,.']\d{3}(?!\d)/.test(text)) return text;
  if (LISTS.includes(key)) return text.split(/[\s,;]+/).map(numberOf);
  if (key !== "absent") return text;
  return /^(yes|true|x|1)$/i.test(text) ? true : /^(no|false|0)$/i.test(text) ? undefined : text;
}

/** The `tags` that a sheet stands for. A signal without a row, or a setting without a column, stays as it is. */
export async function readTagSheet(
  bytes: Uint8Array,
  source: string,
  wiring: Wiring,
  note: (text: string) => void = () => undefined,
): Promise<TagEntry[]> {
  const { plant, links, tags } = wiring;
  const table = await readTable(bytes, source, {
    isData: (cells) => !cells.some((cell) => /^owner$/i.test(String(cell))),
  });
  const header = withoutOwnColumns(
    table.header.map((name) => name.toLowerCase()),
    (text) => note(`${source}: ${text}`),
  );
  checkHeader(header, `${source}:${table.headerLine}`);

  const signals = new Map(
    wiredSignalsOf(plant).map((signal) => [KEYS.map((key) => signal[key].trim()).join(" "), signal]),
  );
  const settings = new Map<Signal, TagKeys>(wiredSignalsOf(plant).map((signal) => [signal, entryFor(signal, tags)]));
  const lines = new Map<Signal, number>();
  const faults: string[] = [];
  for (const { line, cells } of table.rows()) {
    const cell = (name: string): string => textOf(cells[header.indexOf(name.toLowerCase())]);
    const fault = (message: string): number => faults.push(`${source}:${line}: ${message}`);
    const label = KEYS.map(cell).join(" ");
    const signal = signals.get(label);
    if (!signal || lines.has(signal)) {
      fault(
        signal
          ? `"${label}" is on line ${lines.get(signal)} too`
          : `the plant has no "${label}"${faults.length < MAX_FAULTS ? didYouMean(label, signals.keys()) : ""}`,
      );
      continue;
    }
    lines.set(signal, line);
    const given = SETTINGS.filter((key) => header.includes(key.toLowerCase())).map((key) => [
      key,
      cell(key) === "" ? undefined : settingOf(key, cell(key)),
    ]);
    const merged = only({ ...settings.get(signal), ...Object.fromEntries(given) } as TagKeys);
    const { data, error } = tagsSchema.safeParse([{ ...merged, owner: signal.owner }]);
    if (data) settings.set(signal, data[0]);
    for (const { path, message } of error?.issues ?? [])
      fault(
        `${String(path[1])} "${cell(String(path[1]))}": ${message.replace("expected array", "expected a list such as [32768, -1]")}`,
      );
  }

  // Checked in the order of `settings`, so that a problem's index leads back to its line.
  const owners = [...settings.keys()];
  for (const { path, message } of wire(plant, links, entriesOf(settings)).problems) {
    const line = path[0] === "tags" ? lines.get(owners[Number(path[1])]) : undefined;
    faults.push(line === undefined ? `${source}: ${message}` : `${source}:${line}: ${String(path[2])}: ${message}`);
  }
  const shown = faults.slice(0, MAX_FAULTS);
  if (faults.length > 0) throw new InputError(shown.join("\n"), { unlisted: faults.length - shown.length });
  return shortest(settings, wiring);
}

/**
 * A sheet of version 1 has all the first columns, and none of the later ones whose names nobody would think of. In
 * such a sheet, a column such as "type" or "rating" is its owner's, and stays unread.
 */
function withoutOwnColumns(header: readonly string[], note: (text: string) => void): readonly string[] {
  const has = (key: string): boolean => header.includes(key.toLowerCase());
  if (![...FIRST_SETTINGS, NOTE].every(has) || ["wordOrder", "scaleFactor", "pulseSeconds"].some(has)) return header;
  const unread = MORE_SETTINGS.filter(has);
  if (unread.length > 0)
    note(`this sheet is of version 1, so ${unread.join(", ")} is not read; if it should be, add a column wordOrder`);
  const first: readonly string[] = [...KEYS, ...FIRST_SETTINGS];
  return header.map((name) => (first.includes(name) ? name : ""));
}

function checkHeader(header: readonly string[], place: string): void {
  const missing = KEYS.find((key) => !header.includes(key));
  if (missing) throw new InputError(`${place}: expected a column "${missing}"`);
  const known: readonly string[] = [...KEYS, ...SETTINGS].map((key) => key.toLowerCase());
  const usual: readonly string[] = [...KEYS, ...FIRST_SETTINGS];
  for (const [at, name] of header.entries()) {
    if (known.includes(name) && header.indexOf(name) < at)
      throw new InputError(`${place}: two columns are named "${name}"`);
    // People add columns of their own; only one that looks like a slip is refused.
    // The short names among the rest, such as bit and run, are near too many words.
    const lacking = known.filter(
      (each) =>
        !header.includes(each) &&
        (usual.includes(each) || (each.length > 7 && each[0] === name[0] && Math.abs(each.length - name.length) < 2)),
    );
    const hint = name === "" || known.includes(name) ? "" : didYouMean(name, lacking);
    if (hint) throw new InputError(`${place}: unknown column "${name}"${hint}`);
  }
}

function only(settings: TagKeys, keep: (key: keyof TagKeys) => boolean = () => true): TagKeys {
  return Object.fromEntries(
    SETTINGS.filter((key) => settings[key] !== undefined && keep(key)).map((key) => [key, settings[key]]),
  );
}

function entriesOf(settings: Iterable<[Signal, TagKeys]>): TagEntry[] {
  return [...settings].map(([{ owner, role, name }, each]) => ({ owner, [role]: name, ...only(each) }));
}

/** Leaves out what the links' patterns give anyway, and says once what holds for a whole kind. */
function shortest(settings: ReadonlyMap<Signal, TagKeys>, wiring: Wiring): TagEntry[] {
  const usual = placesOf({ ...wiring, tags: [] });
  const onItsLink = placesOf({
    ...wiring,
    tags: entriesOf([...settings].map(([signal, { link }]) => [signal, { link }])),
  });
  const groups = new Map<string, [Signal, TagKeys][]>();
  for (const [signal, each] of settings) {
    const defaults: TagKeys = {
      link: usual.get(signal)?.link,
      address: onItsLink.get(signal)?.address,
      scale: 1,
      offset: 0,
    };
    const key = `${signal.kind} ${signal.role} ${signal.name}`;
    groups.set(key, [...(groups.get(key) ?? []), [signal, only(each, (name) => each[name] !== defaults[name])]]);
  }
  return [...groups.values()].flatMap((group) => {
    const [[signal, first]] = group;
    const alike = group.length > 1 && group.every(([, each]) => JSON.stringify(each) === JSON.stringify(first));
    const needed: [Signal, TagKeys][] = alike ? [[{ ...signal, owner: signal.kind }, first]] : group;
    return entriesOf(needed.filter(([, each]) => Object.keys(each).length > 0));
  });
}
