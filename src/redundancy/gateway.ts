// Calls to the JSON gateway of etcd's members, with the certificate and the login that the site gives.
import { Agent as PlainAgent } from "node:http";
import { Agent as TlsAgent } from "node:https";
import { resolve } from "node:path";
import { createSecureContext } from "node:tls";
import * as z from "zod";
import { InputError, messageOf } from "../base/errors.ts";
import { readBytes } from "../base/files.ts";
import { passwordOf } from "../field/session.ts";
import type { RedundancySettings } from "../site/redundancy.ts";
import { post } from "./post.ts";

/** Short enough to try every member of three within the time that a right lasts. */
const LIMIT_MS = 1000;
/** etcd hashes the password, which is slow on purpose. */
const LOGIN_LIMIT_MS = 5000;
/** A token ends when its member restarts, or when a user or a role is changed. */
const TOKEN_LAPSED = /invalid auth token|revision of auth store is old|user name is empty/;

const ADVICE: [RegExp, string][] = [
  [/^status 404/, "its JSON gateway is off; with --config-file, that file needs enable-grpc-gateway: true"],
  [/CommonName/, "with auth enable, the certificate in redundancy.tls must have no common name (CN)"],
  [/user name is empty/, "it has auth enable; set redundancy.username and passwordEnv"],
  [/invalid user ID or password/, "check redundancy.username and passwordEnv"],
  [
    /permission denied/,
    "with auth enable, redundancy.username must name a user who may read and write the group's keys",
  ],
];

export class Gateway {
  private readonly agents: Record<string, PlainAgent>;
  private readonly login?: { name: string; password?: string };
  /** By member. Undefined within, where etcd needs no login. */
  private readonly tokens = new Map<string, Promise<string | undefined>>();

  constructor(settings: RedundancySettings, folder: string) {
    const { caFile, certFile, keyFile } = settings.tls ?? {};
    const [ca, cert, key] = [caFile, certFile, keyFile].map(
      (path) => path && Buffer.from(readBytes(resolve(folder, path), 1)),
    );
    try {
      const secure = new TlsAgent({ keepAlive: true, secureContext: createSecureContext({ ca, cert, key }) });
      this.agents = { "http:": new PlainAgent({ keepAlive: true }), "https:": secure };
    } catch (error) {
      throw new InputError(`redundancy.tls: expected a certificate and its key, in PEM (${messageOf(error)})`);
    }
    if (settings.username !== undefined) this.login = { name: settings.username, password: passwordOf(settings) };
  }

  /** Rejects with the cause and, where a setting would mend it, that setting. */
  async call(member: string, path: string, request: object): Promise<unknown> {
    try {
      return await this.callLoggedIn(member, path, request);
    } catch (cause) {
      const advice = ADVICE.find(([pattern]) => pattern.test(messageOf(cause)))?.[1];
      throw advice ? new Error(`${messageOf(cause)}; ${advice}`, { cause }) : cause;
    }
  }

  close(): void {
    for (const agent of Object.values(this.agents)) agent.destroy();
  }

  /** A request with a lapsed token was not carried out, so it is safe to send it again. */
  private async callLoggedIn(member: string, path: string, request: object): Promise<unknown> {
    if (!this.login) return this.send(member, path, request, LIMIT_MS);
    const attempt = async (): Promise<unknown> =>
      this.send(member, path, request, LIMIT_MS, await this.tokenFor(member));
    return attempt().catch((error: unknown) => {
      if (!TOKEN_LAPSED.test(messageOf(error))) throw error;
      this.tokens.delete(member);
      return attempt();
    });
  }

  /** A call waits no longer for a login than for an answer. The login goes on, and serves a later call. */
  private async tokenFor(member: string): Promise<string | undefined> {
    const token = this.tokens.get(member) ?? this.logIn(member);
    this.tokens.set(member, token);
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(reject, LIMIT_MS, new Error("no answer to the login"));
    });
    return Promise.race([token, late]).finally(() => clearTimeout(timer));
  }

  private async logIn(member: string): Promise<string | undefined> {
    try {
      const answer = await this.send(member, "auth/authenticate", this.login ?? {}, LOGIN_LIMIT_MS);
      return z.object({ token: z.string() }).parse(answer).token;
    } catch (error) {
      // So the controllers can be given their login before etcd starts to ask for it.
      if (messageOf(error).includes("authentication is not enabled")) return undefined;
      this.tokens.delete(member);
      throw error;
    }
  }

  private async send(member: string, path: string, request: object, limitMs: number, token?: string): Promise<unknown> {
    const url = new URL(`/v3/${path}`, member);
    const headers = token === undefined ? {} : { authorization: token };
    const answer = await post(url, JSON.stringify(request), this.agents[url.protocol], limitMs, headers);
    return JSON.parse(answer.toString());
  }
}
