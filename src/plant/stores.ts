import { allOf, CONDITION_KINDS, KINDS, type Plant } from "./plant.ts";

/** A kind that stores something: its gauge is a share, which a state and a planned step both hold under that name. */
export interface Store {
  readonly kind: (typeof CONDITION_KINDS)[number];
  readonly name: string;
  readonly title: string;
}

/** Those of which the plant has any. */
export function storesOf(plant: Plant): Store[] {
  return CONDITION_KINDS.flatMap((kind) => {
    const [first, name] = [allOf(plant, kind).at(0), KINDS[kind].look.gauge];
    const gauge = first && KINDS[kind].signals(first, plant).measurements[name];
    return gauge?.unit === "share" ? { kind, name, title: gauge.title } : [];
  });
}
