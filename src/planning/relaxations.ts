import type { Violation } from "../physics/replay.ts";
import { roundTo } from "../plant/numbers.ts";
import type { Relaxation } from "../plant/plan.ts";
import { modelOf } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";

const ORDER: readonly Relaxation["kind"][] = ["reserve", "finalCharge", "state", "load"];
/** A reading this little out of range is noise, and worth no mention if the first step mends it. */
const NOISE = { celsius: 1, soc: 0.005 };

/** What a plan gave up, in the order that things give way: one entry for each requirement and device, at its worst. */
export function relaxationsOf(scenario: Scenario, shortfalls: readonly Violation[]): Relaxation[] {
  const found = outOfRange(scenario);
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
  plant.storages.forEach(({ id, minSoc, maxSoc }, index) => {
    check(id, 100 * state.storages[index].soc, 100 * minSoc, 100 * maxSoc, 100 * NOISE.soc, "% charge");
  });
  plant.electrolyzers.forEach(({ id }, unit) => {
    const { minTemperatureC, maxTemperatureC } = modelOf(plant, unit);
    const floorC = Math.min(minTemperatureC, plant.ambientC);
    check(id, state.electrolyzers[unit].temperatureC, floorC, maxTemperatureC, NOISE.celsius, " °C");
  });
  return found;
}
