import { expect, test } from "vitest";
import * as z from "zod";
import { parseText } from "../../src/base/document.ts";
import { InputError } from "../../src/base/errors.ts";
import { readTable } from "../../src/tables/table.ts";
import { read } from "../forecast/reading.ts";

const schema = z.strictObject({ name: z.string(), any: z.unknown().optional() });
const many = (count, lineOf) => Array.from({ length: count }, (_, at) => lineOf(at)).join("\n");
const DEEP = "[".repeat(50_000) + "]".repeat(50_000);

async function refusalOf(reading) {
  const error = await Promise.resolve()
    .then(reading)
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message.length).toBeLessThan(4000);
  return error.message;
}

test.each([
  ["deep brackets", `name: a\nany: ${DEEP}`, /^f:2: it is nested more than 100 levels deep$/],
  ["deep indents", many(200, (at) => `${" ".repeat(at)}a:`), /^f:\d+: it is nested more than 100/],
  ["an alias within itself", "name: a\nany: &x [*x]", /^f:2: \*x stands within what it names$/],
  [
    "a table",
    many(5000, (at) => `${at},0.5`),
    /^f:1: the file: expected keys and values, found "0,0.5 1,.{0,60}…"; is it the right file\?$/,
  ],
  ["a program", "\x7fELF\x02\x01\0\0", /^f: expected YAML or JSON, but this is not a text file$/],
  ["two documents", "name: a\n---\nname: b", /^f:2: a second document/],
  [
    "thousands of unknown keys",
    `name: a\n${many(3000, (at) => `key${at}: 1`)}`,
    /^f:2: key0: unknown key\n.*\nand 2950 more$/s,
  ],
  ["thousands of repeated keys", many(3001, () => "name: a"), /^f:2: "name" is there twice.*\nand 2950 more$/s],
])("a document is refused in a few lines: %s", async (_, text, message) => {
  expect(await refusalOf(() => parseText(text, "f", schema))).toMatch(message);
});

test("so is a table that is nested deeply, or has an endless cell; brackets in text are no nesting", async () => {
  expect(await refusalOf(() => readTable(Buffer.from(`[["a"],\n[${DEEP}]]`), "f"))).toMatch(/^f:2: it is nested/);
  const endless = `time,wind_pu\n2026-03-25T12:00Z,${"9x".repeat(50_000)}`;
  expect(await refusalOf(() => read(endless))).toMatch(/^f.csv:2: column "wind_pu": expected a number/);
  const note = JSON.stringify({ note: `"${"[".repeat(200)}`, time: ["2026-03-25T12:00Z"], wind_pu: [0.5] });
  expect((await read(note)).wind_pu).toEqual([0.5]);
});
