import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  ExtensionObject,
  makeExpandedNodeId,
  OPCUACertificateManager,
  OPCUAServer,
  SecurityPolicy,
  ServiceFault,
  StatusCodes,
  Subscription,
  Variant,
} from "node-opcua";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { connectReport } from "../../src/cli/check-connect.ts";
import { Connection } from "../../src/field/opcua/connection.ts";
import { fileCertificate, fileRevocationList, listCertificates } from "../../src/publisher/certificates.ts";
import { scratchFile, scratchFolder } from "../support/cli.ts";
import { connect, eventually, observe, only, OPCUA, serve, siteWith } from "./bench.ts";

/** Making a key pair takes a second, so the tests that do not look at certificates share theirs. */
const shared = mkdtempSync(join(tmpdir(), "rep2h-opcua-"));
afterAll(() => rmSync(shared, { recursive: true }));
const siteAt = (link, tags = []) => siteWith({ links: [link], tags }, undefined, shared);

/** A PLC of the test's own, with nodes s=NAME in namespace 1. */
async function plc(variables, options = {}) {
  const store = new OPCUACertificateManager({ rootFolder: join(shared, "plc"), disableFileWatchers: true });
  const server = new OPCUAServer({
    ...{ host: "127.0.0.1", port: 0, securityPolicies: [SecurityPolicy.None] },
    ...{ serverCertificateManager: store, userCertificateManager: store, ...options },
  });
  await server.initialize();
  const [namespace, nodes] = [server.engine.addressSpace.getOwnNamespace(), {}];
  const add = (name, [dataType, value, accessLevel = "CurrentRead | CurrentWrite"]) => {
    const isArray = Array.isArray(value) && dataType !== "Int64";
    const options = { nodeId: `s=${name}`, browseName: name, dataType, accessLevel, userAccessLevel: accessLevel };
    nodes[name] = namespace.addVariable({ ...options, valueRank: isArray ? 1 : -1 });
    nodes[name].setValueFromSource({ dataType, value, arrayType: isArray ? "Array" : "Scalar" });
  };
  for (const [name, variable] of Object.entries(variables)) add(name, variable);
  await server.start();
  onTestFinished(() => server.shutdown(0));
  const opcua = { ...OPCUA.opcua, namespace: namespace.namespaceUri };
  const link = { ...OPCUA, url: `opc.tcp://127.0.0.1:${server.endpoints[0].port}`, opcua };
  return { link, nodes, add, server, namespace, held: (name) => nodes[name].readValue().value.value };
}

test("row 14: a write takes the node's own type, and each refusal is reported", async () => {
  const { link, nodes } = await plc({
    A: ["Int16", 0],
    B: ["Float", 0],
    C: ["Byte", 0],
    D: ["Double", 0, "CurrentRead"],
    remote: ["Boolean", false],
  });
  const tags = ["A", "B", "C", "D"].map((name, unit) => ({
    owner: `elz${unit + 1}`,
    setpoint: "currentKa",
    address: `s=${name}`,
    unit: "A",
  }));
  const site = siteAt(link, tags);
  const { field, becomes, send, refusals } = connect(site);
  await becomes({ live: true });
  expect(
    ["s=A", "s=D"].map((address) => field.keepers.get(site.links[0]).session.capacityOf({ address }).fault),
  ).toEqual([undefined, "this user may not write it"]);

  send({
    "elz1.currentKa": 8.1004,
    "elz2.currentKa": 8.1005,
    "elz3.currentKa": 8,
    "elz4.currentKa": 8,
    "svc1.qMvar": 0,
  });
  await eventually(() => expect(refusals.size).toBe(5));
  expect([nodes.A, nodes.B, nodes.remote].map((node) => node.readValue().value.value)).toEqual([8100, 8100.5, true]);
  expect([...refusals.values()]).toEqual([
    undefined,
    undefined,
    "Byte cannot hold 12000; check unit and scale",
    "this user may not write it",
    "BadNodeIdUnknown",
  ]);
  // This PLC has no node for the heartbeat.
  await becomes({ live: true, refusal: expect.stringContaining("s=heartbeat (BadNodeIdUnknown)") });
});

