import { clamp } from "../../src/base/numbers.ts";
import type { GeneratorCommand, GeneratorReading } from "../../src/plant/readings.ts";
import type { Behaviour } from "../behaviour.ts";
import { Device } from "./device.ts";

export interface VarRange {
  minMvar(pMw: number): number;
  maxMvar(pMw: number): number;
}

/** A wind turbine or a PV plant. They differ only in the vars that they can give. */
export class Generator extends Device<GeneratorCommand> {
  readonly command: GeneratorCommand = { limitMw: 0, qMvar: 0 };
  /** Set by the weather before each tick. */
  availableMw = 0;
  private limitMw = 0;
  private laggedLimitMw = 0;

  constructor(
    id: string,
    bus: number,
    behaviour: Behaviour,
    readonly ratedMw: number,
    readonly vars: VarRange,
    /** A turbine pitches its blades to follow a limit. */
    private readonly limitLagSeconds = 0,
  ) {
    super(id, bus, behaviour);
  }

  override stop(): void {
    super.stop();
    this.limitMw = this.laggedLimitMw = 0;
  }

  read(): GeneratorReading {
    const { status, availableMw, pMw, qMvar } = this;
    return { status, availableMw, pMw, qMvar };
  }

  protected advance(): void {
    if (this.tripped) return;
    const { command, ratedMw, vars } = this;
    const { limitDownPerSecond, limitUpPerSecond } = this.behaviour;
    this.limitMw += clamp(
      clamp(command.limitMw, 0, ratedMw) - this.limitMw,
      -limitDownPerSecond * ratedMw,
      limitUpPerSecond * ratedMw,
    );
    this.laggedLimitMw = this.limitMw + Math.exp(-1 / this.limitLagSeconds) * (this.laggedLimitMw - this.limitMw);
    this.pMw = Math.min(this.laggedLimitMw, this.availableMw);
    this.qMvar = clamp(
      this.qMvar + this.lagShare * (command.qMvar - this.qMvar),
      vars.minMvar(this.pMw),
      vars.maxMvar(this.pMw),
    );
  }
}
