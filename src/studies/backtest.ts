import type { Incident } from "../../simulators/simulation.ts";
import { HOUR_MS, SECOND_MS, sumOf } from "../base/numbers.ts";
import { balancingGroupOf } from "../physics/balancing-group.ts";
import { PROTECTION } from "../plant/intertrip-signals.ts";
import { KINDS, type Plant } from "../plant/plant.ts";
import type { Readings } from "../plant/readings.ts";
import { type Signal, signalsOf, valueOf } from "../plant/signals.ts";
import { ClosedLoop, type ClosedLoopParts, type RunSummary } from "./closed-loop.ts";
import { ForecastScore, type ForecastWeek } from "./forecast-score.ts";
import { type Gap, gapToHindsight, hindsight } from "./hindsight.ts";

export const TRACE_SECONDS = 300;

/** The plant's true state at one moment. */
export interface TracePoint {
  readonly timeMs: number;
  readonly mode: string;
  readonly availableMw: number;
  readonly generatedMw: number;
  readonly loadMw: number;
  readonly batteryMw: number;
  readonly batteryMvar: number;
  readonly soc: number;
  readonly lowestPu: number;
  readonly highestPu: number;
  readonly currentsKa: number[];
  readonly temperaturesC: number[];
  /** By signal of `chartedSignals`. */
  readonly gauges: number[];
}

export interface Backtest {
  readonly plant: Plant;
  readonly summary: RunSummary & { forecastWeeks?: ForecastWeek[]; hindsightProfit?: number; gap?: Gap };
  readonly trace: TracePoint[];
  readonly incidents: Incident[];
}

export interface BacktestOptions {
  readonly hours: number;
  readonly hindsight: boolean;
  /** Leaves the plant to the simulators' simple local rule. */
  readonly localRule?: boolean;
  readonly onHour?: (summary: RunSummary) => void;
}

export async function backtest(parts: ClosedLoopParts, options: BacktestOptions): Promise<Backtest> {
  const { plant, startMs } = parts;
  const loop = new ClosedLoop(parts);
  if (options.localRule) loop.controller.stop();
  const score = new ForecastScore(parts, loop.controller.forecaster);
  const incidents: Incident[] = [];
  loop.simulation.incidents$.subscribe((incident) => incidents.push(incident));

  const trace: TracePoint[] = [];
  const seconds = Math.round((options.hours * HOUR_MS) / SECOND_MS);
  for (let done = 0; done < seconds; done += TRACE_SECONDS) {
    await (done + TRACE_SECONDS < seconds ? loop.run(TRACE_SECONDS) : loop.finish(seconds - done));
    trace.push(tracePoint(plant, loop.simulation.nowMs, loop.cycle?.mode ?? "local", loop.simulation.truth()));
    if (((done + TRACE_SECONDS) * SECOND_MS) % HOUR_MS !== 0) continue;
    if (!options.localRule) score.sample(loop.simulation.nowMs);
    options.onHour?.(loop.summary());
  }

  const summary = { ...loop.summary(), forecastWeeks: score.byWeek() };
  if (!options.hindsight) return { plant, summary, trace, incidents };
  const ideal = await hindsight(
    loop.simulation.truePlant,
    parts.weather,
    startMs,
    loop.simulation.nowMs,
    parts.planner,
  );
  const gap = gapToHindsight(summary, ideal, plant.prices.hydrogenPerKg);
  return { plant, summary: { ...summary, hindsightProfit: ideal.profit, gap }, trace, incidents };
}

/** The gauge of each device whose kind asks for a chart of it. */
export function chartedSignals(plant: Plant): Signal[] {
  return signalsOf(plant).measurements.filter(
    ({ kind, name }) =>
      kind !== "buses" &&
      kind !== PROTECTION &&
      KINDS[kind].look.chart !== undefined &&
      KINDS[kind].look.gauge === name,
  );
}

function tracePoint(plant: Plant, timeMs: number, mode: string, truth: Readings): TracePoint {
  const generators = [...truth.windTurbines, ...truth.pvPlants];
  const group = balancingGroupOf(plant);
  const { pMw, qMvar } = group.powerIn(truth);
  const voltagesPu = truth.buses.map(({ voltagePu }) => voltagePu);
  return {
    timeMs,
    mode,
    availableMw: sumOf(generators, (each) => each.availableMw),
    generatedMw: sumOf(generators, (each) => each.pMw),
    loadMw: sumOf(truth.electrolyzers, (unit) => unit.pMw),
    batteryMw: pMw,
    batteryMvar: qMvar,
    soc: group.socIn(truth),
    lowestPu: Math.min(...voltagesPu),
    highestPu: Math.max(...voltagesPu),
    currentsKa: truth.electrolyzers.map(({ currentKa }) => currentKa),
    temperaturesC: truth.electrolyzers.map(({ temperatureC }) => temperatureC),
    gauges: chartedSignals(plant).map((signal) => valueOf(truth, signal)),
  };
}
