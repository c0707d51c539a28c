import { readdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { OPCUACertificateManager, OPCUAServer, SecurityPolicy, StatusCodes } from "node-opcua";
import { expect, onTestFinished, test, vi } from "vitest";
import { scratchFile, scratchFolder } from "../support/cli.ts";
import { connect, eventually, OPCUA, serve, siteWith } from "./bench.ts";

vi.setConfig({ testTimeout: 90_000 });

/** A PLC of the test's own, with nodes s=NAME in namespace 1. */
async function plc(variables) {
  const store = new OPCUACertificateManager({ rootFolder: scratchFolder(), disableFileWatchers: true });
  const server = new OPCUAServer({
    host: "127.0.0.1",
    port: 0,
    securityPolicies: [SecurityPolicy.None],
    serverCertificateManager: store,
    userCertificateManager: store,
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const nodes = Object.entries(variables).map(
    ([name, [dataType, value, accessLevel = "CurrentRead | CurrentWrite"]]) => {
      const options = { nodeId: `s=${name}`, browseName: name, dataType, accessLevel, userAccessLevel: accessLevel };
      const node = space.getOwnNamespace().addVariable(options);
      node.setValueFromSource({ dataType, value, arrayType: "Scalar" });
      return [name, node];
    },
  );
  await server.start();
  onTestFinished(() => server.shutdown(0));
  const opcua = { ...OPCUA.opcua, namespace: space.getOwnNamespace().namespaceUri };
  return {
    link: { ...OPCUA, url: `opc.tcp://127.0.0.1:${server.endpoints[0].port}`, opcua },
    nodes: Object.fromEntries(nodes),
  };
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
  const site = siteWith({ links: [link], tags });
  const { field, becomes, send, refusals } = connect(site);
  await becomes({ live: true });
  expect(["s=A", "s=D"].map((address) => field.writeFault(site.links[0], address))).toEqual([
    undefined,
    "this user may not write it",
  ]);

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
    "8000 does not fit the node's type, Byte",
    "BadNotWritable",
    "BadNodeIdUnknown",
  ]);
  // This PLC has no node for the heartbeat.
  await becomes({ live: true, refusal: "s=heartbeat (BadNodeIdUnknown)" });
});

test("row 6: a status is judged by severity, and text, unknown nodes and the future are no readings", async () => {
  const { link, nodes } = await plc({
    "es1.pMw": ["Int64", [0xffffffff, 0xfffffffe]],
    "es1.soc": ["String", "0.5"],
    "es1.qMvar": ["Double", 0],
  });
  const { reads } = connect(siteWith({ links: [link] }));
  await reads("es1.pMw", { value: -2 });
  await reads("es1.soc", { value: NaN, fault: "its value is not a number" });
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
