// A job's thread: it simulates one span, and ends.
import { parentPort, workerData } from "node:worker_threads";
import type { Incident } from "../../../simulators/simulation.ts";
import { HOUR_MS, SECOND_MS } from "../../base/numbers.ts";
import { createPlanner } from "../../planning/planner.ts";
import { ClosedLoop } from "../closed-loop.ts";
import { type Job, type Mark, MOST_INCIDENTS, unpackSeries } from "./job.ts";

export interface Order {
  readonly job: Job;
  readonly weather: string;
  readonly forecast?: string;
}
export type Report = { simulatedMs: number } | { marks: Mark[] };

const report = (message: Report): void => parentPort?.postMessage(message);
const { job, weather, forecast } = workerData as Order;
const { warmUpFromMs, marksMs, endsRun } = job.span;
const loop = new ClosedLoop({
  plant: job.plant,
  control: job.control,
  settings: job.settings,
  weather: unpackSeries(weather),
  forecast: forecast === undefined ? undefined : unpackSeries(forecast),
  startMs: warmUpFromMs,
  planner: createPlanner(),
});
const { simulation } = loop;

const incidents: Incident[] = [];
simulation.incidents$.subscribe((incident) => incidents.length < MOST_INCIDENTS && incidents.push(incident));

const marks: Mark[] = [];
for (const markMs of marksMs) {
  while (simulation.nowMs < markMs) {
    const seconds = Math.ceil(Math.min(HOUR_MS, markMs - simulation.nowMs) / SECOND_MS);
    const isLast = endsRun && simulation.nowMs + seconds * SECOND_MS >= marksMs[marksMs.length - 1];
    await (isLast ? loop.finish(seconds) : loop.run(seconds));
    report({ simulatedMs: simulation.nowMs - warmUpFromMs });
  }
  const { storages, tanks } = simulation.truth();
  marks.push({
    summary: loop.summary(),
    socs: storages.map(({ soc }) => soc),
    levels: tanks.map(({ level }) => level),
    incidents: incidents.splice(0),
  });
}
report({ marks });
