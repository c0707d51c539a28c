// One unit id: its reads, its writes, and whether it answers. A dead unit costs the others one timeout now and then.
import { SECOND_MS } from "../../base/numbers.ts";
import type { ModbusSettings } from "../../site/links.ts";
import { groupBy, type Point, registerCapacityOf, type Span, spanOf, withBit } from "../../site/points.ts";
import { misfitOf, type Output, wordOf } from "../../site/tag-values.ts";
import type { Arrival } from "../session.ts";
import { type Channel, ModbusFault, NoAnswer } from "./channel.ts";
import { type Block, blocksOf, decodeRegisters, encodeRegisters } from "./registers.ts";

/** One lost answer is no dead unit. */
const SILENCES_OF_THE_DEAD = 2;
/** A read that goes unanswered this often running, while the unit answers others, is at fault itself. */
const SILENCES_OF_A_READ = 3;
const PAUSE_ADVICE = "if it needs time between requests, set modbus.pauseMs";
/** How long a dead unit, or an address that was refused, is left alone. */
const REST_MS = 5 * SECOND_MS;
const MOST_WRITTEN = 123;
const ILLEGAL_FUNCTION = 1;

/** Registers that are written as one value. */
interface Cell extends Span {
  readonly words: readonly number[];
  readonly outputs: readonly Output[];
}

export class Unit {
  private blocks: Block[] = [];
  /** Points that the device refuses, which are kept out of the others' reads; and when they were last tried. */
  private readonly refused = new Set<Point>();
  private refusedMs = 0;
  private silence = { count: 0, atMs: 0, fault: "" };
  /** A device that was starting up may refuse one read and take the next, so one refusal proves nothing. */
  private lengthRefusals = 0;
  private takesFunction6: boolean;
  private mostRegisters: number;
  private answers = 0;
  /** By a read's first point: its silences, and the count of the unit's answers at the last of them. */
  private readonly unanswered = new Map<Point, { count: number; answers: number }>();

  constructor(
    readonly id: number,
    readonly channel: Channel,
    private readonly points: readonly Point[],
    { maxRegisters, writeFunction }: Pick<ModbusSettings, "maxRegisters" | "writeFunction">,
  ) {
    this.mostRegisters = maxRegisters;
    this.takesFunction6 = writeFunction === 6;
    this.regroup();
  }

  get isAnswering(): boolean {
    return this.silence.count === 0;
  }

  get isResting(): boolean {
    return this.isDead && performance.now() - this.silence.atMs < REST_MS;
  }

  get silentSinceMs(): number {
    return this.silence.atMs;
  }

  private get isDead(): boolean {
    return this.silence.count >= SILENCES_OF_THE_DEAD;
  }

  /** Reads all its points. One that is left out is no news. */
  async poll(): Promise<Arrival[]> {
    const arrivals: Arrival[] = [];
    const isRetry = performance.now() - this.refusedMs >= REST_MS;
    if (isRetry) this.refusedMs = performance.now();
    for (const block of [...this.blocks, ...(isRetry ? alone([...this.refused]) : [])]) {
      arrivals.push(...(await this.readBlock(block)));
      if (this.isAnswering) continue;
      if (!this.isDead) return arrivals;
      // It may be silent at this address only, so the next try starts with another.
      if (block === this.blocks[0]) this.blocks = [...this.blocks.slice(1), block];
      return this.points.map((point) => ({ point, fault: this.silence.fault }));
    }
    return arrivals;
  }

  async read(span: Span): Promise<number[] | ModbusFault> {
    return this.attempt(() => this.channel.read(this.id, span));
  }

  /** Neighbours go in one request, and a value of several registers always does. */
  async write(outputs: readonly Output[], refusals: Map<Output, string | undefined>): Promise<void> {
    const refuse = (refused: readonly Output[], why?: string): void =>
      refused.forEach((each) => refusals.set(each, why));
    // Trying a dead unit again is the poll's job, where it has one.
    if (this.points.length > 0 ? this.isDead : this.isResting) return refuse(outputs, this.silence.fault);
    const runs: Cell[][] = [];
    for (const group of groupBy(outputs, ({ point }) => point.address).values()) {
      const cell = await this.cellOf(group);
      const [run, last] = [runs.at(-1) ?? [], runs.at(-1)?.at(-1)];
      if (typeof cell === "string") refuse(group, cell);
      else if (
        last?.table === "holding" &&
        cell.table === "holding" &&
        cell.start === last.start + last.length &&
        cell.start + cell.length - run[0].start <= Math.min(MOST_WRITTEN, this.mostRegisters)
      )
        run.push(cell);
      else runs.push([cell]);
    }
    let silent: ModbusFault | undefined;
    for (let run = runs.shift(); run; run = runs.shift()) {
      const fault = silent ?? (await this.writeRun(run));
      if (fault?.kind === "silent") silent = fault;
      // Which of them is refused shows only one by one.
      if (fault?.kind === "refused" && run.length > 1) runs.unshift(...run.map((cell) => [cell]));
      else
        refuse(
          run.flatMap((cell) => cell.outputs),
          fault?.message,
        );
    }
  }

