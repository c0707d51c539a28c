import { MINUTE_MS } from "./numbers.ts";

const MAX_ENTRIES = 10_000;
const MAX_FAILURES = 5;
export const LOCKOUT_MINUTES = 5;

/** A map whose entries lapse, and which forgets its oldest when full. */
export class Lapsing<T> {
  private readonly entries = new Map<string, { value: T; untilMs: number }>();

  constructor(
    private readonly lifeMs: number,
    private readonly nowMs: () => number,
  ) {}

  get(key: string): T | undefined {
    const entry = this.entries.get(key);
    return entry && entry.untilMs > this.nowMs() ? entry.value : undefined;
  }

  set(key: string, value: T): void {
    this.delete(key);
    if (this.entries.size >= MAX_ENTRIES) this.delete(this.entries.keys().next().value!);
    this.entries.set(key, { value, untilMs: this.nowMs() + this.lifeMs });
  }

  delete(key: string): void {
    this.entries.delete(key);
  }
}

/** Counts failed logins by address, so that nobody can lock an operator out from elsewhere by failing in their name. */
export class Lockout {
  private readonly failures: Lapsing<number>;

  constructor(nowMs: () => number) {
    this.failures = new Lapsing(LOCKOUT_MINUTES * MINUTE_MS, nowMs);
  }

  bars(address: string): boolean {
    return (this.failures.get(address) ?? 0) >= MAX_FAILURES;
  }

  fail(address: string): void {
    this.failures.set(address, (this.failures.get(address) ?? 0) + 1);
  }
}
