import * as z from "zod";
import { positive, text } from "../base/schema.ts";
import { isLoopback } from "./users.ts";

export const httpSettingsSchema = z
  .strictObject({
    host: text("The address to listen on. Beyond loopback it takes tls and users, or allowInsecure.").default(
      "127.0.0.1",
    ),
    port: z.int().min(0).max(65535).default(8080).describe("0 takes any free port."),
    names: z
      .array(z.string().regex(/^[^\s/:]+$/, "expected a host name such as ems.example.com, with no scheme or port"))
      .default([])
      .describe("Host names that browsers use, such as a proxy's. Addresses and this machine's own name always work."),
    tls: z
      .strictObject({ certFile: text("The certificate and its chain, in PEM."), keyFile: text("Its key, in PEM.") })
      .optional()
      .describe("Serve HTTPS."),
    allowInsecure: z.boolean().default(false).describe("Listen beyond loopback without TLS, or without users."),
    anonymousRead: z.boolean().default(false).describe("Let anyone look without logging in, as for a wall screen."),
    sessionHours: positive("A login lasts this long, hours.").max(8760).default(12),
  })
  .superRefine(({ host, tls, allowInsecure }, context) => {
    if (isLoopback(host) || tls || allowInsecure) return;
    const message = `${host} is beyond loopback: expected tls, or allowInsecure: true to send passwords in the clear`;
    context.addIssue({ code: "custom", path: ["host"], message });
  })
  .describe("The console, the HTTP API, health checks and metrics.");

export type HttpSettings = z.output<typeof httpSettingsSchema>;
