// All that is to be written on one link. Every write to the plant leaves through `deliver`.
import type { Clock } from "../base/clock.ts";
import { messageOf } from "../base/errors.ts";
import { SECOND_MS } from "../base/numbers.ts";
import type { WriteResult } from "../plant/field.ts";
import { isOneBit, placeOf, type Point } from "../site/points.ts";
import { misfitOf, type Output, shortfallOf, toWire } from "../site/tag-values.ts";
import { type Tag, targetsOf, type WiredLink } from "../site/tags.ts";
import { beatOf } from "./barrier.ts";
import type { Lack, Session } from "./session.ts";

const REFUSED_AGAIN_MS = SECOND_MS;

/** One cycle's output for one link. */
export interface LinkDispatch {
  readonly writes: readonly (readonly [Tag, number])[];
  readonly heartbeat: number;
  readonly remote: boolean;
}

export interface OutboxParts {
  readonly link: WiredLink;
  readonly clock: Clock;
  readonly exponentOf: (tag: Tag) => number | Lack;
  readonly written: (results: readonly WriteResult[]) => void;
  /** `refusal` may have changed. */
  readonly changed: () => void;
}

/** A live session, and what dies with it: the controller sends present setpoints afresh on the next. */
interface Line {
  readonly session: Session;
  readonly lost: (reason: string) => void;
  readonly setpoints: Map<Tag, number>;
  /** The remote flag and the heartbeat. */
  readonly own: Map<Point, number>;
  readonly refusals: Map<string, string>;
  writing?: Promise<void>;
  beat?: number;
}

/** What must hold at the plant, and will not be said again by the controller: a hand-back, or the end of a pulse. */
interface Debt extends Output {
  readonly isHandBack: boolean;
  /** On the controller's clock. */
  dueMs: number;
  /** Where nothing is acknowledged: the real time by which a link that had already failed would have shown it. */
  settledMs?: number;
}

export class Outbox {
  private readonly debts = new Map<string, Debt>();
  private line?: Line;

  constructor(private readonly parts: OutboxParts) {}

  /** The last heartbeat handed to the present session. */
  get beatSent(): number | undefined {
    return this.line?.beat;
  }

  /** What the plant refuses or cannot hold, of what belongs to no device or would never work. */
  get refusal(): string | undefined {
    const { line } = this;
    if (!line) return undefined;
    const unfit = this.parts.link.setpoints.flatMap((tag) => {
      const shortfall = this.shortfallOf(tag, line.session);
      return shortfall ? `${placeOf(tag)} (${shortfall})` : [];
    });
    return (
      [...[...line.refusals].map(([place, why]) => `${place} (${why})`), ...unfit].slice(0, 3).join(", ") || undefined
    );
  }

  connect(session: Session, lost: Line["lost"]): void {
    this.line = { session, lost, setpoints: new Map(), own: new Map(), refusals: new Map() };
    for (const debt of this.debts.values()) if (debt.settledMs) Object.assign(debt, { dueMs: 0, settledMs: undefined });
    this.flush();
  }

  disconnect(): void {
    this.line = undefined;
  }

  /** Setpoints and the heartbeat are dropped if the link is down. A hand-back is not. */
  send({ writes, heartbeat, remote }: LinkDispatch): void {
    const {
      line,
      parts: { link },
    } = this;
    if (remote) {
      for (const [place, { isHandBack }] of this.debts) if (isHandBack) this.debts.delete(place);
    } else {
      line?.setpoints.clear();
      line?.own.clear();
      const flags = [...link.setpoints.flatMap(({ enables }) => enables ?? []), link.remote ?? []].flat();
      for (const point of flags)
        this.debts.set(placeOf(point), { ...cleared(point, link), isHandBack: true, dueMs: 0 });
    }
    if (!line) return;
    for (const [tag, value] of writes) line.setpoints.set(tag, value);
    if (remote && link.remote) line.own.set(link.remote, 1);
    if (link.heartbeat) line.own.set(link.heartbeat, (line.beat = this.nextBeat(line, link.heartbeat, heartbeat)));
    this.flush();
  }

  /** Writes whatever is due. */
  flush(): void {
    const { line } = this;
    for (const [place, { settledMs = Infinity }] of this.debts)
      if (line && performance.now() > settledMs) this.debts.delete(place);
    if (line && !line.writing && this.hasWork(line)) line.writing = this.drain(line);
  }

  /** Ends pulses early, and lets the last writes out. */
  async finish(): Promise<void> {
    await this.line?.writing;
    for (const debt of this.debts.values()) if (!debt.settledMs) debt.dueMs = 0;
    this.flush();
    await this.line?.writing;
  }

  /** Why a setpoint would not even be tried now, if it would not. */
  obstacleTo(tag: Tag): string | undefined {
    const exponent = this.parts.exponentOf(tag);
    return typeof exponent === "number" ? this.line && this.shortfallOf(tag, this.line.session) : exponent.fault;
  }

  /** Why a setpoint's places can never take all that it may be, as far as the session knows them. */
  private shortfallOf(tag: Tag, session: Session): string | undefined {
    const exponent = this.parts.exponentOf(tag);
    const misfit = (point: Point, value: Output["value"]): string | undefined => {
      const capacity = session.capacityOf(point);
      if (!capacity || "fault" in capacity || typeof exponent !== "number") return undefined;
      return point === tag ? shortfallOf(tag, capacity, exponent) : misfitOf({ point, value }, capacity);
    };
    return [...targetsOf(tag), ...(tag.enables ?? [])].map((point) => misfit(point, point.value ?? true)).find(Boolean);
  }

