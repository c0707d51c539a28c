import { pino } from "pino";
import { filter, firstValueFrom, of, tap, timeout } from "rxjs";
import { InputError } from "../base/errors.ts";
import { MINUTE_MS, SECOND_MS } from "../base/numbers.ts";
import { Forecaster } from "../forecast/forecaster.ts";
import { type ForecastOffer, isUsable } from "../forecast/offers.ts";
import type { HorizonStep } from "../plant/scenario.ts";
import type { Site } from "../site/site.ts";
import { forecastSources } from "../sources/forecast-sources.ts";
import { systemClock as clock } from "./system-clock.ts";

/** How long a source that has no limit of its own, as a topic has not, is waited for. */
const TOPIC_SECONDS = 10;

/**
 * Whole steps from the site's sources, each asked once, for a plan made outside the daemon. By default they start with
 * the present step. What is wrong with a source, or was assumed, goes to standard error.
 */
export async function stepsFromSources(site: Site, startMs?: number): Promise<HorizonStep[]> {
  const { plant, forecast } = site;
  if (forecast.sources.length === 0)
    throw new InputError("the site file has no forecast.sources; add one, or give --forecast");
  const offers = await firstOffers(site);
  const nowMs = clock.epochMs();
  if (!offers.some((offer) => isUsable(offer, nowMs))) {
    const reasons = offers.map(
      ({ source, error, series }) => `${source}: ${error ?? (series ? "it is too old" : "it has given nothing")}`,
    );
    throw new Error(`No source has a forecast.\n${reasons.join("\n")}`);
  }

  const forecaster = new Forecaster(plant, { correction: false, location: forecast.location });
  forecaster.offer(offers);
  const [present] = forecaster.outlook(startMs ?? nowMs).steps;
  const stepStartMs = present.startMs + Math.round((present.hours * 60 - plant.horizon.stepMinutes) * MINUTE_MS);
  const { steps, flags } = forecaster.outlook(startMs ?? stepStartMs);
  const notes = offers.flatMap(({ source, notes = [] }) => notes.map((note) => `${source} ${note}`));
  const rest =
    flags.length > 0 ? ["Where no source serves, wind is taken at its usual mean, and PV from the clear sky"] : [];
  for (const line of [...notes, ...flags, ...rest]) process.stderr.write(`${line}\n`);
  return steps;
}

function firstOffers(site: Site): Promise<readonly ForecastOffer[]> {
  const seconds = site.forecast.sources.map((source) =>
    "timeoutSeconds" in source ? source.timeoutSeconds + 1 : TOPIC_SECONDS,
  );
  let latest: readonly ForecastOffer[] = [];
  return firstValueFrom(
    forecastSources(site, clock, pino({ enabled: false })).pipe(
      tap((offers) => (latest = offers)),
      filter((offers) => offers.every((offer) => isUsable(offer, clock.epochMs()) || offer.error !== undefined)),
      timeout({ first: Math.max(...seconds) * SECOND_MS, with: () => of(latest) }),
    ),
  );
}
