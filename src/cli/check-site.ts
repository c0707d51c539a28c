import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { readBytes } from "../base/files.ts";
import { MINUTE_MS } from "../base/numbers.ts";
import { flagsOf } from "../forecast/offers.ts";
import { parseSeries } from "../forecast/read-series.ts";
import { protocolOf } from "../site/links.ts";
import type { Site } from "../site/site.ts";
import type { WiredLink } from "../site/tags.ts";
import { isLoopback } from "../site/users.ts";
import { MAX_FORECAST_MEGABYTES } from "../sources/delivery.ts";
import { sourceContext } from "../sources/forecast-sources.ts";
import { formatTable } from "./table.ts";

export interface SiteReport {
  dataDir: string;
  startMode: string;
  links: { name: string; url: string; measurements: number; setpoints: number }[];
  forecastSources: string[];
  warnings: string[];
}

/** What can be said of a site without opening a socket. */
export async function siteReport(site: Site): Promise<SiteReport> {
  return {
    dataDir: site.dataDir,
    startMode: site.control.startMode,
    links: site.links.map(({ name, url, measurements, setpoints }) => ({
      name,
      url,
      measurements: measurements.length,
      setpoints: setpoints.length,
    })),
    forecastSources: site.forecast.sources.map((_, index) => sourceContext(site, index).source),
    warnings: [...site.links.flatMap((link) => [...linkWarnings(link)]), ...(await forecastWarnings(site))],
  };
}

export function formatSiteReport({ dataDir, startMode, links, forecastSources }: SiteReport): string {
  const facts = formatTable([
    ["Data in", dataDir],
    ["Starts in", `${startMode} mode`],
    ["Forecast", [...forecastSources, "persistence"].join(", then ")],
  ]);
  const rows = links.map((link) => Object.values(link).map(String));
  return `${facts}\n\n${formatTable([["Link", "Address", "Measurements", "Setpoints"], ...rows])}`;
}

function* linkWarnings(link: WiredLink): Generator<string> {
  const { name, url, passwordEnv, opcua, measurements, setpoints, heartbeat } = link;
  const { protocol, hostname } = new URL(url);
  const isPlain = protocolOf(link) === "opcua" ? opcua.security === "none" : !/^(mqtts|wss):$/.test(protocol);
  if (isPlain && !isLoopback(hostname)) {
    const why =
      protocolOf(link) === "modbus"
        ? "Modbus has no login, so anyone on the network can command its devices"
        : "anyone on the network can forge its messages";
    yield `link ${name} leaves this machine unsecured: ${why}`;
  }
  if (passwordEnv && !process.env[passwordEnv])
    yield `link ${name}: the environment variable ${passwordEnv} is not set`;
  if (measurements.length + setpoints.length === 0) yield `link ${name} carries no signal`;
  if (setpoints.length > 0 && !heartbeat)
    yield `link ${name} has no heartbeat, so its devices cannot notice a dead controller`;
  const isVouched = link.plantHeartbeat !== undefined || measurements.every((tag) => tag.heartbeat ?? tag.online);
  if (!isVouched && protocolOf(link) === "modbus")
    yield `link ${name} has no plantHeartbeatTag, so a stopped PLC's last values would be believed`;
}

/** A file that is not there yet is a warning, since the controller does without it; one that is there must be sound. */
async function forecastWarnings(site: Site): Promise<string[]> {
  const { plant, forecast, folder } = site;
  const warnings: string[] = [];
  for (const [index, source] of forecast.sources.entries()) {
    if (source.type !== "file") continue;
    const path = resolve(folder, source.path);
    const read = existsSync(path)
      ? await parseSeries(readBytes(path, MAX_FORECAST_MEGABYTES), sourceContext(site, index))
      : { error: "there is no such file" };
    const endMs = Date.now() + plant.horizon.steps * plant.horizon.stepMinutes * MINUTE_MS;
    warnings.push(...flagsOf(plant, [{ source: source.path, ...read }], Date.now(), endMs));
  }
  return warnings;
}
