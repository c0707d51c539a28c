import { type Document, isMap, isNode, isScalar } from "yaml";
import * as z from "zod";
import { toDotPath } from "zod/v4/core";
import { InputError, messageOf, MOST_FAULTS_SHOWN } from "./errors.ts";
import { readText } from "./files.ts";
import { didYouMean } from "./nearest.ts";
import { parseYaml } from "./yaml-syntax.ts";

export const MAX_DOCUMENT_MEGABYTES = 50;
/** Enough text to hold any list that is past its limit, in the usual style. */
const FIRST_LOOK_CHARS = 250_000;
/** Finding a fault's line takes a search, so only this many get one. */
const MOST_FAULTS_PLACED = 10 * MOST_FAULTS_SHOWN;
const MOST_QUOTED_CHARS = 60;

export type Path = readonly PropertyKey[];

export interface Problem {
  readonly path: Path;
  readonly message: string;
}

/** A file's data with its short forms written out, which is what the schema sees. */
export interface Expansion {
  readonly data: unknown;
  /** Faults of the short forms, by their places in the file. */
  readonly problems: readonly Problem[];
  /** The place in the file that a part of `data` comes from. Undefined where a short form failed, and has said why. */
  readonly sourceOf: (path: Path) => Path | undefined;
}

/** Checks across keys. They see the raw data, so that their findings are listed beside the schema's. */
export type CrossCheck = (data: unknown, sourceOf: Expansion["sourceOf"]) => Problem[];

/** Reads a YAML or JSON file under a schema. One InputError lists the faults by file, line and key. */
export function loadDocument<T>(file: string, schema: z.ZodType<T>, crossCheck?: CrossCheck): T {
  return parseText(readText(file, MAX_DOCUMENT_MEGABYTES), file, schema, crossCheck);
}

export function parseText<T>(text: string, file: string, schema: z.ZodType<T>, crossCheck?: CrossCheck): T {
  const asItIs = (data: unknown): Expansion => ({ data, problems: [], sourceOf: (path) => path });
  return parseExpanded(text, file, schema, asItIs, crossCheck).value;
}

/** As `parseText`, for a format with short forms. Faults are still given by the file's own lines and keys. */
export function parseExpanded<T, E extends Expansion>(
  text: string,
  file: string,
  schema: z.ZodType<T>,
  expand: (data: unknown) => E,
  crossCheck?: CrossCheck,
): { value: T; expansion: E } {
  for (let chars = FIRST_LOOK_CHARS; chars < text.length / 2; chars *= 3)
    refuseByStart(text.slice(0, chars), file, schema);
  const { document, placeOf, faults } = parseYaml(text, file);
  if (faults.length > 0) throw new InputError(faults.join("\n"));

  let expansion = expand(dataOf(document, file));
  let result = schema.safeParse(expansion.data, { error: explain });
  if (!result.success && keepScalarsAsText(document, result.error.issues, expansion)) {
    expansion = expand(dataOf(document, file));
    result = schema.safeParse(expansion.data, { error: explain });
  }
  const { data, sourceOf } = expansion;
  // What is too large to accept is not worth checking across.
  const isOverLimit = result.error?.issues.some(isTooLong);
  const ofExpanded = [
    ...(result.error?.issues.flatMap(problemsOf) ?? []),
    ...((isOverLimit ? [] : crossCheck?.(data, sourceOf)) ?? []),
  ];
  const problems = [
    ...expansion.problems,
    ...ofExpanded.flatMap((problem) => {
      const path = sourceOf(problem.path);
      return path ? { path, message: problem.message } : [];
    }),
  ];
  if (result.success && problems.length === 0) return { value: result.data, expansion };

  const lines = problems
    .slice(0, MOST_FAULTS_PLACED)
    .map((problem) => ({ ...problem, offset: offsetOf(document, problem.path) }))
    .sort((a, b) => a.offset - b.offset)
    .map(({ offset, path, message }) => `${placeOf(offset)}: ${lineFor({ path, message })}`);
  // An entry that stands for many has each of its faults many times.
  throw new InputError([...new Set(lines)].join("\n"), { unlisted: problems.length - lines.length });
}

function lineFor({ path, message }: Problem): string {
  if (path.length > 0) return `${toDotPath(path)}: ${message}`;
  return `the file: ${message}${/^expected .*, found (?!nothing)/.test(message) ? "; is it the right file?" : ""}`;
}

