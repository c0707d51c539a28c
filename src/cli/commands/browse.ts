import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command, Option } from "commander";
import { InputError, messageOf } from "../../base/errors.ts";
import { type Link, linksSchema, protocolOf } from "../../site/links.ts";
import { loadSite, type Site } from "../../site/site.ts";
import { csvLine } from "../../tables/csv.ts";
import { systemClock } from "../../wiring/system-clock.ts";
import { startLogging } from "../logger.ts";
import { example, positiveInteger, printResult } from "../options.ts";
import { formatTable } from "../table.ts";

const COLUMNS = ["path", "address", "type", "writable", "value", "status"] as const;

interface Flags {
  config?: string;
  link?: string;
  limit: number;
  format: "table" | "json" | "csv";
}

export const command = new Command("browse")
  .description("list an OPC UA server's variables, with the addresses that a site file takes; writes nothing")
  .argument("[url]", "a server that needs neither security nor a login")
  .option("--config <file>", "or a site file, for a link's address, security and user")
  .option("--link <name>", "which link, if the site has several OPC UA links")
  .option("--limit <count>", "the most variables to list", positiveInteger, 20_000)
  .addOption(
    new Option("--format <format>", "how to print the result").choices(["table", "json", "csv"]).default("table"),
  )
  .addHelpText("after", example("browse opc.tcp://127.0.0.1:4840", "browse --config site.yaml --link plc --format csv"))
  .action(async (url: string | undefined, flags: Flags) => {
    if (flags.config !== undefined && url === undefined) {
      const site = loadSite(flags.config);
      return browse(linkNamed(site, flags.link), site.dataDir, flags);
    }
    if (url === undefined || flags.config !== undefined) throw new InputError("expected either an address or --config");
    const link = linksSchema.safeParse([{ name: url, url, opcua: { security: "none" } }]).data?.[0];
    if (!link || protocolOf(link) !== "opcua")
      throw new InputError("expected an address such as opc.tcp://10.0.0.5:4840, with no password in it");
    // The library wants a certificate of its own even where none is used.
    const dataDir = mkdtempSync(join(tmpdir(), "rep2h-browse-"));
    await browse(link, dataDir, flags).finally(() => rmSync(dataDir, { recursive: true, force: true }));
  });

function linkNamed({ links }: Site, name: string | undefined): Link {
  const offered = links.filter((link) => protocolOf(link) === "opcua");
  const fitting = offered.filter((link) => link.name === (name ?? link.name));
  if (fitting.length === 1) return fitting[0];
  if (offered.length === 0) throw new InputError("the site has no OPC UA link");
  throw new InputError(`--link: expected one of ${offered.map((link) => link.name).join(", ")}`);
}

async function browse(link: Link, dataDir: string, { limit, format }: Flags): Promise<void> {
  startLogging("error");
  const { OpcUaSession } = await import("../../field/opcua-session.ts");
  const { browseServer } = await import("../../field/opcua-browse.ts");
  const ignore = (): void => undefined;
  const bare = {
    ...link,
    measurements: [],
    setpoints: [],
    heartbeat: undefined,
    remote: undefined,
    plantHeartbeat: undefined,
  };
  const connection = new OpcUaSession({
    link: bare,
    clock: systemClock,
    folder: ".",
    dataDir,
    heard: ignore,
    beat: ignore,
    lost: ignore,
  });
  try {
    await connection.open().catch((cause: unknown) => {
      throw cause instanceof InputError ? cause : new Error(`${link.url}: ${messageOf(cause)}`, { cause });
    });
    const found = await browseServer(connection.session, limit);
    const rows = found.nodes.map((node) =>
      COLUMNS.map((key) => (key === "value" && typeof node.value === "number" ? node.value : String(node[key]))),
    );
    if (format === "csv") process.stdout.write([COLUMNS, ...rows].map(csvLine).join(""));
    else printResult(format, found, () => formatTable([COLUMNS, ...rows.map((row) => row.map(String))]));
    if (!found.complete) process.stderr.write(`There are more than ${limit} variables; raise --limit to see them.\n`);
  } finally {
    await connection.close();
  }
}
