// The simulators in real time, at a site's addresses: what `simulate` and the library's `startSimulators` both run.
import { resolve } from "node:path";
import { Faces } from "../../simulators/faces/faces.ts";
import { Fence } from "../../simulators/faces/fence.ts";
import type { Plc } from "../../simulators/faces/plc.ts";
import { Simulation } from "../../simulators/simulation.ts";
import { SYNTHETIC_DAYS, syntheticWeather } from "../../simulators/weather.ts";
import { SECOND_MS } from "../base/numbers.ts";
import { requireCover } from "../forecast/horizon.ts";
import type { Series } from "../plant/series.ts";
import type { Site } from "../site/site.ts";
import { loadSeries, type SeriesFlags } from "./load-series.ts";
import { systemClock } from "./system-clock.ts";

export interface LiveOptions extends SeriesFlags {
  remoteBroker?: boolean;
  plcPasswordEnv?: string;
  /** In a pair: the other side's publisher, from which the PLC collects too. */
  partnerPublisher?: string;
}

export interface LiveSimulators {
  readonly simulation: Simulation;
  readonly faces: Faces;
  stop(): Promise<void>;
}

export async function startLiveSimulators(site: Site, options: LiveOptions = {}): Promise<LiveSimulators> {
  const startMs = systemClock.epochMs();
  const weather = await weatherOf(site, startMs, options);
  const simulation = new Simulation({ plant: site.plant, weather, startMs, settings: site.simulation });
  const faces = new Faces(simulation, site, systemClock, options.remoteBroker ? "any" : "local");
  await faces.start();
  const plcs = await collectorsOf(simulation, site, options);
  for (const plc of plcs) plc.start();

  const ticking = setInterval(() => {
    // Timers run late; the plant's time must not.
    while (simulation.nowMs + SECOND_MS <= systemClock.epochMs()) simulation.tick();
    faces.publish();
  }, SECOND_MS);
  return {
    simulation,
    faces,
    async stop() {
      clearInterval(ticking);
      await Promise.all([faces.stop(), ...plcs.map((plc) => plc.stop())]);
    },
  };
}

/** The PLC that fetches setpoints from the controller's own server, where the site has one. */
async function collectorsOf(simulation: Simulation, site: Site, options: LiveOptions): Promise<Plc[]> {
  if (site.publisher.collected.length === 0) return [];
  const { Plc } = await import("../../simulators/faces/plc.ts");
  const { plcPasswordEnv: passwordEnv, partnerPublisher } = options;
  const parts = { simulation, site, clock: systemClock, passwordEnv, fence: site.redundancy && new Fence() };
  return [new Plc(parts), ...(partnerPublisher ? [new Plc({ ...parts, url: partnerPublisher })] : [])];
}

async function weatherOf({ simulation, plant, folder }: Site, startMs: number, options: LiveOptions): Promise<Series> {
  if (simulation.weather === undefined) {
    return syntheticWeather(simulation.seed, startMs, SYNTHETIC_DAYS, plant.timezone).actual;
  }
  const series = await loadSeries(resolve(folder, simulation.weather), plant, options);
  requireCover(series, simulation.weather, startMs, startMs + SECOND_MS, plant.timezone);
  return series;
}
