import { createServer } from "node:net";
import { dirname } from "node:path";
import { loadDocument } from "../base/document.ts";
import { packageFile } from "../base/package.ts";
import { loadPlant } from "../plant-file/load-plant.ts";
import { devicesOf } from "../plant/plant.ts";
import { protocolOf } from "../site/links.ts";
import { type Site, siteOf, siteSchema } from "../site/site.ts";

/** What a cycle's messages take, there and back, on a small machine. */
const ROUND_TRIP_SECONDS = 0.04;
/** Cycle lengths that divide an hour. */
const CYCLES_SECONDS = [1, 2, 3, 4, 5, 6, 10];

export interface DemoChoices {
  readonly plant?: string;
  readonly speed: number;
  readonly seed: number;
  readonly httpPort?: number;
  readonly opcuaPort?: number;
  readonly mqttPort?: number;
  readonly freePorts?: boolean;
}

/** config/demo/site.yaml, with the user's choices, and with free ports in place of busy ones. */
export async function demoSite(choices: DemoChoices, dataDir: string): Promise<Site> {
  const file = packageFile("config", "demo", "site.yaml");
  const settings = loadDocument(file, siteSchema);
  const plant = loadPlant(choices.plant ?? packageFile("config", "demo", settings.plant));
  const fixed = [choices.httpPort, choices.opcuaPort, choices.mqttPort];
  const usualOrFree = async (port: number): Promise<number> =>
    !choices.freePorts && !fixed.includes(port) && (await isFree(port)) ? port : 0;

  // A link whose kinds of device this plant lacks has nothing to show.
  const kinds = new Set<string>(devicesOf(plant).map(({ kind }) => kind));
  settings.links = settings.links.filter(
    (link) => protocolOf(link) !== "modbus" || link.serves?.some((kind) => kinds.has(kind)),
  );
  for (const link of settings.links) {
    const url = new URL(link.url);
    url.port = String(
      (protocolOf(link) === "mqtt" ? choices.mqttPort : undefined) ?? (await usualOrFree(Number(url.port))),
    );
    link.url = url.href;
  }
  settings.publisher.port = choices.opcuaPort ?? (await usualOrFree(settings.publisher.port));
  settings.http.port = choices.httpPort ?? (await usualOrFree(settings.http.port));
  settings.control.cycleSeconds = CYCLES_SECONDS.find((seconds) => seconds >= choices.speed * ROUND_TRIP_SECONDS) ?? 10;
  settings.simulation.seed = choices.seed;
  return siteOf({ ...settings, dataDir }, plant, dirname(file));
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().once("error", () => resolve(false));
    server.listen(port, "127.0.0.1", () => server.close(() => resolve(true)));
  });
}