test("row 6: a status is judged by severity, and text, unknown nodes and the future are no readings", async () => {
  const { link, nodes } = await plc({
    "es1.pMw": ["Int64", [0xffffffff, 0xfffffffe]],
    "es1.soc": ["String", "half"],
    "es1.qMvar": ["Double", 0],
  });
  const { reads } = connect(siteAt(link));
  await reads("es1.pMw", { value: -2 });
  await reads("es1.soc", { value: NaN, fault: '"half" is not a number' });
  await reads("wt1.pMw", { value: NaN, fault: "BadNodeIdUnknown" });
  const set = (value, status, time) =>
    nodes["es1.qMvar"].setValueFromSource({ dataType: "Double", value }, status, time);
  set(1, StatusCodes.GoodClamped);
  await reads("es1.qMvar", { value: 1 });
  set(2, StatusCodes.UncertainLastUsableValue);
  await reads("es1.qMvar", { value: NaN, fault: "UncertainLastUsableValue" });
  set(3, StatusCodes.Good, new Date(Date.now() + 3_600_000));
  await reads("es1.qMvar", { value: NaN, fault: expect.stringContaining("in the future") });
});

test("a data folder that cannot hold certificates takes the link down, not the process", async () => {
  const { served } = await serve(siteWith({ links: [OPCUA] }));
  await connect({ ...served, dataDir: scratchFile("data", "") }).becomes({
    live: false,
    detail: expect.stringContaining("ENOTDIR"),
  });
});

test("row 27: a secured server refuses a plain client, and is itself refused until its certificate is trusted", async () => {
  const { served } = await serve(siteWith({ links: [{ ...OPCUA, opcua: {} }] }));
  const [link] = served.links;
  const plain = connect({ ...served, links: [{ ...link, opcua: { ...link.opcua, security: "none" } }] });
  await plain.becomes({ live: false, detail: expect.stringContaining("check opcua.security") });
  await plain.field.stop();

  const { becomes, statuses, reads } = connect(served);
  await becomes({ live: false, detail: expect.stringContaining("certificate is not trusted") });
  const [, rejected, trusted] = /move it from (.+) to (.+)$/.exec(statuses.at(-1).detail);
  for (const name of readdirSync(rejected)) renameSync(join(rejected, name), join(trusted, name));
  await reads("es1.soc", { value: 0.5 });
});

test("rows 34, 35, 37 and 42: a late node, a wrong clock and a structure that cannot be decoded cost only their own tags", async () => {
  const { link, nodes, add, namespace } = await plc({
    "es1.pMw": ["Double", 1],
    "es1.qMvar": ["Double", 0],
    Phases: ["Float", [0.5, 1, 1.5]],
  });
  class Secret extends ExtensionObject {
    schema = { name: "Secret", fields: [], encodingDefaultBinary: makeExpandedNodeId(4711, 1) };
    encode = (stream) => stream.writeFloat(50);
    clone = () => this;
  }
  const get = () => new Variant({ dataType: "ExtensionObject", value: new Secret() });
  namespace.addVariable({
    nodeId: "s=Udt",
    browseName: "Udt",
    dataType: "BaseDataType",
    minimumSamplingInterval: 1000,
    value: { get },
  });
  const stamp = (aheadMs) =>
    nodes["es1.qMvar"].setValueFromSource(
      { dataType: "Double", value: 0 },
      StatusCodes.Good,
      new Date(Date.now() + aheadMs),
    );
  stamp(300_000);
  const tags = only([
    ...["pMw", "qMvar", "soc"].map((measurement) => ({ owner: "es1", measurement })),
    { owner: "wt1", measurement: "pMw", address: "s=Udt", path: "P" },
    { owner: "wt1", measurement: "qMvar", address: "s=Phases", path: "[2]" },
    { owner: "wt2", measurement: "qMvar", address: "s=es1.qMvar", timestamps: "arrival" },
    { owner: "wt1", setpoint: "limitMw" },
  ]);
  const { is, reads, alarms, send, refusals, statuses } = observe(
    siteAt({ ...link, heartbeatTag: null, remoteTag: null }, tags),
  );
  await Promise.all([is("es1.pMw", "good"), is("wt2.qMvar", "good"), reads("wt1.qMvar", { value: 1.5 })]);
  await reads("wt1.pMw", { fault: expect.stringContaining("structure") });
  expect(alarms()[1].message).toMatch(/es1.qMvar, es1.soc; at s=es1.qMvar: .* clock .* timestamps: arrival/);
  send({ "wt1.limitMw": 2 });
  await eventually(() => expect(refusals.get("wt1.limitMw")).toBe("BadNodeIdUnknown"));

  add("es1.soc", ["Double", 0.55]);
  add("wt1.set.limitMw", ["Float", 0]);
  stamp(0);
  await Promise.all([is("es1.soc", "good"), is("es1.qMvar", "good")]);
  await eventually(() =>
    expect((send({ "wt1.limitMw": 2 }), nodes["wt1.set.limitMw"].readValue().value.value)).toBe(2),
  );
  expect(statuses).toHaveLength(1);
});

