import { clamp } from "../../base/numbers.ts";
import { socAfter } from "../../physics/devices.ts";
import { stackVoltageV } from "../../physics/electrolyzer.ts";
import { formerIndex, modelOf, type Plant } from "../../plant/plant.ts";
import { UnitCode } from "../../plant/readings.ts";
import { GENERATOR_KINDS } from "../../plant/series.ts";
import type { BalancerInput } from "./inputs.ts";
import type { Layout } from "./layout.ts";

/** Time constants of the filters, in seconds. */
const TAU = { available: 4, temperature: 15, stack: 120, power: 4, voltage: 20 };
/** A change of available power beyond this share of the rating is weather, not noise, and is followed at once. */
const NOISE_SHARE = 0.01;
/** A model that is further out than this is more likely a bad meter. */
const MOST_BIAS = { voltagePu: 0.02, stackShare: 0.1 };

/** What the model expected the last commands to bring about. */
export interface Prediction {
  readonly formerMw: number;
  readonly formerMvar: number;
  readonly voltagesPu: Float64Array;
}

/**
 * The plant as the balancer believes it to be: readings without their noise, last known values where a meter is
 * lost, and the model's errors. Feeding those errors back is the balancer's integral action.
 */
export class Picture {
  /** Wind turbines, then PV plants. */
  readonly availableMw: number[];
  readonly temperaturesC: number[];
  /** Each stack's measured voltage over its model's. */
  readonly stackShares: number[];
  readonly socs: number[];
  /** Load that the model lacks. */
  biasMw = 0;
  biasMvar = 0;
  readonly biasesPu: Float64Array;

  private first = true;

  constructor(
    private readonly plant: Plant,
    private readonly layout: Layout,
  ) {
    this.availableMw = layout.generators.map(() => 0);
    this.temperaturesC = plant.electrolyzers.map(() => plant.ambientC);
    this.stackShares = plant.electrolyzers.map(() => 1);
    this.socs = plant.storages.map(({ minSoc }) => minSoc);
    this.biasesPu = new Float64Array(layout.topology.buses.length);
  }

  observe(input: BalancerInput, prediction: Prediction | undefined): void {
    const { plant } = this;
    const { readings, last, cycleSeconds } = input;
    const toward = (value: number, measured: number, tauSeconds: number): number =>
      Number.isNaN(measured)
        ? value
        : value + (this.first ? 1 : Math.min(1, cycleSeconds / tauSeconds)) * (measured - value);

    let generator = 0;
    for (const kind of GENERATOR_KINDS) {
      readings[kind].forEach(({ availableMw, pMw }, index) => {
        const noiseMw = NOISE_SHARE * plant[kind][index].ratedMw;
        // Without its own estimate, a generator at its limit is tried a little higher.
        const probedMw = pMw + (pMw > last[kind][index].limitMw - noiseMw ? 2 * noiseMw : 0);
        const measuredMw = Number.isNaN(availableMw) ? probedMw : availableMw;
        const smoothMw = toward(this.availableMw[generator], measuredMw, TAU.available);
        this.availableMw[generator++] = Number.isNaN(measuredMw)
          ? smoothMw
          : clamp(smoothMw, measuredMw - noiseMw, measuredMw + noiseMw);
      });
    }

    readings.electrolyzers.forEach(({ state, currentKa, stackV, temperatureC }, index) => {
      const model = modelOf(plant, index);
      this.temperaturesC[index] = toward(this.temperaturesC[index], temperatureC, TAU.temperature);
      if (state !== UnitCode.production || !(currentKa > 0.9 * model.minCurrentKa) || this.first) return;
      const share = clamp(
        stackV / stackVoltageV(model, currentKa, this.temperaturesC[index]),
        1 - MOST_BIAS.stackShare,
        1 + MOST_BIAS.stackShare,
      );
      this.stackShares[index] = toward(this.stackShares[index], share, TAU.stack);
    });

    plant.storages.forEach((storage, index) => {
      const { soc } = readings.storages[index];
      const expectedMw = storage.gridForming ? (prediction?.formerMw ?? 0) : last.storages[index].pMw;
      this.socs[index] = Number.isNaN(soc) ? socAfter(storage, this.socs[index], expectedMw, cycleSeconds / 3600) : soc;
    });
    if (prediction) this.learn(input, prediction);
    else this.biasMw = this.biasMvar = 0;
    this.first = false;
  }

  private learn({ readings, cycleSeconds }: BalancerInput, prediction: Prediction): void {
    const { pMw, qMvar } = readings.storages[formerIndex(this.plant)];
    const [errorMw, errorMvar] = [pMw - prediction.formerMw, qMvar - prediction.formerMvar];
    if (Number.isNaN(errorMw + errorMvar)) {
      // What was learnt at one load does not hold at the next, and a meter that went bad may have poisoned it.
      this.biasMw = this.biasMvar = 0;
      return;
    }
    const mostMw = this.layout.scaleMw;
    const gain = Math.min(0.6, cycleSeconds / TAU.power);
    this.biasMw = clamp(this.biasMw + gain * errorMw, -mostMw, mostMw);
    this.biasMvar = clamp(this.biasMvar + gain * errorMvar, -mostMw, mostMw);

    const { sharedRPu, sharedXPu } = this.layout;
    const voltageGain = Math.min(0.3, cycleSeconds / TAU.voltage);
    const rootErrorPu = readings.buses[0].voltagePu - prediction.voltagesPu[0] || 0;
    for (let bus = 1; bus < this.biasesPu.length; bus++) {
      // The part of the error that the battery's own error explains will go with it.
      const explainedPu = rootErrorPu - sharedRPu[bus] * errorMw - sharedXPu[bus] * errorMvar;
      const errorPu = readings.buses[bus].voltagePu - prediction.voltagesPu[bus] - explainedPu;
      const biasPu = Number.isNaN(errorPu) ? this.biasesPu[bus] : this.biasesPu[bus] + voltageGain * errorPu;
      this.biasesPu[bus] = clamp(biasPu, -MOST_BIAS.voltagePu, MOST_BIAS.voltagePu);
    }
  }
}