  /** The registers for all that goes to one address, or why there are none. The other bits of a word are kept. */
  private async cellOf(outputs: readonly Output[]): Promise<Cell | string> {
    const { point } = outputs[0];
    const [span, capacity] = [spanOf(point), registerCapacityOf(point)];
    const misfit = capacity && outputs.map((output) => misfitOf(output, capacity)).find(Boolean);
    if (misfit) return misfit;
    const present = point.bit === undefined ? [] : await this.read(span);
    if (present instanceof ModbusFault) return present.message;
    const value = outputs.reduce(
      (word, { point: { bit }, value }) =>
        bit === undefined ? Number(wordOf(value)) : withBit(word, bit, wordOf(value) === 1, capacity),
      decodeRegisters(point, present),
    );
    return Number.isFinite(value)
      ? { ...span, words: encodeRegisters(point, value), outputs }
      : "the word is too long to change by a bit";
  }

  private async writeRun(run: readonly Cell[]): Promise<ModbusFault | undefined> {
    const words = run.flatMap((cell) => cell.words);
    const asOne = words.length === 1 && run[0].table === "holding" && this.takesFunction6;
    const wasAnswering = this.isAnswering && this.answers > 0;
    const fault = await this.attempt(() => this.channel.write(this.id, run[0], words, asOne));
    if (fault instanceof NoAnswer && wasAnswering) {
      const advice = asOne ? `if it ignores function 6, set modbus.writeFunction to 16; ${PAUSE_ADVICE}` : PAUSE_ADVICE;
      return new ModbusFault("silent", `${fault.message}; ${advice}`);
    }
    if (!asOne || fault?.code !== ILLEGAL_FUNCTION) return fault ?? undefined;
    this.takesFunction6 = false;
    const again = await this.writeRun(run);
    this.takesFunction6 = again?.code === ILLEGAL_FUNCTION;
    return again;
  }

  private async attempt<T>(request: () => Promise<T>): Promise<T | ModbusFault> {
    const answer = await request().catch((error: unknown) => {
      if (error instanceof ModbusFault) return error;
      throw error;
    });
    const isSilent = answer instanceof ModbusFault && answer.kind === "silent";
    if (!isSilent) this.answers++;
    this.silence = isSilent
      ? { count: this.silence.count + 1, atMs: performance.now(), fault: answer.message }
      : { ...this.silence, count: 0 };
    return answer;
  }

  private async readBlock(block: Block): Promise<Arrival[]> {
    const words = await this.read(block);
    if (!(words instanceof ModbusFault)) {
      this.unanswered.delete(block.points[0]);
      if (block.points.filter((point) => this.refused.delete(point)).length > 0) this.regroup();
      return block.points.map((point) => {
        const { start, length } = spanOf(point);
        const value = decodeRegisters(point, words.slice(start - block.start, start - block.start + length));
        return Number.isNaN(value) ? { point, fault: "the device has no reading there" } : { point, value };
      });
    }
    if (words.kind === "garbled") return block.points.map((point) => ({ point, fault: words.message, garbled: true }));
    if (words.kind === "silent") return this.afterSilence(block, words);
    if (words.kind !== "refused") return [];

    const parts = alone(block.points);
    if (parts.length === 1) return this.setApart(block, words.message);
    const arrivals: Arrival[] = [];
    for (const part of parts) if (this.isAnswering) arrivals.push(...(await this.readBlock(part)));
    // Each can be read alone, so it was the length that the device did not take.
    const isLength =
      this.isAnswering && (words.code ?? 0) <= 3 && !block.points.some((point) => this.refused.has(point));
    if (isLength && ++this.lengthRefusals > 1) {
      [this.mostRegisters, this.lengthRefusals] = [Math.ceil(block.length / 2), 0];
      this.regroup();
    }
    return arrivals;
  }

  /** A read that is never answered must not keep those after it from being made. */
  private afterSilence(block: Block, fault: ModbusFault): Arrival[] {
    const { answers } = this;
    const last = this.unanswered.get(block.points[0]);
    if (last?.answers === answers) return [];
    const count = (last?.count ?? 0) + 1;
    this.unanswered.set(block.points[0], { count, answers });
    if (count < SILENCES_OF_A_READ) return [];
    const advice =
      fault instanceof NoAnswer ? `, though it answers others; check the address, and ${PAUSE_ADVICE}` : "";
    return this.setApart(block, fault.message + advice);
  }

  /** They go to the end of those that are tried again, so that one which stays silent does not hide the others. */
  private setApart({ points }: Block, fault: string): Arrival[] {
    for (const point of points) {
      this.refused.delete(point);
      this.refused.add(point);
    }
    this.regroup();
    return points.map((point) => ({ point, fault }));
  }

  private regroup(): void {
    this.blocks = blocksOf(
      this.points.filter((point) => !this.refused.has(point)),
      this.mostRegisters,
    );
  }
}

/** A read for each address. */
function alone(points: readonly Point[]): Block[] {
  return [...groupBy(points, ({ address }) => address).values()].flatMap((same) => blocksOf(same, Infinity));
}