  private nextBeat(line: Line, point: Point, count: number): number {
    const capacity = line.session.capacityOf(point);
    const most = capacity && "max" in capacity ? capacity.max : Infinity;
    // A toggle that is still waiting must not be turned back before it has been seen.
    if (isOneBit(point) || most === 1) return line.own.get(point) ?? 1 - (line.beat ?? 0);
    return ((beatOf(count) - 1) % most) + 1;
  }

  private dueDebts(): Debt[] {
    return [...this.debts.values()].filter(({ dueMs }) => dueMs <= this.parts.clock.scheduler.now());
  }

  private hasWork(line: Line): boolean {
    return line === this.line && line.setpoints.size + line.own.size + this.dueDebts().length > 0;
  }

  private async drain(line: Line): Promise<void> {
    try {
      do await this.writeWaiting(line);
      while (this.hasWork(line));
    } catch (error) {
      line.lost(`a write failed: ${messageOf(error)}`);
    }
    line.writing = undefined;
  }

  private async writeWaiting(line: Line): Promise<void> {
    const commands = [...line.setpoints].map(([tag, value]) => this.commandOf(tag, value));
    const debts = this.dueDebts();
    // The heartbeat stays behind all else.
    const own = [...line.own].map(([point, value]) => ({ point, value }));
    line.setpoints.clear();
    line.own.clear();

    const refusals = new Map<Output, string | undefined>();
    const refusalOf = (outputs: readonly Output[]): string | undefined =>
      outputs.map((each) => refusals.get(each)).find(Boolean);
    const first = [...debts, ...commands.flatMap((command) => command.first)];
    if (commands.some(({ then }) => then.length > 0)) {
      await this.deliver(line, first, refusals);
      const then = commands.flatMap((command) => (refusalOf(command.first) ? [] : command.then));
      await this.deliver(line, [...then, ...own], refusals);
    } else await this.deliver(line, [...first, ...own], refusals);

    const { clock, link } = this.parts;
    for (const debt of debts.filter((each) => this.debts.get(placeOf(each.point)) === each)) {
      if (refusals.get(debt)) debt.dueMs = clock.scheduler.now() + REFUSED_AGAIN_MS;
      else if (line.session.acknowledges) this.debts.delete(placeOf(debt.point));
      else Object.assign(debt, { dueMs: Infinity, settledMs: performance.now() + 2 * link.silenceSeconds * SECOND_MS });
    }
    const results = commands.map(({ tag, first, then, fault }) => ({
      signal: tag.signal,
      refusal: fault ?? refusalOf([...first, ...then]),
    }));
    if (results.length > 0) this.parts.written(results);

    const before = [...line.refusals].join();
    for (const output of [...debts, ...own]) {
      const refusal = refusals.get(output);
      if (refusal) line.refusals.set(placeOf(output.point), refusal);
      else line.refusals.delete(placeOf(output.point));
    }
    // A debt that was cancelled is refused no longer.
    const ownPlaces = [link.heartbeat, link.remote].map((point) => point && placeOf(point));
    for (const place of line.refusals.keys())
      if (!this.debts.has(place) && !ownPlaces.includes(place)) line.refusals.delete(place);
    if (before !== [...line.refusals].join()) this.parts.changed();
  }

  private commandOf(tag: Tag, value: number): ReturnType<typeof toWire> & { tag: Tag; fault?: string } {
    const fault = Number.isFinite(value) ? this.obstacleTo(tag) : "it is not a number";
    if (fault) return { tag, first: [], then: [], fault };
    const command = toWire(tag, value, this.parts.exponentOf(tag) as number);
    if (tag.pulseSeconds === undefined) return { tag, ...command };
    // The end is owed before the start is sent, so that no failure in between can leave a pulse standing.
    const { scheduler } = this.parts.clock;
    const pulseMs = tag.pulseSeconds * SECOND_MS;
    for (const { point, value } of [...command.first, ...command.then]) {
      if (value === false || tag.enables?.includes(point)) continue;
      const end = { point, value: point === tag ? 0 : false, isHandBack: false, dueMs: scheduler.now() + pulseMs };
      this.debts.set(placeOf(point), end);
    }
    scheduler.schedule(() => this.flush(), pulseMs);
    return { tag, ...command };
  }

  /** The one door to the session. */
  private async deliver(
    line: Line,
    outputs: readonly Output[],
    refusals: Map<Output, string | undefined>,
  ): Promise<void> {
    if (line !== this.line) throw new Error("the link was lost");
    if (outputs.length === 0) return;
    const limitMs = this.parts.link.silenceSeconds * SECOND_MS;
    const limit = setTimeout(() => line.lost("a write got no answer"), limitMs).unref();
    const answers = await line.session.write(outputs).finally(() => clearTimeout(limit));
    outputs.forEach((output, at) => refusals.set(output, answers[at]));
  }
}

/** The remote flag is a number, as it always was on the wire; an enable goes back in the kind that set it. */
function cleared(point: Point, link: WiredLink): Output {
  if (point === link.remote || typeof point.value === "number") return { point, value: 0 };
  return { point, value: typeof point.value === "string" ? "OFF" : false };
}
