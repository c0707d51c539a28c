import { type Expansion, MAX_DOCUMENT_MEGABYTES, parseExpanded, type Problem } from "../base/document.ts";
import { readText } from "../base/files.ts";
import { overloadStages } from "../devices/battery/kind.ts";
import { stackVoltageV } from "../devices/electrolyzer/equations.ts";
import { type ElectrolyzerModel, electrolyzerModelSchema } from "../devices/electrolyzer/model.ts";
import { DEVICE_KINDS, KINDS, type Plant, plantSchema } from "../plant/plant.ts";
import { expandPlant, type PlantExpansion } from "./expand.ts";
import { checkReferences } from "./references.ts";
import { highestVoltagePu, rectifierShortfall } from "./review/rectifier-reach.ts";

/** No water electrolysis cell in service runs outside this range. */
const SENSIBLE_CELL_V = { low: 1, high: 3 };

/** A plant, and how it came from its file's nameplates. */
export interface PlantReading {
  readonly plant: Plant;
  readonly expansion: PlantExpansion;
}

/** Reads a plant file, and checks its form, its references and that its equations make sense. */
export function readPlant(file: string, text = readText(file, MAX_DOCUMENT_MEGABYTES)): PlantReading {
  const { value: plant, expansion } = parseExpanded(text, file, plantSchema, expandPlant, crossCheck);
  return { plant, expansion };
}

export function loadPlant(file: string): Plant {
  return readPlant(file).plant;
}

export function parsePlant(text: string, file: string): Plant {
  return readPlant(file, text).plant;
}

function crossCheck(data: unknown, sourceOf: Expansion["sourceOf"]): Problem[] {
  const { electrolyzerModels, network } = (data ?? {}) as Partial<Plant>;
  const physical = Object.entries(electrolyzerModels ?? {}).flatMap(([name, raw]) => {
    const { data: model } = electrolyzerModelSchema.safeParse(raw);
    const problem = model && (checkStack(model) ?? checkRectifier(model, highestVoltagePu(network)));
    return problem ? [{ ...problem, path: ["electrolyzerModels", name, ...problem.path] }] : [];
  });
  return [
    ...checkReferences(data, sourceOf),
    ...physical,
    ...checkCounts(data ?? {}),
    ...checkIntertripTime(data ?? {}),
  ];
}

function checkIntertripTime({ security, storages }: Partial<Plant>): Problem[] {
  const { intertripSeconds } = plantSchema.shape.security.safeParse(security).data ?? {};
  const formers = plantSchema.shape.storages.safeParse(storages).data?.filter(({ gridForming }) => gridForming) ?? [];
  const shortestSeconds = Math.min(...formers.flatMap(overloadStages).map(([, seconds]) => seconds));
  if (intertripSeconds === undefined || intertripSeconds < shortestSeconds) return [];
  const message = `expected less than the shortest overload stage (${shortestSeconds} s), found ${intertripSeconds}: a converter would trip before the intertrips act`;
  return [{ path: ["security", "intertripSeconds"], message }];
}

/** Reads only how many of each kind there are, since the file may have other faults. */
function checkCounts(data: Partial<Plant>): Problem[] {
  const count = (kind: string): number => {
    const list: unknown = data[kind as keyof Plant];
    return Array.isArray(list) ? list.length : 0;
  };
  return DEVICE_KINDS.flatMap((kind) => {
    const { index, message } = KINDS[kind].miscounted?.(count) ?? {};
    return message === undefined ? [] : { path: [kind, index ?? 0], message };
  });
}

function checkStack(model: ElectrolyzerModel): Problem | undefined {
  const POINTS = 8;
  for (let i = 0; i <= POINTS; i++) {
    const temperatureC = model.minTemperatureC + ((model.maxTemperatureC - model.minTemperatureC) * i) / POINTS;
    let lastV = 0;
    for (let k = 0; k <= POINTS; k++) {
      const currentKa = model.minCurrentKa + ((model.maxCurrentKa - model.minCurrentKa) * k) / POINTS;
      const cellV = stackVoltageV(model, currentKa, temperatureC) / model.stack.cells;
      if (!(cellV >= Math.max(SENSIBLE_CELL_V.low, lastV) && cellV <= SENSIBLE_CELL_V.high)) {
        const found = Number.isNaN(cellV) ? "no cell voltage" : `${cellV.toFixed(2)} V per cell`;
        const message =
          `the coefficients give ${found} at ${currentKa.toFixed(1)} kA and ${temperatureC.toFixed(0)} °C; expected ` +
          `${SENSIBLE_CELL_V.low} to ${SENSIBLE_CELL_V.high} V, rising with current. They take A/m², °C and log base 10`;
        return { path: ["stack"], message };
      }
      lastV = cellV;
    }
  }
  return undefined;
}

/** A rectifier that cannot reach the least current, in the kindest conditions, leaves a unit that can never run. */
function checkRectifier(model: ElectrolyzerModel, busPu: number): Problem | undefined {
  const shortfall = rectifierShortfall(model, model.minCurrentKa, busPu);
  if (shortfall === undefined) return undefined;
  return { path: ["rectifier"], message: `it can never reach ${model.minCurrentKa} kA: ${shortfall}` };
}
