// All that one side tells the other. During an upgrade the two are of different releases: add optional members only.
import * as z from "zod";
import { PHASES } from "./role.ts";

export const FORMAT_VERSION = 1;
export const DOCUMENTS = ["memory", "plan"] as const;
export type DocumentName = (typeof DOCUMENTS)[number];

const count = z.int().min(0);
const versionsSchema = z.object({ memory: count, plan: count });
const holder = { formatVersion: z.literal(FORMAT_VERSION), name: z.string(), run: z.string(), token: count };

/** `versions` are those of the documents that etcd holds. */
export const leadSchema = z.object({ ...holder, versions: versionsSchema });

/** How to call a side: where, and with which key to seal the call. */
export const contactSchema = z.object({ name: z.string(), url: z.url(), key: z.base64() });

export const seatSchema = contactSchema.extend({
  ...holder,
  ...{ phase: z.enum(PHASES), highest: count, ended: count, yields: z.boolean(), hasQuorum: z.boolean() },
  /** Counts this run's seats, so that an old one is not taken for news. */
  sequence: count,
  versions: versionsSchema,
  /** 0 if it cannot balance the plant on what it reads; otherwise more for each live link. */
  hearing: count,
  plantDigest: z.string(),
  serverUri: z.string().optional(),
});

const parcelSchema = z.object({ name: z.enum(DOCUMENTS), version: count, body: z.base64() });

/** A call and its answer are alike. */
export const letterSchema = z.object({ seat: seatSchema, parcels: z.array(parcelSchema), promised: z.boolean() });

export type Versions = z.output<typeof versionsSchema>;
export type StoredLead = z.output<typeof leadSchema>;
export type Contact = z.output<typeof contactSchema>;
export type Seat = z.output<typeof seatSchema>;
export type Parcel = z.output<typeof parcelSchema>;
export type Letter = z.output<typeof letterSchema>;
