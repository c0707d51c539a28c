// Who moves how far per MW: the balance is closed along the dispatch's merit order.
import { clamp, sumOf } from "../../base/numbers.ts";
import { spareMvar } from "../../physics/converter.ts";
import type { Source } from "../../physics/devices.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import type { Tier } from "../dispatching/merit-order.ts";
import type { StoreTarget } from "../dispatching/store-targets.ts";
import { type PowerBalance, UNDISTURBED } from "../estimating/state-estimate.ts";
import { METER, REGULATOR } from "../tuning.ts";
import type { FlexibleLoad, RegulatorInputs } from "./inputs.ts";
import { bearableMw } from "./lull.ts";
import { type Offer, share } from "./share.ts";
import { Sources } from "./sources.ts";

/** What all devices of one role can supply together. A load's supply is negative. */
type Supply = Record<"low" | Tier["upTo"], number>;

/**
 * Starts every role at its least supply, and raises one tier after another until `demandMw` is met. Returns each role's
 * supply. Their sum misses the demand only if every role is at an end of its range.
 */
export function alongMeritOrder(
  meritOrder: readonly Tier[],
  supplies: Record<Tier["role"], Supply>,
  demandMw: number,
): Record<Tier["role"], number> {
  const mw = { sources: supplies.sources.low, stores: supplies.stores.low, loads: supplies.loads.low };
  for (const { role, upTo } of meritOrder) {
    const lackingMw = demandMw - mw.sources - mw.stores - mw.loads;
    mw[role] += Math.max(0, Math.min(lackingMw, supplies[role][upTo] - mw[role]));
  }
  return mw;
}

function supplyOf(offers: readonly Offer[]): Supply {
  const supply = { low: 0, target: 0, limit: 0 };
  for (const { low, base, high } of offers) {
    supply.low += low;
    supply.target += base;
    supply.limit += high;
  }
  return supply;
}

export class ActivePower {
  /** As the last round left it. */
  balance: PowerBalance = UNDISTURBED;
  readonly sources: Sources;

  private readonly loadOffers: Offer[];
  private stores: Offer[] = [];
  /** The loads fall no lower in this cycle, and rise no higher than a base point that has filled the network. */
  private lowestLoadMw = 0;
  private fullLoadMw = Infinity;
  /** What the loads could still take, were there a gust. */
  private headroomMw = 0;

  constructor(
    sources: readonly Source[],
    private readonly loads: readonly FlexibleLoad[],
    private readonly point: Setpoints,
  ) {
    this.sources = new Sources(sources, point);
    this.loadOffers = loads.map(({ offer }) => offer);
  }

  get loadMw(): number {
    return sumOf(this.loads, ({ mw }) => mw);
  }

  /** What loads on their way in will take, as far as the operating point does not have it yet. */
  get comingMw(): number {
    return sumOf(this.loads, ({ comingMw }) => comingMw);
  }

  /** Sets where each device starts from, and how far it can get by the next cycle. */
  prepare(inputs: RegulatorInputs, voltagesPu: readonly number[]): void {
    const { loads } = this;
    const { group, cycleSeconds } = inputs.estimate;
    const { base, stores } = inputs.targets;
    const riseMw = bearableMw(group) * Math.min(REGULATOR.risePerSecond * cycleSeconds, REGULATOR.mostRiseShare);
    const fallMw = bearableMw(group) * Math.min(REGULATOR.fallPerSecond * cycleSeconds, REGULATOR.mostFallShare);
    this.lowestLoadMw = this.loadMw - fallMw;
    this.fullLoadMw = base?.isFull ? sumOf(loads, (load) => load.mwIn(base.setpoints)) : Infinity;

    const slowing = sumOf(loads, (load) => Number(load.isSlowing(inputs)));
    for (const load of loads) load.prepare(inputs, voltagesPu, fallMw / slowing);
    this.sources.prepare(inputs, riseMw);
    const isLoadArriving = loads.some(({ isArriving }) => isArriving);
    this.stores = stores.map((store) => storeOffer(inputs, store, isLoadArriving));
  }

