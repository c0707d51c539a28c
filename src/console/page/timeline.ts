// One time axis for several charts: what history has behind now, and what the plan has ahead.
import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../../base/numbers.ts";
import type { TrendJson } from "../shapes.ts";
import { call, trendQuery } from "./api.ts";
import type { Scope } from "./dom.ts";
import { endOf, type Model, type Step } from "./model.ts";

const PERIODS_S = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600];
const MOST_POINTS = 1000;
/** History is asked no more often than this, in real time. */
const REFETCH_MS = 2000;

export type Values = (number | null)[];

export class Timeline {
  timesMs: number[] = [];
  nowMs = 0;
  /** Counts changes, so that charts redraw only when there is something new. */
  version = 0;
  /** A span to mark on every chart. */
  marked?: readonly [fromMs: number, toMs: number];
  failure?: string;

  private readonly keys = new Set<string>();
  private past = new Map<string, Map<number, number | null>>();
  private firstMs?: number;
  private fetched = { atMs: -Infinity, forMs: -Infinity, busy: false };

  constructor(
    readonly model: Model,
    private readonly scope: Scope,
    private readonly behindMs: number,
    private readonly withPlan: boolean,
  ) {
    scope.when(
      () => model.plan,
      () => this.lay(),
    );
    // The first fetch waits until the charts have said what they need.
    scope.watch(() => queueMicrotask(() => void this.fetchIfDue()));
  }

  need(key: string): void {
    this.keys.add(key);
  }

  behind(key: string): Values {
    const values = this.past.get(key);
    return this.timesMs.map((timeMs) => values?.get(timeMs) ?? null);
  }

  /** With `from`, a step's value is the one at its end, and is approached from that start along a line. */
  ahead(valueOf: (step: Step) => number | undefined, from?: number): Values {
    const steps = this.model.plan?.steps ?? [];
    return this.timesMs.map((timeMs) => {
      const step = timeMs >= this.nowMs ? this.model.stepAt(timeMs) : undefined;
      let value = (step && valueOf(step)) ?? NaN;
      if (step && from !== undefined) {
        const present = step.startMs <= this.nowMs;
        const startMs = present ? this.nowMs : step.startMs;
        const start = (present ? from : valueOf(steps[steps.indexOf(step) - 1] ?? step)) ?? NaN;
        value = start + ((value - start) * (timeMs - startMs)) / (endOf(step) - startMs);
      }
      return Number.isNaN(value) ? null : value;
    });
  }

  private get endMs(): number {
    const last = this.model.plan?.steps.at(-1);
    const plannedMs = this.withPlan && last ? endOf(last) - 1 : 0;
    return Math.max(plannedMs, this.model.nowMs);
  }

  private get everyMs(): number {
    const aheadMs = this.withPlan ? Math.max(24 * HOUR_MS, this.endMs - this.model.nowMs) : 0;
    const leastS = Math.max(this.withPlan ? 1 : 10, (this.behindMs + aheadMs) / MOST_POINTS / SECOND_MS);
    return (PERIODS_S.find((seconds) => seconds >= leastS) ?? Math.ceil(leastS)) * SECOND_MS;
  }

  private lay(): void {
    const { everyMs, endMs } = this;
    this.nowMs = this.model.nowMs;
    // A young history is not given the whole span to stand in.
    const leastMs = this.withPlan ? HOUR_MS : 5 * MINUTE_MS;
    const fromMs = Math.max(this.nowMs - this.behindMs, Math.min(this.firstMs ?? Infinity, this.nowMs - leastMs));
    const startMs = Math.floor(fromMs / everyMs) * everyMs;
    this.timesMs = Array.from({ length: Math.floor((endMs - startMs) / everyMs) + 1 }, (_, t) => startMs + t * everyMs);
    this.version++;
  }

  private async fetchIfDue(): Promise<void> {
    const { everyMs, fetched } = this;
    const { nowMs } = this.model;
    const movedOn = Math.abs(nowMs - fetched.forMs) >= everyMs / 4;
    if (fetched.busy || !movedOn || performance.now() - fetched.atMs < REFETCH_MS || this.keys.size === 0) return;
    fetched.busy = true;
    const keys = [...this.keys];
    const fromMs = Math.floor((nowMs - this.behindMs) / everyMs) * everyMs;
    // Only the newest points can have changed.
    const sinceMs =
      nowMs < fetched.forMs
        ? fromMs
        : Math.max(fromMs, (Math.floor(fetched.forMs / everyMs) - 1) * everyMs - 5 * MINUTE_MS);
    const askMs = Math.floor(sinceMs / everyMs) * everyMs;
    try {
      const { timesMs, values } = await call<TrendJson>(
        `trend?${trendQuery(keys, askMs, nowMs + 1)}&every=${everyMs / SECOND_MS}`,
      );
      this.past = new Map(
        keys.map((key, s) => {
          const kept = [...(this.past.get(key) ?? [])].filter(([timeMs]) => timeMs >= fromMs && timeMs < askMs);
          return [key, new Map([...kept, ...timesMs.map((timeMs, t) => [timeMs, values[s][t]] as const)])];
        }),
      );
      this.firstMs = this.past.get(keys[0])?.keys().next().value;
      [fetched.forMs, this.failure] = [nowMs, undefined];
    } catch {
      this.failure = "History cannot be read just now";
    }
    [fetched.atMs, fetched.busy] = [performance.now(), false];
    this.lay();
    if (!this.scope.ended) this.model.refresh();
  }
}
