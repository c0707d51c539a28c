import { existsSync, renameSync } from "node:fs";
import { open, rename } from "node:fs/promises";
import { dirname } from "node:path";

async function flush(path: string, flags: string, text?: string, mode?: number): Promise<void> {
  const handle = await open(path, flags, mode);
  try {
    if (text !== undefined) await handle.writeFile(text);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** A file that holds either its old text or its new, whenever the process or the power dies. */
export class AtomicFile {
  private last: Promise<void> = Promise.resolve();
  private waiting?: Promise<void>;

  constructor(
    readonly path: string,
    private readonly currentText: () => string,
    private readonly mode?: number,
  ) {}

  /** Resolves once text from after this call is on disk. Calls made during a write share the next one. */
  save(): Promise<void> {
    const write = (): Promise<void> => {
      this.waiting = undefined;
      return this.write();
    };
    return (this.waiting ??= this.last = this.last.then(write, write));
  }

  private async write(): Promise<void> {
    await flush(`${this.path}.new`, "w", this.currentText(), this.mode);
    await rename(`${this.path}.new`, this.path);
    // Windows cannot open a folder, and needs no help to keep a rename.
    if (process.platform !== "win32") await flush(dirname(this.path), "r");
  }
}

/** Renames a damaged file out of the way, never over another, and returns where it went. */
export function setAside(path: string): string {
  for (let count = 1; ; count++) {
    const aside = `${path}.damaged-${count}`;
    if (existsSync(aside)) continue;
    renameSync(path, aside);
    return aside;
  }
}
