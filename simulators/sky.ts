import { InputError } from "../src/base/errors.ts";
import { clamp } from "../src/base/numbers.ts";
import { columnFor, GENERATOR_KINDS, type GeneratorKind, type Series, SHARED_COLUMN } from "../src/plant/series.ts";
import type { Conditions } from "./conditions.ts";
import type { Generator } from "./devices/generator.ts";
import { Clouds, Textured, Turbulence } from "./gusts.ts";
import type { Island } from "./island.ts";
import { Random } from "./random.ts";
import { interpolation } from "./weather.ts";

/** Each generator draws its own random numbers, from this stream on. */
const FIRST_STREAM = 100;
const COMMON_STREAM = 99;

interface Dimmer {
  share: number;
  target: number;
  perSecond: number;
}

/** Sets each generator's available power from the weather, scaled by any injected lull. */
export class Sky {
  private readonly dimmers: Record<GeneratorKind, Dimmer> = {
    windTurbines: { share: 1, target: 1, perSecond: 1 },
    pvPlants: { share: 1, target: 1, perSecond: 1 },
  };
  private readonly feeds: { generator: Generator; column: Float64Array; dimmer: Dimmer; textured?: Textured }[];

  constructor(
    island: Island,
    private readonly weather: Series,
    { turbulence, gustCoherence, brokenDayShare }: Conditions,
    seed: number,
  ) {
    let stream = FIRST_STREAM;
    this.feeds = GENERATOR_KINDS.flatMap((kind) =>
      island[kind].map((generator) => {
        const column = columnFor(weather, kind, generator.id);
        if (!column)
          throw new InputError(`the weather has no column "${SHARED_COLUMN[kind]}", nor one named "${generator.id}"`);
        const random = new Random(seed, stream++);
        const texture =
          kind === "windTurbines"
            ? turbulence > 0 && new Turbulence(turbulence, random, gustCoherence, new Random(seed, COMMON_STREAM))
            : brokenDayShare > 0 && new Clouds(brokenDayShare, seed, random);
        const textured = texture ? new Textured(weather, column, texture) : undefined;
        return { generator, column, dimmer: this.dimmers[kind], textured };
      }),
    );
  }

  scale(kind: GeneratorKind, target: number, rampSeconds: number): void {
    const dimmer = this.dimmers[kind];
    dimmer.target = target;
    dimmer.perSecond = Math.abs(target - dimmer.share) / Math.max(1, rampSeconds);
  }

  tick(timeMs: number): void {
    for (const kind of GENERATOR_KINDS) {
      const dimmer = this.dimmers[kind];
      dimmer.share += clamp(dimmer.target - dimmer.share, -dimmer.perSecond, dimmer.perSecond);
    }
    const valueOf = interpolation(this.weather, timeMs);
    for (const { generator, column, dimmer, textured } of this.feeds) {
      generator.availableMw = generator.ratedMw * clamp((textured?.at(timeMs) ?? valueOf(column)) * dimmer.share, 0, 1);
    }
  }
}
