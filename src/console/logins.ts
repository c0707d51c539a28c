// Who is asking: passwords, sessions, and the limit on failed logins.
import { createHash, randomBytes } from "node:crypto";
import type { FastifyRequest } from "fastify";
import { Lapsing, Lockout, LOCKOUT_MINUTES } from "../base/lockout.ts";
import { HOUR_MS, MINUTE_MS } from "../base/numbers.ts";
import type { HttpSettings } from "../site/http.ts";
import { authenticate, type Role, type User } from "../site/users.ts";
import { Refusal, type Visitor } from "./route.ts";
import type { SessionJson } from "./shapes.ts";

/** Password checks share Node's few pool threads with the disk, so they run one at a time. */
const MAX_QUEUED_CHECKS = 32;

interface Identity {
  readonly name: string;
  readonly role: Role;
}

const digestOf = (secret: string): string => createHash("sha256").update(secret).digest("base64url");

export class Logins {
  readonly method: SessionJson["login"];
  private readonly sessions: Lapsing<Identity>;
  /** Credentials that passed lately, so that a script that polls does not pay for a hash each time. */
  private readonly passed: Lapsing<Identity>;
  private readonly lockout: Lockout;
  private lastCheck: Promise<unknown> = Promise.resolve();
  private queuedChecks = 0;

  /** With neither users nor a key, as in the demo, everyone is an operator. */
  constructor(
    private readonly settings: HttpSettings,
    private readonly users: readonly User[],
    private readonly key: string | undefined,
    nowMs: () => number,
  ) {
    this.method = users.length > 0 ? "users" : key === undefined ? "none" : "key";
    this.sessions = new Lapsing(settings.sessionHours * HOUR_MS, nowMs);
    this.passed = new Lapsing(MINUTE_MS, nowMs);
    this.lockout = new Lockout(nowMs);
  }

  async visitorOf(request: FastifyRequest): Promise<Visitor> {
    if (this.method === "none") return { name: "demo", role: "operator" };
    const basic = /^basic (.+)/i.exec(request.headers.authorization ?? "");
    if (basic) {
      const [name, ...password] = Buffer.from(basic[1], "base64").toString().split(":");
      return this.check(request.ip, name, password.join(":"));
    }
    const session = digestOf(tokenOf(request));
    const identity = this.sessions.get(session);
    if (identity) return { ...identity, lasts: () => this.sessions.get(session) !== undefined };
    return this.method === "key" || this.settings.anonymousRead ? { role: "observer" } : {};
  }

  /** Returns who it is, and the Set-Cookie header. */
  async logIn(request: FastifyRequest, name: string, password: string): Promise<[Identity, string]> {
    const identity = await this.check(request.ip, name, password);
    const token = randomBytes(32).toString("base64url");
    this.logOut(request);
    this.sessions.set(digestOf(token), identity);
    return [identity, this.cookie(request, token)];
  }

  /** Returns the Set-Cookie header. */
  logOut(request: FastifyRequest): string {
    this.sessions.delete(digestOf(tokenOf(request)));
    return `${this.cookie(request, "")}; Max-Age=0`;
  }

  private cookie(request: FastifyRequest, token: string): string {
    const secure = this.settings.tls || request.headers.origin?.startsWith("https:") ? "; Secure" : "";
    return `${cookieName(request)}=${token}; Path=/; HttpOnly; SameSite=Strict${secure}`;
  }

  private async check(address: string, name: string, password: string): Promise<Identity> {
    if (this.queuedChecks >= MAX_QUEUED_CHECKS) throw new Refusal(429, "Too many logins at once; try again shortly");
    const credentials = digestOf(JSON.stringify([address, name, password]));
    const check = async (): Promise<Identity> => {
      if (this.lockout.bars(address))
        throw new Refusal(429, `Too many failed logins from this address; wait ${LOCKOUT_MINUTES} minutes`);
      const identity = this.passed.get(credentials) ?? (await this.identify(name, password));
      if (identity) {
        this.passed.set(credentials, identity);
        return identity;
      }
      this.lockout.fail(address);
      throw new Refusal(
        401,
        this.method === "key"
          ? "Wrong key: it is in the file operator.key in the site's data folder"
          : 'Wrong name or password. An administrator can set a new one with "rep2h password"',
      );
    };
    this.queuedChecks++;
    return (this.lastCheck = this.lastCheck.then(check, check).finally(() => this.queuedChecks--));
  }

  private async identify(name: string, password: string): Promise<Identity | undefined> {
    if (this.key !== undefined) {
      return digestOf(password.trim()) === digestOf(this.key)
        ? { name: "local operator", role: "operator" }
        : undefined;
    }
    const user = await authenticate(this.users, name, password);
    return user && { name: user.name, role: user.role };
  }
}

/** Browsers share cookies between ports, so two daemons on one machine need two names. */
export function cookieName(request: FastifyRequest): string {
  return `rep2h-${request.socket.localPort}`;
}

function tokenOf(request: FastifyRequest): string {
  return new RegExp(`(?:^|;) *${cookieName(request)}=([\\w-]+)`).exec(request.headers.cookie ?? "")?.[1] ?? "";
}
