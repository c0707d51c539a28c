// The security analysis: for the loss of each device, whether the island survives, and which intertrips that takes.
import { sumOf } from "../base/numbers.ts";
import { overloadStages } from "../devices/battery/kind.ts";
import { tableLayoutOf } from "../plant/intertrips.ts";
import { type DeviceKind, KINDS, type Plant } from "../plant/plant.ts";
import type { Power } from "../plant/setpoints.ts";
import { type Aftermath, Contingencies, type Margin, NO_MARGIN } from "./contingencies.ts";
import type { OperatingPoint } from "./elements.ts";

/** The search follows so many of the best sets of each size, and gives up after so many sizes that bring nothing. */
const SEARCH = { width: 2, patience: 2 };
/** A set is worth a power flow if adding up its powers puts the converters within this multiple of what they bear. */
const HOPEFUL = 1.5;
/** Stopping a device that supplies less than this share of what the converters bear changes nothing. */
const IDLE_SHARE = 0.02;

/** One row of the table. */
export interface Cover {
  /** The island survives the loss, with these intertrips. */
  readonly isSecure: boolean;
  /** It does so with the margin too. */
  readonly hasMargin: boolean;
  /** Places among the layout's targets. */
  readonly intertrips: readonly number[];
  /** The highest current of a converter once they have acted, as a share of its rating. Infinite in a collapse. */
  readonly worstShare: number;
}

interface Candidate {
  /** In rising order. */
  readonly intertrips: readonly number[];
  /** What the converters would supply, and that as a share of what they bear. A power flow corrects both. */
  supplied: Power;
  stress: number;
  aftermath?: Aftermath;
}

export class SecurityAnalysis {
  private readonly contingencies: Contingencies;
  /** By target: its place among the losses. */
  private readonly places: number[];
  private point!: OperatingPoint;
  private margin = NO_MARGIN;
  /** The stress, with the margin, that a row may leave. */
  private allowedStress = 1;

  constructor(readonly plant: Plant) {
    const { losses, targets } = tableLayoutOf(plant);
    this.contingencies = new Contingencies(plant);
    this.places = targets.map((target) => losses.indexOf(target));
  }

  /** False if the network has no solution at this point, so that nothing can be said of it. */
  moveTo(point: OperatingPoint, margin: Margin): boolean {
    this.point = point;
    this.margin = margin;
    if (!this.contingencies.moveTo(point)) return false;
    // Where the whole plant lacks the margin, no device is stopped merely to regain it.
    this.allowedStress = Math.max(1, this.contingencies.without([], margin).stressWithMargin);
    return true;
  }

  /**
   * The row for a loss: the fewest intertrips, and then the fewest units, that leave the margin. A plant without
   * `security` has none. `last` is the row in force, which stays if it is still as short as any.
   */
  cover(loss: number, last: readonly number[] = []): Cover {
    const lost = this.lostWith(loss);
    const unaided = this.tried(lost, { intertrips: [], supplied: this.addedUp(lost), stress: Infinity });
    const canAct = this.plant.security !== undefined && this.contingencies.membersWithout(lost).length > 0;
    if (this.passes(unaided) || !canAct) return this.coverOf(unaided);
    if (last.length === 1) {
      const kept = this.tried(lost, { ...unaided, intertrips: last });
      if (this.passes(kept)) return this.coverOf(kept);
    }
    return this.coverOf(this.search(lost, unaided));
  }

  /** Grows the best sets by one device at a time. If none leaves the margin, it returns the least stressful. */
  private search(lost: readonly number[], unaided: Candidate): Candidate {
    let best = unaided;
    let parents = [unaided];
    for (let fruitless = 0; fruitless <= SEARCH.patience && parents.length > 0;) {
      const candidates = this.grown(lost, parents);
      const isWorthTrying = ({ stress }: Candidate): boolean => stress < HOPEFUL;
      for (const candidate of candidates.filter(isWorthTrying).sort(this.byPreference)) {
        if (this.passes(this.tried(lost, candidate))) return candidate;
        if (isBetter(candidate, best)) best = candidate;
      }
      const leastStress = parents[0].stress;
      parents = candidates.sort((a, b) => a.stress - b.stress).slice(0, SEARCH.width);
      fruitless = parents[0]?.stress < leastStress ? 0 : fruitless + 1;
    }
    return best;
  }

