// Keeps the security analysis fresh as the plant moves.
import { SECOND_MS } from "../../base/numbers.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { tableLayoutOf } from "../../plant/intertrips.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import { type Cover, SecurityAnalysis } from "../../security/analysis.ts";
import type { Margin } from "../../security/contingencies.ts";
import { pointIn } from "../../security/operating-point.ts";
import type { Estimator } from "../estimating/estimator.ts";
import { SECURITY } from "../tuning.ts";
import { movedMva, Movement } from "./movement.ts";

/** A row for each loss, and the time of the last readings that they hold for. */
export interface Study {
  readonly covers: readonly Cover[];
  readonly monotonicMs: number;
}

interface Pass {
  readonly readings: Readings;
  readonly monotonicMs: number;
  readonly covers: Cover[];
}

export class SecurityLoop {
  /** Absent while the plant cannot be seen well enough. */
  study?: Study;
  /** A whole number of cycles. */
  readonly periodSeconds: number;

  private readonly movement: Movement;
  private readonly lossCount: number;
  private readonly lossesPerCycle: number;
  private analysis?: SecurityAnalysis;
  /** The last one begun. */
  private pass?: Pass;
  private dueMs = -Infinity;

  constructor(
    private readonly plant: Plant,
    private readonly cycleSeconds: number,
    private readonly estimator: Estimator,
  ) {
    const wantedSeconds = plant.security ? SECURITY.periodSeconds : SECURITY.unarmedPeriodSeconds;
    const cycles = Math.max(1, Math.floor(wantedSeconds / cycleSeconds));
    this.periodSeconds = cycles * cycleSeconds;
    this.movement = new Movement(plant);
    this.lossCount = tableLayoutOf(plant).losses.length;
    this.lossesPerCycle = Math.max(SECURITY.lossesAtOnce, Math.ceil(this.lossCount / cycles));
  }

  step(readings: Readings, monotonicMs: number): void {
    if (!this.isStudying && monotonicMs >= this.dueMs) this.begin(readings, monotonicMs);
    if (this.isStudying) this.studyMore(this.pass!);
  }

  private get isStudying(): boolean {
    return this.pass !== undefined && this.pass.covers.length < this.lossCount;
  }

  private begin(readings: Readings, monotonicMs: number): void {
    const { plant, estimator, study, pass } = this;
    // Half a cycle early, so that a timer's jitter skips no cycle.
    this.dueMs = monotonicMs + (this.periodSeconds - this.cycleSeconds / 2) * SECOND_MS;
    this.movement.observe(readings, monotonicMs);
    const point = pointIn(plant, readings, estimator.expectedPoint);
    const margin = this.margin();
    if (point && study && pass && movedMva(plant, pass.readings, readings) < SECURITY.stillShare * margin.errorMva) {
      this.study = { covers: study.covers, monotonicMs };
      return;
    }

    const calibrated = estimator.calibration.plant;
    if (this.analysis?.plant !== calibrated) this.analysis = new SecurityAnalysis(calibrated);
    const isSolved = point !== undefined && this.analysis.moveTo(point, margin);
    this.pass = isSolved ? { readings, monotonicMs, covers: [] } : undefined;
    if (!isSolved) this.study = undefined;
  }

  private studyMore({ covers, monotonicMs }: Pass): void {
    const until = Math.min(this.lossCount, covers.length + this.lossesPerCycle);
    for (let loss = covers.length; loss < until; loss++)
      covers.push(this.analysis!.cover(loss, this.study?.covers[loss].intertrips));
    if (!this.isStudying) this.study = { covers, monotonicMs };
  }

  /** A table is in force from one loop delay after its readings, until one period later. */
  private margin(): Margin {
    const { ratingMva } = this.estimator.latest?.group ?? balancingGroupOf(this.plant);
    const sigmaMva = this.movement.sigmaMva(this.estimator.delay.seconds + this.periodSeconds);
    return {
      weatherMw: Math.min(SECURITY.sigmas * sigmaMva, SECURITY.mostWeatherShare * ratingMva),
      errorMva: SECURITY.errorShare * ratingMva,
    };
  }
}
