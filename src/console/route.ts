// A route is declared once; the server enforces the declaration and the OpenAPI document repeats it.
import type { FastifyReply, FastifyRequest } from "fastify";
import * as z from "zod";
import type { Role } from "../site/users.ts";
import { messageShape } from "./shapes.ts";

export const API = "/api/v1";

export interface Visitor {
  readonly name?: string;
  readonly role?: Role;
  /** False once the login has ended, which a long stream must notice. */
  readonly lasts?: () => boolean;
}

export interface Exchange<Input> {
  readonly input: Input;
  readonly visitor: Visitor;
  readonly request: FastifyRequest;
  readonly reply: FastifyReply;
}

export interface Route<Input = unknown, Output = unknown> {
  readonly method: "GET" | "POST" | "DELETE";
  readonly path: string;
  readonly summary: string;
  /** The least role that may call it. Absent: anyone. */
  readonly role?: Role;
  /** The query of a GET, or the JSON body of a POST. */
  readonly input?: z.ZodType<Input>;
  /** A JSON shape, or a media type. */
  readonly output: z.ZodType<Output> | string;
  /** Other statuses that come with the same shape. */
  readonly also?: Readonly<Record<number, string>>;
  handle(exchange: Exchange<Input>): NoInfer<Output> | Promise<NoInfer<Output>>;
}

export function route<Input, Output>(declared: Route<Input, Output>): Route {
  return declared;
}

/** An answer other than success, with a message for the caller. */
export class Refusal extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

export function parseInput(schema: z.ZodType | undefined, given: unknown): unknown {
  const result = schema?.safeParse(given);
  if (!result?.error) return result?.data;
  const faults = result.error.issues
    .slice(0, 3)
    .map(({ path, message }) => `${path.join(".") || "request"}: ${message}`);
  throw new Refusal(400, faults.join("; "));
}

function jsonSchema(schema: z.ZodType, io: "input" | "output"): z.core.JSONSchema.JSONSchema {
  return { ...z.toJSONSchema(schema, { io }), $schema: undefined };
}

function operationOf({ method, path, summary, role, input, output, also = {} }: Route): object {
  const json = (schema: z.ZodType, io: "input" | "output" = "output"): object => ({
    "application/json": { schema: jsonSchema(schema, io) },
  });
  const content = typeof output === "string" ? { [output]: {} } : json(output);
  const { properties = {}, required = [] } = input && method === "GET" ? jsonSchema(input, "input") : {};
  return {
    operationId:
      method.toLowerCase() + path.replace(API, "").replace(/\W+(\w)/g, (_, first: string) => first.toUpperCase()),
    summary,
    description: role && `Takes the role ${role}.`,
    security: role ? [{ basic: [] }, { session: [] }] : [],
    parameters: [
      ...Array.from(path.matchAll(/:(\w+)/g), ([, name]) => ({
        name,
        in: "path",
        required: true,
        schema: { type: "string" },
      })),
      ...Object.entries(properties).map(([name, schema]) => ({
        name,
        in: "query",
        required: required.includes(name),
        schema,
      })),
    ],
    requestBody: input && method === "POST" ? { required: true, content: json(input, "input") } : undefined,
    responses: {
      ...Object.fromEntries(
        Object.entries({ 200: summary, ...also }).map(([code, description]) => [code, { description, content }]),
      ),
      default: { description: "Why the request was refused.", content: json(messageShape) },
    },
  };
}

export function openApiOf(routes: readonly Route[], cookie: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const each of routes) {
    (paths[each.path.replace(/:(\w+)/g, "{$1}")] ??= {})[each.method.toLowerCase()] = operationOf(each);
  }
  const securitySchemes = {
    basic: { type: "http", scheme: "basic" },
    session: { type: "apiKey", in: "cookie", name: cookie },
  };
  return { openapi: "3.1.0", info: { title: "rep2h", version: "1" }, paths, components: { securitySchemes } };
}
