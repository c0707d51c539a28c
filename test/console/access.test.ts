import { execFileSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { httpSettingsSchema } from "../../src/site/http.ts";
import { hashPassword } from "../../src/site/users.ts";
import { scratchFolder } from "../support/cli.ts";
import { basic, startSite } from "./site.ts";

const users = [
  { name: "olga", role: "operator", hash: await hashPassword("turn:the-key") },
  { name: "otto", role: "observer", hash: await hashPassword("only-looking") },
];
const [OLGA, OTTO] = [basic("olga", "turn:the-key"), basic("otto", "only-looking")];
const MANUAL = { type: "setMode", mode: "manual" };

async function start(options) {
  const site = await startSite(options);
  onTestFinished(site.stop);
  site.loop.clock.advance(1000);
  const act = async (headers) => (await site.ask("/api/v1/actions", MANUAL, headers)).status;
  return { ...site, act, mode: () => site.loop.controller.memory().selection.mode };
}

/** Unlike fetch, this can set Host and trust a certificate. */
const get = (url, options = {}) =>
  new Promise((resolve, reject) => {
    const answered = async (response) => resolve({ status: response.statusCode, text: await text(response) });
    (url.startsWith("https") ? https : http).get(url, options, answered).on("error", reject);
  });

test("row 26: anonymous and read-only writes are refused and logged, and an operator's is journalled", async () => {
  const site = await start({ users });
  expect([await site.act(), await site.act(OTTO), site.mode()]).toEqual([401, 403, "automatic"]);
  expect(site.logs.filter((line) => line.includes("refused"))).toEqual([
    expect.stringContaining("Log in first"),
    expect.stringContaining("otto is an observer"),
  ]);
  expect([await site.act(OLGA), site.mode()]).toEqual([200, "manual"]);
  const { entries } = (await site.ask("/api/v1/journal?kind=action", undefined, OTTO)).json;
  expect(entries).toMatchObject([{ actor: { name: "olga", via: "http" } }]);
});

test("with users, every route of the API but the login takes one, unless anonymousRead is set", async () => {
  const site = await start({ users });
  const paths = Object.entries((await site.ask("/openapi.json")).json.paths).filter(([, { get }]) => get);
  const open = [];
  for (const [path] of paths) if ((await site.ask(path)).status !== 401) open.push(path);
  expect(open).toEqual(["/healthz", "/readyz", "/metrics", "/api/v1/session"]);

  const wall = await start({ users, http: { anonymousRead: true } });
  expect([(await wall.ask("/api/v1/state")).status, await wall.act()]).toEqual([200, 401]);
});

test("a session ends with its hours or a logout, and takes its stream with it", async () => {
  const site = await start({ users, http: { sessionHours: 0.01 } });
  const logIn = async () => {
    const cookie = (await site.ask("/api/v1/session", { name: "olga", password: "turn:the-key" })).headers.get(
      "set-cookie",
    );
    expect(cookie).toMatch(/HttpOnly; SameSite=Strict/);
    return { cookie: cookie.split(";")[0] };
  };
  const first = await logIn();
  expect(await site.act(first)).toBe(200);
  site.loop.clock.advance(37_000);
  expect(await site.act(first)).toBe(401);

  const headers = await logIn();
  const stream = await fetch(`${site.server.url}/api/v1/stream`, { headers });
  await fetch(`${site.server.url}/api/v1/session`, { method: "DELETE", headers });
  await expect(stream.text()).rejects.toThrow();
  expect(await site.act(headers)).toBe(401);
});

test("row 27: wrong passwords are refused, limited even when sent at once, and never logged", async () => {
  const site = await start({ users });
  expect((await site.ask("/api/v1/session", { name: "olga", password: "guess-0" })).json.message).toMatch(
    /Wrong name or password/,
  );
  const statuses = await Promise.all([1, 2, 3, 4, 5, 6].map((n) => site.act(basic("olga", `guess-${n}`))));
  expect(statuses.sort()).toEqual([401, 401, 401, 401, 429, 429]);
  expect(await site.act(OLGA)).toBe(429);
  site.loop.clock.advance(301_000);
  expect(await site.act(OLGA)).toBe(200);
  expect(site.logs.join()).not.toMatch(/guess|turn:the-key|Basic /);
});

test("row 26: a write from another origin is refused, whoever is logged in", async () => {
  const site = await start({ users });
  for (const from of [
    { origin: "http://other.example" },
    { origin: "null" },
    { origin: "http://127.0.0.1:1" },
    { "sec-fetch-site": "same-site" },
  ]) {
    expect(await site.act({ ...OLGA, ...from })).toBe(403);
  }
  expect(await site.act({ ...OLGA, "content-type": "text/plain" })).toBe(415);
  expect(site.mode()).toBe("automatic");
  expect(await site.act({ ...OLGA, origin: site.server.url })).toBe(200);
});

test("a host name that the site file does not list is refused", async () => {
  const { server } = await start({ http: { names: ["EMS.example"] } });
  const as = (host) => get(`${server.url}/api/v1/plant`, { headers: { host } });
  expect(await as("other.example")).toMatchObject({ status: 421, text: expect.stringContaining("http.names") });
  for (const host of ["ems.example:8080", "localhost", "[::1]:80"]) expect((await as(host)).status).toBe(200);
});

test("row 26: without users anyone here may look, and only the holder of the key file may act", async () => {
  const folder = scratchFolder();
  const site = await start({ folder });
  const file = join(folder, "operator.key");
  const key = readFileSync(file, "utf8").trim();
  expect(statSync(file).mode & 0o077).toBe(0);
  expect(site.server.operatorUrl).toBe(`${site.server.url}/#key=${key}`);
  expect((await site.ask("/api/v1/state")).status).toBe(200);
  expect([await site.act(), await site.act(basic("", "")), await site.act(basic("", key))]).toEqual([401, 401, 200]);
  expect(site.logs.join()).not.toContain(key);
  expect((await start()).server.operatorUrl).not.toContain(key);
});

test("beyond loopback, going without TLS or without users takes an explicit setting", async () => {
  expect(httpSettingsSchema.safeParse({ host: "0.0.0.0" }).error.message).toMatch(/allowInsecure/);
  expect(httpSettingsSchema.safeParse({ host: "0.0.0.0", allowInsecure: true }).success).toBe(true);
  const tls = { certFile: "cert.pem", keyFile: "key.pem" };
  await expect(startSite({ http: { host: "0.0.0.0", tls } })).rejects.toThrow(/expected users, or allowInsecure/);
});

test("a busy port is named", async () => {
  const port = Number(new URL((await start()).server.url).port);
  await expect(startSite({ http: { port } })).rejects.toThrow(`cannot listen on 127.0.0.1 port ${port}`);
});

test("row 27: HTTPS works, and a plain connection to it is told what to do", async () => {
  const cwd = scratchFolder();
  const request =
    "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", request.split(" "), { cwd, stdio: "ignore" });
  const [certFile, keyFile] = [join(cwd, "cert.pem"), join(cwd, "key.pem")];
  const { server } = await start({ users, http: { tls: { certFile, keyFile } } });
  expect((await get(`${server.url}/api/v1/state`, { ca: readFileSync(certFile), headers: OTTO })).status).toBe(200);
  await expect(get(`${server.url}/healthz`)).rejects.toThrow(/self.signed/);
  expect(await get(server.url.replace("https", "http"))).toMatchObject({
    status: 400,
    text: expect.stringContaining("https://"),
  });
  await expect(startSite({ http: { tls: { certFile: keyFile, keyFile } } })).rejects.toThrow(
    /expected a certificate in/,
  );
});
