// What `check` says of security: which losses the island would survive at full load, and with which intertrips.
import { roundTo, sumOf } from "../base/numbers.ts";
import { balancingGroupOf } from "../physics/balancing-group.ts";
import { rolesOf } from "../physics/devices.ts";
import { planByRule } from "../planning/fallback.ts";
import { tableLayoutOf } from "../plant/intertrips.ts";
import { byKind, modelOf, type Plant } from "../plant/plant.ts";
import { GENERATOR_KINDS } from "../plant/series.ts";
import { defaultState } from "../plant/state.ts";
import { SecurityAnalysis } from "../security/analysis.ts";
import { NO_MARGIN } from "../security/contingencies.ts";
import type { OperatingPoint } from "../security/elements.ts";
import { type LossReport, lossReport } from "../security/report.ts";
import { formatTable } from "./table.ts";

/** Each loss takes a few power flows of the whole plant, so past this many the study would take minutes. */
const MOST_LOSSES = 500;
/** Steps of the plan whose last is studied, in which the capacitor banks come in. */
const STEPS = 3;
/** The wind of a farm can move by this share of its rating before a setpoint answers it. */
const GUST_SHARE = 0.05;
/** A MW limit under this share of the converter's rating is passed in a gust long before the converter is full. */
const LOW_POWER_SHARE = 2 / 3;

/** Hot units, and all the wind and sun there can be, run by the rule that stands in for the planner. */
function fullLoad(plant: Plant): { point: OperatingPoint; unitsMw: number } {
  const stacksC = plant.electrolyzers.map((_, unit) => modelOf(plant, unit).maxTemperatureC);
  const state = defaultState(plant);
  state.electrolyzers.forEach((unit, index) => {
    unit.state = "production";
    unit.temperatureC = stacksC[index];
  });
  const availableMw = byKind(GENERATOR_KINDS, (kind) => plant[kind].map(({ ratedMw }) => ratedMw));
  const steps = Array.from({ length: STEPS }, () => ({ startMs: 0, hours: 1, availableMw }));
  const { schedule, replayed } = planByRule({ plant, state, steps });
  const members = balancingGroupOf(plant).members.map(({ index }) => index);
  const point = { setpoints: schedule[STEPS - 1], stacksC, members, deviationHz: 0 };
  return { point, unitsMw: sumOf(replayed.flows[STEPS - 1].unitsMw, (mw) => mw) };
}

export interface SecurityReport {
  /** What the units draw at the point that was studied. */
  readonly unitsMw: number;
  readonly losses: LossReport[];
}

/** Undefined if the plant is too large to study, or has no solution at full load. */
export function securityReport(plant: Plant): SecurityReport | undefined {
  const { losses } = tableLayoutOf(plant);
  if (losses.length > MOST_LOSSES) return undefined;
  const analysis = new SecurityAnalysis(plant);
  const { point, unitsMw } = fullLoad(plant);
  if (!analysis.moveTo(point, NO_MARGIN)) return undefined;
  return {
    unitsMw: roundTo(unitsMw, 1),
    losses: losses.map((_, loss) => lossReport(plant, loss, analysis.cover(loss))),
  };
}

export function* securityWarnings(plant: Plant, report?: SecurityReport): Generator<string> {
  const uncovered = (report?.losses ?? []).filter(({ secure }) => !secure).map(({ device }) => device);
  if (plant.security && uncovered.length > 0)
    yield `security: at full load, no intertrips were found that cover the loss of ${listed(uncovered)}`;

  const { members, battery } = balancingGroupOf(plant);
  const answering = [...plant.windTurbines, ...plant.pvPlants, ...Object.values(plant.electrolyzerModels)];
  if (!plant.storages[members[0].index].droop && answering.some(({ frequencyResponse }) => frequencyResponse))
    yield `frequencyResponse: ${members[0].id} has no droop, so the frequency never moves and no device answers`;

  const sourcesMw = sumOf(rolesOf(plant).sources, ({ ratedMw }) => ratedMw);
  const limitMw = Math.min(battery.maxChargeMw, battery.maxDischargeMw, battery.converterMva);
  const ids = listed(members.map(({ id }) => id));
  if (limitMw < GUST_SHARE * sourcesMw) {
    yield (
      `storages: ${ids} can take up ${roundTo(limitMw, 2)} MW, which is small beside the gusts of ` +
      `${roundTo(sourcesMw, 2)} MW of wind and PV; the controller will curtail to keep within it`
    );
  } else if (limitMw < LOW_POWER_SHARE * battery.converterMva) {
    yield (
      `storages: ${ids} may take or give ${roundTo(limitMw, 2)} MW behind ${roundTo(battery.converterMva, 2)} MVA; ` +
      "a grid-forming converter cannot refuse more, so the controller will curtail to keep within it"
    );
  }
}

function listed(ids: readonly string[]): string {
  return ids.length > 8 ? `${ids.slice(0, 6).join(", ")} and ${ids.length - 6} more` : ids.join(", ");
}

export function formatSecurityReport(report: SecurityReport | undefined): string {
  if (!report) return "Losses were not studied: the plant is too large, or has no solution at full load.";
  const { unitsMw, losses } = report;
  const outcomeOf = ({ secure, intertrips }: LossReport): string => {
    if (!secure) return "no";
    if (intertrips.length === 0) return "yes";
    return `with ${intertrips.length} intertrip${intertrips.length > 1 ? "s" : ""}`;
  };
  const rows = [...new Set(losses.map(outcomeOf))].map((outcome) => {
    const alike = losses.filter((loss) => outcomeOf(loss) === outcome);
    const worstShare = Math.max(...alike.map((loss) => loss.worstShare ?? Infinity));
    const current = worstShare === Infinity ? "collapse" : `${(100 * worstShare).toFixed(0)}%`;
    return [listed(alike.map(({ device }) => device)), outcome, current];
  });
  return formatTable([[`Lost, with the units at ${unitsMw} MW`, "Survived", "Converter's current"], ...rows]);
}
