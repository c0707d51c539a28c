// A plan as users see it: JSON, with devices by id and times in the plant's zone.
import * as z from "zod";
import { parseText } from "../base/document.ts";
import { readText } from "../base/files.ts";
import { roundTo } from "../base/numbers.ts";
import { formatVersion, positive, share } from "../base/schema.ts";
import { formatTime, parseTime } from "../base/time.ts";
import { byId } from "./by-id.ts";
import type { Method, Plan, PlanRequest, PlanStep, Relaxation, Totals } from "./plan.ts";
import { allOf, byKind, KINDS, type Plant, SETPOINT_KINDS } from "./plant.ts";
import type { Setpoints } from "./setpoints.ts";
import { storesOf } from "./stores.ts";
import { topologyOf } from "./topology.ts";

const MAX_PLAN_MEGABYTES = 500;

export interface PlanStepJson {
  time: string;
  /** The plan's `stepMinutes`, except in the first step of a re-plan. */
  minutes: number;
  setpoints: Record<string, object>;
  /** From the exact replay. Temperatures, states of charge and levels are those at the end of the step. */
  outcome: {
    hydrogenKg: number;
    lossMw: number;
    voltagePu: Record<string, number>;
    temperatureC: Record<string, number>;
    soc: Record<string, number>;
    level?: Record<string, number>;
  };
}

export interface PlanJson {
  formatVersion: 1;
  method: Method;
  stepMinutes: number;
  totals: Totals;
  solver: Plan["solver"];
  relaxed: Relaxation[];
  steps: PlanStepJson[];
}

export function planToJson(plant: Plant, { method, totals, solver, relaxed, steps }: Plan): PlanJson {
  return {
    formatVersion: 1,
    method,
    stepMinutes: plant.horizon.stepMinutes,
    totals,
    solver: { ...solver, seconds: roundTo(solver.seconds, 3) },
    relaxed,
    steps: steps.map((step) => stepToJson(plant, step)),
  };
}

function plannedDevices(plant: Plant): { kind: (typeof SETPOINT_KINDS)[number]; index: number; id: string }[] {
  return SETPOINT_KINDS.flatMap((kind) => allOf(plant, kind).map(({ id }, index) => ({ kind, index, id })));
}

function stepToJson(plant: Plant, { startMs, hours, setpoints, outcome }: PlanStep): PlanStepJson {
  const named = (names: readonly string[], values: number[], decimals: number): Record<string, number> =>
    Object.fromEntries(names.map((name, index) => [name, roundTo(values[index], decimals)]));
  const ids = (devices: readonly { id: string }[]): string[] => devices.map(({ id }) => id);
  const stored = storesOf(plant).map(({ kind, name }) => {
    const shares = allOf(plant, kind).map((_, index) => KINDS[kind].planned?.(outcome, index)[name] ?? NaN);
    return [name, named(ids(allOf(plant, kind)), shares, 4)];
  });
  return {
    time: formatTime(startMs, plant.timezone),
    minutes: roundTo(hours * 60, 4),
    setpoints: Object.fromEntries<object>([
      ...plannedDevices(plant).map(({ kind, index, id }) => [id, setpoints[kind][index]] as const),
      ...plant.loads.map(({ id }) => [id, { servedShare: setpoints.loadShare }] as const),
    ]),
    outcome: {
      hydrogenKg: roundTo(outcome.hydrogenKg, 3),
      lossMw: roundTo(outcome.lossMw, 5),
      voltagePu: named(topologyOf(plant).buses, outcome.voltagesPu, 5),
      temperatureC: named(ids(plant.electrolyzers), outcome.temperaturesC, 2),
      ...(Object.fromEntries(stored) as { soc: Record<string, number> }),
    },
  };
}

function setpointsSchema(plant: Plant): z.ZodType<Setpoints> {
  const devices = plannedDevices(plant);
  const load = z.object({ servedShare: share("Share served.").default(1) });
  const schemaOf = (index: number): z.ZodType<object> =>
    index < devices.length ? KINDS[devices[index].kind].setpoint! : load;
  return byId([...devices, ...plant.loads], schemaOf, "device").transform((values, context) => {
    const missing = devices.filter((_, index) => !values[index]).map(({ id }) => `"${id}"`);
    if (missing.length > 0)
      context.addIssue({ code: "custom", message: `expected setpoints for ${missing.join(", ")}` });
    const lists = byKind(SETPOINT_KINDS, (kind) => values.filter((_, index) => devices[index]?.kind === kind));
    const loadShare = (values[devices.length] as z.output<typeof load> | undefined)?.servedShare ?? 1;
    return { ...lists, loadShare } as Setpoints;
  });
}

/** Reads a JSON file that a program wrote. The slow parser, which knows line numbers, runs only to explain a fault. */
export function loadJson<T>(file: string, schema: z.ZodType<T>): T {
  return parseJson(readText(file, MAX_PLAN_MEGABYTES), file, schema);
}

function parseJson<T>(text: string, file: string, schema: z.ZodType<T>): T {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    return parseText(text, file, schema);
  }
}

/** Reads the steps of a plan that `plan --format json` wrote for this plant. */
export function loadPlanSteps(file: string, plant: Plant): NonNullable<PlanRequest["previous"]> {
  return parsePlanSteps(readText(file, MAX_PLAN_MEGABYTES), file, plant);
}

export function parsePlanSteps(json: string, file: string, plant: Plant): NonNullable<PlanRequest["previous"]> {
  const time = z.string().transform((text, context) => {
    const startMs = parseTime(text, plant.timezone);
    if (startMs !== undefined) return startMs;
    context.addIssue({ code: "custom", message: `expected a time such as 2026-03-25T00:00+08:00, found "${text}"` });
    return z.NEVER;
  });
  const step = z.object({ time, minutes: positive("Minutes.").optional(), setpoints: setpointsSchema(plant) });
  const { stepMinutes, steps } = parseJson(
    json,
    file,
    z.object({ formatVersion: formatVersion(1), stepMinutes: positive("Minutes."), steps: z.array(step).min(1) }),
  );
  return steps.map(({ time, minutes = stepMinutes, setpoints }) => ({ startMs: time, hours: minutes / 60, setpoints }));
}
