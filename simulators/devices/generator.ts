import { clamp } from "../../src/base/numbers.ts";
import type { FrequencyResponse } from "../../src/plant/frequency-response.ts";
import type { GeneratorCommand, GeneratorReading } from "../../src/plant/readings.ts";
import type { Behaviour } from "../behaviour.ts";
import { Device } from "./device.ts";
import { Governor, type Responding } from "./governor.ts";

export interface VarRange {
  minMvar(pMw: number): number;
  maxMvar(pMw: number): number;
}

/** A wind turbine or a PV plant. They differ only in the vars that they can give. */
export class Generator extends Device<GeneratorCommand> implements Responding {
  readonly command: GeneratorCommand = { limitMw: 0, qMvar: 0 };
  /** Set by the weather before each tick. */
  availableMw = 0;
  /** It has failed without saying so: it reports no trip and the weather's power, and gives none. */
  isDead = false;
  readonly ratedMw: number;
  readonly governor?: Governor;
  private limitMw = 0;
  private laggedLimitMw = 0;
  /** What it would give at nominal frequency. */
  private baseMw = 0;
  /** How far its limit has lowered that in this second, which leaves so much less of its ramp. */
  private rampedDownMw = 0;

  constructor(
    data: { id: string; ratedMw: number; frequencyResponse?: FrequencyResponse },
    bus: number,
    behaviour: Behaviour,
    readonly vars: VarRange,
    /** A turbine pitches its blades to follow a limit. */
    private readonly limitLagSeconds = 0,
  ) {
    super(data.id, bus, behaviour);
    this.ratedMw = data.ratedMw;
    if (data.frequencyResponse) this.governor = new Governor(data.frequencyResponse, data.ratedMw, behaviour.nominalHz);
  }

  override stop(): void {
    super.stop();
    this.limitMw = this.laggedLimitMw = this.baseMw = 0;
    this.governor?.reset();
  }

  beginResponse(seconds: number): void {
    const { limitUpPerSecond, limitDownPerSecond } = this.behaviour;
    const cutPerSecond = Math.max(0, limitDownPerSecond * this.ratedMw - this.rampedDownMw);
    this.governor?.begin(seconds, limitUpPerSecond * this.ratedMw, cutPerSecond, 0, this.baseMw);
  }

  respond(deviationHz: number): void {
    this.pMw = this.baseMw - (this.governor?.shiftAt(deviationHz) ?? 0);
  }

  read(): GeneratorReading {
    const { status, availableMw, pMw, qMvar } = this;
    return { status, availableMw, pMw, qMvar };
  }

  protected advance(): void {
    if (this.tripped || this.isDead) return;
    const { command, ratedMw, vars } = this;
    const { limitDownPerSecond, limitUpPerSecond } = this.behaviour;
    this.limitMw += clamp(
      clamp(command.limitMw, 0, ratedMw) - this.limitMw,
      -limitDownPerSecond * ratedMw,
      limitUpPerSecond * ratedMw,
    );
    this.laggedLimitMw = this.limitMw + Math.exp(-1 / this.limitLagSeconds) * (this.laggedLimitMw - this.limitMw);
    const baseMw = Math.min(this.laggedLimitMw, this.availableMw);
    this.rampedDownMw = Math.max(0, Math.min(this.baseMw, this.availableMw) - baseMw);
    this.baseMw = baseMw;
    this.pMw = Math.max(0, baseMw - (this.governor?.shift ?? 0));
    this.qMvar = clamp(
      this.qMvar + this.lagShare * (command.qMvar - this.qMvar),
      vars.minMvar(this.pMw),
      vars.maxMvar(this.pMw),
    );
  }
}
