import * as z from "zod";
import { sumOf } from "../../base/numbers.ts";
import { atLeastZero, ordered, positive, share } from "../../base/schema.ts";
import { kind, placed, type Surroundings } from "../../plant/kind.ts";
import { motorMeters, powerFactor } from "../../plant/motor.ts";
import { metered, status } from "../../plant/quantity.ts";

/** Faraday's law, for one cell. It only scales the compressor's meters. */
const KG_PER_KA_HOUR = 0.0376;

const tank = z
  .strictObject({
    ...placed,
    capacityKg: positive("Hydrogen held at a level of 1, kg."),
    minLevel: share("Lowest level."),
    maxLevel: share("Highest level."),
    targetLevel: share("The level that a plan or a study starts from, where no state is given."),
    valuePerKg: atLeastZero("Worth of hydrogen that is still in the tank when a plan or a run ends."),
    compressorKwhPerKg: atLeastZero("Energy that the compressor draws for each kg made, kWh."),
    powerFactor,
  })
  .superRefine(ordered("minLevel", "targetLevel", true))
  .superRefine(ordered("targetLevel", "maxLevel", true));

function mostKgPerH({ electrolyzers, electrolyzerModels }: Surroundings): number {
  const models = electrolyzers.map(({ model }) => electrolyzerModels[model]);
  return sumOf(models, ({ stack, maxCurrentKa }) => KG_PER_KA_HOUR * stack.cells * maxCurrentKa);
}

export const tanks = kind({
  noun: "tank",
  schema: tank,
  miscounted: (count: (kind: string) => number) =>
    count("tanks") > 1
      ? { index: 1, message: `expected at most one tank, found ${count("tanks")}; write joined vessels as one` }
      : undefined,
  draws: true,
  look: {
    title: "Tank",
    symbol: "M7 7h10a5 5 0 0 1 0 10H7A5 5 0 0 1 7 7zM7 17v3M17 17v3M12 7V4",
    headlines: ["level", "pMw"],
    gauge: "level",
    totals: {
      pMw: { name: "compressorMw", label: "Compressor" },
      qMvar: { name: "compressorMvar", label: "Compressor" },
    },
    column: "Tank",
    chart: "Tank level",
  },
  signals: (device, plant) => ({
    measurements: {
      status,
      level: metered("Level", "share", 1, -0.05, 1.05),
      ...motorMeters((device.compressorKwhPerKg * mostKgPerH(plant)) / 1e3, device.powerFactor),
    },
    setpoints: {},
  }),
  limits: ({ minLevel, maxLevel }) => [minLevel, maxLevel],
  planned: ({ levels }, index) => ({ level: levels[index] }),
  condition: {
    schema: () => z.strictObject({ level: share("Hydrogen held, as a share of capacityKg.") }),
    initial: ({ targetLevel }) => ({ level: targetLevel }),
  },
});
