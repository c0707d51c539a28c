// The library. It is small on purpose: every export is a promise to keep working in later releases.
import type { Fault } from "../simulators/faults.ts";
import type { PlantSummary } from "../simulators/score.ts";
import { timeFlag } from "./base/time.ts";
import { horizonOf } from "./forecast/horizon.ts";
import { replay as replaySetpoints } from "./physics/replay.ts";
import { createPlanner } from "./planning/planner.ts";
import type { Method, Totals } from "./plant/plan.ts";
import { parsePlanSteps, type PlanJson, planToJson } from "./plant/plan-file.ts";
import type { Plant } from "./plant/plant.ts";
import type { Scenario } from "./plant/scenario.ts";
import { labelOf, signalsOf, valueOf } from "./plant/signals.ts";
import { defaultState } from "./plant/state.ts";
import { loadSite } from "./site/site.ts";
import { loadSeries } from "./wiring/load-series.ts";

export { loadPlant } from "./plant-file/load-plant.ts";
export { InputError } from "./base/errors.ts";
export type { Fault, Method, Plant, PlanJson as Plan, PlantSummary, Totals };

const planner = createPlanner();

async function scenarioOf(
  plant: Plant,
  forecastFile: string,
  startMs: number | undefined,
  steps?: number,
): Promise<Scenario> {
  const series = await loadSeries(forecastFile, plant, {});
  return {
    plant,
    state: defaultState(plant),
    steps: horizonOf(plant, series, forecastFile, startMs ?? series.timesMs[0], steps),
  };
}

/** What `rep2h plan --format json` prints, from the default state. The solve runs in the calling thread. */
export async function plan(
  plant: Plant,
  forecastFile: string,
  options: { start?: string; method?: Method; timeLimitSeconds?: number } = {},
): Promise<PlanJson> {
  const { start, method = "coordinated", timeLimitSeconds } = options;
  const scenario = await scenarioOf(
    plant,
    forecastFile,
    start === undefined ? undefined : timeFlag("start", start, plant.timezone),
  );
  return planToJson(plant, await planner({ scenario, method, timeLimitSeconds }));
}

/** Runs any plan through the exact equations from the default state: what it earns, and each limit that it breaks. */
export async function replay(
  plant: Plant,
  forecastFile: string,
  schedule: PlanJson,
): Promise<{ totals: Totals; violations: string[]; relaxed: string[] }> {
  const steps = parsePlanSteps(JSON.stringify(schedule), "the plan", plant);
  const scenario = await scenarioOf(plant, forecastFile, steps[0].startMs, steps.length);
  const { totals, violations, shortfalls } = replaySetpoints(
    scenario,
    steps.map(({ setpoints }) => setpoints),
  );
  return {
    totals,
    violations: violations.map(({ message }) => message),
    relaxed: shortfalls.map(({ message }) => message),
  };
}

export interface Simulators {
  /** Where each of the site's links is served. One that asked for port 0 has the port that it got. */
  readonly links: readonly { readonly name: string; readonly url: string }[];
  inject(fault: Fault): void;
  clear(fault: Fault): void;
  /** Stops a link's server, or starts it again. */
  setLink(name: string, live: boolean): Promise<void>;
  /** True values without noise, under names such as `elz1.currentKa`. */
  measurements(): Record<string, number>;
  /** The setpoints that the devices hold, under the same kind of name. */
  setpoints(): Record<string, number>;
  summary(): PlantSummary;
  stop(): Promise<void>;
}

/** `rep2h simulate` in this process, in real time. */
export async function startSimulators(siteFile: string): Promise<Simulators> {
  const site = loadSite(siteFile);
  const live = await (await import("./wiring/live-simulators.ts")).startLiveSimulators(site);
  const { simulation, faces } = live;
  const named = (role: "measurements" | "setpoints", table: Parameters<typeof valueOf>[0]): Record<string, number> =>
    Object.fromEntries(signalsOf(site.plant)[role].map((signal) => [labelOf(signal), valueOf(table, signal)]));
  return {
    links: faces.links.map(({ name, url }) => ({ name, url })),
    inject: (fault) => simulation.inject(fault),
    clear: (fault) => simulation.clear(fault),
    setLink: (name, isLive) => faces.setLink(name, isLive),
    measurements: () => named("measurements", simulation.truth()),
    setpoints: () => named("setpoints", simulation.commands()),
    summary: () => simulation.summary(),
    stop: () => live.stop(),
  };
}
