import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command, Option } from "commander";
import { InputError, messageOf } from "../../base/errors.ts";
import type { FoundNode } from "../../field/found.ts";
import { type Role, ROLES, sunSpecTags } from "../../field/modbus/sunspec-tags.ts";
import type { FoundDevice } from "../../field/modbus/sunspec.ts";
import { hasBroker, type Link, linksSchema, modbusOf, protocolOf } from "../../site/links.ts";
import type { Site } from "../../site/site.ts";
import { csvLine } from "../../tables/csv.ts";
import { startLogging } from "../logger.ts";
import { openSite } from "../open-site.ts";
import { example, positiveInteger, printResult } from "../options.ts";
import { formatTable } from "../table.ts";

const COLUMNS = ["path", "address", "type", "writable", "value", "status"] as const;
const MODBUS_PATIENCE_MS = 3000;

interface Flags {
  config?: string;
  link?: string;
  unitId?: string;
  tags?: string;
  role?: Role;
  limit: number;
  format: "table" | "json" | "csv";
}

type Found = { nodes: FoundNode[]; complete: boolean };

const EXAMPLES = [
  "browse opc.tcp://127.0.0.1:4840",
  "browse modbus://10.0.0.7 --unit-id 126",
  "browse modbus://10.0.0.7 --unit-id 126 --tags pv1",
  "browse --config site.yaml --link plc --format csv",
];

export const command = new Command("browse")
  .description("list an OPC UA server's variables or a SunSpec device's models, with their addresses; writes nothing")
  .argument("[url]", "a server that needs neither security nor a login")
  .option("--config <file>", "or a site file, for a link's address, security and user")
  .option("--link <name>", "which link, if the site has several that can be browsed")
  .option("--unit-id <id>", "for Modbus: the unit, if it is not the link's, or 1")
  .option("--tags <id>", "for SunSpec: print the site file's tags for the device with this id, instead of the list")
  .addOption(
    new Option("--role <role>", "with --tags: what the device is (default: a storage if it has a charge)").choices(
      ROLES,
    ),
  )
  .option("--limit <count>", "the most variables to list", positiveInteger, 20_000)
  .addOption(
    new Option("--format <format>", "how to print the result").choices(["table", "json", "csv"]).default("table"),
  )
  .addHelpText("after", example(...EXAMPLES))
  .action(async (url: string | undefined, flags: Flags) => {
    if (flags.config !== undefined && url === undefined) {
      const site = openSite(flags.config);
      return browse(linkNamed(site, flags.link), site.dataDir, flags);
    }
    if (url === undefined || flags.config !== undefined) throw new InputError("expected either an address or --config");
    const link = linksSchema.safeParse([{ name: url, url, opcua: { security: "none" } }]).data?.[0];
    if (!link || hasBroker(link)) {
      throw new InputError(
        "expected an address such as opc.tcp://10.0.0.5:4840 or modbus://10.0.0.7:502, with no password in it",
      );
    }
    // The library wants a certificate of its own even where none is used.
    const dataDir = mkdtempSync(join(tmpdir(), "rep2h-browse-"));
    await browse(link, dataDir, flags).finally(() => rmSync(dataDir, { recursive: true, force: true }));
  });

function linkNamed({ links }: Site, name: string | undefined): Link {
  const offered = links.filter((link) => !hasBroker(link));
  const fitting = offered.filter((link) => link.name === (name ?? link.name));
  // A site's only OPC UA link needs no naming, whatever Modbus links stand beside it.
  const chosen = fitting.length > 1 ? fitting.filter((link) => protocolOf(link) === "opcua") : fitting;
  if (chosen.length === 1) return chosen[0];
  if (offered.length === 0) throw new InputError("the site has no OPC UA or Modbus link");
  throw new InputError(`--link: expected one of ${offered.map((link) => link.name).join(", ")}`);
}

async function browse(link: Link, dataDir: string, flags: Flags): Promise<void> {
  const isModbus = protocolOf(link) === "modbus";
  if (flags.unitId !== undefined && !(isModbus && /^\d+$/.test(flags.unitId) && Number(flags.unitId) <= 255)) {
    throw new InputError("--unit-id: expected a number from 0 to 255, and a Modbus address");
  }
  if (flags.tags !== undefined && !isModbus) throw new InputError("--tags: expected a Modbus address");
  if (flags.role && flags.tags === undefined) throw new InputError("--role: expected --tags beside it");
  startLogging("error");
  const fail = (cause: unknown): never => {
    throw cause instanceof InputError ? cause : new Error(`${link.url}: ${messageOf(cause)}`, { cause });
  };
  if (!isModbus) return printFound(await browseOpcUa(link, dataDir, flags.limit).catch(fail), flags);
  const device = await browseModbus(link, flags).catch(fail);
  if (device.warning) process.stderr.write(`${device.warning}\n`);
  if (flags.tags === undefined) printFound({ ...device, complete: true }, flags);
  else process.stdout.write(sunSpecTags(device, flags.tags, flags.role));
}

function printFound(found: Found, { limit, format }: Flags): void {
  const rows = found.nodes.map((node) =>
    COLUMNS.map((key) => (key === "value" && typeof node.value === "number" ? node.value : String(node[key]))),
  );
  if (format === "csv") process.stdout.write([COLUMNS, ...rows].map(csvLine).join(""));
  else printResult(format, found, () => formatTable([COLUMNS, ...rows.map((row) => row.map(String))]));
  if (!found.complete) process.stderr.write(`There are more than ${limit} variables; raise --limit to see them.\n`);
}

async function browseOpcUa(link: Link, dataDir: string, limit: number): Promise<Found> {
  const { Connection } = await import("../../field/opcua/connection.ts");
  const { browseServer } = await import("../../field/opcua/browse.ts");
  const connection = new Connection({ link, dataDir, lost: () => undefined });
  try {
    await connection.open();
    return await browseServer(connection, limit);
  } finally {
    await connection.close();
  }
}

async function browseModbus(link: Link, flags: Flags): Promise<FoundDevice> {
  const { Channel } = await import("../../field/modbus/channel.ts");
  const { browseSunSpec } = await import("../../field/modbus/sunspec.ts");
  const { unitId, timeoutMs, pauseMs } = modbusOf(link);
  const channel = new Channel(
    link.url,
    { timeoutMs: Math.max(timeoutMs, MODBUS_PATIENCE_MS), pauseMs },
    () => undefined,
  );
  try {
    await channel.open();
    return await browseSunSpec(channel, Number(flags.unitId ?? unitId));
  } finally {
    channel.close();
  }
}
