// The sources' part in the balance: what each offers, what each gives, and the limit that each is then sent.
import { clamp, sumOf } from "../../base/numbers.ts";
import type { Source } from "../../physics/devices.ts";
import type { Power, Setpoints } from "../../plant/setpoints.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import { LULL, REGULATOR } from "../tuning.ts";
import type { RegulatorInputs } from "./inputs.ts";
import { LullCeiling } from "./lull.ts";
import { newOffer, type Offer, share } from "./share.ts";

export class Sources {
  /** By source: what it can give by the next cycle. One that cannot be held back offers just what it gives. */
  readonly offers: Offer[];
  /** All that the weather and their feeders allow. */
  offeredMw = 0;

  /** By source: its entry in the operating point; what the weather allows it; and a copy of its offer to work on. */
  private readonly outputs: Power[];
  private readonly offeredEachMw: number[] = [];
  private readonly spared: Offer[];
  private readonly lull = new LullCeiling();
  private sparedMw = 0;

  constructor(
    private readonly devices: readonly Source[],
    point: Setpoints,
  ) {
    this.offers = devices.map(newOffer);
    this.spared = devices.map(newOffer);
    this.outputs = devices.map(({ kind, index }) => point[kind][index]);
  }

  get mw(): number {
    return sumOf(this.outputs, ({ pMw }) => pMw);
  }

  eachMw(): number[] {
    return this.outputs.map(({ pMw }) => pMw);
  }

  /** Together they may rise by `riseMw` in this cycle. */
  prepare({ estimate, targets: { base } }: RegulatorInputs, riseMw: number): void {
    const { weather, readings } = estimate;
    const totalMw = sumOf(weather, ({ sureMw }) => sureMw);
    const usableShare = Math.min(1, this.lull.step(estimate, totalMw, this.mw) / (totalMw || 1));
    this.devices.forEach(({ kind, index }, source) => {
      const { sureMw } = weather[source];
      const pinnedMw = estimate.pins(kind, index).pMw;
      const baseMw = base?.setpoints[kind][index].pMw ?? 0;
      const offeredMw = Math.min(
        sureMw,
        pinnedMw ?? Math.min(usableShare * sureMw, base?.heldSources[source] ? baseMw : Infinity),
      );
      const risenMw = this.outputs[source].pMw + (riseMw * sureMw) / (totalMw || 1);
      const reachableMw = Math.min(offeredMw, Math.max(risenMw, readings[kind][index].pMw || 0));

      const offer = this.offers[source];
      offer.low = pinnedMw === undefined ? 0 : offeredMw;
      offer.high = pinnedMw === undefined ? reachableMw : offeredMw;
      offer.base = baseMw;
      offer.weight = Math.max(baseMw, sureMw);
      this.offeredEachMw[source] = offeredMw;
    });
    this.offeredMw = sumOf(this.offeredEachMw, (mw) => mw);
    this.sparedMw = REGULATOR.sparedSwings * estimate.swingMw;
  }

  /** Shares a total. While there is wind to spare, each keeps the same share of its own in hand against a lull. */
  give(totalMw: number): void {
    const { offers, spared, offeredMw } = this;
    const usedShare = 1 - clamp(Math.min(offeredMw - totalMw, this.sparedMw) / offeredMw || 0, 0, 1);
    offers.forEach(({ base, weight, low, high }, source) => {
      const own = spared[source];
      own.base = base;
      own.weight = weight;
      own.low = low;
      own.high = clamp(usedShare * this.offeredEachMw[source], low, high);
    });
    share(totalMw, spared);
    // Those that have not yet risen to their part leave it to the others.
    spared.forEach((own, source) => {
      own.base = own.value;
      own.high = offers[source].high;
    });
    share(totalMw, spared);
    spared.forEach(({ value }, source) => (this.outputs[source].pMw = value));
  }

  /**
   * By source. Above what it gives, its limit leaves room for its part of a gust: `roomMw` that the plant takes at once,
   * and some of `laterMw` that the loads would take a moment after.
   */
  limitsMw({ estimate, targets: { base } }: RegulatorInputs, roomMw: number, laterMw: number): number[] {
    const { devices, outputs } = this;
    // Gusts are larger where there is more wind.
    const weights = devices.map(({ ratedMw }, source) => outputs[source].pMw + REGULATOR.wakingShare * ratedMw);
    const total = sumOf(weights, (weight) => weight);
    const sharedGain = overbooking(estimate) + Math.min(estimate.responseGain, LULL.mostResponseGain);
    const gustMw = roomMw + Math.min(sharedGain * roomMw, laterMw);
    return devices.map(({ kind, index }, source) => {
      const limitMw = outputs[source].pMw + (gustMw * weights[source]) / total;
      const feederMw = base?.heldSources[source] ? base.setpoints[kind][index].pMw : Infinity;
      return estimate.pins(kind, index).pMw ?? Math.min(limitMw, feederMw);
    });
  }
}

/**
 * Where gusts are seen not to strike all sources at once, these may have more room than there is while the loads can
 * follow: by the measured diversity, and twice at most. Returns the share that is added.
 */
function overbooking({ swingMw, diversity, group, delaySeconds, cycleSeconds }: StateEstimate): number {
  if (delaySeconds + cycleSeconds > REGULATOR.quickLoopSeconds) return 0;
  const gustiness = clamp(swingMw / (REGULATOR.gustyShare * group.ratingMva), 0, 1);
  return (Math.min(2, diversity) - 1) * gustiness;
}
