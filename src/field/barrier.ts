import { filter, firstValueFrom, type Observable, of, startWith, timeout } from "rxjs";

/** Waits until `isDone`, tested now and at each change, but no longer than `limitMs` of real time. Says which. */
export async function until(changes$: Observable<unknown>, isDone: () => boolean, limitMs: number): Promise<boolean> {
  await firstValueFrom(changes$.pipe(startWith(0), filter(isDone), timeout({ first: limitMs, with: () => of(0) })));
  return isDone();
}

/** How long an accelerated clock waits for a cycle's messages. */
export const BARRIER_MS = 2000;

/** Heartbeats count from 1 to 32,767 and start again, so that they fit a PLC's Int16. */
export function beatOf(count: number): number {
  return (count % 32_767) + 1;
}
