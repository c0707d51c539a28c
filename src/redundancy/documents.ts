import { gunzipSync, gzipSync } from "node:zlib";
import { type DocumentName, DOCUMENTS, type Parcel, type Versions } from "./messages.ts";

/** A version is a token and a count in one number, so that a later term always wins. */
const PER_TERM = 2 ** 30;

export const termOf = (version: number): number => Math.floor(version / PER_TERM);

/** The controller's side of the documents. */
export interface Author {
  write(name: DocumentName): string;
  /** Throws if the text cannot be used. */
  read(name: DocumentName, text: string): void;
}

/** What the standby must hold, each with its version. Only the active side makes new versions. */
export class Documents {
  readonly versions: Versions;
  private readonly bodies = new Map<DocumentName, string>();

  constructor(
    private readonly author: Author,
    memoryVersion: number,
  ) {
    this.versions = { memory: memoryVersion, plan: 0 };
  }

  /** The text is not written until somebody needs it. */
  changed(name: DocumentName, token: number): number {
    this.bodies.delete(name);
    return (this.versions[name] = Math.max(this.versions[name], token * PER_TERM) + 1);
  }

  newerThan(theirs: Versions): Parcel[] {
    return DOCUMENTS.filter((name) => this.versions[name] > theirs[name]).map((name) => {
      const body = this.bodies.get(name) ?? gzipSync(this.author.write(name), { level: 1 }).toString("base64");
      this.bodies.set(name, body);
      return { name, version: this.versions[name], body };
    });
  }

  olderThan(theirs: Versions): DocumentName[] {
    return DOCUMENTS.filter((name) => this.versions[name] < theirs[name]);
  }

  accept({ name, version, body }: Parcel): void {
    if (version <= this.versions[name]) return;
    this.author.read(name, gunzipSync(Buffer.from(body, "base64")).toString());
    this.versions[name] = version;
    this.bodies.set(name, body);
  }
}
