// All that is to be written on one link. Every write to the plant leaves through `deliver`.
import type { Clock } from "../base/clock.ts";
import { messageOf } from "../base/errors.ts";
import { SECOND_MS } from "../base/numbers.ts";
import type { WriteResult } from "../plant/field.ts";
import { isOneBit, placeOf, type Point } from "../site/points.ts";
import { misfitOf, type Output, shortfallOf, toWire } from "../site/tag-values.ts";
import { type Tag, targetsOf, type WiredLink } from "../site/tags.ts";
import { beatOf } from "./barrier.ts";
import { type Lack, NO_RIGHT, type Right, type Session } from "./session.ts";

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
  readonly right?: Right;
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

type Command = ReturnType<typeof toWire> & { readonly tag: Tag; readonly fault?: string };
type Refusals = Map<Output, string | undefined>;

export class Outbox {
  private readonly debts = new Map<string, Debt>();
  private line?: Line;
  /** Whether the last session is open, or was closed on purpose. */
  private isSound = false;
  /** The token under which the plant was last commanded. */
  private term?: number;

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
    this.isSound = true;
    for (const debt of this.debts.values()) if (debt.settledMs) Object.assign(debt, { dueMs: 0, settledMs: undefined });
    this.flush();
  }

  disconnect(onPurpose: boolean): void {
    this.isSound &&= onPurpose;
    this.line = undefined;
  }

  /** Another controller may be writing now: nothing that waits here is ours to send. */
  standDown(): void {
    this.debts.clear();
    for (const waiting of [this.line?.setpoints, this.line?.own, this.line?.refusals]) waiting?.clear();
  }

  /** Setpoints and the heartbeat are dropped if the link is down. A hand-back is not. */
  send({ writes, heartbeat, remote }: LinkDispatch): void {
    const {
      line,
      parts: { link },
    } = this;
    if (remote) {
      this.endInheritedPulses();
      for (const [place, { isHandBack }] of this.debts) if (isHandBack) this.debts.delete(place);
    } else {
      line?.setpoints.clear();
      line?.own.clear();
      this.oweHandBack();
    }
    if (!line) return;
    for (const [tag, value] of writes) line.setpoints.set(tag, value);
    if (remote && link.remote) line.own.set(link.remote, 1);
    if (link.heartbeat) line.own.set(link.heartbeat, (line.beat = this.nextBeat(line, link.heartbeat, heartbeat)));
    this.flush();
  }

  oweHandBack(): void {
    const { link } = this.parts;
    for (const point of [...link.setpoints.flatMap(({ enables }) => enables ?? []), link.remote ?? []].flat())
      this.debts.set(placeOf(point), { ...cleared(point, link), isHandBack: true, dueMs: 0 });
  }

  /** Whether a hand-back has yet to go out, or went out on a session that was then lost too soon. */
  get owesHandBack(): boolean {
    return [...this.debts.values()].some(({ isHandBack, settledMs }) => isHandBack && !(settledMs && this.isSound));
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

  /** The controller before this one may have died with a pulse standing. */
  private endInheritedPulses(): void {
    const token = this.parts.right?.token();
    if (token === undefined || token === this.term) return;
    this.term = token;
    for (const tag of this.parts.link.setpoints)
      for (const point of tag.pulseSeconds === undefined ? [] : targetsOf(tag))
        this.debts.set(placeOf(point), { point, value: point === tag ? 0 : false, isHandBack: false, dueMs: 0 });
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
    // Owed before the start is sent, so that no failure in between can leave a pulse standing.
    this.oweEndsOfPulses(commands);
    const debts = this.dueDebts();
    // The heartbeat stays behind all else.
    const own = [...line.own].map(([point, value]) => ({ point, value }));
    line.setpoints.clear();
    line.own.clear();

    const refusals: Refusals = new Map();
    const refusalOf = (outputs: readonly Output[]): string | undefined =>
      outputs.map((each) => refusals.get(each)).find(Boolean);
    const first = [...debts, ...commands.flatMap((command) => command.first)];
    if (commands.some(({ then }) => then.length > 0)) {
      await this.deliver(line, first, refusals);
      const then = commands.flatMap((command) => (refusalOf(command.first) ? [] : command.then));
      await this.deliver(line, [...then, ...own], refusals);
    } else await this.deliver(line, [...first, ...own], refusals);

    // A pulse has its whole length from when it arrived.
    this.oweEndsOfPulses(commands);
    for (const debt of debts) this.settle(debt, line.session, refusals.get(debt));
    const results = commands.map(({ tag, first, then, fault }) => ({
      signal: tag.signal,
      refusal: fault ?? refusalOf([...first, ...then]),
    }));
    if (results.length > 0) this.parts.written(results);
    const tokens = [...refusals.keys()].filter(({ point }) => point === this.parts.link.token);
    this.noteRefusals(line, [...tokens, ...debts, ...own], refusals);
  }

  private settle(debt: Debt, { acknowledges }: Session, refusal: string | undefined): void {
    const { clock, link } = this.parts;
    if (this.debts.get(placeOf(debt.point)) !== debt) return;
    if (refusal) debt.dueMs = clock.scheduler.now() + REFUSED_AGAIN_MS;
    else if (acknowledges) this.debts.delete(placeOf(debt.point));
    else Object.assign(debt, { dueMs: Infinity, settledMs: performance.now() + 2 * link.silenceSeconds * SECOND_MS });
  }

  /** Of what belongs to no device, and so is part of the link's status. */
  private noteRefusals(line: Line, outputs: readonly Output[], refusals: Refusals): void {
    const before = [...line.refusals].join();
    // A debt that was cancelled is refused no longer.
    const { heartbeat, remote, token } = this.parts.link;
    const standing = [...this.debts.keys(), ...[heartbeat, remote, token].map((point) => point && placeOf(point))];
    for (const place of line.refusals.keys()) if (!standing.includes(place)) line.refusals.delete(place);
    for (const output of outputs) {
      const refusal = refusals.get(output);
      if (refusal && refusal !== NO_RIGHT) line.refusals.set(placeOf(output.point), refusal);
      else line.refusals.delete(placeOf(output.point));
    }
    if (before !== [...line.refusals].join()) this.parts.changed();
  }

  private commandOf(tag: Tag, value: number): Command {
    const fault = Number.isFinite(value) ? this.obstacleTo(tag) : "it is not a number";
    if (fault) return { tag, first: [], then: [], fault };
    return { tag, ...toWire(tag, value, this.parts.exponentOf(tag) as number) };
  }

  private oweEndsOfPulses(commands: readonly Command[]): void {
    const { scheduler } = this.parts.clock;
    for (const { tag, first, then } of commands) {
      if (tag.pulseSeconds === undefined) continue;
      const pulseMs = tag.pulseSeconds * SECOND_MS;
      for (const { point, value } of [...first, ...then]) {
        if (value === false || tag.enables?.includes(point)) continue;
        this.debts.set(placeOf(point), {
          point,
          value: point === tag ? 0 : false,
          isHandBack: false,
          dueMs: scheduler.now() + pulseMs,
        });
      }
      scheduler.schedule(() => this.flush(), pulseMs);
    }
  }

  /** The one door to the session. In a pair it opens only to the right to write, and the token goes first. */
  private async deliver(line: Line, outputs: readonly Output[], refusals: Refusals): Promise<void> {
    if (line !== this.line) throw new Error("the link was lost");
    if (outputs.length === 0) return;
    const { link, right } = this.parts;
    const token = right?.token();
    if (right && token === undefined) return outputs.forEach((output) => refusals.set(output, NO_RIGHT));
    if (link.token && token !== undefined) outputs = [{ point: link.token, value: token }, ...outputs];
    const limitMs = link.silenceSeconds * SECOND_MS;
    const limit = setTimeout(() => line.lost("a write got no answer"), limitMs).unref();
    const answers = await line.session.write(outputs, token).finally(() => clearTimeout(limit));
    outputs.forEach((output, at) => refusals.set(output, answers[at]));
  }
}

/** The remote flag is a number, as it always was on the wire; an enable goes back in the kind that set it. */
function cleared(point: Point, link: WiredLink): Output {
  if (point === link.remote || typeof point.value === "number") return { point, value: 0 };
  return { point, value: typeof point.value === "string" ? "OFF" : false };
}
