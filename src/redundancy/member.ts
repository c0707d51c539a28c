// One side of a pair: carries the role's rounds to etcd and its calls to the partner, with the documents alongside.
import { randomUUID } from "node:crypto";
import { Subject } from "rxjs";
import { messageOf } from "../base/errors.ts";
import type { RedundancySettings } from "../site/redundancy.ts";
import { type Author, Documents, termOf } from "./documents.ts";
import { Etcd, MOST_STORED_BYTES } from "./etcd.ts";
import type { Contact, Letter, Parcel, Seat, StoredLead, Versions } from "./messages.ts";
import { FORMAT_VERSION } from "./messages.ts";
import type { PairFile } from "./pair-file.ts";
import { PeerLine } from "./peer-line.ts";
import { HEARD_MS, Role, TICK_MS } from "./role.ts";

const WATCH_MEMBERS_MS = 3000;
const NOTHING: Versions = { memory: 0, plan: 0 };
/** The right is timed on the machine's own clock, whatever clock the controller runs on. */
export const now = (): number => performance.now();

export interface MemberParts {
  readonly settings: RedundancySettings;
  readonly folder: string;
  readonly file: PairFile;
  readonly author: Author;
  readonly about: () => Pick<Seat, "hearing" | "plantDigest" | "serverUri">;
  /** Puts the controller's memory on disk. */
  readonly saveMemory: () => Promise<void>;
}

/** Runs `work` one at a time. A request during a run brings one more after it. */
function serial(work: () => Promise<void>): () => Promise<void> {
  let last = Promise.resolve();
  let waiting: Promise<void> | undefined;
  return () => (waiting ??= last = last.then(() => ((waiting = undefined), work())));
}

export class Member {
  readonly role: Role;
  readonly documents: Documents;
  readonly etcd: Etcd;
  /** Anything may have changed. */
  readonly changes$ = new Subject<void>();
  /** What is wrong, in words, while it is. */
  readonly faults: { etcd?: string; line?: string; document?: string; seats?: string } = {};
  lead?: StoredLead;

  private readonly line: PeerLine;
  private readonly timers: NodeJS.Timeout[] = [];
  private readonly tellEtcd = serial(() => this.exchange());
  private readonly tellPartner = serial(() => this.call());
  private url = "";
  private sequence = 0;
  private contact?: Contact;
  private last?: { seat: Seat; atMs: number };
  /** The sequence of the partner's last call, and which of its seats etcd last showed. */
  private lastCall = 0;
  private seated?: string;
  private hasSat = false;
  private twinMs = -Infinity;
  private isStopped = false;
  private announced = "standby";

  constructor(private readonly parts: MemberParts) {
    const { settings, folder, file, author } = parts;
    this.role = new Role(settings.name, randomUUID(), file.kept.highest, now());
    this.documents = new Documents(author, file.kept.memoryVersion);
    this.etcd = new Etcd(settings, folder);
    this.line = new PeerLine(file.kept.key, (call) => this.answer(call));
    this.contact = file.kept.partner;
  }

  /** The partner, while it is heard by either route. */
  get partner(): Seat | undefined {
    return this.last && now() - this.last.atMs < HEARD_MS ? this.last.seat : undefined;
  }

  /** The partner as it was last heard, however long ago. */
  get lastPartner(): Seat | undefined {
    return this.last?.seat;
  }

  async start(): Promise<void> {
    const { host, port, url } = this.parts.settings.peer;
    const listening = await this.line.listen(host, port);
    this.url = url ?? listening;
    this.timers.push(
      setInterval(() => this.hurry(), TICK_MS),
      setInterval(() => void this.etcd.watchMembers(), WATCH_MEMBERS_MS),
    );
    this.hurry();
  }

  /** Says once more how things stand, by both routes, and waits for the answers. */
  async farewell(): Promise<void> {
    if (this.url !== "") await Promise.all([this.tellEtcd(), this.tellPartner(), this.keep()]);
  }

  stop(): void {
    this.isStopped = true;
    this.timers.forEach(clearInterval);
    this.line.close();
    this.etcd.close();
  }

  /** Tells etcd and the partner how things stand, without waiting for the next tick. */
  hurry(): void {
    this.review();
    void this.tellEtcd();
    void this.tellPartner();
  }

  /** Whether etcd or the partner has this version of the memory, or a later one of the same term. */
  isHeld(version: number): boolean {
    return [this.lead, this.last?.seat].some(
      (holder) => holder && holder.versions.memory >= version && termOf(holder.versions.memory) === termOf(version),
    );
  }

  /** The version is kept after the memory that it stands for. The state file's alarm tells of a disk that fails. */
  async keep(): Promise<void> {
    const { file, saveMemory } = this.parts;
    const memoryVersion = this.documents.versions.memory;
    try {
      if (memoryVersion !== file.kept.memoryVersion) await saveMemory();
      await file.keep({ memoryVersion, highest: this.role.highest, partner: this.contact });
    } catch {
      // A pair with a full disk goes on.
    }
  }

