import * as z from "zod";
import type { Problem } from "../base/document.ts";
import { text } from "../base/schema.ts";
import type { Link } from "./links.ts";
import { isLoopback } from "./users.ts";

const label = (description: string): z.ZodString =>
  text(description).regex(/^[^/+#\p{Cc}]{1,64}$/u, "expected up to 64 characters, without /, + or #");

export const redundancySchema = z
  .strictObject({
    name: label("This controller's name. Its partner has another."),
    etcd: z
      .array(z.url({ protocol: /^https?$/, hostname: /./, error: "expected an address such as https://10.0.0.5:2379" }))
      .min(1)
      .describe("The etcd members' client addresses. Each is watched, and any one will do."),
    group: label("The same on both sides. Pairs that share an etcd each need their own.").default("rep2h"),
    tls: z
      .strictObject({
        caFile: text("The authority that signed the members' certificates, in PEM.").optional(),
        certFile: text("This controller's client certificate, in PEM."),
        keyFile: text("Its key, in PEM."),
      })
      .optional()
      .describe("For https addresses."),
    username: text("For an etcd with auth enable: the user to log in as.").optional(),
    passwordEnv: text("The environment variable that holds that user's password.").optional(),
    allowInsecure: z.boolean().default(false).describe("Allows etcd beyond loopback without tls."),
    peer: z
      .strictObject({
        host: text("The address or name to listen on.").default("127.0.0.1"),
        port: z.int().min(0).max(65535).default(0).describe("0 takes any free port."),
        url: z
          .url({ protocol: /^http$/, error: "expected an address such as http://10.0.0.5:4842" })
          .optional()
          .describe("What the partner calls, behind a container's or a router's port mapping. Default: host and port."),
      })
      .prefault({})
      .describe("The direct line between the two controllers. Each learns the other's address through etcd."),
  })
  .superRefine(({ etcd, tls, username, passwordEnv, allowInsecure, peer }, context) => {
    const refuse = (message: string, ...path: (string | number)[]): void =>
      context.addIssue({ code: "custom", path, message });
    for (const [index, url] of etcd.entries()) {
      const { protocol, hostname = "", username: login } = URL.parse(url) ?? {};
      if (login) refuse("expected no login in the address; give username and passwordEnv", "etcd", index);
      if (protocol === "http:" && tls) refuse("with tls, expected an https address", "etcd", index);
      if (protocol && !(tls || allowInsecure || isLoopback(hostname)))
        refuse(`${hostname} is beyond loopback: expected https and tls, or allowInsecure: true`, "etcd", index);
    }
    if (username !== undefined && passwordEnv === undefined) refuse("expected passwordEnv beside it", "username");
    if (passwordEnv !== undefined && username === undefined) refuse("expected username beside it", "passwordEnv");
    if ((peer.host === "0.0.0.0" || peer.host === "::") && !peer.url)
      refuse("expected one address, or url beside it, since the partner is told where to call", "peer", "host");
  })
  .describe("Makes this controller one of a pair.");

export type RedundancySettings = z.output<typeof redundancySchema>;

export function* redundancyProblems(site: { links: readonly Link[]; redundancy?: unknown }): Generator<Problem> {
  if (site.redundancy) return;
  const message = "it has no meaning without redundancy";
  for (const [index, { tokenTag, standbyReads }] of site.links.entries()) {
    if (tokenTag) yield { path: ["links", index, "tokenTag"], message };
    if (!standbyReads) yield { path: ["links", index, "standbyReads"], message };
  }
}
