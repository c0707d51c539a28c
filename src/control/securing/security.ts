// Security against the loss of any one device. This is advice to the plant's protection, which acts without us.
import type { Write } from "../../plant/field.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import type { Estimator } from "../estimating/estimator.ts";
import type { SecurityStatus } from "../view.ts";
import { SecurityLoop } from "./security-loop.ts";
import { SecurityRoom } from "./security-room.ts";
import { TableWriter } from "./table-writer.ts";

export class Security {
  private readonly loop: SecurityLoop;
  private readonly room = new SecurityRoom();
  /** Absent where the plant takes no table. */
  private readonly writer?: TableWriter;

  constructor(
    plant: Plant,
    private readonly cycleSeconds: number,
    private readonly estimator: Estimator,
  ) {
    this.loop = new SecurityLoop(plant, cycleSeconds, estimator);
    if (plant.security) this.writer = new TableWriter(plant, this.loop.periodSeconds);
  }

  /** Once in each cycle, ahead of the estimate. */
  observe(readings: Readings, monotonicMs: number): SecurityStatus {
    const { loop, room, writer } = this;
    loop.step(readings, monotonicMs);
    const covers = loop.study?.covers;
    const isCovered = covers?.every(({ isSecure }) => isSecure) ?? false;
    if (!writer) return { secure: isCovered, covers };

    if (covers) room.update(isCovered, this.cycleSeconds);
    this.estimator.securityShare = room.share;
    const isTableInForce = writer.isInForce(readings, monotonicMs);
    return { secure: isCovered && isTableInForce, covers, isTableInForce };
  }

  /** In a cycle whose commands are sent. */
  writes(readings: Readings, monotonicMs: number): Write[] {
    return this.writer?.writes(this.loop.study, readings, this.estimator.delay.seconds, monotonicMs) ?? [];
  }
}
