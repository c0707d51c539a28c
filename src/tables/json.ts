// Finds the tables in a JSON document, however it wraps them.
import { InputError, messageOf } from "../base/errors.ts";
import { refuseDeepJson } from "../base/nesting.ts";
import type { Cell, Fact, Grid } from "./grid.ts";

type Json = Record<string, unknown>;

interface Found {
  readonly path: string;
  /** Absent for bare rows, whose first may or may not be a header. */
  readonly header?: readonly string[];
  readonly rows: readonly (readonly unknown[])[];
}

export interface JsonOptions {
  /** Keys and list positions joined by dots. */
  readonly jsonPath?: string;
  /** Tells keys that stand for rows, such as times, from keys that are names. */
  readonly isRowKey?: (key: string) => boolean;
}

/** The heading of the column that holds an object's keys, where those stand for rows. */
const KEY_HEADING = "time";
const MAX_DEPTH = 12;

const isObject = (value: unknown): value is Json =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const isScalar = (value: unknown): boolean => typeof value !== "object" || value === null;
const isList = (value: unknown): value is unknown[] => Array.isArray(value) && value.length > 0;
const joined = (path: string, key: string): string => (path === "" ? key : `${path}.${key}`);
const lastKeyOf = (path: string): string => path.slice(path.lastIndexOf(".") + 1);