/** One part of a file under a schema of its own: its value, or its faults. */
export function parsePart<T>(schema: z.ZodType<T>, part: unknown, at: Path): { value?: T; problems: Problem[] } {
  const result = schema.safeParse(part, { error: explain });
  const problems = result.error?.issues.flatMap(problemsOf) ?? [];
  return { value: result.data, problems: problems.map(({ path, message }) => ({ path: [...at, ...path], message })) };
}

function isTooLong(issue: z.core.$ZodIssue): boolean {
  return issue.code === "too_big" && issue.origin === "array";
}

function isOfAnotherKind({ code, path }: z.core.$ZodIssue): boolean {
  return code === "invalid_type" && path.length === 0;
}

/** Parsing takes most of the time. The start of a file can show that it is of another kind, or has too long a list. */
function refuseByStart(start: string, file: string, schema: z.ZodType): void {
  const { document, placeOf } = parseYaml(start, file);
  if (!document.contents) return;
  let issues: readonly z.core.$ZodIssue[] = [];
  try {
    issues = schema.safeParse(dataOf(document, file), { error: explain }).error?.issues ?? [];
  } catch {
    // The cut may be at fault. If the file is, its full reading will say so.
  }
  const issue = issues.find((each) => isTooLong(each) || isOfAnotherKind(each));
  if (issue) throw new InputError(`${placeOf(offsetOf(document, issue.path))}: ${lineFor(issue)}`);
}

function dataOf(document: Document, file: string): unknown {
  try {
    return document.toJS({ maxAliasCount: 10_000 });
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error)}`);
  }
}

/** YAML reads `id: 007` as the number 7. Where text is expected, the user meant what they typed. */
function keepScalarsAsText(document: Document, issues: readonly z.core.$ZodIssue[], { sourceOf }: Expansion): boolean {
  let changed = false;
  for (const issue of issues) {
    if (issue.code !== "invalid_type" || issue.expected !== "string") continue;
    const node = document.getIn(sourceOf(issue.path) ?? [], true);
    if (isScalar(node) && node.source) [node.value, changed] = [node.source, true];
  }
  return changed;
}

const TYPE_NAMES: Record<string, string> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  tuple: "a list",
  object: "keys and values",
  record: "keys and values",
};

function show(input: unknown): string {
  if (input === null) return "nothing";
  if (typeof input === "object") return Array.isArray(input) ? "a list" : "keys and values";
  if (typeof input === "string" && input.length > MOST_QUOTED_CHARS)
    return show(`${input.slice(0, MOST_QUOTED_CHARS - 1)}…`);
  return typeof input === "number" ? String(input) : JSON.stringify(input);
}

export function explain(issue: z.core.$ZodRawIssue): string | undefined {
  const found = issue.input === undefined ? "but the key is missing" : `found ${show(issue.input)}`;
  switch (issue.code) {
    case "invalid_type":
      return `expected ${TYPE_NAMES[issue.expected] ?? issue.expected}, ${found}`;
    case "invalid_value":
      return `expected ${issue.values.map(show).join(" or ")}, ${found}`;
    case "too_small":
      if (issue.origin !== "number") return issue.minimum === 1 ? "must not be empty" : undefined;
      return `expected ${issue.inclusive ? "at least" : "more than"} ${issue.minimum}, ${found}`;
    case "too_big":
      if (issue.origin === "array") return `has more than the limit of ${issue.maximum} entries`;
      if (issue.origin !== "number") return undefined;
      return `expected ${issue.inclusive ? "at most" : "less than"} ${issue.maximum}, ${found}`;
    case "unrecognized_keys": {
      const known = issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape) : [];
      return issue.keys
        .slice(0, MOST_FAULTS_SHOWN)
        .map((key) => `unknown key${didYouMean(key, known)}`)
        .join("\n");
    }
    default:
      return undefined;
  }
}

/** Zod reports all of an object's unknown keys as one issue; each has its own line in the file. */
function problemsOf(issue: z.core.$ZodIssue): Problem[] {
  if (issue.code !== "unrecognized_keys") return [issue];
  const messages = issue.message.split("\n");
  return issue.keys.map((key, index) => ({ path: [...issue.path, key], message: messages[index] ?? "unknown key" }));
}

/** Where the key stands or, for a missing one, its nearest ancestor. */
function offsetOf(document: Document, path: Path): number {
  for (let depth = path.length; depth > 0; depth--) {
    const parent = document.getIn(path.slice(0, depth - 1), true);
    const node = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && String(key.value) === path[depth - 1])?.key
      : document.getIn(path.slice(0, depth), true);
    if (isNode(node) && node.range) return node.range[0];
  }
  return 0;
}
