// Who may log in, the same for OPC UA and HTTP. There is no default user, and no password is ever stored.
import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { resolve } from "node:path";
import * as z from "zod";
import { InputError } from "../base/errors.ts";
import { readText } from "../base/files.ts";
import { text } from "../base/schema.ts";

export const ROLES = ["observer", "operator"] as const;
export type Role = (typeof ROLES)[number];

/** Format 1: 32 MB and about 0.1 s a try, a salt of 16 bytes and a key of 32, both in base64url. */
const SCRYPT = { N: 2 ** 15, r: 8, p: 1, maxmem: 2 ** 26 };
const HASH = /^scrypt1:([\w-]{22}):([\w-]{43})$/;

const userSchema = z
  .strictObject({
    name: text("The login, and the name in the journal."),
    role: z.enum(ROLES).describe("An observer reads; an operator also acts."),
    hashEnv: text("The environment variable that holds what `rep2h password` printed.").optional(),
    hashFile: text("Or the file that holds it.").optional(),
  })
  .refine((user) => (user.hashEnv === undefined) !== (user.hashFile === undefined), {
    error: "expected either hashEnv or hashFile",
  });

export const usersSchema = z
  .array(userSchema)
  .superRefine((users, context) => {
    users.forEach(({ name }, index) => {
      if (users.findIndex((other) => other.name === name) < index)
        context.addIssue({ code: "custom", path: [index, "name"], message: "another user has this name" });
    });
  })
  .default([])
  .describe("Who may log in, over OPC UA and HTTP.");

export interface User {
  readonly name: string;
  readonly role: Role;
  readonly hash: string;
}

/** Reads each user's hash. Files are relative to `folder`. */
export function loadUsers(entries: z.output<typeof usersSchema>, folder: string): User[] {
  return entries.map(({ name, role, hashEnv, hashFile = "" }) => {
    const source = hashEnv ? `the environment variable ${hashEnv}` : hashFile;
    const hash = (hashEnv ? process.env[hashEnv] : readText(resolve(folder, hashFile), 1))?.trim();
    if (!hash) throw new InputError(`user ${name}: ${source} is ${hash === undefined ? "not set" : "empty"}`);
    // What was found is not quoted: it may be the password itself.
    if (!HASH.test(hash)) throw new InputError(`user ${name}: expected ${source} to hold what "rep2h password" prints`);
    return { name, role, hash };
  });
}

function keyOf(password: string, salt: Buffer): Promise<Buffer> {
  return new Promise((found, failed) =>
    scrypt(password.normalize("NFKC"), salt, 32, SCRYPT, (error, key) => (error ? failed(error) : found(key))),
  );
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  return `scrypt1:${salt.toString("base64url")}:${(await keyOf(password, salt)).toString("base64url")}`;
}

/** An unknown name takes as long as a wrong password, so that names cannot be told from the time. */
export async function authenticate(users: readonly User[], name: string, password: string): Promise<User | undefined> {
  const user = users.find((each) => each.name === name);
  const [, salt = "", key = ""] = HASH.exec(user?.hash ?? "") ?? [];
  const given = await keyOf(password, Buffer.from(salt, "base64url"));
  return user && timingSafeEqual(given, Buffer.from(key, "base64url")) ? user : undefined;
}

/** Whether only this machine can reach a server bound to the host. */
export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1)$/i.test(host);
}
