import { statSync } from "node:fs";
import {
  distinctUntilChanged,
  filter,
  map,
  type Observable,
  pairwise,
  type SchedulerLike,
  startWith,
  timer,
} from "rxjs";
import { messageOf } from "../base/errors.ts";
import { readBytes } from "../base/files.ts";
import { type Delivery, MAX_FORECAST_MEGABYTES } from "./delivery.ts";

/** Polled, since change events are lost on network shares and when a file is replaced by renaming. */
export const FILE_POLL_MS = 2000;

/** The file at once, then each later version as soon as it has stood still from one poll to the next. */
export function watchFile(path: string, scheduler: SchedulerLike): Observable<Delivery> {
  return timer(FILE_POLL_MS, FILE_POLL_MS, scheduler).pipe(
    startWith(0, 0),
    map(() => versionOf(path)),
    pairwise(),
    filter(([before, now]) => before === now),
    distinctUntilChanged(([before], [now]) => before === now),
    map(() => read(path)),
  );
}

function versionOf(path: string): string {
  try {
    const { ino, size, ctimeMs } = statSync(path);
    return `${ino} ${size} ${ctimeMs}`;
  } catch (error) {
    return messageOf(error);
  }
}

function read(path: string): Delivery {
  try {
    return { bytes: readBytes(path, MAX_FORECAST_MEGABYTES), ageMs: Date.now() - statSync(path).mtimeMs };
  } catch (error) {
    return { error: messageOf(error).replace(`${path}: `, "") };
  }
}
