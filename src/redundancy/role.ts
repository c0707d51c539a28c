// Who may write. This is pure: events come in with their times on one monotonic clock, and no two clocks are compared.
//
// The right to write comes from a compare-and-swap in etcd, or from the partner's promise not to stand. Either lasts
// HOLD_MS from when it was *asked for*, and binds the other side for TAKE_MS from when it was *seen or given*.

export const TICK_MS = 500;
export const HOLD_MS = 4000;
export const TAKE_MS = 5000;
/** A partner that has said nothing for this long is gone. */
export const HEARD_MS = 3000;
const CANDIDACY_MS = 2000;

export const PHASES = ["standby", "candidate", "active"] as const;

/** The one record in etcd that is fought over. */
export interface Lead {
  readonly name: string;
  /** Tells one process from another of the same name. */
  readonly run: string;
  readonly token: number;
}

/** What a side says of itself, directly or through etcd. */
export interface Report extends Lead {
  readonly phase: (typeof PHASES)[number];
  /** The highest token that it knows to have been granted; and the last of its own that it will never use again. */
  readonly highest: number;
  readonly ended: number;
  /** It will not stand. */
  readonly yields: boolean;
}

/** A round with etcd: always a read, and with `write`, a swap on condition that the record is still at `revision`. */
export interface Round {
  readonly sentMs: number;
  readonly revision: number;
  readonly write?: Lead;
}

export class Role {
  phase: Report["phase"] = "standby";
  /** Of the present or the last term, or of a candidacy. */
  token = 0;
  /** An operator has waived the need for etcd and the partner. */
  isAlone = false;
  hasQuorum = false;
  /** For a side that is stopping, or is not one of the pair. */
  isBarred = false;

  private revision = 0;
  /** Since when the record has been seen, without a gap, to stand still. */
  private stillSinceMs = Infinity;
  private promisedMs: number;
  private phaseSinceMs: number;
  private rightUntilMs = -Infinity;
  private abstainUntilMs = -Infinity;
  private ended = 0;
  private partnerEnded = 0;
  private direct?: { report: Report; atMs: number };

  /** `highest` is what the last process saved. That one may have made a promise just before it died. */
  constructor(
    readonly name: string,
    readonly run: string,
    public highest: number,
    nowMs: number,
  ) {
    this.promisedMs = this.phaseSinceMs = nowMs;
  }

  mayWrite(nowMs: number): boolean {
    return this.phase === "active" && (this.isAlone || nowMs < this.rightUntilMs);
  }

  report(nowMs: number): Report {
    const { name, run, phase, token, highest, ended } = this;
    return { name, run, phase, token, highest, ended, yields: this.yields(nowMs) };
  }

  /** Stands, if it is time to; or gives up a candidacy that got no answer. */
  review(nowMs: number): void {
    if (this.phase === "candidate" && (nowMs - this.phaseSinceMs > CANDIDACY_MS || this.yields(nowMs)))
      this.enter("standby", nowMs);
    else if (this.phase === "standby" && !this.yields(nowMs) && (this.isFree(nowMs) || this.isPreferred(nowMs))) {
      this.token = this.highest + 1;
      this.enter("candidate", nowMs);
    }
  }

  round(nowMs: number): Round {
    const { name, run, token, phase, revision } = this;
    const writes = phase === "active" || (phase === "candidate" && this.isFree(nowMs));
    return { sentMs: nowMs, revision, write: writes ? { name, run, token } : undefined };
  }

  /** Rounds go one at a time. `lead` and `revision` are as the round left them. */
  roundAnswered(round: Round, answer: { swapped: boolean; lead?: Lead; revision: number }, nowMs: number): void {
    const { swapped, lead, revision } = answer;
    if (revision !== this.revision || !this.hasQuorum) this.stillSinceMs = nowMs;
    [this.hasQuorum, this.revision] = [true, revision];
    if (lead) this.learn(lead.token, lead, nowMs);
    if (swapped && round.write) this.granted(round.write.token, round.sentMs, nowMs);
  }

