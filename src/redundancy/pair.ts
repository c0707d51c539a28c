// The pair as the rest of the daemon meets it: the right to write, the operators' actions, and when to hand over.
import { BehaviorSubject } from "rxjs";
import { SECOND_MS } from "../base/numbers.ts";
import type { Condition } from "../control/alarms/alarms.ts";
import type { ActionResult, PairAction } from "../control/operators/actions.ts";
import type { PairStatus, Partnership } from "../control/partnership.ts";
import { until } from "../field/barrier.ts";
import type { Right, Tenure } from "../field/session.ts";
import { pairConditions, unreadiness } from "./conditions.ts";
import { Member, type MemberParts, now } from "./member.ts";
import { type DocumentName, DOCUMENTS } from "./messages.ts";

const ANSWER_MS = 3 * SECOND_MS;
/** The partner must hear more of the plant for this long; and a new active side gets this long to open its links. */
const DEAF_MS = { borne: 2 * SECOND_MS, atFirst: 8 * SECOND_MS };

export interface PairParts extends MemberParts {
  /** Ends pulses, and lets the last writes out. */
  readonly finishWrites: () => Promise<unknown>;
  readonly note: (message: string) => void;
}

export class Pair implements Partnership, Right {
  readonly name: string;
  readonly tenure$ = new BehaviorSubject<Tenure>("none");

  private readonly member: Member;
  private term = { token: 0, sinceMs: 0 };
  private heardWellMs = 0;
  private handing?: Promise<boolean>;
  private hasHandedOver = false;

  constructor(private readonly parts: PairParts) {
    this.name = parts.settings.name;
    this.member = new Member(parts);
    this.member.changes$.subscribe(() => this.review());
  }

  start(): Promise<void> {
    return this.member.start();
  }

  /** Gives the term up, so that whoever starts next need not wait for it to run out. */
  async stop(): Promise<void> {
    const { member } = this;
    member.role.isBarred = true;
    if (member.role.phase === "active") member.role.release(now());
    await member.farewell();
    member.stop();
  }

  token(): number | undefined {
    const { role } = this.member;
    return role.mayWrite(now()) ? role.token : undefined;
  }

  status(): PairStatus {
    const { role, partner, lastPartner } = this.member;
    const [token, own] = [this.token(), this.parts.about()];
    const active = token !== undefined ? this.name : partner?.phase === "active" ? partner.name : undefined;
    const obstacle = token === undefined ? undefined : unreadiness(partner, own);
    return {
      ...{ name: this.name, role: token === undefined ? "standby" : "active", active, token },
      ...{ reason: this.reason(active), alone: role.isAlone, quorum: role.hasQuorum },
      partner: partner?.name,
      standbyReady:
        token === undefined ? active !== undefined && !unreadiness(this.member.seat(), partner!) : !obstacle,
      serverUris: [own.serverUri, lastPartner?.serverUri].flatMap((uri) => uri ?? []),
    };
  }

  conditions(): Condition[] {
    return pairConditions(this.member, this.parts.about(), this.token() !== undefined);
  }

  /** Has the standby and etcd told of a change. Returns its version, unless this side is not the active one. */
  publish(name: DocumentName): number | undefined {
    const { role, documents } = this.member;
    if (role.phase !== "active") return undefined;
    const version = documents.changed(name, role.token);
    queueMicrotask(() => this.member.hurry());
    return version;
  }

  async replicate(): Promise<boolean> {
    const { member } = this;
    const version = this.publish("memory");
    if (version === undefined) return false;
    await member.keep();
    return until(member.changes$, () => member.isHeld(version), ANSWER_MS);
  }

  async act({ type }: PairAction): Promise<ActionResult> {
    const { role, partner } = this.member;
    const refused = (why: string): ActionResult => ({ accepted: false, message: `Refused: ${why}` });
    if (type === "runAlone") {
      if (partner && role.phase !== "active") return refused(`${partner.name} is running; switch over from there`);
      role.runAlone(now());
      this.member.hurry();
      const warning = "if the other controller is running, both now write to the plant";
      return { accepted: true, message: `${this.name} runs alone until it rejoins or restarts. Warning: ${warning}` };
    }
    if (type === "rejoin") {
      if (!role.isAlone) return refused(`${this.name} is not running alone`);
      if (!role.hasQuorum && !partner) return refused("neither etcd nor the partner answers, so control would stop");
      role.isAlone = false;
      return { accepted: true, message: `${this.name} is one of a pair again` };
    }
    const obstacle = unreadiness(partner, this.parts.about());
    if (obstacle) return refused(obstacle);
    return (await this.handOver("an operator asked for it"))
      ? { accepted: true, message: `Switched over to ${partner?.name}` }
      : { accepted: false, message: `${partner?.name} did not take over; ${this.name} resumes in a few seconds` };
  }

  /** Before a stop. False if the plant is left with nobody, so that the site's `onStop` applies. */
  async leave(): Promise<boolean> {
    const { role, partner } = this.member;
    role.isBarred = true;
    if (role.phase !== "active") return true;
    // Without etcd the partner could not go on once this side is gone.
    if (!partner?.hasQuorum || partner.yields) return false;
    await this.handOver("it is stopping");
    return true;
  }

  private handOver(why: string): Promise<boolean> {
    const { member, parts } = this;
    const hand = async (): Promise<boolean> => {
      parts.note(`${this.name} hands over to ${member.partner?.name}: ${why}`);
      await Promise.all([parts.finishWrites(), this.replicate()]);
      this.hasHandedOver = true;
      member.role.release(now());
      member.hurry();
      return until(member.changes$, () => member.partner?.phase === "active", ANSWER_MS);
    };
    return (this.handing ??= Promise.resolve()
      .then(hand)
      .finally(() => (this.handing = undefined)));
  }

  private reason(active: string | undefined): string {
    const { role, partner, faults } = this.member;
    if (active === this.name) {
      if (role.isAlone) return "an operator told it to run alone";
      return role.hasQuorum ? "it holds the lead in etcd" : "its partner has promised not to stand";
    }
    if (active !== undefined) return `${active} is in charge`;
    if (faults.seats) return faults.seats;
    if (this.hasHandedOver) return "it has handed over";
    return role.hasQuorum || partner ? "nobody is in charge yet" : "it has lost both etcd's quorum and its partner";
  }

  private review(): void {
    const { role, partner, documents } = this.member;
    const token = this.token();
    if (token !== undefined && token !== this.term.token) {
      this.term = { token, sinceMs: now() };
      for (const name of DOCUMENTS) documents.changed(name, token);
    }
    if (token !== undefined || partner?.phase === "active") this.hasHandedOver = false;
    const tenure = token !== undefined ? "held" : partner || role.hasQuorum ? "passed" : "none";
    if (tenure !== this.tenure$.value) this.tenure$.next(tenure);

    const isOutdone = token !== undefined && partner && !partner.yields && partner.hearing > this.parts.about().hearing;
    if (!isOutdone || role.isAlone) this.heardWellMs = now();
    else if (now() - this.heardWellMs >= DEAF_MS.borne && now() - this.term.sinceMs >= DEAF_MS.atFirst)
      void this.handOver("it hears less of the plant than its standby does");
  }
}
