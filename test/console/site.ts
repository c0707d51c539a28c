// The real controller, simulators, history and HTTP server in one process, in virtual time.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pino } from "pino";
import { syntheticWeather } from "../../simulators/weather.ts";
import { startConsole } from "../../src/console/console.ts";
import { controlSettingsSchema } from "../../src/control/settings.ts";
import { openHistory } from "../../src/history/history.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { historySettingsSchema } from "../../src/site/history.ts";
import { httpSettingsSchema } from "../../src/site/http.ts";
import { simulationSettingsSchema } from "../../src/site/simulation.ts";
import { ClosedLoop } from "../../src/studies/closed-loop.ts";
import { examplePlant } from "../support/plants.ts";

export const START_MS = Date.parse("2026-03-25T10:00+08:00");

/** Nine-bus with a short horizon, so that its plans are quick. */
export const quickPlant = (edit = (_raw) => {}) =>
  examplePlant("nine-bus", (raw) => {
    raw.horizon.steps = 4;
    edit(raw);
  });

export async function startSite({ plant = quickPlant(), http = {}, users = [], demo, folder, planner } = {}) {
  const dataDir = folder ?? mkdtempSync(join(tmpdir(), "rep2h-test-"));
  const [logs, faults] = [[], []];
  const logger = pino({}, { write: (line) => logs.push(line) });
  const { actual, forecast } = syntheticWeather(1, START_MS, 3, plant.timezone);
  const control = controlSettingsSchema.parse({ startMode: "automatic" });
  const settings = historySettingsSchema.parse({});
  const history = openHistory({ folder: dataDir, plant, settings, logger, onFault: (fault) => faults.push(fault) });
  const loop = new ClosedLoop({
    ...{ plant, weather: actual, forecast, startMs: START_MS, control, planner: planner ?? createPlanner() },
    settings: simulationSettingsSchema.parse({}),
    controllerParts: { commit: () => history.flush() },
  });
  const { controller, clock, field } = loop;
  history.record(controller);
  const release = async () => {
    await history.close();
    if (!folder) rmSync(dataDir, { recursive: true, force: true });
  };
  const server = await startConsole({
    ...{ controller, forecaster: controller.forecaster, history, users, clock, logger, field, demo },
    settings: httpSettingsSchema.parse({ port: 0, ...http }),
    site: { folder: dataDir, dataDir, control },
  }).catch((error) => release().then(() => Promise.reject(error)));

  /** A GET or, with a body, a POST of JSON. */
  async function ask(path, body, headers = {}) {
    const post = body !== undefined && { method: "POST", body: JSON.stringify(body) };
    const response = await fetch(server.url + path, {
      ...post,
      headers: { ...(post && { "content-type": "application/json" }), ...headers },
    });
    const text = await response.text();
    const json = response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : undefined;
    return { status: response.status, headers: response.headers, text, json };
  }
  return { loop, history, server, logs, faults, dataDir, ask, stop: () => server.stop().then(release) };
}

export const basic = (name, password) => ({ authorization: `Basic ${btoa(`${name}:${password}`)}` });
