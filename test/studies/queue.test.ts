// Studies through a real Redis on loopback. It needs redis-server and openssl.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { packageFile } from "../../src/base/package.ts";
import { rep2h, scratchFolder } from "../support/cli.ts";
import { until } from "../support/daemon.ts";
import { freePort } from "../support/ports.ts";
import { RUN, started, studyFolder } from "./study-files.ts";

const cwd = mkdtempSync(join(tmpdir(), "rep2h-queue-"));
const STUDY = ["study", ...RUN, "--hours", "0.25", "--vary", "es1.capacityMwh=4,8", "--fresh"];
let undisturbed;
beforeAll(async () => {
  undisturbed = JSON.parse((await rep2h([...STUDY, "--workers", "1"], { cwd: studyFolder(cwd) })).stdout);
  const [small, large] = undisturbed.variants.map(({ summary }) => summary);
  expect(small.hydrogenKg).toBeGreaterThan(10);
  expect(small).not.toEqual(large);
});
afterAll(() => rmSync(cwd, { recursive: true }));

async function startRedis(folder, settings) {
  const server = spawn("redis-server", `--bind 127.0.0.1 --maxmemory-policy noeviction ${settings}`.split(" "), {
    cwd: folder,
  });
  const closed = once(server, "close");
  const kill = async () => void (server.kill("SIGKILL"), await closed);
  onTestFinished(kill);
  let log = "";
  server.stdout.on("data", (chunk) => (log += chunk));
  await until("Redis is ready", () => log.includes("Ready to accept"), 30_000);
  return kill;
}

/** In a folder of its own, so that it has nothing but the queue. */
const worker = (url, env, bin) =>
  started(["worker", "--queue", url, "--workers", "1", "--lost-after", "2"], { cwd: scratchFolder(), env }, bin);

async function expectUndisturbed(study) {
  const { code, stdout, stderr } = await study.ended;
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout)).toEqual(undisturbed);
}

test("a worker killed in mid-job and a Redis killed and restarted change no result", async () => {
  const [folder, port] = [scratchFolder(), await freePort()];
  const [url, settings] = [`redis://127.0.0.1:${port}`, `--port ${port} --appendonly yes`];
  const killRedis = await startRedis(folder, settings);
  const study = started([...STUDY, "--queue", url], { cwd });
  const doomed = worker(url);
  await doomed.says(/begun/);
  await doomed.kill();
  expect(doomed.output.stderr).not.toContain("done");

  const heir = worker(url);
  await heir.says(/begun/);
  await killRedis();
  await study.says(/is lost/);
  await startRedis(folder, settings);
  await expectUndisturbed(study);
  expect(heir.output.stderr).toContain(`${/Job \w+/.exec(doomed.output.stderr)[0]} begun`);
  expect((await heir.kill("SIGTERM")).code).toBe(0);
});

test("over TLS with a password: another version refuses, a stopped worker hands back, and Redis may lose all", async () => {
  const [folder, port] = [scratchFolder(), await freePort()];
  const certify = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=redis";
  execFileSync("openssl", `${certify} -addext subjectAltName=IP:127.0.0.1`.split(" "), { cwd: folder, stdio: "pipe" });
  const tls = `--port 0 --tls-port ${port} --tls-cert-file cert --tls-key-file key --tls-auth-clients no`;
  const [url, settings] = [`rediss://127.0.0.1:${port}`, `${tls} --requirepass sesame`];
  const killRedis = await startRedis(folder, settings);
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: join(folder, "cert"), REP2H_QUEUE_PASSWORD: "sesame" };
  expect(await worker(url, { ...env, NODE_EXTRA_CA_CERTS: undefined }).ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("certificate"),
  });
  expect(await worker(url, { ...env, REP2H_QUEUE_PASSWORD: "barley" }).ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("refuses the login"),
  });
  expect(await worker(url.replace("//", "//:sesame@"), env).ended).toMatchObject({
    code: 2,
    stderr: "--queue: give the password through REP2H_QUEUE_PASSWORD, not in the address\n",
  });

  const other = scratchFolder();
  cpSync(packageFile("dist"), join(other, "dist"), { recursive: true });
  symlinkSync(packageFile("node_modules"), join(other, "node_modules"));
  const manifest = JSON.parse(readFileSync(packageFile("package.json"), "utf8"));
  writeFileSync(join(other, "package.json"), JSON.stringify({ ...manifest, version: "0.0.7" }));
  const stranger = worker(url, env, join(other, "dist", "rep2h.js"));
  const study = started([...STUDY, "--queue", url], { cwd, env });
  await stranger.says(/Refusing the jobs/);
  await study.says(/Waiting for a worker.*version 0\.0\.7\S* refuse/);

  const leaver = worker(url, env);
  await leaver.says(/begun/);
  expect(await leaver.kill("SIGTERM")).toMatchObject({ code: 0, stderr: expect.stringContaining("handed back") });

  const stayer = worker(url, env);
  await stayer.says(/begun/);
  await killRedis();
  await startRedis(folder, settings);
  await expectUndisturbed(study);
  expect(stranger.output.stderr).not.toContain("begun");
  expect(study.output.stderr + stayer.output.stderr).not.toContain("sesame");
});

test("a Redis at its maxmemory is named on both sides, and the study goes on once it has room", async () => {
  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  await startRedis(scratchFolder(), `--port ${port} --maxmemory 1`);
  const [study, helper] = [started([...STUDY, "--queue", url], { cwd }), worker(url)];
  await Promise.all([study, helper].map((side) => side.says(/Redis has reached its maxmemory/)));
  execFileSync("redis-cli", ["-p", String(port), "config", "set", "maxmemory", "0"]);
  await expectUndisturbed(study);
  expect(study.output.stderr + helper.output.stderr).not.toMatch(/OOM|script/);
});
