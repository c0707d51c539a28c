// Reads every tag of a site, and finds what would fail in service. It writes nothing.
import { auditTime, merge } from "rxjs";
import { roundTo, SECOND_MS } from "../base/numbers.ts";
import { Telemetry } from "../control/estimating/telemetry.ts";
import { until } from "../field/barrier.ts";
import { SiteField } from "../field/site-field.ts";
import type { LinkStatus, Sample } from "../plant/field.ts";
import { labelOf, type Signal } from "../plant/signals.ts";
import { cellOf } from "../site/points.ts";
import type { Site } from "../site/site.ts";
import type { WiredLink } from "../site/tags.ts";
import { systemClock } from "../wiring/system-clock.ts";
import { finite, type LinkFindings, linkFindings, type Place } from "./check-link.ts";
import { formatTable } from "./table.ts";

/** Time for a first key pair to be made, on top of a link's own limit of silence. */
const OPENING_MS = 20 * SECOND_MS;
/** Nobody waits an hour for a link that is allowed to be silent that long. */
const LONGEST_WAIT_MS = 60 * SECOND_MS;

export interface ConnectReport {
  links: (LinkStatus & LinkFindings["timing"])[];
  measurements: (Place & {
    value: number | null;
    unit: string;
    quality: string;
    ageSeconds: number | null;
    fault?: string;
  })[];
  setpoints: LinkFindings["setpoints"];
  balance: { mismatchMw: number | null; toleranceMw: number };
  /** What would keep the controller from running the plant. */
  faults: string[];
  warnings: string[];
}

export async function connectReport(site: Site): Promise<ConnectReport> {
  const field = new SiteField(site, systemClock, { onlooker: true });
  const silenceMs = Math.min(
    LONGEST_WAIT_MS,
    SECOND_MS * Math.max(...site.links.map(({ silenceSeconds }) => silenceSeconds)),
  );
  const telemetry = new Telemetry(site.plant, field, site.control.staleSeconds * SECOND_MS);
  const [statuses, latest, ignored] = [new Map<string, LinkStatus>(), new Map<Signal, Sample>(), [] as string[]];
  field.warnings$.subscribe((warning) => ignored.push(warning));
  field.links$.subscribe((status) => {
    statuses.set(status.link, status);
    telemetry.setLink(status);
  });
  field.samples$.subscribe((samples) => {
    telemetry.accept(samples, systemClock.scheduler.now());
    for (const sample of samples) latest.set(sample.signal, sample);
  });
  // A retained message shows a value, but not that its device is alive.
  const isFresh = (sample?: Sample): boolean => sample !== undefined && sample.fault === undefined;
  const isHeard = ({ name, measurements }: WiredLink): boolean =>
    !statuses.get(name)?.live || measurements.every(({ signal }) => isFresh(latest.get(signal)));
  const changes$ = merge(field.links$, field.samples$).pipe(auditTime(10));
  // A device's own count is given up on only after the whole time of silence.
  const hasCounts = site.links.some(({ measurements }) => measurements.some((tag) => tag.heartbeat ?? tag.online));

  field.start();
  try {
    await until(changes$, () => statuses.size === site.links.length, OPENING_MS + silenceMs);
    await until(changes$, () => site.links.every(isHeard), hasCounts ? silenceMs + SECOND_MS : silenceMs / 2);
    const readings = readingsOf(site, telemetry, latest);
    const found = await Promise.all([...field.keepers].map(([link, keeper]) => linkFindings(site, link, keeper)));
    const links = site.links.map(({ name }, at) => ({
      link: name,
      live: false,
      detail: "no answer yet",
      ...statuses.get(name),
      ...found[at].timing,
    }));
    const isUp = ({ link }: Place): boolean => links.some((status) => status.link === link && status.live);
    const faults = [
      ...links
        .filter(({ live, flapping }) => !live || flapping)
        .map(({ link, detail, flapping }) => `link ${link} is down: ${flapping ?? detail}`),
      ...readings.measurements
        .filter((tag) => isUp(tag) && tag.quality !== "good")
        .map(
          ({ signal, address, quality, fault }) => `${signal} at ${address} is ${quality}${fault ? `: ${fault}` : ""}`,
        ),
      ...ignored,
      ...found.flatMap((each) => each.faults),
      ...readings.faults,
    ];
    const [setpoints, warnings] = [found.flatMap((each) => each.setpoints), found.flatMap((each) => each.warnings)];
    return { links, measurements: readings.measurements, setpoints, balance: readings.balance, faults, warnings };
  } finally {
    await field.stop();
  }
}

function readingsOf(
  site: Site,
  telemetry: Telemetry,
  latest: ReadonlyMap<Signal, Sample>,
): Pick<ConnectReport, "measurements" | "balance" | "faults"> {
  const { values, agesMs, qualities, readings } = telemetry.freeze(systemClock.scheduler.now());
  const measurements = site.links.flatMap((link) =>
    link.measurements.map((tag) => {
      const { index, unit, min, max } = tag.signal;
      const isWild = values[index] < min || values[index] > max;
      const range = `expected ${roundTo(min, 2)} to ${roundTo(max, 2)} ${unit}; check the tag's unit`;
      return {
        ...{
          link: link.name,
          address: cellOf(tag),
          signal: labelOf(tag.signal),
          value: finite(values[index], 4),
          unit,
        },
        quality: qualities[index],
        ageSeconds: finite(agesMs[index] / SECOND_MS, 1),
        fault: latest.get(tag.signal)?.fault ?? (isWild ? range : undefined),
      };
    }),
  );
  const { mismatchMw, toleranceMw } = telemetry.balance;
  const hint = site.plant.storages
    .filter((_, index) => Math.abs(mismatchMw - 2 * readings.storages[index].pMw) <= toleranceMw)
    .map(({ id }) => `; it closes with the sign of ${id}.pMw reversed (scale: -1)`)
    .join("");
  const faults =
    Math.abs(mismatchMw) > toleranceMw ? [`the power balance is out by ${roundTo(mismatchMw, 2)} MW${hint}`] : [];
  return { measurements, balance: { mismatchMw: finite(mismatchMw, 3), toleranceMw }, faults };
}

export function formatConnectReport({ links, measurements, setpoints, balance }: ConnectReport): string {
  const timed = links.map(({ link, live, roundTripMs, pollMs, clockAheadSeconds }) =>
    [link, live ? "up" : "down", roundTripMs ?? "-", pollMs ?? "-", clockAheadSeconds ?? "-"].map(String),
  );
  const read = measurements.map(({ signal, link, address, value, unit, quality, ageSeconds }) =>
    [signal, link, address, value ?? "-", unit, quality, ageSeconds ?? "-"].map(String),
  );
  const written = setpoints.map(({ signal, link, address, writable }) => [
    signal,
    link,
    address,
    writable === null ? "only a write could tell" : writable ? "yes" : "no",
  ]);
  return [
    formatTable([["Link", "State", "Round trip, ms", "Reading all, ms", "Clock ahead, s"], ...timed]),
    formatTable([["Measurement", "Link", "Tag", "Value", "Unit", "Quality", "Age, s"], ...read]),
    formatTable([["Setpoint", "Link", "Tag", "Writable"], ...written]),
    balance.mismatchMw === null
      ? "Power balance: not tested, since a meter is missing"
      : `Power balance: out by ${balance.mismatchMw} MW, of ${roundTo(balance.toleranceMw, 3)} MW allowed`,
  ].join("\n\n");
}
