import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { packageFile } from "../../src/base/package.ts";
import { pairReport } from "../../src/cli/check-pair.ts";
import { Etcd } from "../../src/redundancy/etcd.ts";
import { Member } from "../../src/redundancy/member.ts";
import { PairFile } from "../../src/redundancy/pair-file.ts";
import { newKey, PeerLine } from "../../src/redundancy/peer-line.ts";
import { redundancySchema } from "../../src/site/redundancy.ts";
import { loadSite } from "../../src/site/site.ts";
import { scratchFile, scratchFolder } from "../support/cli.ts";
import { HAS_ETCD, startEtcd } from "../support/etcd.ts";
import { freePort } from "../support/ports.ts";

const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 50 });

test.for([
  [{ etcd: ["http://10.0.0.5:2379"] }, "10.0.0.5 is beyond loopback"],
  [{ etcd: ["https://10.0.0.5:2379"] }, "expected https and tls"],
  [{ etcd: ["127.0.0.1:2379"] }, "expected an address such as"],
  [{ tls: { certFile: "c", keyFile: "k" } }, "with tls, expected an https address"],
  [{ username: "ems" }, "expected passwordEnv beside it"],
  [{ name: "a/b" }, "without /"],
  [{ peer: { host: "0.0.0.0" } }, "expected one address"],
])("redundancy with %j is refused", ([keys, message]) => {
  const { error } = redundancySchema.safeParse({ name: "a", etcd: ["http://127.0.0.1:2379"], ...keys });
  expect(error.message).toContain(message);
});

test("pair.json is private and survives a restart; a damaged one is set aside, and a later one refused", async () => {
  const folder = scratchFolder();
  const [path, warnings] = [join(folder, "pair.json"), []];
  const open = () => new PairFile(folder, (message) => warnings.push(message));
  const first = open();
  await first.keep({ highest: 9 });
  expect(open().kept).toEqual(first.kept);
  expect(statSync(path).mode & 0o077).toBe(0);
  writeFileSync(path, readFileSync(path).subarray(0, 20));
  expect([open().kept.highest, warnings.length, readdirSync(folder)]).toEqual([0, 1, ["pair.json.damaged-1"]]);
  writeFileSync(path, '{"formatVersion":2}');
  expect(open).toThrow("from a later release");
});

async function memberOf(settings, folder = scratchFolder()) {
  const member = new Member({
    ...{ settings: redundancySchema.parse(settings), folder, file: new PairFile(scratchFolder(), () => {}) },
    ...{ author: { write: () => "", read: () => {} }, about: () => ({ hearing: 1, plantDigest: "" }) },
    saveMemory: async () => {},
  });
  onTestFinished(() => member.stop());
  await member.start();
  return member;
}

test("the direct line answers only a caller that has its key", async () => {
  const seat = (await memberOf({ name: "a", etcd: ["http://127.0.0.1:0"] })).seat();
  const [key, letter] = [newKey(), { seat, parcels: [], promised: false }];
  const line = new PeerLine(key, async (call) => ({ ...call, promised: true }));
  onTestFinished(() => line.close());
  const url = await line.listen("127.0.0.1", 0);
  expect(await line.call({ url, key }, letter)).toMatchObject({ promised: true });
  await expect(line.call({ url, key: newKey() }, letter)).rejects.toThrow("403");
});