  private review(): void {
    if (this.isStopped) return;
    this.role.review(now());
    const isNews = this.announced !== this.role.phase;
    this.announced = this.role.phase;
    this.changes$.next();
    if (isNews) this.hurry();
  }

  seat(): Seat {
    const { role, url, parts } = this;
    return {
      ...{ formatVersion: FORMAT_VERSION, ...role.report(now()), hasQuorum: role.hasQuorum, ...parts.about() },
      ...{ url, key: parts.file.kept.key, sequence: ++this.sequence, versions: { ...this.documents.versions } },
    };
  }

  private async exchange(): Promise<void> {
    if (this.isStopped) return;
    const { role, documents, lead } = this;
    const round = role.round(now());
    try {
      const stored = lead?.versions ?? NOTHING;
      const parcels = round.write
        ? documents.newerThan(stored).filter(({ body }) => body.length <= MOST_STORED_BYTES)
        : [];
      const versions = { ...stored, ...Object.fromEntries(parcels.map(({ name, version }) => [name, version])) };
      const answer = await this.etcd.exchange({
        revision: round.revision,
        seat: this.seat(),
        swap: round.write && { lead: { formatVersion: FORMAT_VERSION, ...round.write, versions }, parcels },
        wanted: documents.olderThan(stored),
      });
      // Before the role moves, so that a claim that wins starts from all that was stored.
      this.accept(answer.parcels);
      [this.lead, this.faults.etcd] = [answer.lead, undefined];
      role.roundAnswered(round, answer, now());
      this.readSeats(answer.seats);
    } catch (error) {
      this.faults.etcd = messageOf(error);
      role.roundFailed();
    }
    void this.keep();
    this.review();
  }

  /** A promise binds one partner, so a third controller, or a second of one name, must not stand. */
  private readSeats(seats: readonly Seat[]): void {
    const { role } = this;
    const own = seats.find(({ name }) => name === role.name);
    // The first seat that a new process finds is its predecessor's.
    if (own && own.run !== role.run && this.hasSat) this.twinMs = now();
    this.hasSat = true;
    const pair = seats.slice(0, 2);
    const isThird = pair.length === 2 && !pair.includes(own as Seat);
    this.faults.seats = isThird
      ? `the pair is ${pair.map(({ name }) => name).join(" and ")}, and this controller is named ${role.name}`
      : now() - this.twinMs < HEARD_MS
        ? `another controller is also named ${role.name}`
        : undefined;
    if (this.faults.seats) role.abstain(now());

    const other = pair.find(({ name }) => name !== role.name);
    if (!other || isThird) return;
    // Only a seat that is seen to change is a sign of life.
    const isNews = this.seated !== undefined && this.seated !== `${other.run} ${other.sequence}`;
    this.seated = `${other.run} ${other.sequence}`;
    role.read(other, now());
    if (isNews) this.note(other);
    else if (!this.last) this.contact = contactOf(other);
  }

  private async call(): Promise<void> {
    const { contact, role } = this;
    if (!contact || this.isStopped) return;
    const [sentMs, seat] = [now(), this.seat()];
    try {
      const parcels = this.partner ? this.documents.newerThan(this.partner.versions) : [];
      const answer = await this.line.call(contact, { seat, parcels, promised: false });
      this.faults.line = undefined;
      this.accept(answer.parcels);
      this.note(answer.seat);
      role.answered(seat, sentMs, { report: answer.seat, promised: answer.promised }, now());
    } catch (error) {
      this.faults.line = `${contact.url}: ${messageOf(error)}`;
    }
    this.review();
  }

  /** A call could be an old one. A new process is believed once it has answered a call of ours, or shown in etcd. */
  private async answer({ seat, parcels }: Letter): Promise<Letter> {
    const known = this.last?.seat;
    const isBelieved = known?.run === seat.run && seat.sequence > this.lastCall;
    let promised = false;
    if (isBelieved) {
      this.lastCall = seat.sequence;
      this.accept(parcels);
      this.note(seat);
      promised = this.role.called(seat, now());
      this.review();
      // A token that was promised must not be forgotten, nor a memory that was acknowledged.
      await this.keep();
    } else if (!this.partner && seat.name === this.contact?.name) this.contact = contactOf(seat);
    return { seat: this.seat(), parcels: this.documents.newerThan(seat.versions), promised };
  }

  private note(seat: Seat): void {
    const known = this.last?.seat;
    if (known?.run !== seat.run) this.lastCall = 0;
    this.last = { seat: known?.run === seat.run && known.sequence > seat.sequence ? known : seat, atMs: now() };
    this.contact = contactOf(seat);
  }

  private accept(parcels: readonly Parcel[]): void {
    if (this.role.phase === "active" || parcels.length === 0) return;
    try {
      for (const parcel of parcels) this.documents.accept(parcel);
      this.faults.document = undefined;
    } catch (error) {
      this.faults.document = messageOf(error);
    }
  }
}

const contactOf = ({ name, url, key }: Contact): Contact => ({ name, url, key });
