import { resolve } from "node:path";
import type { IClientOptions } from "mqtt";
import { messageOf } from "../base/errors.ts";
import { readBytes } from "../base/files.ts";
import { passwordOf } from "./session.ts";

export interface BrokerAccess {
  readonly username?: string;
  readonly passwordEnv?: string;
  readonly mqtt: {
    readonly version: 4 | 5;
    readonly clientId?: string;
    readonly caFile?: string;
    readonly certFile?: string;
    readonly keyFile?: string;
  };
}

/** The version, the user and the certificates for a broker. Paths are relative to `folder`. */
export function clientOptions(access: BrokerAccess, folder: string): IClientOptions {
  const { version, clientId, caFile, certFile, keyFile } = access.mqtt;
  const pem = (path?: string): Buffer | undefined =>
    path ? Buffer.from(readBytes(resolve(folder, path), 1)) : undefined;
  return {
    protocolVersion: version,
    ...(clientId !== undefined && { clientId }),
    username: access.username,
    password: passwordOf(access),
    ca: pem(caFile),
    cert: pem(certFile),
    key: pem(keyFile),
  };
}

/**
 * A link's broker. A broker throws out a client whose id another takes, so each further client that shares the link's
 * settings names its `role`, which is added to the id. The id may also stand in the address, as ?clientId=.
 */
export function brokerOf(
  link: BrokerAccess & { readonly url: string },
  folder: string,
  role?: string,
): { url: string; options: IClientOptions } {
  const url = new URL(link.url);
  const id = link.mqtt.clientId ?? url.searchParams.get("clientId");
  if (url.searchParams.has("clientId")) url.searchParams.delete("clientId");
  return {
    url: url.href,
    options: { ...clientOptions(link, folder), ...(id && { clientId: role ? `${id}-${role}` : id }) },
  };
}

/** A connection's error, with how to mend it. */
export function adviceOn(error: Error): string {
  const message = messageOf(error);
  if (/altnames/i.test(message)) return `${message}; use the name that the broker's certificate has`;
  if (/certificate required/i.test(message))
    return "the broker wants a certificate; set mqtt.certFile and mqtt.keyFile";
  if (/alert (unknown ca|bad certificate)/i.test(message))
    return "the broker does not trust mqtt.certFile; have it signed by an authority that the broker knows";
  if (/certificate/i.test(message)) return `${message}; name the broker's certificate authority in mqtt.caFile`;
  if (/ECONNRESET/.test(message)) return `${message}; if the broker wants TLS, use mqtts://`;
  return /authorized|password/i.test(message) ? `${message}; check username and passwordEnv` : message;
}