describe.runIf(HAS_ETCD)("with etcd", () => {
  test("a client certificate opens it, and nothing less", async () => {
    const folder = scratchFolder();
    const issue = (name, ...more) =>
      execFileSync(
        "openssl",
        `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /O=${name} -keyout ${name}.key -out ${name}.pem`
          .split(" ")
          .concat(more),
        { cwd: folder, stdio: "ignore" },
      );
    issue("ca");
    for (const name of ["etcd", "a"])
      issue(name, "-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "subjectAltName=IP:127.0.0.1");
    issue("stranger");
    const flags = [
      `--cert-file=${folder}/etcd.pem`,
      `--key-file=${folder}/etcd.key`,
      `--trusted-ca-file=${folder}/ca.pem`,
      "--client-cert-auth",
    ];
    const [etcd] = await startEtcd(folder, 1, { scheme: "https", flags });
    onTestFinished(() => etcd.stop());
    const as = (name) =>
      memberOf(
        { name, etcd: [etcd.url], tls: { caFile: "ca.pem", certFile: `${name}.pem`, keyFile: `${name}.key` } },
        folder,
      );
    const known = await as("a");
    await eventually(() => expect(known.role.hasQuorum).toBe(true));
    const stranger = await as("stranger");
    await eventually(() => expect(stranger.faults.etcd).toMatch(/certificate|alert|EPIPE|ECONNRESET|hang up/));
    expect(stranger.role.hasQuorum).toBe(false);
  });

  test("with auth enable, a user and a password open it, also after a restart; the check names what is lacking", async () => {
    const [etcd] = await startEtcd(scratchFolder(), 1, { flags: ["--bcrypt-cost=4"] });
    onTestFinished(() => etcd.stop());
    vi.stubEnv("RIGHT", "sesame").stubEnv("WRONG", "barley");
    const settings = { name: "a", etcd: [etcd.url], username: "ems", passwordEnv: "RIGHT" };
    const client = new Etcd(redundancySchema.parse(settings), ".");
    onTestFinished(() => client.close());
    const serves = () =>
      eventually(async () => (await client.watchMembers(), expect([...client.troubles]).toEqual([])));
    await serves();
    for (const [path, body] of [
      ["user/add", { name: "root", password: "x" }],
      ["user/grant", { user: "root", role: "root" }],
      ["user/add", { name: "ems", password: "sesame" }],
      ["role/add", { name: "pair" }],
      ["role/grant", { name: "pair", perm: { permType: "READWRITE", key: btoa("rep2h/"), range_end: btoa("rep2h0") } }],
      ["user/grant", { user: "ems", role: "pair" }],
      ["enable", {}],
    ]) {
      await fetch(`${etcd.url}/v3/auth/${path}`, { method: "POST", body: JSON.stringify(body) });
    }
    const site = loadSite(packageFile("config", "compose", "site.yaml"));
    for (const [keys, advice] of [
      [{ username: undefined, passwordEnv: undefined }, "it has auth enable; set redundancy.username"],
      [{ passwordEnv: "WRONG" }, "check redundancy.username and passwordEnv"],
      [{ group: "other" }, "may read and write the group's keys"],
    ]) {
      const faults = async () =>
        (await pairReport(site, redundancySchema.parse({ ...settings, ...keys }), true)).faults;
      await eventually(async () => expect(await faults()).toEqual([expect.stringContaining(advice)]));
    }
    await serves();
    await etcd.stop();
    etcd.start();
    await serves();
    const member = await memberOf(settings);
    await eventually(() => expect(member.role.hasQuorum).toBe(true));
  });

  test("the check names the setting that turns the JSON gateway on", async () => {
    const [etcd] = await startEtcd(scratchFolder(), 1, { flags: ["--enable-grpc-gateway=false"] });
    onTestFinished(() => etcd.stop());
    const site = loadSite(packageFile("config", "compose", "site.yaml"));
    const report = () => pairReport(site, redundancySchema.parse({ name: "a", etcd: [etcd.url] }), true);
    await eventually(async () => expect((await report()).faults[0]).toContain("enable-grpc-gateway: true"));
  });

  test("a name and one address make a pair; a third controller, or a second of one name, does not stand", async () => {
    const [etcd] = await startEtcd(scratchFolder(), 1);
    onTestFinished(() => etcd.stop());
    const named = (name) => memberOf({ name, etcd: [etcd.url] });
    const pair = [await named("a"), await named("b")];
    await eventually(() => expect(pair.map(({ role }) => role.phase).sort()).toEqual(["active", "standby"]));
    await eventually(() => expect(pair.map(({ partner }) => partner?.name)).toEqual(["b", "a"]));
    const [third, twin] = [await named("c"), await named("b")];
    await eventually(() => expect(third.faults.seats).toMatch(/^the pair is . and ., and this controller is named c$/));
    await eventually(() => expect(twin.faults.seats).toBe("another controller is also named b"));
    expect([third.seat().yields, twin.seat().yields]).toEqual([true, true]);
  });
});

test.for(["site", "pair/a", "pair/b"])("the compose example's %s.yaml is a sound site", (name) => {
  const site = loadSite(packageFile("config", "compose", `${name}.yaml`), { strict: true });
  expect(site.redundancy?.name).toBe(name.split("/")[1]);
});

test("the keys of a pair's links are refused at a site with one controller", () => {
  const links = [{ name: "plc", url: "mqtt://127.0.0.1:1883", tokenTag: "plant/token" }];
  const file = scratchFile(
    "site.yaml",
    JSON.stringify({ plant: packageFile("config", "plants", "nine-bus.yaml"), links }),
  );
  expect(() => loadSite(file)).toThrow("it has no meaning without redundancy");
});

test("the check names a member that does not serve, an unfenced link, and a key that is none", async () => {
  const site = loadSite(packageFile("config", "compose", "site.yaml"));
  const settings = redundancySchema.parse({ name: "a", etcd: [`http://127.0.0.1:${await freePort()}`] });
  expect(await pairReport(site, settings, true)).toMatchObject({
    faults: [expect.stringContaining("does not serve: connect ECONNREFUSED")],
    warnings: [expect.stringContaining("fewer than three"), expect.stringContaining("link broker has no tokenTag")],
  });
  const tls = { certFile: "site.yaml", keyFile: "site.yaml" };
  await expect(pairReport(site, { ...settings, tls }, false)).rejects.toThrow("redundancy.tls: expected a certificate");
});
