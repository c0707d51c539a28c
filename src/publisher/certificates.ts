// The two trust lists in the data folder, as plain files. Needs neither node-opcua nor a running controller.
import { createHash, X509Certificate } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../base/errors.ts";
import { readBytes } from "../base/files.ts";

/** `client`: the controller towards the field's servers. `server`: the publisher towards its clients. */
export const STORES = ["client", "server"] as const;
export type Store = (typeof STORES)[number];

const DER_SEQUENCE = 0x30;
const FOLDERS = { own: "own/certs", trusted: "trusted/certs", rejected: "rejected" };
export type Standing = keyof typeof FOLDERS;

export interface CertificateFacts {
  /** SHA-1, as OPC UA tools show it. */
  readonly thumbprint: string;
  readonly subject: string;
  readonly expires: string;
}

export interface StoredCertificate extends CertificateFacts {
  readonly store: Store;
  readonly standing: Standing;
  readonly file: string;
}

export function storeFolder(dataDir: string, store: Store): string {
  return join(dataDir, "pki", store === "client" ? "field" : "publisher");
}

/**
 * A kill while a key was being made leaves empty files, and a lock for which the library would wait two minutes.
 * Only the holder of the data folder may call this.
 */
export function clearLeftovers(dataDir: string): void {
  for (const root of STORES.map((store) => storeFolder(dataDir, store))) {
    for (const folder of [root, join(root, "own", "certs"), join(root, "own", "private")].filter(existsSync)) {
      for (const path of readdirSync(folder).map((name) => join(folder, name))) {
        if (path.endsWith("mutex.lock") || (path.endsWith(".pem") && statSync(path).size === 0))
          rmSync(path, { recursive: true });
      }
    }
  }
}

/** From PEM or DER. Throws if it is neither. */
export function describeCertificate(bytes: Uint8Array): CertificateFacts {
  const { fingerprint, subject, validTo } = new X509Certificate(bytes);
  return {
    thumbprint: fingerprint.replaceAll(":", "").toLowerCase(),
    subject: (subject ?? "").replaceAll("\n", ", "),
    expires: new Date(validTo).toISOString(),
  };
}

export function listCertificates(dataDir: string): StoredCertificate[] {
  return STORES.flatMap((store) =>
    (Object.keys(FOLDERS) as Standing[]).flatMap((standing) => {
      const folder = join(storeFolder(dataDir, store), FOLDERS[standing]);
      return (existsSync(folder) ? readdirSync(folder).sort() : []).flatMap((name) => {
        const file = join(folder, name);
        try {
          return { store, standing, ...describeCertificate(readFileSync(file)), file };
        } catch {
          // The library ignores such files too.
          return [];
        }
      });
    }),
  );
}

/** The one peer's certificate whose thumbprint begins so; it may be in both stores. */
export function findCertificate(dataDir: string, start: string, store?: Store): StoredCertificate[] {
  const digits = start.replaceAll(":", "").toLowerCase();
  if (!/^[\da-f]{8,40}$/.test(digits))
    throw new InputError(`expected a certificate's file, or at least 8 digits of its thumbprint, found "${start}"`);
  const found = listCertificates(dataDir).filter(
    (each) => each.standing !== "own" && each.store === (store ?? each.store) && each.thumbprint.startsWith(digits),
  );
  const count = new Set(found.map(({ thumbprint }) => thumbprint)).size;
  if (count === 1) return found;
  throw new InputError(
    count === 0
      ? `no peer's thumbprint begins with ${start}; a peer is listed once it has tried to connect`
      : `${count} thumbprints begin with ${start}; give more of it`,
  );
}

export function certificateIn(file: string): X509Certificate {
  const bytes = readBytes(file, 1);
  try {
    return new X509Certificate(bytes);
  } catch {
    throw new InputError(`${file}: expected a certificate, in PEM or DER`);
  }
}

/** Files an authority's revocation list, in PEM or DER. False if the file is none. */
export function fileRevocationList(dataDir: string, store: Store, source: string): boolean {
  const bytes = Buffer.from(readBytes(source, 10));
  const pem = /-----BEGIN X509 CRL-----([^-]*)-----END/.exec(bytes.toString("latin1"))?.[1];
  const der = pem === undefined ? bytes : Buffer.from(pem, "base64");
  if (pem === undefined && !(/\.crl$/i.test(source) && der[0] === DER_SEQUENCE)) return false;
  const folder = join(storeFolder(dataDir, store), "trusted", "crl");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${createHash("sha1").update(der).digest("hex")}.crl`), der);
  return true;
}

/** Puts the certificate in a file on one list of a store, and takes it off the other. */
export function fileCertificate(
  dataDir: string,
  store: Store,
  standing: Exclude<Standing, "own">,
  source: string,
): CertificateFacts {
  const certificate = certificateIn(source);
  const facts = describeCertificate(certificate.raw);
  const folder = join(storeFolder(dataDir, store), FOLDERS[standing]);
  const file = join(folder, `${facts.thumbprint}.pem`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(file, certificate.toString());
  for (const other of listCertificates(dataDir)) {
    const same = other.store === store && other.thumbprint === facts.thumbprint && other.standing !== "own";
    if (same && other.file !== file) rmSync(other.file);
  }
  return facts;
}
