// The JSON Schemas and the reference pages are made from the zod schemas. After changing one of those, write them
// again with: npx vitest run test/schemas --update
import { format, resolveConfig } from "prettier";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { packageFile } from "../../src/base/package.ts";
import { nameplateSchema } from "../../src/plant-file/nameplate-schema.ts";
import { siteSchema } from "../../src/site/site.ts";
import { referencePage } from "./reference-page.ts";

async function expectFile(path: string, text: string) {
  const filepath = packageFile(path);
  await expect(await format(text, { ...(await resolveConfig(filepath)), filepath })).toMatchFileSnapshot(filepath);
}

describe.each([
  ["plant", "Plant", nameplateSchema, "what the plant is made of", "--plant"],
  ["site", "Site", siteSchema, "how the controller reaches a plant and how it runs", "--config"],
])("the %s file", (name, title, schema, purpose, flag) => {
  // Draft 7 is the one that editors' YAML support knows best.
  const json = z.toJSONSchema(schema, { io: "input", target: "draft-7" });
  const schemaFile = `config/schemas/${name}.schema.json`;

  test("has its JSON Schema", () => expectFile(schemaFile, JSON.stringify({ title: `rep2h ${name} file`, ...json })));

  test("has its reference page", () => {
    const introduction =
      `A ${name} file is YAML that says ${purpose}. Unknown keys are errors, and \`rep2h check ${flag} FILE\` lists ` +
      `every fault. This page and [the JSON Schema](../../${schemaFile}) are generated from the code's own schema.`;
    return expectFile(
      `docs/commission/reference-${name}.md`,
      referencePage(`${title} file reference`, introduction, json),
    );
  });
});
