import { messageOf } from "../../base/errors.ts";
import { modbusOf } from "../../site/links.ts";
import { type Capacity, cellOf, groupBy, type Point, registerCapacityOf, spanOf } from "../../site/points.ts";
import type { Output } from "../../site/tag-values.ts";
import { type Arrival, type Lack, mayWrite, type Probe, type Session, type SessionParts, timed } from "../session.ts";
import { Channel, ModbusFault } from "./channel.ts";
import { Unit } from "./unit.ts";

/** Polls a server's units, round after round. */
export class ModbusSession implements Session {
  readonly acknowledges = true;

  private readonly channels: Channel[];
  private readonly units = new Map<number | undefined, Unit>();
  /** Written places that a probe could not read. */
  private readonly unreadable = new Map<string, Lack>();
  private readonly intervalMs: number;
  private wake?: () => void;
  private onTrial?: Unit;
  private hurried = false;
  private closed = false;
  private pollMs?: number;

  constructor(private readonly parts: SessionParts) {
    const { link, reads, writes, lost } = parts;
    const settings = modbusOf(link);
    const { connections, intervalMs } = settings;
    const ids = [...new Set([...reads, ...writes].map(({ unitId }) => unitId))];
    this.intervalMs = intervalMs;
    this.channels = Array.from(
      { length: Math.max(1, Math.min(connections, ids.length)) },
      () => new Channel(link.url, settings, lost, () => mayWrite(parts)),
    );
    for (const [at, id] of ids.entries()) {
      const points = reads.filter(({ unitId }) => unitId === id);
      this.units.set(id, new Unit(id ?? 0, this.channels[at % this.channels.length], points, settings));
    }
  }

  get pace(): Session["pace"] {
    return { reportMs: this.intervalMs, quietMs: this.intervalMs };
  }

  async open(): Promise<void> {
    await Promise.all(this.channels.map((channel) => channel.open()));
    this.poll().catch((error: unknown) => this.parts.lost(messageOf(error)));
  }

  async write(outputs: readonly Output[]): Promise<(string | undefined)[]> {
    const refusals = new Map<Output, string | undefined>();
    const byUnit = [...groupBy(outputs, ({ point }) => point.unitId)];
    // The last output may be the heartbeat, which must not overtake another unit's setpoints.
    const isLast = ([id]: [number | undefined, Output[]]): boolean => id === outputs.at(-1)?.point.unitId;
    for (const turn of [byUnit.filter((each) => !isLast(each)), byUnit.filter(isLast)]) {
      await this.eachChannel(
        turn.flatMap(([id]) => this.units.get(id) ?? []),
        (unit) =>
          unit.write(
            outputs.filter(({ point }) => point.unitId === unit.id),
            refusals,
          ),
      );
    }
    return outputs.map((output) => refusals.get(output));
  }

  capacityOf(point: Point): Capacity | Lack | undefined {
    return this.unreadable.get(cellOf(point)) ?? registerCapacityOf(point);
  }

  /** Each round asks for everything anyway. */
  askAgain(): Promise<void> {
    return Promise.resolve();
  }

  hurry(): void {
    this.hurried = true;
    this.wake?.();
  }

  /** Only a write could show that a register takes one, but a read shows whether it is there. */
  async probe(): Promise<Probe> {
    const tripsMs: number[] = [];
    for (const point of [...this.parts.writes, ...this.parts.reads.slice(0, 3)]) {
      const unit = this.units.get(point.unitId);
      let answer: number[] | ModbusFault | undefined;
      const tripMs = await timed(
        async () =>
          (answer = unit?.isResting
            ? new ModbusFault("silent", "the unit does not answer")
            : await unit?.read(spanOf(point))),
      );
      if (!(answer instanceof ModbusFault)) tripsMs.push(tripMs);
      else if (answer.kind !== "later") this.unreadable.set(cellOf(point), { fault: answer.message });
    }
    // The others waited behind a poll.
    return { roundTripMs: tripsMs.length > 0 ? Math.min(...tripsMs) : NaN, pollMs: this.pollMs };
  }

  close(): Promise<void> {
    this.closed = true;
    this.wake?.();
    for (const channel of this.channels) channel.close();
    return Promise.resolve();
  }

  private async poll(): Promise<void> {
    const { reads, heard } = this.parts;
    const units = [...this.units.values()].filter(({ id }) => reads.some(({ unitId }) => unitId === id));
    while (!this.closed) {
      const startMs = performance.now();
      this.hurried = false;
      // The last point may be the plant's heartbeat, which must not overtake the values that it vouches for.
      const heldBack: Arrival[] = [];
      await this.eachChannel(
        units.filter((unit) => unit.isAnswering && unit !== this.onTrial),
        async (unit) => {
          const arrivals = await unit.poll();
          heldBack.push(...arrivals.filter(({ point }) => point === reads.at(-1)));
          if (arrivals.length > 0) heard(arrivals.filter(({ point }) => point !== reads.at(-1)));
        },
      );
      this.pollMs = performance.now() - startMs;
      if (heldBack.length > 0 || units.length === 0) heard(heldBack);
      this.trySilent(units);

      let timer: NodeJS.Timeout | undefined;
      const waitMs = this.hurried || this.closed ? 0 : Math.max(0, startMs + this.intervalMs - performance.now());
      await new Promise<void>((wake) => (timer = setTimeout((this.wake = wake), waitMs)));
      clearTimeout(timer);
    }
  }

  /** One at a time and between rounds, so that silent units hold up only their own connection, and not for long. */
  private trySilent(units: readonly Unit[]): void {
    const due = units.filter((unit) => !unit.isAnswering && !unit.isResting);
    if (this.onTrial || due.length === 0) return;
    this.onTrial = due.reduce((a, b) => (a.silentSinceMs <= b.silentSinceMs ? a : b));
    this.onTrial.poll().then(
      (arrivals) => {
        this.onTrial = undefined;
        if (arrivals.length > 0) this.parts.heard(arrivals);
      },
      (error: unknown) => this.parts.lost(messageOf(error)),
    );
  }

  /** In turn on each connection, and on all connections at once. */
  private async eachChannel(units: readonly Unit[], work: (unit: Unit) => Promise<void>): Promise<void> {
    const inTurn = async (same: readonly Unit[]): Promise<void> => {
      for (const unit of same) await work(unit);
    };
    await Promise.all([...groupBy(units, ({ channel }) => channel).values()].map(inTurn));
  }
}
