// The table of voltages that `check` prints.
import { roundTo } from "../base/numbers.ts";
import { chargingMvar } from "../plant-file/review/network-warnings.ts";
import type { LoadFlow, VoltageStudy } from "../plant-file/review/voltage-study.ts";
import { allOf, type Plant } from "../plant/plant.ts";
import { topologyOf } from "../plant/topology.ts";
import { formatTable } from "./table.ts";

/** With more buses than this, only the extremes of each voltage level are printed. */
const MOST_ROWS = 20;

interface BusReport {
  bus: string;
  kv: number;
  minVoltagePu: number;
  maxVoltagePu: number;
  /** Null where there is no solution. */
  noLoadPu: number | null;
  fullLoadPu: number | null;
}

export interface VoltageReport {
  /** The share of the units' full load that could be supplied, and which "full load" then stands for. */
  fullLoadShare: number;
  fullLoadLossMw: number | null;
  chargingMvar: number;
  buses: BusReport[];
  taps: { id: string; noLoad: number | null; fullLoad: number | null }[];
}

export function voltageReport(plant: Plant, { noLoad, fullLoad }: VoltageStudy): VoltageReport {
  const { buses, kv, minPu, maxPu } = topologyOf(plant);
  const puOf = (flow: LoadFlow | undefined, bus: number): number | null =>
    flow ? roundTo(flow.voltagesPu[bus], 4) : null;
  return {
    fullLoadShare: fullLoad?.loadShare ?? 0,
    fullLoadLossMw: fullLoad ? roundTo(fullLoad.lossMw, 3) : null,
    chargingMvar: roundTo(chargingMvar(plant), 3),
    buses: buses.map((name, bus) => ({
      bus: name,
      kv: kv[bus],
      minVoltagePu: minPu[bus],
      maxVoltagePu: maxPu[bus],
      noLoadPu: puOf(noLoad, bus),
      fullLoadPu: puOf(fullLoad, bus),
    })),
    taps: allOf(plant, "tapChangers").map(({ id }, index) => ({
      id,
      noLoad: noLoad?.taps[index] ?? null,
      fullLoad: fullLoad?.taps[index] ?? null,
    })),
  };
}

function extremesOf(buses: readonly BusReport[]): BusReport[] {
  const kept = new Set<BusReport>();
  for (const kv of new Set(buses.map((bus) => bus.kv))) {
    for (const key of ["noLoadPu", "fullLoadPu"] as const) {
      const sorted = buses.filter((bus) => bus.kv === kv).sort((a, b) => (a[key] ?? 0) - (b[key] ?? 0));
      kept.add(sorted[0]).add(sorted[sorted.length - 1]);
    }
  }
  return buses.filter((bus) => kept.has(bus));
}

function sideOf({ minVoltagePu, maxVoltagePu }: BusReport, pu: number | null): string {
  if (pu === null) return "";
  return pu < minVoltagePu ? "low" : pu > maxVoltagePu ? "high" : "";
}

export function formatVoltageReport(report: VoltageReport): string {
  const { fullLoadShare, fullLoadLossMw, buses, taps } = report;
  const shown = buses.length > MOST_ROWS ? extremesOf(buses) : buses;
  const isPartial = fullLoadShare > 0 && fullLoadShare < 1;
  const loaded = isPartial ? `${Math.round(100 * fullLoadShare)}% load` : "Full load";
  const table = formatTable([
    [shown === buses ? "Voltage, p.u." : "Extremes of voltage, p.u.", "kV", "No load", "", loaded, ""],
    ...shown.map((each) => [
      each.bus,
      String(each.kv),
      ...[each.noLoadPu, each.fullLoadPu].flatMap((pu) => [pu?.toFixed(3) ?? "-", sideOf(each, pu)]),
    ]),
    ...taps.map(({ id, noLoad, fullLoad }) => [`Tap of ${id}`, "", String(noLoad ?? "-"), "", String(fullLoad ?? "-")]),
  ]);
  const remarks = [
    "This is no plan: the battery holds 1 p.u., and the sources share power and vars by their ratings.",
    isPartial && "The sources or the network cannot supply more load than this.",
    fullLoadLossMw !== null && `The network loses ${fullLoadLossMw.toFixed(2)} MW under load.`,
    report.chargingMvar > 0 && `Its lines and cables supply ${report.chargingMvar.toFixed(2)} Mvar.`,
  ];
  return [table, ...remarks.filter((remark) => remark !== false)].join("\n");
}
