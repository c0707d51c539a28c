import { once } from "node:events";
import { pino } from "pino";
import { expect, onTestFinished, vi } from "vitest";
import { SteppedClock } from "../../src/base/clock.ts";
import { forecastSettingsSchema } from "../../src/site/forecast.ts";
import { forecastSources } from "../../src/sources/forecast-sources.ts";
import { examplePlant } from "../support/plants.ts";

export const HOUR = 3_600_000;
export const NOW = Date.parse("2026-03-25T03:00+08:00");
const plant = examplePlant();

/** Follows one source, on a clock that the test moves. */
export function follow(source, site = {}, nowMs = NOW) {
  const [clock, log] = [new SteppedClock(nowMs), []];
  const forecast = forecastSettingsSchema.parse({ sources: [source] });
  let latest;
  const subscription = forecastSources(
    { plant, forecast, folder: ".", ...site },
    clock,
    pino({}, { write: (line) => log.push(line) }),
  ).subscribe(([offer]) => (latest = { ...offer, wind: offer.series?.columns.get("wind_pu")?.[0] }));
  const stop = () => subscription.unsubscribe();
  onTestFinished(stop);
  const becomes = (expected) =>
    vi.waitFor(() => expect(latest).toMatchObject(expected), { timeout: 60_000, interval: 5 });
  return { clock, log, becomes, latest: () => latest, stop };
}

export async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections?.();
    server.close();
  });
  return `127.0.0.1:${server.address().port}`;
}
