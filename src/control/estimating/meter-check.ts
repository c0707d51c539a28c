// Checks the active power meters against each other. A meter that is wrong shows as a mismatch of the power balance,
// but so does a fixed load that is not as on file. They differ in that a meter's error moves as the plant does.
import { SECOND_MS, smoothed, sumOf } from "../../base/numbers.ts";
import { rectifierMw } from "../../devices/electrolyzer/equations.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { rolesOf } from "../../physics/devices.ts";
import { PowerFlow } from "../../physics/power-flow.ts";
import { type DeviceKind, KINDS, modelOf, type Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import { type Signal, signalsOf, valueOf } from "../../plant/signals.ts";
import { topologyOf } from "../../plant/topology.ts";
import { MEMORY_SECONDS, METER, TRUST } from "../tuning.ts";
import { measuredInjections } from "./power-balance.ts";

/** A fault explains the mismatch if it leaves no more than these shares of its size, and of its movement. */
const LEFT = { size: 1 / 3, movement: 0.6 };

/** The mean and the spread of something, since a mismatch began. */
class Moments {
  private mean = NaN;
  private meanSquare = NaN;

  get size(): number {
    return Math.sqrt(this.meanSquare);
  }

  get movement(): number {
    return Math.sqrt(Math.max(0, this.meanSquare - this.mean ** 2));
  }

  add(value: number, seconds: number, memorySeconds: number): void {
    this.mean = smoothed(this.mean, value, seconds, memorySeconds);
    this.meanSquare = smoothed(this.meanSquare, value ** 2, seconds, memorySeconds);
  }
}

interface Suspect {
  readonly signal: Signal;
  /** 1 if its meter counts power supplied, and -1 if drawn. */
  readonly sign: number;
  lastMw: number;
  changedMs: number;
  /** The mismatch that would be left if it were reversed, and if it were as its device's other readings say. */
  ifReversed: Moments;
  ifWitnessed: Moments;
}

export interface Culprit {
  readonly signal: Signal;
  /** What the other meters imply that it should read. NaN if its sign is reversed, which casts doubt on all its tags. */
  impliedMw: number;
}

/** A second opinion on a power, from the device's own other readings. */
function witnessMw(plant: Plant, readings: Readings, { kind, ownerIndex }: Signal): number {
  if (kind !== "electrolyzers") return NaN;
  const { currentKa, stackV } = readings.electrolyzers[ownerIndex];
  return rectifierMw(modelOf(plant, ownerIndex), currentKa, stackV);
}

export class MeterCheck {
  /** Measured supply less measured demand and modelled losses. NaN while a meter is missing. */
  mismatchMw = NaN;
  /** The same, without the noise. */
  lastingMw = NaN;
  readonly toleranceMw: number;
  /** The one meter that explains the mismatch, if one does. */
  culprit?: Culprit;

  private readonly flow: PowerFlow;
  private readonly suspects: Suspect[];
  private conviction?: { suspect: Suspect; isReversed: boolean; untilMs: number };
  private episode?: { readonly sinceMs: number; readonly mismatch: Moments };
  private lastMs = NaN;

  constructor(private readonly plant: Plant) {
    this.flow = new PowerFlow(topologyOf(plant), balancingGroupOf(plant).lead.bus);
    const ratedMw = sumOf(rolesOf(plant).sources, (source) => source.ratedMw);
    this.toleranceMw = (METER.noiseShare + METER.errorShare) * Math.max(ratedMw, balancingGroupOf(plant).ratingMva);
    this.suspects = signalsOf(plant)
      .measurements.filter(({ name }) => name === "pMw")
      .map((signal) => ({
        signal,
        sign: KINDS[signal.kind as DeviceKind].draws ? -1 : 1,
        lastMw: NaN,
        changedMs: -Infinity,
        ifReversed: new Moments(),
        ifWitnessed: new Moments(),
      }));
  }

  /** A branch's current by the meters' power flow, as a share of its limit. NaN while a meter is missing. */
  readonly loadingOf = (branch: number): number => (Number.isNaN(this.mismatchMw) ? NaN : this.flow.loading(branch));

  observe(readings: Readings, nowMs: number): void {
    const seconds = (nowMs - this.lastMs) / SECOND_MS || 1;
    this.lastMs = nowMs;
    this.mismatchMw = this.mismatchOf(readings);
    this.lastingMw = smoothed(this.lastingMw, this.mismatchMw || 0, seconds, MEMORY_SECONDS.settling);
    for (const suspect of this.suspects) {
      const mw = valueOf(readings, suspect.signal);
      if (mw !== suspect.lastMw) suspect.changedMs = nowMs;
      suspect.lastMw = mw;
    }

    if (Math.abs(this.mismatchMw) > this.toleranceMw) this.investigate(readings, nowMs, seconds);
    else this.episode = undefined;
    this.review(nowMs);
  }

  private investigate(readings: Readings, nowMs: number, seconds: number): void {
    const { mismatchMw, suspects, plant } = this;
    if (!this.episode) {
      this.episode = { sinceMs: nowMs, mismatch: new Moments() };
      for (const suspect of suspects) Object.assign(suspect, { ifReversed: new Moments(), ifWitnessed: new Moments() });
    }
    const { sinceMs, mismatch } = this.episode;
    const lastedSeconds = (nowMs - sinceMs) / SECOND_MS;
    const memorySeconds = Math.min(lastedSeconds + seconds, MEMORY_SECONDS.gust);
    mismatch.add(mismatchMw, seconds, memorySeconds);
    for (const { signal, sign, lastMw, ifReversed, ifWitnessed } of suspects) {
      ifReversed.add(mismatchMw - 2 * sign * lastMw, seconds, memorySeconds);
      ifWitnessed.add(mismatchMw - sign * (lastMw - witnessMw(plant, readings, signal)), seconds, memorySeconds);
    }
    // A mismatch that stands still could be anybody's.
    if (lastedSeconds < TRUST.evidenceCycles || mismatch.movement < this.toleranceMw / 4) return;

    const explains = (left: Moments): boolean =>
      left.size < LEFT.size * mismatch.size && left.movement < LEFT.movement * mismatch.movement;
    const still = suspects.filter(({ changedMs, lastMw }) => changedMs <= sinceMs && lastMw !== 0);
    const reversed = suspects.filter(({ ifReversed }) => explains(ifReversed));
    const contradicted = suspects.filter(({ ifWitnessed }) => explains(ifWitnessed));
    const [suspect] = [still, contradicted, reversed].find(({ length }) => length === 1) ?? [];
    if (!suspect) return;
    const isReversed = reversed.includes(suspect) && !still.includes(suspect);
    this.conviction = { suspect, isReversed, untilMs: nowMs + MEMORY_SECONDS.offset * SECOND_MS };
  }

  /** A device at rest gives no evidence, so a conviction lapses; but not while the meter stands still. */
  private review(nowMs: number): void {
    const { conviction } = this;
    if (conviction && nowMs > conviction.untilMs && conviction.suspect.changedMs === nowMs) this.conviction = undefined;
    if (!this.conviction) {
      this.culprit = undefined;
      return;
    }
    const { suspect, isReversed } = this.conviction;
    const impliedMw = isReversed ? NaN : suspect.lastMw - suspect.sign * this.mismatchMw;
    this.culprit = { signal: suspect.signal, impliedMw };
  }

  private mismatchOf(readings: Readings): number {
    const { flow, plant } = this;
    const slackPu = readings.buses[flow.slackBus].voltagePu;
    flow.setTaps(readings.tapChangers);
    const isSolved =
      slackPu > METER.livePu && flow.solve(slackPu, measuredInjections(plant, readings), METER.noiseShare);
    return isSolved ? -flow.slackMw : NaN;
  }
}