  /** One round. `slackMw` is the lead's power at the present point, and `roomMw` the network's room for more load. */
  share({ estimate, targets }: RegulatorInputs, slackMw: number, roomMw: number): void {
    const { point, loadMw, loads, loadOffers, stores } = this;
    const { group, sizes } = estimate;

    // 1. The demand is whatever these devices do not account for: losses, auxiliaries, and what is given or unexplained.
    point[group.lead.kind][group.lead.index].pMw = slackMw;
    const demandMw = this.sources.mw + sumOf(targets.stores, ({ kind, index }) => point[kind][index].pMw) - loadMw;

    // 2. The network caps the load. But load is never cut further than generation can follow, or the group would be
    //    left with the difference.
    const sources = supplyOf(this.sources.offers);
    const stored = supplyOf(stores);
    const drawn = supplyOf(loadOffers);
    const forcedMw = sources.low + stored.target - demandMw;
    const ceilingMw = Math.max(Math.min(loadMw + roomMw, this.fullLoadMw), this.lowestLoadMw, forcedMw);
    const shed = { low: -clamp(ceilingMw, drawn.low, drawn.limit), target: -drawn.low, limit: -drawn.low };

    // 3. The merit order says what each role supplies, and the devices of a role share that around their base points.
    const mw = alongMeritOrder(targets.meritOrder, { sources, stores: stored, loads: shed }, demandMw);
    const takenMw = -mw.loads;
    this.sources.give(mw.sources);
    share(takenMw, loadOffers);
    for (const load of loads) load.mw = load.offer.value;
    share(mw.stores, stores);

    // 4. What is left over falls to the balancing group, whatever its limits.
    const leftMw = demandMw - mw.sources - mw.stores - mw.loads;
    targets.stores.forEach(({ kind, index }, store) => {
      stores[store].value += group.shareOf(kind, index) * leftMw;
      point[kind][index].pMw = stores[store].value;
    });

    const leastMw = sumOf(loads, (load) => load.leastMw);
    const spareMw = this.sources.offeredMw + stored.target - demandMw - leastMw;
    this.balance = {
      spareMw,
      uncoveredMw: -spareMw - (stored.limit - stored.target),
      curtailedMw: this.sources.offeredMw - mw.sources,
      aboveLeastMw: takenMw - leastMw,
      isForced: sources.low > 0 && forcedMw > takenMw - METER.noiseShare * sizes.plantMw,
    };
    const nextCycleMw = sumOf(loads, ({ mostMw, offer }) => Math.min(mostMw, 2 * offer.high - offer.value));
    this.headroomMw = Math.max(0, Math.min(ceilingMw + Math.max(0, roomMw), this.fullLoadMw, nextCycleMw) - takenMw);
  }

  /** By source. Only the balancing group takes a gust at once, until its first member is full. The rest must be told. */
  limitsMw(inputs: RegulatorInputs): number[] {
    const { group, margins } = inputs.estimate;
    let atOnceMw = Infinity;
    let laterMw = this.headroomMw;
    inputs.targets.stores.forEach(({ kind, index }, store) => {
      const roomMw = this.stores[store].value - this.stores[store].low;
      const groupShare = group.shareOf(kind, index);
      if (groupShare > 0) atOnceMw = Math.min(atOnceMw, Math.max(0, roomMw) / groupShare);
      else laterMw += roomMw;
    });
    return this.sources.limitsMw(inputs, atOnceMw + Math.min(laterMw, margins.gustMw), this.headroomMw);
  }
}

function storeOffer(
  { estimate, targets: { base } }: RegulatorInputs,
  store: StoreTarget,
  isLoadArriving: boolean,
): Offer {
  const { kind, index, ratingMva, targetMw, lowMw, highMw } = store;
  const { gustMw, varsMvar } = estimate.margins;
  const groupShare = estimate.group.shareOf(kind, index);
  const { pMw: baseMw = 0, qMvar: baseMvar = 0 } = base?.setpoints[kind][index] ?? {};
  // Power must not crowd out the vars that the dispatch counts on: less load would follow, and so more power.
  const besideVarsMw = spareMvar(ratingMva, Math.abs(baseMvar) + groupShare * varsMvar) - groupShare * gustMw;
  const freeMw = Math.max(Math.abs(baseMw), besideVarsMw);
  // A load comes in at a time of its own, so generation may be seconds ahead of it or behind.
  const calmMw = groupShare > 0 && isLoadArriving ? -REGULATOR.arrivingChargeShare * ratingMva : -Infinity;
  const low = clamp(Math.max(base?.isFull ? baseMw : -freeMw, calmMw), lowMw, highMw);
  return {
    base: clamp(Math.min(targetMw, freeMw), low, highMw),
    weight: ratingMva,
    low,
    high: highMw,
    value: 0,
    isOpen: false,
  };
}