  /** The active side could not renew meanwhile either, so the wait starts again when etcd returns. */
  roundFailed(): void {
    [this.hasQuorum, this.stillSinceMs] = [false, Infinity];
  }

  /** What the partner left in etcd. It may be old, so only what can never become untrue is taken from it. */
  read(report: Report, nowMs: number): void {
    this.partnerEnded = Math.max(this.partnerEnded, report.ended);
    this.learn(report.highest, report.phase === "active" ? report : undefined, nowMs);
  }

  /** The partner calls. Returns whether it is promised that this side will not stand. */
  called(report: Report, nowMs: number): boolean {
    const isNewest = report.token >= this.highest + Number(report.phase === "candidate") && report.token > this.ended;
    this.hear(report, nowMs);
    if (this.phase !== "standby" || report.phase === "standby" || !isNewest) return false;
    [this.promisedMs, this.highest] = [nowMs, Math.max(this.highest, report.token)];
    return true;
  }

  /** The partner's answer to a call in which this side said `sent`. */
  answered(sent: Report, sentMs: number, answer: { report: Report; promised: boolean }, nowMs: number): void {
    this.hear(answer.report, nowMs);
    if (answer.promised) this.granted(sent.token, sentMs, nowMs);
  }

  /** Ends the term for good, and leaves the partner time to take it up. */
  release(nowMs: number): void {
    this.enter("standby", nowMs);
    this.abstain(nowMs);
  }

  abstain(nowMs: number): void {
    this.abstainUntilMs = nowMs + TAKE_MS;
  }

  runAlone(nowMs: number): void {
    if (this.phase !== "active") {
      this.token = ++this.highest;
      this.enter("active", nowMs);
    }
    this.isAlone = true;
  }

  private yields(nowMs: number): boolean {
    return this.isBarred || nowMs < this.abstainUntilMs;
  }

  /** Whether nobody can hold the right, provided that the record is still as it was last read. */
  private isFree(nowMs: number): boolean {
    if (!this.hasQuorum) return false;
    if (this.partnerEnded > 0 && this.partnerEnded >= this.highest) return true;
    return nowMs - Math.max(this.promisedMs, this.stillSinceMs) >= TAKE_MS;
  }

  /** Two standbys that hear each other need no etcd to agree, and need not wait. */
  private isPreferred(nowMs: number): boolean {
    if (!this.direct || nowMs - this.direct.atMs > HEARD_MS) return false;
    const { phase, yields, name } = this.direct.report;
    return phase === "standby" && (yields || this.name < name);
  }

  private hear(report: Report, nowMs: number): void {
    this.direct = { report, atMs: nowMs };
    this.read(report, nowMs);
  }

  /** A later token, or another holder of this one, ends a term or a candidacy. */
  private learn(highest: number, holder: Lead | undefined, nowMs: number): void {
    this.highest = Math.max(this.highest, highest);
    const hasRival = holder !== undefined && holder.run !== this.run && holder.token >= this.token;
    if (this.phase !== "standby" && (hasRival || this.highest > this.token)) this.enter("standby", nowMs);
  }

  private granted(token: number, sentMs: number, nowMs: number): void {
    if (this.phase === "standby" || token !== this.token) return;
    if (this.phase === "candidate") {
      // An answer to an earlier candidacy: this side may have made a promise since.
      if (sentMs < this.phaseSinceMs) return;
      this.highest = token;
      this.enter("active", nowMs);
    }
    this.rightUntilMs = Math.max(this.rightUntilMs, sentMs + HOLD_MS);
  }

  private enter(phase: Report["phase"], nowMs: number): void {
    if (this.phase === "active") this.ended = this.token;
    [this.phase, this.phaseSinceMs, this.rightUntilMs, this.isAlone] = [phase, nowMs, -Infinity, false];
  }
}
