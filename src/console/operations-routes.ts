// For supervisors and monitoring: these need no login.
import type { Registry } from "prom-client";
import type { Live } from "./live.ts";
import { type Route, route } from "./route.ts";
import { healthShape, readinessShape } from "./shapes.ts";

export function operationsRoutes(live: Live, isHealthy: () => boolean, metrics: Registry): Route[] {
  return [
    route({
      method: "GET",
      path: "/healthz",
      summary: "Whether control cycles are finishing",
      output: healthShape,
      also: { 503: "No cycle has finished lately" },
      handle({ reply }) {
        const healthy = isHealthy();
        reply.code(healthy ? 200 : 503);
        const message = !healthy ? "No cycle has finished lately" : live.cycle ? "Cycles are finishing" : "Starting";
        return { healthy, message, cycles: live.cycle?.count ?? 0 };
      },
    }),
    route({
      method: "GET",
      path: "/readyz",
      summary: "Whether the plant is heard and a plan is in force, and which tags are not good",
      output: readinessShape,
      also: { 503: "Not ready, or the standby of a pair" },
      handle({ reply }) {
        const missing = live.plant.columns.flatMap(({ role, owner, name, link, tag }, index) => {
          const quality = live.cycle?.snapshot.qualities[index] ?? "missing";
          return role === "measured" && quality !== "good" ? [{ signal: `${owner}.${name}`, quality, link, tag }] : [];
        });
        const charge = live.charge();
        const obstacle = charge.role === "standby" ? `Standby: ${charge.pair?.reason}` : obstacleIn(live, isHealthy());
        reply.code(obstacle ? 503 : 200);
        return { ready: !obstacle, message: obstacle ?? "Ready", ...charge, missing };
      },
    }),
    route({
      method: "GET",
      path: "/metrics",
      summary: "Metrics for Prometheus",
      output: metrics.contentType,
      handle: () => metrics.metrics(),
    }),
  ];
}

function obstacleIn({ cycle }: Live, healthy: boolean): string | undefined {
  if (!cycle || !healthy) return "No cycle has finished lately";
  if (!cycle.commands) return "The plant has not been heard from";
  if (!cycle.snapshot.qualities.includes("good")) return "No reading is good";
  const unsound = cycle.snapshot.links.find(({ flapping, refusal }) => flapping ?? refusal);
  if (unsound?.flapping) return `The link "${unsound.link}" keeps failing: ${unsound.flapping}`;
  if (unsound) return `The link "${unsound.link}" refuses ${unsound.refusal}`;
  if (cycle.mode === "fallback") return `In fallback: ${cycle.modeReason}`;
  return cycle.plan ? undefined : "There is no plan yet";
}
