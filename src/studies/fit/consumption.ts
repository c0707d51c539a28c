// A model's curves from a table of energy by load.
import { InputError } from "../../base/errors.ts";
import { toDigits } from "../../base/numbers.ts";
import { hydrogenKgPerH } from "../../devices/electrolyzer/equations.ts";
import {
  describeMiss,
  type Figure,
  figuresOf,
  fitConsumption,
  MISS_PERCENT,
  type Targets,
  worstOf,
} from "../../plant-file/data-sheet/consumption-fit.ts";
import type { PlantReading } from "../../plant-file/load-plant.ts";
import { commentLines, writeYaml } from "../../plant-file/write-yaml.ts";
import type { ElectrolyzerModel } from "../../devices/electrolyzer/model.ts";

export interface ConsumptionFit {
  readonly formatVersion: 1;
  readonly model: string;
  readonly stack: ElectrolyzerModel["stack"];
  /** Only if the table has AC figures. */
  readonly rectifier?: Pick<ElectrolyzerModel["rectifier"], "lossKw">;
  readonly temperatureC: number;
  readonly figures: readonly Figure[];
  readonly warnings: string[];
}

type Rating = Omit<Targets, "points">;

/** What a load of 1 means: the data sheet's rating if the model has one, and else its most current. */
export function ratingOf({ plant, expansion }: PlantReading, name: string): Rating {
  const model = plant.electrolyzerModels[name];
  const { temperatureC, ratedKa, ratedKgPerH } = expansion.sheets.find((sheet) => sheet.model === name)?.targets ?? {
    temperatureC: model.maxTemperatureC,
    ratedKa: model.maxCurrentKa,
    ratedKgPerH: hydrogenKgPerH(model, model.maxCurrentKa),
  };
  return { temperatureC, ratedKa, ratedKgPerH };
}

export function fitToTable(name: string, model: ElectrolyzerModel, targets: Targets, source: string): ConsumptionFit {
  const hasAcFigures = targets.points.some(({ side }) => side === "ac");
  const curves = fitConsumption(model, targets, { keepsLoss: !hasAcFigures });
  const figures = figuresOf(curves, targets);
  const worst = worstOf(figures);
  const missPercent = Math.abs(worst.missPercent);
  if (!(missPercent <= MISS_PERCENT.refused)) {
    throw new InputError(
      `${source}: no curve of this stack meets all the rows within ${MISS_PERCENT.refused}%: ` +
        `the nearest gives ${describeMiss(worst)}. Check for a slip, or for figures from different conditions`,
    );
  }
  return {
    formatVersion: 1,
    model: name,
    stack: curves.stack,
    ...(hasAcFigures && { rectifier: { lossKw: curves.rectifier.lossKw } }),
    temperatureC: targets.temperatureC,
    figures,
    warnings: missPercent > MISS_PERCENT.doubtful ? [`The fitted stack gives ${describeMiss(worst)}.`] : [],
  };
}

/** YAML to paste into the plant file. Everything that is said about it is a comment. */
export function formatConsumptionFit(fit: ConsumptionFit, notes: readonly string[]): string {
  const { model, stack, rectifier, temperatureC, figures, warnings } = fit;
  const comments = [
    ...notes,
    ...warnings.map((warning) => `Warning: ${warning}`),
    `The table is taken to hold at ${temperatureC} °C. The change with temperature stays in proportion.`,
    ...figures.map(
      ({ name, stated, modelled }) => `  ${name}: ${toDigits(stated, 4)}, fitted ${toDigits(modelled, 4)}`,
    ),
  ];
  return (commentLines(comments) + writeYaml({ electrolyzerModels: { [model]: { stack, rectifier } } })).trimEnd();
}
