import { sumOf } from "../../base/numbers.ts";
import { operatingPoint } from "../../physics/electrolyzer.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { GENERATOR_KINDS, type GeneratorKind } from "../../plant/series.ts";
import { type Topology, topologyOf } from "../../plant/topology.ts";

/** What the balancer needs of a plant's shape, worked out once. */
export interface Layout {
  readonly topology: Topology;
  /** Wind turbines, then PV plants. */
  readonly generators: readonly { kind: GeneratorKind; index: number; bus: number; ratedMw: number }[];
  /** By unit, when hot. */
  readonly minMw: readonly number[];
  readonly maxMw: readonly number[];
  /** All units at full load. */
  readonly scaleMw: number;
  readonly fixedLoadMw: number;
  /** The last bus that the paths from the battery to all units have in common. */
  readonly centre: number;
  /** By bus: the impedance that its path from the battery shares with the centre's. */
  readonly sharedRPu: readonly number[];
  readonly sharedXPu: readonly number[];
  /** By bus: how readily a var source there is called on. Vars from afar spread the voltages, and are called on last. */
  readonly varWeights: readonly number[];
}

export function layoutOf(plant: Plant): Layout {
  const topology = topologyOf(plant);
  const { buses, parent, rPu, xPu, busOf } = topology;
  const linesTo = (bus: number): number[] => (bus === 0 ? [] : [...linesTo(parent[bus]), bus]);
  const paths = buses.map((_, bus) => linesTo(bus));
  const trunk = paths[busOf.electrolyzers[0]].filter((line) =>
    busOf.electrolyzers.every((bus) => paths[bus].includes(line)),
  );
  const shared = (impedancePu: readonly number[]): number[] =>
    paths.map((path) => sumOf(path, (line) => (trunk.includes(line) ? impedancePu[line] : 0)));

  const generators = GENERATOR_KINDS.flatMap((kind) =>
    plant[kind].map(({ ratedMw }, index) => ({ kind, index, bus: busOf[kind][index], ratedMw })),
  );
  const toCentre = paths.map((path) => [
    ...path.filter((line) => !trunk.includes(line)),
    ...trunk.filter((line) => !path.includes(line)),
  ]);
  const users = buses.map((_, line) =>
    Math.max(1, generators.filter(({ bus }) => toCentre[bus].includes(line)).length),
  );
  const distancesPu = toCentre.map((lines, bus) =>
    busOf.electrolyzers.includes(bus) ? 0 : sumOf(lines, (line) => xPu[line] * users[line]),
  );
  const nearPu = 0.05 * Math.max(...distancesPu) || 1;

  const unitMw = (current: "minCurrentKa" | "maxCurrentKa"): number[] =>
    plant.electrolyzers.map((_, index) => {
      const model = modelOf(plant, index);
      return operatingPoint(model, model[current], model.maxTemperatureC, 1).acMw;
    });
  const maxMw = unitMw("maxCurrentKa");
  return {
    topology,
    generators,
    minMw: unitMw("minCurrentKa"),
    maxMw,
    scaleMw: sumOf(maxMw, (mw) => mw),
    fixedLoadMw: sumOf(plant.loads, ({ pMw }) => pMw),
    centre: trunk.at(-1) ?? 0,
    sharedRPu: shared(rPu),
    sharedXPu: shared(xPu),
    varWeights: distancesPu.map((distancePu) => nearPu / (distancePu + nearPu)),
  };
}
