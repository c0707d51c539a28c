// Everything that one solve was given, as a file: `rep2h plan --input` repeats the solve.
import * as z from "zod";
import { InputError } from "../base/errors.ts";
import { sumOf } from "../base/numbers.ts";
import { atLeastZero, formatVersion, positive } from "../base/schema.ts";
import { parsePlant } from "../plant-file/load-plant.ts";
import { METHODS, type PlanRequest, STAGES } from "../plant/plan.ts";
import { loadJson } from "../plant/plan-file.ts";
import { allOf, DEVICE_KINDS, type DeviceKind, SIZE_LIMITS } from "../plant/plant.ts";
import { UNIT_STATES } from "../plant/setpoints.ts";
import { storedSetpoints, storedState } from "../plant/stored.ts";

const number = z.number();

const restriction = z.object({
  kind: z.enum(DEVICE_KINDS),
  index: z.int().min(0),
  outOfService: z.boolean().optional(),
  pinned: z
    .object({
      state: z.enum(UNIT_STATES),
      currentKa: number,
      pMw: number,
      qMvar: number,
      voltagePu: number,
      steps: z.int(),
      tap: z.int(),
      kgPerH: number,
    })
    .partial()
    .optional(),
});

const step = z.object({
  startMs: number,
  hours: positive("Length of the step."),
  availableMw: z.object({ windTurbines: z.array(number), pvPlants: z.array(number) }),
  reserve: z.object({ powerMw: number, energyMwh: number, qMvar: number }).optional(),
  voltageMarginPu: atLeastZero("p.u.").optional(),
  headroom: z.object({ gustMw: number, comfortPu: number, shortTimeMva: number }).optional(),
  futuresMw: z.array(atLeastZero("MW.")).optional(),
  restrictions: z.array(restriction).optional(),
});

const pattern = z.record(z.string(), z.string().regex(/^[0-4]*\/[0-4]*$/, "expected simplex statuses"));
const bases = z.partialRecord(z.enum(STAGES), pattern);

const inputSchema = z.object({
  formatVersion: formatVersion(1),
  scenario: z.object({
    plant: z.looseObject({}),
    state: storedState,
    steps: z.array(step).min(1).max(SIZE_LIMITS.steps),
    stopsSoFar: z.array(number).optional(),
    realStacks: z.boolean().optional(),
    stockWorth: z.array(z.object({ upToKg: atLeastZero("kg."), perKg: number })).optional(),
    futureChances: z
      .array(atLeastZero("A chance."))
      .refine(
        (chances) => sumOf(chances, (chance) => chance) < 1,
        "the chances must leave some for the steps' own weather",
      )
      .optional(),
    rampDown: z.object({ leastKg: number, leastMwh: number }).optional(),
    leastCurrentsKa: z.array(number).optional(),
    maxCoolDownKPerHour: positive("K/h.").optional(),
  }),
  method: z.enum(METHODS),
  previous: z
    .array(z.object({ startMs: number, hours: number, setpoints: storedSetpoints, bases: bases.optional() }))
    .optional(),
  rival: z.array(storedSetpoints).optional(),
  timeLimitSeconds: positive("Seconds.").optional(),
  bound: z.boolean().optional(),
});

export function formatPlanInput({ previous, ...request }: PlanRequest): string {
  const warmStart = previous?.map(({ startMs, hours, setpoints, bases }) => ({ startMs, hours, setpoints, bases }));
  return JSON.stringify({ formatVersion: 1, ...request, previous: warmStart });
}

export function loadPlanInput(file: string): PlanRequest {
  const { scenario, method, previous, rival, timeLimitSeconds, bound } = loadJson(file, inputSchema);
  const plant = parsePlant(JSON.stringify(scenario.plant), `${file} (scenario.plant)`);
  const requireLengths = (path: string, lists: Partial<Record<DeviceKind, readonly unknown[]>>): void => {
    for (const kind of DEVICE_KINDS) {
      const found = lists[kind]?.length ?? allOf(plant, kind).length;
      if (found === allOf(plant, kind).length) continue;
      throw new InputError(
        `${file}: ${path}.${kind}: expected ${allOf(plant, kind).length} entries, one a device, found ${found}`,
      );
    }
  };
  requireLengths("scenario.state", scenario.state);
  scenario.steps.forEach(({ availableMw }, t) => requireLengths(`scenario.steps[${t}].availableMw`, availableMw));
  previous?.forEach((old, t) => requireLengths(`previous[${t}].setpoints`, old.setpoints));
  rival?.forEach((step, t) => requireLengths(`rival[${t}]`, step));
  return { scenario: { ...scenario, plant }, method, previous, rival, timeLimitSeconds, bound };
}