export function looksLikeJson(text: string): boolean {
  return /^\s*(\{|\[\s*[[{\]])/.test(text);
}

/** Every table in the document, or under `jsonPath`, and what the document says around them. */
export function readJson(text: string, source: string, options: JsonOptions): { grids: Grid[]; facts: Fact[] } {
  const { jsonPath = "", isRowKey = () => false } = options;
  const keys = jsonPath.replace(/^\$/, "").match(/[^./[\]]+/g) ?? [];
  const { node, document } = follow(parse(text, source), keys, source);
  const facts = [...factsIn(document, "", isRowKey, 0)];
  const found = [...tablesIn(node, keys.join("."), isRowKey, 0)];
  const exact = keys.length > 0 ? found.filter(({ path }) => path === keys.join(".")) : [];
  const grids = (exact.length > 0 ? exact : found).map(({ path, header, rows }) => ({
    layout: path === "" ? "JSON" : `JSON at ${path}`,
    path,
    facts,
    header: header?.map((heading) => withUnit(heading, path, facts)),
    rows: () => rows.map((values, index) => ({ line: index + 1, cells: values.map(cellOf) })),
  }));
  return { grids, facts };
}

/** One document, or one on each line. */
function parse(written: string, source: string): unknown {
  refuseDeepJson(written, source);
  // Python writes a gap as NaN, which JSON does not allow.
  const text = written.includes("NaN")
    ? written.replace(/"(?:[^"\\]|\\.)*"|NaN/g, (token) => (token === "NaN" ? "null" : token))
    : written;
  try {
    const lines = /^\s*\{.*\}[ \t]*\n\s*\{/.test(text) ? text.split("\n").filter((line) => line.trim() !== "") : [];
    return lines.length > 0 ? lines.map((line): unknown => JSON.parse(line)) : JSON.parse(text);
  } catch (error) {
    throw new InputError(`${source}: expected JSON: ${messageOf(error)}`);
  }
}

/** The node at a path, and the document without the list entries that the path passes over. */
function follow(
  node: unknown,
  [key, ...rest]: readonly string[],
  source: string,
): { node: unknown; document: unknown } {
  if (key === undefined) return { node, document: node };
  if (Array.isArray(node) && !/^\d+$/.test(key)) {
    const entries = node.map((entry) => follow(entry, [key, ...rest], source).node);
    return { node: entries.length === 1 ? entries[0] : entries.flat(), document: node };
  }
  if (isScalar(node) || !Object.hasOwn(node as Json, key)) {
    const known = isScalar(node) ? [] : Object.keys(node as Json).slice(0, 20);
    throw new InputError(
      `${source}: the JSON path leads nowhere: expected "${key}", found ${known.join(", ") || "no keys"}`,
    );
  }
  const inner = follow((node as Json)[key], rest, source);
  const document = Array.isArray(node) ? inner.document : { ...(node as Json), [key]: inner.document };
  return { node: inner.node, document };
}

function isKeyedByRow(value: unknown, isRowKey: (key: string) => boolean): value is Json {
  const keys = isObject(value) ? Object.keys(value) : [];
  return keys.length > 0 && isRowKey(keys[0]) && isRowKey(keys[keys.length - 1]);
}

function* tablesIn(node: unknown, path: string, isRowKey: (key: string) => boolean, depth: number): Generator<Found> {
  if (depth > MAX_DEPTH) return;
  if (isList(node)) {
    if (node.every(Array.isArray)) yield { path, rows: node as unknown[][] };
    const records = node.filter(isObject);
    if (records.length === 0) return;
    yield tableOfRecords(
      path,
      records.map((record) => flattened(record)),
    );
    yield* nestedTables(records, path, isRowKey, depth);
  } else if (isKeyedByRow(node, isRowKey)) {
    yield tableOfKeyed(path, [[lastKeyOf(path) || "value", node]]);
  } else if (isObject(node)) {
    const named = namedRows(node, path);
    if (named) {
      yield named;
      return;
    }
    const entries = Object.entries(node).map(([key, value]) => [key, asList(value)] as const);
    const lists = entries.filter((entry): entry is [string, unknown[]] => isList(entry[1]) && entry[1].every(isScalar));
    if (lists.length > 0) {
      const length = Math.max(...lists.map(([, list]) => list.length));
      const rows = Array.from({ length }, (_, row) => lists.map(([, list]) => list[row]));
      yield { path, header: lists.map(([key]) => key), rows };
    }
    // Objects with the same rows are columns of one table.
    const alike = new Map<string, [string, Json][]>();
    for (const [key, value] of entries) {
      if (!isKeyedByRow(value, isRowKey)) yield* tablesIn(value, joined(path, key), isRowKey, depth + 1);
      else alike.set(Object.keys(value).join(), [...(alike.get(Object.keys(value).join()) ?? []), [key, value]]);
    }
    for (const columns of alike.values())
      yield tableOfKeyed(alike.size > 1 ? joined(path, columns[0][0]) : path, columns);
  }
}

/** A data frame writes its columns as objects with the keys 0, 1, 2 and so on. */
function asList(value: unknown): unknown {
  const isNumbered = isObject(value) && Object.keys(value).every((key, index) => key === String(index));
  return isNumbered ? Object.values(value) : value;
}

/** Bare rows beside a list of their columns' names, and perhaps one of their times. */
function namedRows({ columns, fields, index, ...rest }: Json, path: string): Found | undefined {
  const names = columns ?? fields;
  const rows = Object.values(rest).find((value): value is unknown[][] => isList(value) && value.every(Array.isArray));
  if (!isList(names) || !rows) return undefined;
  const header = names.map((name) => String(cellOf(isObject(name) ? (name.name ?? name.text) : name)));
  if (!isList(index)) return { path, header, rows };
  return { path, header: ["index", ...header], rows: rows.map((row, at) => [index[at], ...row]) };
}

function tableOfRecords(path: string, records: readonly Map<string, unknown>[]): Found {
  const keys = new Set<string>();
  for (const record of records) for (const key of record.keys()) keys.add(key);
  const header = [...keys];
  return { path, header, rows: records.map((record) => header.map((key) => record.get(key))) };
}

function tableOfKeyed(path: string, columns: readonly (readonly [string, Json])[]): Found {
  const records = Object.keys(columns[0][1]).map((key) => {
    const [[, first]] = columns;
    const cells = Object.fromEntries(columns.map(([name, column]) => [name, column[key]]));
    return flattened(
      columns.length === 1 && isObject(first[key]) ? first[key] : cells,
      "",
      new Map([[KEY_HEADING, key]]),
    );
  });
  return tableOfRecords(path, records);
}

/** The tables inside a list's records, end to end. Each row also gets its record's own texts, such as a tag's name. */
function nestedTables(
  records: readonly Json[],
  path: string,
  isRowKey: (key: string) => boolean,
  depth: number,
): Found[] {
  const byPath = new Map<string, Map<string, unknown>[]>();
  for (const record of records) {
    if (Object.values(record).every(isScalar)) continue;
    const texts = Object.entries(record).filter(([, value]) => typeof value === "string");
    for (const { path: inner, header, rows } of tablesIn(record, path, isRowKey, depth + 1)) {
      const names =
        header ?? rows[0].map((_, column, row) => (row.length === 2 ? ["time", "value"][column] : `${column + 1}`));
      const all = byPath.get(inner) ?? [];
      const inherited = texts.filter(([key]) => !names.includes(key));
      for (const row of rows) all.push(new Map([...names.map((name, at) => [name, row[at]] as const), ...inherited]));
      byPath.set(inner, all);
    }
  }
  return [...byPath].map(([inner, all]) => tableOfRecords(inner, all));
}

/** A record's single values, under dotted names. */
function flattened(record: Json, prefix = "", cells = new Map<string, unknown>(), depth = 0): Map<string, unknown> {
  for (const [key, value] of Object.entries(record)) {
    const name = joined(prefix, key);
    if (isScalar(value)) cells.set(name, value);
    else if (!isObject(value) || depth > MAX_DEPTH) continue;
    else if (typeof value.unit === "string" && "value" in value) cells.set(`${name} [${value.unit}]`, value.value);
    else flattened(value, name, cells, depth + 1);
  }
  return cells;
}

function* factsIn(node: unknown, path: string, isRowKey: (key: string) => boolean, depth: number): Generator<Fact> {
  if (node === null || depth > MAX_DEPTH) return;
  if (isScalar(node)) yield [path, String(cellOf(node))];
  else if (Array.isArray(node)) {
    if (node.length === 1 && isObject(node[0])) yield* factsIn(node[0], path, isRowKey, depth + 1);
    else if (path.endsWith("coordinates") && node.every(isScalar)) yield [path, node.join(" ")];
  } else if (!isKeyedByRow(node, isRowKey)) {
    for (const [key, value] of Object.entries(node as Json))
      yield* factsIn(value, joined(path, key), isRowKey, depth + 1);
  }
}

/** Units stand apart from their columns, as `hourly_units.wind` or as `variables.wind.units`. */
function withUnit(heading: string, path: string, facts: readonly Fact[]): string {
  const key = lastKeyOf(heading);
  const endings = [`${lastKeyOf(path)}_units.${key}`, `units.${key}`, `.${key}.units`, `.${key}.unit`];
  const [unit] = endings.flatMap((ending) => facts.find(([name]) => `.${name}`.endsWith(ending))?.[1] ?? []);
  return unit ? `${heading} [${unit}]` : heading;
}

function cellOf(value: unknown): Cell {
  if (typeof value === "string") return value.trim();
  return typeof value === "number" ? value : JSON.stringify(value ?? null);
}
