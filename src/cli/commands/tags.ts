import { copyFileSync } from "node:fs";
import { Command } from "commander";
import { Document, parseDocument } from "yaml";
import { loadDocument } from "../../base/document.ts";
import { InputError } from "../../base/errors.ts";
import { readBytes, readText } from "../../base/files.ts";
import { siteSchema } from "../../site/site.ts";
import type { TagEntry } from "../../site/tag-entries.ts";
import { formatTagSheet, readTagSheet, type Wiring } from "../../site/tag-sheet.ts";
import { openSite } from "../open-site.ts";
import { example } from "../options.ts";
import { outputFile, outputOrStdout } from "../output-file.ts";

const MAX_MEGABYTES = 20;
const EXAMPLES = [
  "tags export --config site.yaml --output tags.csv",
  "tags import tags.csv --config site.yaml --write",
];

function wiringOf(config: string): Wiring {
  const { plant } = openSite(config);
  const { links, tags } = loadDocument(config, siteSchema);
  return { plant, links, tags };
}

/** One entry a line. */
function withTags(document: Document, tags: readonly TagEntry[]): string {
  const entries = tags.map((entry) => document.createNode(entry, { flow: true }));
  document.set("tags", document.createNode(entries));
  return document.toString({ lineWidth: 0 });
}

const toSheet = new Command("export")
  .description("write every signal with its link, address, unit and scale, as CSV")
  .requiredOption("--config <file>", "the site file")
  .option("--output <file>", "where to write it, instead of standard output")
  .addHelpText("after", example(EXAMPLES[0]))
  .action(({ config, output }: { config: string; output?: string }) => {
    outputOrStdout(output, [config])(formatTagSheet(wiringOf(config)));
  });

const fromSheet = new Command("import")
  .description("check such a sheet, and print the site file's tags that it stands for")
  .argument("<sheet>", "CSV or xlsx")
  .requiredOption("--config <file>", "the site file")
  .option("--write", "put them in the site file instead, and keep the old file as .bak")
  .addHelpText("after", example(EXAMPLES[1]))
  .action(async (sheet: string, { config, write }: { config: string; write?: boolean }) => {
    const tags = await readTagSheet(readBytes(sheet, MAX_MEGABYTES), sheet, wiringOf(config), (note) =>
      process.stderr.write(`${note}\n`),
    );
    if (!write) return void process.stdout.write(withTags(new Document({}), tags));
    if (/\.json$/i.test(config))
      throw new InputError(`${config}: --write needs a YAML file; run without it, and copy the tags`);
    const [text, save] = [withTags(parseDocument(readText(config, MAX_MEGABYTES)), tags), outputFile(config)];
    copyFileSync(config, `${config}.bak`);
    save(text);
    process.stdout.write(`${config} now has ${tags.length} entries under tags. The old file is ${config}.bak\n`);
  });

export const command = new Command("tags")
  .description("export a site's tags to a spreadsheet, and read them back")
  .addCommand(toSheet)
  .addCommand(fromSheet)
  .addHelpText("after", example(...EXAMPLES));
