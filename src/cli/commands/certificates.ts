import { existsSync } from "node:fs";
import { Command, Option } from "commander";
import { InputError } from "../../base/errors.ts";
import {
  fileCertificate,
  fileRevocationList,
  findCertificate,
  listCertificates,
  type Store,
  STORES,
} from "../../publisher/certificates.ts";
import { openSite } from "../open-site.ts";
import { example, type Format, formatOption, printResult } from "../options.ts";
import { formatTable } from "../table.ts";

interface Flags {
  config: string;
  store?: Store;
  format: Format;
}

const subcommand = (name: string, description: string): Command =>
  new Command(name)
    .description(description)
    .requiredOption("--config <file>", "the site file")
    .addOption(new Option("--store <store>", "client: towards the field; server: the publisher").choices(STORES));

const list = subcommand("list", "list the controller's own certificates, and those trusted and rejected")
  .addOption(formatOption())
  .addHelpText("after", example("certificates list --config site.yaml"))
  .action(({ config, store, format }: Flags) => {
    const found = listCertificates(openSite(config).dataDir).filter((each) => each.store === (store ?? each.store));
    printResult(format, { certificates: found }, () => {
      if (found.length === 0) return "None yet. The controller makes its own when it first starts.";
      const rows = found.map((each) => [
        each.store,
        each.standing,
        each.thumbprint,
        each.expires.slice(0, 10),
        each.subject,
      ]);
      const own = found
        .filter(({ standing }) => standing === "own")
        .map((each) => `Own, as ${each.store}: ${each.file}`);
      return [formatTable([["Store", "Standing", "Thumbprint", "Expires", "Subject"], ...rows]), "", ...own]
        .join("\n")
        .trimEnd();
    });
  });

function filing(name: string, standing: "trusted" | "rejected", description: string): Command {
  return subcommand(name, description)
    .argument("<certificate>", "the first 8 or more digits of its thumbprint, or a PEM or DER file")
    .addHelpText("after", example(`certificates ${name} 3f9a06c1 --config site.yaml`))
    .action((given: string, { config, store }: Flags) => {
      const { dataDir } = openSite(config);
      for (const each of existsSync(given) ? [{ file: given, store }] : findCertificate(dataDir, given, store)) {
        if (!each.store)
          throw new InputError(`${given}: say whose list it goes on, with --store client or --store server`);
        if (standing === "trusted" && fileRevocationList(dataDir, each.store, each.file)) {
          process.stdout.write(`The revocation list is filed, as ${each.store}.\n`);
          continue;
        }
        const { subject, thumbprint } = fileCertificate(dataDir, each.store, standing, each.file);
        process.stdout.write(`${formatTable([[`Now ${standing}, as ${each.store}:`, thumbprint, subject]])}\n`);
      }
    });
}

export const command = new Command("certificates")
  .description("list, trust and reject OPC UA certificates")
  .addCommand(list)
  .addCommand(
    filing("trust", "trusted", "trust a peer or an authority, or file a revocation list, from the next connection on"),
  )
  .addCommand(filing("reject", "rejected", "refuse a peer, from its next connection on"))
  .addHelpText(
    "after",
    example("certificates list --config site.yaml", "certificates trust 3f9a06c1 --config site.yaml"),
  );