test("row 39: a server's limits are kept to, said or not, and a refused request is no lost link", async () => {
  const names = ["pMw", "qMvar", "availableMw", "set.limitMw", "set.qMvar"].flatMap((name) => [
    `wt1.${name}`,
    `wt2.${name}`,
  ]);
  const operationLimits = { maxNodesPerRead: 3, maxMonitoredItemsPerCall: 2 };
  const { link, server, held } = await plc(
    Object.fromEntries([...names, "heartbeat", "remote"].map((name) => [name, ["Double", 1]])),
    { serverCapabilities: { operationLimits } },
  );
  let refusal;
  const write = server._on_WriteRequest.bind(server);
  server._on_WriteRequest = (message, channel) => {
    const status = refusal ?? (message.request.nodesToWrite.length > 2 && "BadTooManyOperations");
    if (!status) return write(message, channel);
    channel.send_response("MSG", new ServiceFault({ responseHeader: { serviceResult: StatusCodes[status] } }), message);
  };
  const { is, send, becomes, statuses } = observe(siteAt(link));
  await is("wt2.availableMw", "good");
  send({ "wt1.limitMw": 2, "wt1.qMvar": 2, "wt2.limitMw": 2, "wt2.qMvar": 2 });
  await eventually(() => expect(names.slice(6).map(held)).toEqual([2, 2, 2, 2]));

  refusal = "BadUserAccessDenied";
  send({}, false);
  await becomes({ refusal: expect.stringContaining("s=remote (BadUserAccessDenied)") });
  refusal = undefined;
  await eventually(() => expect(held("remote")).toBe(0));
  expect(statuses.every(({ live }) => live)).toBe(true);
});

test("row 39: where a server lengthens the interval, its keep-alives still come well within the time of silence", async () => {
  const { link } = await plc({ "es1.soc": ["Double", 0.5] });
  const usual = Subscription.minimumPublishingInterval;
  onTestFinished(() => void (Subscription.minimumPublishingInterval = usual));
  Subscription.minimumPublishingInterval = 1000;
  const site = siteAt(link);
  const { field, becomes } = connect(site);
  await becomes({ live: true });
  const { reportMs, quietMs } = field.keepers.get(site.links[0]).session.pace;
  expect(reportMs).toBe(1000);
  expect(quietMs).toBeLessThan(5000);
});

test("row 41: what a node cannot hold is refused by the check and in service, and a Boolean heartbeat toggles", async () => {
  const { link, held } = await plc({
    ...{ "elz1.set.state": ["Boolean", false], "elz2.set.state": ["Boolean", true], Word: ["Int16", 0x0101] },
    ...{ "wt1.set.limitMw": ["Int16", 0], "wt1.set.qMvar": ["UInt32", 0], "wt2.set.qMvar": ["Float", [0, 0]] },
    ...{
      "es1.set.voltagePu": ["Int16", 1],
      "es1.soc": ["Double", 0.5],
      heartbeat: ["Boolean", false],
      remote: ["Boolean", false],
    },
  });
  const site = siteAt(
    link,
    only([
      { owner: "es1", measurement: "soc", path: "bit3" },
      { owner: "elz1", setpoint: "state" },
      { owner: "elz2", setpoint: "state", codes: [false, false, true] },
      { owner: "elz3", setpoint: "state", run: { address: "s=Word", bit: 15 }, stop: { address: "s=Word", bit: 0 } },
      { owner: "wt1", setpoint: "limitMw", unit: "W" },
      { owner: "wt1", setpoint: "qMvar", unit: "kvar" },
      { owner: "wt2", setpoint: "qMvar" },
      { owner: "es1", setpoint: "voltagePu" },
    ]),
  );
  const faults = [
    /es1.soc at bit3: .* path is ignored/,
    /elz1.state .* Boolean cannot hold 2/,
    /Int16 cannot hold 6250000/,
    /UInt32 cannot hold -6250/,
    /holds an array/,
    /steps of 1 p.u., too coarse/,
  ];
  expect((await connectReport(site)).faults).toEqual(faults.map((fault) => expect.stringMatching(fault)));

  const { send, becomes, refusals } = connect(site);
  await becomes({ live: true, refusal: expect.stringContaining("Boolean cannot hold 2") });
  for (const beat of [true, false, true]) {
    send({ "elz1.state": 1, "elz2.state": 1, "elz3.state": 2 });
    await eventually(() => expect(held("heartbeat")).toBe(beat));
  }
  // Bit 15 is set, bit 0 cleared, and bit 8, which is not ours, kept: 0x8100.
  expect(["elz1.set.state", "elz2.set.state", "Word"].map(held)).toEqual([false, false, -0x7f00]);
  expect(refusals.get("elz1.state")).toContain("codes");
});

