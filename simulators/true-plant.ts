import { withImpedances } from "../src/plant/network.ts";
import type { Plant } from "../src/plant/plant.ts";
import type { Random } from "./random.ts";

/** Crossover is known far less well than the rest. */
const CROSSOVER_SPREAD = 0.2;

/** The plant as built, which is never quite the plant on file. Each unit gets a model of its own. */
export function truePlantOf(plant: Plant, spread: number, random: Random): Plant {
  const off = (value: number): number => value * (1 + random.between(-spread, spread));
  const models = plant.electrolyzers.map((unit) => {
    const model = plant.electrolyzerModels[unit.model];
    const resistance = off(1);
    const { capacityMjPerK, resistanceKPerKw, coolingKwPerK } = model.thermal;
    const { purity } = model;
    const crossover = purity && spread > 0 ? 1 + random.between(-CROSSOVER_SPREAD, CROSSOVER_SPREAD) : 1;
    return {
      ...model,
      ...(purity && { purity: { ...purity, htoPercentAtMinCurrent: crossover * purity.htoPercentAtMinCurrent } }),
      stack: { ...model.stack, r1: model.stack.r1 * resistance, r2: model.stack.r2 * resistance },
      thermal: {
        ...model.thermal,
        capacityMjPerK: off(capacityMjPerK),
        resistanceKPerKw: off(resistanceKPerKw),
        coolingKwPerK: off(coolingKwPerK),
      },
    };
  });
  return {
    ...plant,
    network: withImpedances(plant.network, () => off(1)),
    electrolyzerModels: Object.fromEntries(models.map((model, index) => [`unit ${index + 1}`, model])),
    electrolyzers: plant.electrolyzers.map((unit, index) => ({ ...unit, model: `unit ${index + 1}` })),
  };
}
