import { roundTo } from "../base/numbers.ts";
import { replay, type Violation } from "../physics/replay.ts";
import type { Relaxation } from "../plant/plan.ts";
import { allOf, KINDS, modelOf } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { storesOf } from "../plant/stores.ts";

const ORDER: readonly Relaxation["kind"][] = ["reserve", "finalCharge", "state", "load"];
/** A reading this little out of range is noise, and worth no mention if the first step mends it. */
const NOISE = { celsius: 1, share: 0.005 };

/** What a plan gave up, in the order that things give way: one entry for each requirement and device, at its worst. */
export function relaxationsOf(
  scenario: Scenario,
  schedule: readonly Setpoints[],
  shortfalls: readonly Violation[],
  unpinned: boolean,
): Relaxation[] {
  const found = [...outOfRange(scenario), ...(unpinned ? pinsBroken(scenario, schedule) : [])];
  const groups = new Map<string, Violation[]>();
  for (const shortfall of shortfalls) {
    const key = JSON.stringify([shortfall.relaxation, shortfall.subject, shortfall.quantity]);
    groups.set(key, [...(groups.get(key) ?? []), shortfall]);
  }
  for (const group of groups.values()) {
    const {
      relaxation: kind = "state",
      subject,
      message,
      step,
    } = group.reduce((a, b) => (b.excess > a.excess ? b : a));
    if (kind === "state" && found.some(({ device }) => device === subject)) continue;
    const others = group.length > 1 ? `, the worst of ${group.length} steps` : "";
    found.push({
      kind,
      ...(kind !== "load" && { device: subject }),
      message: `${message} in step ${step + 1}${others}`,
    });
  }
  return found.sort((a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind));
}

/** The scenario with every pinned value set free, for when the pins leave no valid plan. Undefined if it has none. */
export function withoutPins(scenario: Scenario): Scenario | undefined {
  if (!scenario.steps.some(({ restrictions }) => restrictions?.some(({ pinned }) => pinned))) return undefined;
  const steps = scenario.steps.map((step) => ({
    ...step,
    restrictions: step.restrictions?.flatMap((restriction) => {
      const { kind, outOfService, pinned } = restriction;
      // What only holds a device back can always be kept.
      if (outOfService || pinned?.state === "idle" || pinned?.kgPerH === 0) return [restriction];
      return kind === "windTurbines" || kind === "pvPlants" ? [{ ...restriction, pinned: { pMw: pinned?.pMw } }] : [];
    }),
  }));
  return { ...scenario, steps };
}

function pinsBroken(scenario: Scenario, schedule: readonly Setpoints[]): Relaxation[] {
  const firsts = new Map(
    replay(scenario, schedule)
      .violations.reverse()
      .map((violation) => [violation.subject, violation]),
  );
  return [...firsts].map(([device, { message, step }]) => ({
    kind: "state",
    device,
    message: `${message} in step ${step + 1}: the pinned values leave no valid plan`,
  }));
}

function outOfRange({ plant, state }: Scenario): Relaxation[] {
  const found: Relaxation[] = [];
  const check = (device: string, value: number, low: number, high: number, noise: number, unit: string): void => {
    if (value >= low - noise && value <= high + noise) return;
    const [start, from, to] = [value, low, high].map((number) => roundTo(number, 1));
    found.push({
      kind: "state",
      device,
      message: `${device}: starts at ${start}${unit}, outside ${from} to ${to}${unit}`,
    });
  };
  for (const { kind, name, title } of storesOf(plant)) {
    allOf(plant, kind).forEach((device, index) => {
      const [low, high] = KINDS[kind].limits?.(device) ?? [0, 1];
      const share = Number((state[kind][index] as Record<string, unknown>)[name]);
      check(device.id, 100 * share, 100 * low, 100 * high, 100 * NOISE.share, `% ${title.toLowerCase()}`);
    });
  }
  plant.electrolyzers.forEach(({ id }, unit) => {
    const { minTemperatureC, maxTemperatureC } = modelOf(plant, unit);
    const floorC = Math.min(minTemperatureC, plant.ambientC);
    check(id, state.electrolyzers[unit].temperatureC, floorC, maxTemperatureC, NOISE.celsius, " °C");
  });
  return found;
}
