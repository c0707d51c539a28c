import type { ElectrolyzerModel } from "../src/devices/electrolyzer/model.ts";
import { withImpedances } from "../src/plant/network.ts";
import type { Plant } from "../src/plant/plant.ts";
import type { SimulationSettings } from "../src/site/simulation.ts";
import { conditionsOf } from "./conditions.ts";
import { Random } from "./random.ts";

/** Crossover is known far less well than the rest. */
const CROSSOVER_SPREAD = 0.2;

/** The plant as built, which is never quite the plant on file. Each unit gets a model of its own. */
export function truePlantOf(plant: Plant, settings: SimulationSettings): Plant {
  const built = withTrueStacksAndLines(plant, settings.parameterSpread, new Random(settings.seed, 1));
  const { deviceSpread } = conditionsOf(settings);
  return deviceSpread > 0 ? withTrueDevices(built, deviceSpread, new Random(settings.seed, 5)) : built;
}

function withTrueStacksAndLines(plant: Plant, spread: number, random: Random): Plant {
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

function withTrueDevices(plant: Plant, spread: number, random: Random): Plant {
  const off = (value: number): number => value * (1 + random.between(-spread, spread));
  const offIfGiven = (value?: number): number | undefined => value && off(value);
  const trueRectifier = (rectifier: ElectrolyzerModel["rectifier"]): ElectrolyzerModel["rectifier"] => ({
    ...rectifier,
    lossKw: [off(rectifier.lossKw[0]), off(rectifier.lossKw[1]), off(rectifier.lossKw[2])],
    valveV: offIfGiven(rectifier.valveV),
    acKv: offIfGiven(rectifier.acKv),
  });
  const models = Object.entries(plant.electrolyzerModels).map(
    ([name, model]) => [name, { ...model, rectifier: trueRectifier(model.rectifier) }] as const,
  );
  const transformers = plant.network.transformers?.map((each) => ({
    ...each,
    ironKw: offIfGiven(each.ironKw),
    noLoadPercent: offIfGiven(each.noLoadPercent),
  }));
  return {
    ...plant,
    network: { ...plant.network, ...(transformers && { transformers }) },
    electrolyzerModels: Object.fromEntries(models),
    capacitorBanks: plant.capacitorBanks.map((bank) => ({ ...bank, mvarPerStep: off(bank.mvarPerStep) })),
    storages: plant.storages.map((storage) => ({
      ...storage,
      ...(storage.droop && { droop: { p: off(storage.droop.p), q: off(storage.droop.q) } }),
      capacityMwh: off(storage.capacityMwh),
      chargeEfficiency: Math.min(1, off(storage.chargeEfficiency)),
      dischargeEfficiency: Math.min(1, off(storage.dischargeEfficiency)),
    })),
  };
}
