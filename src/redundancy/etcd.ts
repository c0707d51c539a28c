// The pair's keys in etcd, through its JSON gateway, which has base64 for bytes, text for int64, and nothing for zero.
//
//   GROUP/pair/lead        who holds the token      GROUP/documents/NAME   the memory, and the plan
//   GROUP/pair/seat/NAME   what each side says
import * as z from "zod";
import { messageOf } from "../base/errors.ts";
import type { RedundancySettings } from "../site/redundancy.ts";
import { Gateway } from "./gateway.ts";
import { type DocumentName, leadSchema, type Parcel, type Seat, seatSchema, type StoredLead } from "./messages.ts";

/** etcd refuses a request over 1.5 MiB. A larger plan travels on the direct line alone. */
export const MOST_STORED_BYTES = 600_000;

const int64 = z.coerce.number().default(0);
const decoded = z.string().transform((text) => Buffer.from(text, "base64").toString());
const entry = z.object({ key: decoded, value: decoded, create_revision: int64, mod_revision: int64 });
const answerSchema = z.object({
  header: z.object({ revision: int64 }),
  succeeded: z.boolean().default(false),
  responses: z.array(z.object({ response_range: z.object({ kvs: z.array(entry).default([]) }).optional() })),
});
const encoded = (text: string): string => Buffer.from(text).toString("base64");

export interface Exchange {
  readonly revision: number;
  readonly seat: Seat;
  /** Stored only if the lead is still at `revision`. */
  readonly swap?: { readonly lead: StoredLead; readonly parcels: readonly Parcel[] };
  readonly wanted: readonly DocumentName[];
}

export interface Stored {
  readonly swapped: boolean;
  readonly lead?: StoredLead;
  readonly revision: number;
  /** As they were before this exchange, the longest seated first. */
  readonly seats: readonly Seat[];
  readonly parcels: readonly Parcel[];
}

export class Etcd {
  /** Why each member that does not serve does not, by its address. */
  readonly troubles = new Map<string, string>();

  private readonly gateway: Gateway;
  private member = 0;

  constructor(
    private readonly settings: RedundancySettings,
    folder: string,
  ) {
    this.gateway = new Gateway(settings, folder);
  }

  /** One transaction. After a failure the next goes to another member. */
  async exchange({ revision, seat, swap, wanted }: Exchange): Promise<Stored> {
    const { etcd: urls, group } = this.settings;
    const [leadKey, seatsKey, documentsKey] = ["pair/lead", "pair/seat/", "documents/"].map((key) => `${group}/${key}`);
    const put = (key: string, value: unknown): object => ({
      request_put: { key: encoded(key), value: encoded(JSON.stringify(value)) },
    });
    const always = [
      // "0" follows "/".
      { request_range: { key: encoded(`${group}/pair/`), range_end: encoded(`${group}/pair0`) } },
      ...wanted.map((name) => ({ request_range: { key: encoded(documentsKey + name) } })),
      put(seatsKey + seat.name, seat),
    ];
    const swaps = swap ? [put(leadKey, swap.lead), ...swap.parcels.map((p) => put(documentsKey + p.name, p))] : [];
    const compare = [{ key: encoded(leadKey), target: "MOD", result: "EQUAL", mod_revision: String(revision) }];
    const answer = await this.ask(urls[this.member], "txn", {
      compare,
      success: [...swaps, ...always],
      failure: always,
    }).catch((error: unknown) => {
      this.member = (this.member + 1) % urls.length;
      throw error;
    });

    const { succeeded, responses } = answerSchema.parse(answer);
    const entries = responses.flatMap(({ response_range }) => response_range?.kvs ?? []);
    const under = (prefix: string): unknown[] =>
      entries
        .filter(({ key }) => key.startsWith(prefix))
        .sort((a, b) => a.create_revision - b.create_revision)
        .map(({ value }) => JSON.parse(value) as unknown);
    return {
      swapped: succeeded && swap !== undefined,
      lead: leadSchema.optional().parse(under(leadKey).at(0)),
      revision: entries.find(({ key }) => key === leadKey)?.mod_revision ?? 0,
      seats: z.array(seatSchema).parse(under(seatsKey)),
      parcels: under(documentsKey) as Parcel[],
    };
  }

  /** Asks every member for a read that needs the quorum, so that a lost one is noticed while the others serve. */
  async watchMembers(): Promise<void> {
    const { etcd: urls, group } = this.settings;
    await Promise.allSettled(urls.map((url) => this.ask(url, "range", { key: encoded(`${group}/`) })));
  }

  close(): void {
    this.gateway.close();
  }

  private async ask(member: string, verb: string, request: object): Promise<unknown> {
    try {
      const answer = await this.gateway.call(member, `kv/${verb}`, request);
      this.troubles.delete(member);
      return answer;
    } catch (error) {
      this.troubles.set(member, messageOf(error));
      throw new Error(`${member}: ${messageOf(error)}`, { cause: error });
    }
  }
}