  /** Each parent with one more device: of each kind, the one that best makes up for the loss. */
  private grown(lost: readonly number[], parents: readonly Candidate[]): Candidate[] {
    const { targets } = tableLayoutOf(this.plant);
    const bearableMva = this.bearableMva(lost);
    const candidates = new Map<string, Candidate>();
    for (const { intertrips, supplied } of parents) {
      const bestOfKind = new Map<DeviceKind, { target: number; supplied: Power; stress: number }>();
      targets.forEach(({ kind }, target) => {
        const { pMw, qMvar } = this.contingencies.found[this.places[target]];
        const isIdle = Math.abs(pMw) + Math.abs(qMvar) < IDLE_SHARE * bearableMva || this.isWaiting(target);
        if (isIdle || intertrips.includes(target) || lost.includes(this.places[target])) return;
        const then = { pMw: supplied.pMw + pMw, qMvar: supplied.qMvar + qMvar };
        const stress = Math.sqrt(then.pMw ** 2 + then.qMvar ** 2) / bearableMva;
        if (stress < (bestOfKind.get(kind)?.stress ?? Infinity))
          bestOfKind.set(kind, { target, supplied: then, stress });
      });
      for (const { target, ...estimate } of bestOfKind.values()) {
        const more = [...intertrips, target].sort((a, b) => a - b);
        candidates.set(more.join(), { intertrips: more, ...estimate });
      }
    }
    return [...candidates.values()];
  }

  private tried(lost: readonly number[], candidate: Candidate): Candidate {
    const stopped = candidate.intertrips.map((target) => this.places[target]);
    const aftermath = this.contingencies.without([...lost, ...stopped], this.margin);
    candidate.aftermath = aftermath;
    candidate.supplied = aftermath.supplied ?? candidate.supplied;
    candidate.stress = aftermath.supplied ? aftermath.stressWithMargin : HOPEFUL + candidate.stress;
    return candidate;
  }

  private passes({ aftermath }: Candidate): boolean {
    return aftermath !== undefined && aftermath.stress <= 1 && aftermath.stressWithMargin <= this.allowedStress;
  }

  private coverOf(candidate: Candidate): Cover {
    const { stress, worstShare } = candidate.aftermath!;
    return { isSecure: stress <= 1, hasMargin: this.passes(candidate), intertrips: candidate.intertrips, worstShare };
  }

  /** A unit needs a warm start and wears with each stop, a bank must discharge for minutes, and the rest need only a reset. */
  private readonly byPreference = (a: Candidate, b: Candidate): number => {
    const { targets } = tableLayoutOf(this.plant);
    const moreOf = (kind: DeviceKind): number => {
      const countIn = ({ intertrips }: Candidate): number =>
        sumOf(intertrips, (target) => Number(targets[target].kind === kind));
      return countIn(a) - countIn(b);
    };
    return moreOf("electrolyzers") || moreOf("capacitorBanks") || a.stress - b.stress;
  };

  /** An intertrip takes a unit to standby, which does nothing to one that is not producing. */
  private isWaiting(target: number): boolean {
    const { kind, index } = tableLayoutOf(this.plant).targets[target];
    return kind === "electrolyzers" && this.point.setpoints.electrolyzers[index].state !== "production";
  }

  /** A consumer that takes no setpoint runs with the units, as their compressor does, and they stop with it. */
  private lostWith(loss: number): number[] {
    const { losses } = tableLayoutOf(this.plant);
    const { draws, setpoint } = KINDS[losses[loss].kind];
    if (!draws || setpoint) return [loss];
    return [loss, ...losses.flatMap(({ kind }, place) => (kind === "electrolyzers" ? place : []))];
  }

  /** What the converters that are left would have to supply, if losses and voltages stayed as they are. */
  private addedUp(lost: readonly number[]): Power {
    const { contingencies, point } = this;
    const parts = [
      ...contingencies.membersWithout(lost).map((index) => point.setpoints.storages[index]),
      ...lost.map((place) => contingencies.found[place]),
    ];
    return { pMw: sumOf(parts, ({ pMw }) => pMw), qMvar: sumOf(parts, ({ qMvar }) => qMvar) };
  }

  private bearableMva(lost: readonly number[]): number {
    const storages = this.contingencies.membersWithout(lost).map((index) => this.plant.storages[index]);
    return sumOf(storages, (storage) => storage.converterMva * overloadStages(storage).at(-1)![0]);
  }
}

function isBetter({ aftermath }: Candidate, than: Candidate): boolean {
  return (
    aftermath!.stressWithMargin < than.aftermath!.stressWithMargin &&
    aftermath!.stress <= Math.max(1, than.aftermath!.stress)
  );
}

/** A row for each loss of the table's layout. Undefined if the network has no solution at the point. */
export function analyse(plant: Plant, point: OperatingPoint, margin = NO_MARGIN): Cover[] | undefined {
  const analysis = new SecurityAnalysis(plant);
  if (!analysis.moveTo(point, margin)) return undefined;
  return tableLayoutOf(plant).losses.map((_, loss) => analysis.cover(loss));
}