test("a connection that is cut while it opens gets no advice on certificates", async () => {
  const cutter = createServer((socket) => socket.once("data", () => socket.resetAndDestroy()));
  await once(cutter.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void cutter.close());
  const { becomes, statuses } = connect(siteAt({ ...OPCUA, url: `opc.tcp://127.0.0.1:${cutter.address().port}` }));
  await becomes({ live: false });
  expect(statuses[0].detail).not.toMatch(/certificate|rejected/);
});

test.runIf(spawnSync("openssl", ["version"]).status === 0)(
  "row 44: a certificate of the plant's own authority is trusted through that, until it is revoked",
  async () => {
    const folder = scratchFolder();
    // node-opcua leaves a broken OPENSSL_CONF in the environment.
    const openssl = (args) =>
      execFileSync("openssl", args.split(" "), { cwd: folder, stdio: "pipe", env: { PATH: process.env.PATH } });
    const uses =
      "keyUsage=digitalSignature,nonRepudiation,keyEncipherment,dataEncipherment\nextendedKeyUsage=serverAuth,clientAuth";
    writeFileSync(
      join(folder, "ext"),
      `subjectAltName=URI:urn:plc,IP:127.0.0.1\nauthorityKeyIdentifier=keyid\nsubjectKeyIdentifier=hash\n${uses}`,
    );
    writeFileSync(
      join(folder, "conf"),
      "[ca]\ndefault_ca=own\n[own]\ndatabase=index\ndefault_md=sha256\ndefault_crl_days=9\ncertificate=ca.pem\nprivate_key=ca.key",
    );
    writeFileSync(join(folder, "index"), "");
    openssl("req -x509 -newkey rsa:2048 -nodes -keyout ca.key -out ca.pem -subj /CN=Plant");
    openssl("req -newkey rsa:2048 -nodes -keyout plc.key -out plc.csr -subj /CN=plc");
    openssl("x509 -req -in plc.csr -CA ca.pem -CAkey ca.key -set_serial 4660 -extfile ext -out plc.pem");
    const store = new OPCUACertificateManager({
      rootFolder: join(folder, "plc"),
      automaticallyAcceptUnknownCertificate: true,
      disableFileWatchers: true,
    });
    const { link } = await plc(
      {},
      {
        ...{
          securityPolicies: [SecurityPolicy.Basic256Sha256],
          serverInfo: { applicationUri: "urn:plc" },
          serverCertificateManager: store,
        },
        ...{ certificateFile: join(folder, "plc.pem"), privateKeyFile: join(folder, "plc.key") },
      },
    );
    const site = siteWith({ links: [{ ...link, opcua: {} }] }, undefined, folder);
    const open = () => {
      const connection = new Connection({ link: site.links[0], dataDir: site.dataDir, lost() {} });
      return connection.open().finally(() => connection.close());
    };
    await expect(open()).rejects.toThrow("on it or its authority");
    const [{ file }] = listCertificates(site.dataDir).filter(({ standing }) => standing === "rejected");
    fileCertificate(site.dataDir, "client", "trusted", file);
    await open();
    fileCertificate(site.dataDir, "client", "rejected", join(folder, "plc.pem"));
    await expect(open()).rejects.toThrow("not trusted");
    fileCertificate(site.dataDir, "client", "trusted", join(folder, "ca.pem"));
    await open();
    openssl("ca -config conf -revoke plc.pem");
    openssl("ca -config conf -gencrl -out ca.crl");
    expect(fileRevocationList(site.dataDir, "client", join(folder, "ca.crl"))).toBe(true);
    await expect(open()).rejects.toThrow("BadCertificateRevoked");
  },
);
