// What a request must pass before any route sees it.
import { isIP } from "node:net";
import { hostname } from "node:os";
import type { FastifyRequest } from "fastify";
import type { HttpSettings } from "../site/http.ts";
import type { Role } from "../site/users.ts";
import { Refusal, type Visitor } from "./route.ts";

export const SECURITY_HEADERS = {
  "content-security-policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
  "cache-control": "no-store",
};

const parsed = (url: string): URL | undefined => (URL.canParse(url) ? new URL(url) : undefined);

/** Another site can point its own name at this address, and browsers would then take us for that site. */
export function checkHost({ headers }: FastifyRequest, { host, names }: HttpSettings): void {
  if (headers.host === undefined) return;
  const name = parsed(`http://${headers.host}`)?.hostname ?? "";
  const known = ["localhost", hostname(), host, ...names].some((each) => each.toLowerCase() === name);
  if (known || isIP(name.replace(/^\[|\]$/g, ""))) return;
  throw new Refusal(
    421,
    `This server is not known as "${name}"; if it should be, add that to http.names in the site file`,
  );
}

/** Browsers say where a request comes from. Scripts do not, and no other site can run one here. */
export function checkOrigin({ method, headers }: FastifyRequest): void {
  if (method === "GET" || method === "HEAD") return;
  const { origin, host, "sec-fetch-site": site } = headers;
  const own = site === undefined ? origin === undefined || parsed(origin)?.host === host : site === "same-origin";
  if (!own) throw new Refusal(403, "Changes are accepted only from the console's own page, not from another origin");
}

export function checkRole({ name, role }: Visitor, needed: Role): void {
  if (role === "operator" || role === needed) return;
  if (name === undefined) throw new Refusal(401, `Log in first: this takes the role ${needed}`);
  throw new Refusal(403, `${name} is an observer, and this takes an operator`);
}
