// A job is one span of one variant, as plain JSON. It holds all that it needs, or names it by hash.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import * as z from "zod";
import type { Incident } from "../../../simulators/simulation.ts";
import { packageFile, packageVersion } from "../../base/package.ts";
import type { ControlSettings } from "../../control/settings.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Series } from "../../plant/series.ts";
import type { SimulationSettings } from "../../site/simulation.ts";
import type { RunSummary } from "../closed-loop.ts";
import type { Span } from "./spans.ts";

export interface Job {
  readonly version: string;
  readonly plant: Plant;
  readonly control: ControlSettings;
  readonly settings: SimulationSettings;
  /** The hashes of packed series. */
  readonly weather: string;
  readonly forecast?: string;
  readonly span: Span;
}

/** How a span stood at one of its marks. */
export interface Mark {
  /** Counted from the start of the warm-up. */
  readonly summary: RunSummary;
  readonly socs: readonly number[];
  readonly levels: readonly number[];
  /** Since the mark before: the first `MOST_INCIDENTS`. */
  readonly incidents: readonly Incident[];
}

export const MOST_INCIDENTS = 100;

const markSchema = z.object({
  summary: z.record(z.string(), z.number()),
  socs: z.array(z.number()),
  levels: z.array(z.number()),
  incidents: z.array(z.object({ timeMs: z.number(), kind: z.string(), cause: z.string() })),
});

/** A job's result, if it is whole. JSON turns NaN into null, which would add up as nothing. */
export function marksOf({ span }: Job, result: unknown): Mark[] | undefined {
  return z.array(markSchema).length(span.marksMs.length).safeParse(result).success ? (result as Mark[]) : undefined;
}

export type Outcome = { readonly marks: readonly Mark[] } | { readonly error: string };

export interface Batch {
  /** By id, which is a job's hash. */
  readonly jobs: ReadonlyMap<string, Job>;
  /** Packed, by hash. */
  readonly series: ReadonlyMap<string, string>;
  readonly signal: AbortSignal;
  onProgress(id: string, simulatedMs: number): void;
  onOutcome(id: string, outcome: Outcome): Promise<void>;
}

/** Gives each job one outcome, and then resolves; or resolves early on the batch's signal. */
export type Runner = (batch: Batch) => Promise<void>;

export const hashOf = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 32);

export const THREAD_SCRIPT = packageFile("dist", "study-worker.js");

/** The release and its build. The thread's script names all the code that it loads by hash, so any change shows in it. */
export function jobVersion(): string {
  return `${packageVersion()}+${hashOf(readFileSync(THREAD_SCRIPT, "utf8")).slice(0, 8)}`;
}

/** As JSON that keeps every bit of every number. */
export function packSeries(series: Series): string {
  return JSON.stringify(series, (_, value: unknown) => {
    if (value instanceof Map) return { entries: [...value] };
    if (!(value instanceof Float64Array)) return value;
    return { float64: Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("base64") };
  });
}

export function unpackSeries(text: string): Series {
  return JSON.parse(text, (_, value: { entries?: [string, unknown][]; float64?: string } | null) => {
    if (value?.float64 !== undefined)
      return new Float64Array(Uint8Array.from(Buffer.from(value.float64, "base64")).buffer);
    return Array.isArray(value?.entries) ? new Map(value.entries) : value;
  }) as Series;
}
