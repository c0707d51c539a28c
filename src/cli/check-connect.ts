// Reads every tag of a site once, and writes nothing.
import { auditTime, merge } from "rxjs";
import { roundTo, SECOND_MS } from "../base/numbers.ts";
import { Telemetry } from "../control/sensing/telemetry.ts";
import { until } from "../field/barrier.ts";
import { SiteField } from "../field/site-field.ts";
import type { LinkStatus, Sample } from "../plant/field.ts";
import { labelOf, type Signal } from "../plant/signals.ts";
import type { Site } from "../site/site.ts";
import type { WiredLink } from "../site/tags.ts";
import { systemClock } from "../wiring/system-clock.ts";
import { formatTable } from "./table.ts";

/** Time for a first key pair to be made, on top of a link's own limit of silence. */
const OPENING_MS = 20 * SECOND_MS;

interface Place {
  link: string;
  address: string;
  signal: string;
}

export interface ConnectReport {
  links: LinkStatus[];
  measurements: (Place & {
    value: number | null;
    unit: string;
    quality: string;
    ageSeconds: number | null;
    fault?: string;
  })[];
  /** `writable` is null over MQTT, where only a write could tell. */
  setpoints: (Place & { writable: boolean | null; fault?: string })[];
  balance: { mismatchMw: number | null; toleranceMw: number };
  /** What would keep the controller from running the plant. */
  faults: string[];
}

export async function connectReport(site: Site): Promise<ConnectReport> {
  const field = new SiteField(site, systemClock);
  const now = (): number => systemClock.scheduler.now();
  const silenceMs = SECOND_MS * Math.max(...site.links.map(({ silenceSeconds }) => silenceSeconds));
  const telemetry = new Telemetry(site.plant, field, site.control.staleSeconds * SECOND_MS);
  const [statuses, latest] = [new Map<string, LinkStatus>(), new Map<Signal, Sample>()];
  field.links$.subscribe((status) => {
    statuses.set(status.link, status);
    telemetry.setLink(status);
  });
  field.samples$.subscribe((samples) => {
    telemetry.accept(samples, now());
    for (const sample of samples) latest.set(sample.signal, sample);
  });
  // A retained message shows a value, but not that its device is alive.
  const isHeard = ({ name, measurements }: WiredLink): boolean =>
    statuses.has(name) &&
    (!statuses.get(name)?.live || measurements.every(({ signal }) => latest.get(signal)?.ageMs === 0));
  const changes$ = merge(field.links$, field.samples$).pipe(auditTime(10));

  field.start();
  await until(changes$, () => statuses.size === site.links.length, OPENING_MS);
  await until(changes$, () => site.links.every(isHeard), silenceMs / 2);
  const report = reportOf(site, field, telemetry, latest);
  await field.stop();
  return report;
}

function reportOf(
  site: Site,
  field: SiteField,
  telemetry: Telemetry,
  latest: ReadonlyMap<Signal, Sample>,
): ConnectReport {
  const { values, agesMs, qualities, links, readings } = telemetry.freeze(systemClock.scheduler.now());
  const finite = (value: number, decimals: number): number | null =>
    Number.isFinite(value) ? roundTo(value, decimals) : null;
  const measurements = site.links.flatMap((link) =>
    link.measurements.map(({ signal, address }) => {
      const { index, unit, min, max } = signal;
      const isWild = values[index] < min || values[index] > max;
      const range = `expected ${roundTo(min, 2)} to ${roundTo(max, 2)} ${unit}; check the tag's unit`;
      return {
        ...{ link: link.name, address, signal: labelOf(signal), value: finite(values[index], 4), unit },
        quality: qualities[index],
        ageSeconds: finite(agesMs[index] / SECOND_MS, 1),
        fault: latest.get(signal)?.fault ?? (isWild ? range : undefined),
      };
    }),
  );
  const setpoints = site.links.flatMap((link) =>
    [
      ...link.setpoints.map(({ signal, address }) => ({ signal: labelOf(signal), address })),
      ...(["heartbeat", "remote"] as const).flatMap((signal) =>
        link[signal] ? { signal, address: link[signal] } : [],
      ),
    ].map((place) => {
      const fault = field.writeFault(link, place.address);
      return {
        link: link.name,
        ...place,
        writable: fault === null ? null : fault === undefined,
        fault: fault ?? undefined,
      };
    }),
  );

  const { mismatchMw, toleranceMw } = telemetry.balance;
  const reversed = site.plant.storages.filter(
    (_, index) => Math.abs(mismatchMw - 2 * readings.storages[index].pMw) <= toleranceMw,
  );
  const isUp = ({ link }: Place): boolean => links.some((status) => status.link === link && status.live);
  const faults = [
    ...links.filter(({ live }) => !live).map(({ link, detail }) => `link ${link} is down: ${detail}`),
    ...measurements
      .filter((tag) => isUp(tag) && tag.quality !== "good")
      .map(
        ({ signal, address, quality, fault }) => `${signal} at ${address} is ${quality}${fault ? `: ${fault}` : ""}`,
      ),
    ...setpoints
      .filter((tag) => isUp(tag) && tag.writable === false)
      .map(({ signal, address, fault }) => `${signal} at ${address} cannot be written: ${fault}`),
  ];
  if (Math.abs(mismatchMw) > toleranceMw) {
    const hint = reversed.map(({ id }) => `; it closes with the sign of ${id}.pMw reversed (scale: -1)`).join("");
    faults.push(`the power balance is out by ${roundTo(mismatchMw, 2)} MW${hint}`);
  }
  return {
    links: [...links],
    measurements,
    setpoints,
    balance: { mismatchMw: finite(mismatchMw, 3), toleranceMw },
    faults,
  };
}

export function formatConnectReport({ measurements, setpoints, balance }: ConnectReport): string {
  const read = measurements.map(({ signal, link, address, value, unit, quality, ageSeconds }) =>
    [signal, link, address, value ?? "-", unit, quality, ageSeconds ?? "-"].map(String),
  );
  const written = setpoints.map(({ signal, link, address, writable }) => [
    signal,
    link,
    address,
    writable === null ? "unknown over MQTT" : writable ? "yes" : "no",
  ]);
  return [
    formatTable([["Measurement", "Link", "Tag", "Value", "Unit", "Quality", "Age, s"], ...read]),
    formatTable([["Setpoint", "Link", "Tag", "Writable"], ...written]),
    balance.mismatchMw === null
      ? "Power balance: not tested, since a meter is missing"
      : `Power balance: out by ${balance.mismatchMw} MW, of ${roundTo(balance.toleranceMw, 3)} MW allowed`,
  ].join("\n\n");
}
