import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { packageFile } from "../../src/base/package.ts";
import { connectReport } from "../../src/cli/check-connect.ts";
import { Channel } from "../../src/field/modbus/channel.ts";
import { sunSpecTags } from "../../src/field/modbus/sunspec-tags.ts";
import { browseSunSpec } from "../../src/field/modbus/sunspec.ts";
import { loadSite } from "../../src/site/site.ts";
import { rep2h } from "../support/cli.ts";
import { modbusDevice } from "../support/modbus-device.ts";
import { eventually, observe, only, siteWith } from "./bench.ts";

async function deviceWith(units, answer?) {
  const device = await modbusDevice(units, answer);
  onTestFinished(device.close);
  const site = (tags, modbus = {}) =>
    siteWith({
      links: [{ name: "gateway", url: device.url, modbus: { intervalMs: 20, timeoutMs: 5000, ...modbus } }],
      tags: only(tags),
    });
  return { ...device, site };
}
async function channelTo(url, timeoutMs = 400) {
  const channel = new Channel(url, { timeoutMs, pauseMs: 0 }, () => {});
  onTestFinished(() => channel.close());
  await channel.open();
  return channel;
}
const power = (owner, keys) => ({ owner, measurement: "pMw", address: "holding:0", unit: "kW", ...keys });

test("types and word orders are read in few requests, none across a gap; a hole costs only its own tag", async () => {
  // 1.5 as a float is 0x3FC00000, and -1000 is 0xFFFFFC18.
  const registers = { 0: 0xfc18, 1: 0x3fc0, 2: 0, 3: 0xfc18, 4: 0xffff, 5: 0x8000, 10: 0x7fc0, 11: 0, 13: 55 };
  const { site, requests } = await deviceWith({ 1: registers });
  const { reads, is } = observe(
    site([
      power("es1", { type: "int16" }),
      power("wt1", { address: "holding:1", type: "float32", unit: "MW" }),
      power("elz1", { address: "holding:3", type: "int32", wordOrder: "low", scale: -1 }),
      power("wt2", { address: "holding:5", type: "int16", invalid: [0x8000] }),
      { owner: "wt2", measurement: "status", address: "holding:5", bits: { tripped: 15 } },
      power("wt3", { address: "holding:10", type: "float32" }),
      power("wt4", { address: "holding:12" }),
      { owner: "es1", measurement: "soc", address: "holding:13", unit: "percent" },
    ]),
  );
  for (const [label, value] of Object.entries({
    "es1.pMw": -1,
    "wt1.pMw": 1.5,
    "elz1.pMw": 1,
    "wt2.status": 2,
    "es1.soc": 0.55,
  }))
    await reads(label, { value });
  await reads("wt2.pMw", { fault: "-32768 means no reading" });
  await reads("wt3.pMw", { fault: "the device has no reading there" });
  await reads("wt4.pMw", { fault: expect.stringContaining("no such address") });
  expect(requests.slice(0, 2)).toMatchObject([
    { start: 0, count: 6 },
    { start: 10, count: 4 },
  ]);
  registers[12] = 2000;
  await is("wt4.pMw", "good");
});

test("row 46: a unit that is dead, late, short or reset leaves the others alone, and no reply is taken for another's", async () => {
  let [mischief, withheld] = [undefined, undefined];
  const { site, sockets } = await deviceWith(
    { 1: { 0: 1000 }, 2: { 0: 2000 } },
    ({ unitId, framed }, reply, socket) => {
      const how = unitId === 2 ? mischief?.shift() : undefined;
      // The late answer comes in the next request's name.
      if (withheld?.socket === socket) socket.write(framed(withheld.reply.subarray(7)));
      withheld = how === "late" ? { reply, socket } : undefined;
      if (how === "reset") socket.resetAndDestroy();
      else if (how !== "late")
        socket.write(
          { short: framed([3, 2, 7]), torn: reply.subarray(0, 9), busy: framed([0x83, 6]), empty: Buffer.alloc(8) }[
            how
          ] ?? reply,
        );
    },
  );
  const { field, is, reads } = observe(
    site(
      [1, 2, 3].map((unitId) => power(`wt${unitId}`, { unitId })),
      { timeoutMs: 150 },
    ),
  );
  const seen = new Set();
  field.samples$.subscribe((samples) =>
    samples.forEach(({ signal, value }) => Number.isNaN(value) || seen.add(`${signal.owner} ${value}`)),
  );
  await reads("wt3.pMw", { fault: expect.stringContaining("does not answer its gateway") });
  for (const how of ["late", "short", "torn", "busy", "empty", "reset"]) {
    mischief = [how, "well", "well"];
    await eventually(() => expect(mischief).toEqual([]));
    await Promise.all([is("wt1.pMw", "good"), is("wt2.pMw", "good")]);
  }
  mischief = ["late", "late"];
  await reads("wt2.pMw", { ageMs: Infinity, fault: expect.stringContaining("no answer") });
  await is("wt1.pMw", "good");
  expect([...seen].sort()).toEqual(["wt1 1", "wt2 2"]);
  await eventually(() => expect(sockets.size).toBe(1));
});

test("neighbours are written together, a long value whole, and a wrong echo or a refusal is reported", async () => {
  const registers = { 0: 0, 1: 0, 2: 0, 7: 0x0100, 9: 0 };
  const { site, requests } = await deviceWith({ 1: registers }, ({ code, start, framed }, reply, socket) =>
    socket.write(code === 6 ? framed([0x86, 1]) : code === 16 && start === 9 ? framed([16, 0, 8, 0, 1]) : reply),
  );
  const tags = [
    { owner: "wt1", setpoint: "limitMw", address: "holding:0", type: "float32", wordOrder: "low" },
    { owner: "wt1", setpoint: "qMvar", address: "holding:2", type: "int16", unit: "kvar" },
    { owner: "elz1", setpoint: "state", address: "holding:7", bits: { standby: 1, production: 0 } },
    { owner: "cb1", setpoint: "steps", address: "holding:9" },
    { owner: "svc1", setpoint: "qMvar", address: "holding:20", type: "float32" },
  ];
  const { send, becomes, refusals } = observe(site(tags));
  await becomes({ live: true });
  send({ "wt1.limitMw": 1.5, "wt1.qMvar": -0.9996, "elz1.state": 1, "cb1.steps": 1, "svc1.qMvar": 0 });
  await eventually(() => expect(refusals.size).toBe(5));
  expect(registers).toMatchObject({ 0: 0, 1: 0x3fc0, 2: 0xfc18, 7: 0x0102 });
  expect(requests.filter(({ code, start }) => code === 16 && start < 3)).toMatchObject([{ start: 0, count: 3 }]);
  expect([...refusals.values()]).toEqual([
    undefined,
    undefined,
    undefined,
    expect.stringContaining("confirms another write"),
    expect.stringContaining("no such address"),
  ]);

  requests.length = 0;
  expect((await connectReport(site(tags))).faults).toEqual([
    expect.stringMatching(/^svc1.qMvar at holding:20 .* no such address/),
  ]);
  expect(requests.every(({ code }) => code === 3)).toBe(true);
});

test("row 73: a read that comes too soon is named, costs no other, and is served by a pause", async () => {
  let answeredMs = 0;
  let needsMs = Infinity;
  const { site } = await deviceWith({ 1: { 0: 1000, 100: 2000, 200: 3000 } }, ({ start }, reply, socket) => {
    if (start === 100 && performance.now() - answeredMs < needsMs) return;
    answeredMs = performance.now();
    socket.write(reply);
  });
  const tags = [0, 100, 200].map((start, at) => power(`wt${at + 1}`, { address: `holding:${start}` }));
  const hasty = observe(site(tags, { timeoutMs: 150 }));
  await hasty.reads("wt2.pMw", { fault: expect.stringMatching(/read of holding:100.*answers others.*modbus.pauseMs/) });
  await hasty.reads("wt3.pMw", { value: 3 });
  expect(hasty.alarms().map(({ message }) => message)).toContainEqual(
    expect.stringMatching(/wt2.pMw.*holding:100.*pauseMs/),
  );
  await hasty.field.stop();
  needsMs = 200;
  await observe(site(tags, { pauseMs: 200 })).reads("wt2.pMw", { value: 2 });
});

test("row 73: a device that ignores function 6 is named, and is served by function 16", async () => {
  const { site, requests } = await deviceWith(
    { 1: { 0: 0, 9: 0 } },
    ({ code }, reply, socket) => code === 6 || socket.write(reply),
  );
  const tags = [power("wt1"), { owner: "cb1", setpoint: "steps", address: "holding:9" }];
  for (const [modbus, refusal] of [
    [{ timeoutMs: 150 }, expect.stringMatching(/holding:9 by function 6.*modbus.writeFunction to 16/)],
    [{ writeFunction: 16 }, undefined],
  ]) {
    const { send, is, refusals, field } = observe(site(tags, modbus));
    await is("wt1.pMw", "good");
    send({ "cb1.steps": 1 });
    await eventually(() => expect([...refusals.values()]).toEqual([refusal]));
    await field.stop();
  }
  expect(requests.filter(({ code }) => code !== 3).at(-1)).toMatchObject({ code: 16, start: 9, count: 1 });
});

test.each([
  [
    "its transaction id is 99, where 1 is due (it sent 00 63 00 00 00 05 01 03 02 03 e8)",
    (reply) => reply.fill(99, 1, 2),
  ],
  ["its length field is 11, where 5 is due", (reply) => reply.fill(11, 5, 6)],
  ["its unit id is 0, where 1 is due", (reply) => reply.fill(0, 6, 7)],
  ["its function code is 4, where 3 is due", (reply) => reply.fill(4, 7, 8)],
  ["it ends after 5 bytes", (reply) => reply.subarray(6)],
])("row 73: a broken reply is described: %s", async (fault, spoil) => {
  const { url } = await deviceWith({ 1: { 0: 1000 } }, (_, reply, socket) => socket.write(spoil(reply)));
  const channel = await channelTo(url);
  await expect(channel.read(1, { table: "holding", start: 0, length: 1 })).rejects.toThrow(fault);
});

/** Registers from `base`: the marker, then each model's id, its length, and its words by offset. There is no end. */
function chainOf(base, ...models) {
  const words = models.flatMap(([id, length, points]) => Object.assign([id, length, ...Array(length).fill(0)], points));
  return Object.fromEntries([0x5375, 0x6e53, ...words].map((word, at) => [base + at, word]));
}

test("browse finds the floats of a device that starts at 0, and is silent outside its map", async () => {
  // 1234 as a float is 0x449A4000.
  const registers = chainOf(0, [113, 60, { 22: 0x449a, 23: 0x4000, 28: 0x7fc0 }]);
  const { url } = await deviceWith(
    { 1: registers },
    ({ start }, reply, socket) => start in registers && socket.write(reply),
  );
  const { nodes, warning } = await browseSunSpec(await channelTo(url), 1);
  expect(nodes).toContainEqual(expect.objectContaining({ address: "holding:24", type: "float32", value: 1234 }));
  expect(nodes).toContainEqual(expect.objectContaining({ address: "holding:30", status: "NoReading" }));
  expect(warning).toContain("no answer to the read of holding:64");
});

test("the tags that browse writes for the 700 series read and command the device, as they are", async () => {
  // The models' ids are at 40002, 40157 and 40224.
  const registers = chainOf(
    40_000,
    [701, 153, { 4: 6, 10: 1234, 12: 0x10000 - 50, 116: 3, 119: 4 }],
    [704, 65, { 54: 0xffff, 57: 2 }],
    [713, 7, { 4: 555, 8: 0xffff }],
  );
  const { url, site } = await deviceWith({ 1: registers });
  const { stdout } = await rep2h(["browse", url, "--tags", "pv1", "--role", "generator"]);
  const { reads, send } = observe(site(parse(stdout).tags));
  for (const [label, value] of Object.entries({ "pv1.pMw": 1.234, "pv1.qMvar": -0.5, "pv1.status": 2 }))
    await reads(label, { value });
  send({ "pv1.limitMw": 1.25, "pv1.qMvar": -0.1 });
  const limit = { 40171: 1, 40172: 250 };
  const vars = { 40192: 1, 40193: 4, 40195: 0xffff, 40196: 0x10000 - 1000 };
  await eventually(() => expect(registers).toMatchObject({ ...limit, ...vars }));

  const device = await browseSunSpec(await channelTo(url, 5000), 1);
  await observe(site(parse(sunSpecTags(device, "es1", "grid-forming")).tags)).reads("es1.soc", {
    value: expect.closeTo(0.555, 9),
  });
  expect(parse(sunSpecTags(device, "es2")).tags).toContainEqual(
    expect.objectContaining({ setpoint: "pMw", address: "holding:40181", type: "int32", unit: "W" }),
  );
});

test("browse finds a SunSpec inverter's models at the addresses of the example, which then reads and limits it", async () => {
  const registers = Object.fromEntries(Array.from({ length: 150 }, (_, at) => [40_000 + at, 0]));
  Object.assign(registers, { 40000: 0x5375, 40001: 0x6e53, 40002: 1, 40003: 66, 40004: 0x4163, 40005: 0x6d65 });
  Object.assign(registers, { 40070: 103, 40071: 50, 40084: 1234, 40085: 3, 40090: 0x8000, 40108: 5 });
  Object.assign(registers, { 40122: 123, 40123: 24, 40145: 0xfffe, 40147: 0xffff, 40148: 0xffff });
  const { url } = await deviceWith({ 126: registers });
  const { models, nodes } = JSON.parse((await rep2h(["browse", url, "--unit-id", "126", "--format", "json"])).stdout);
  expect(models.map(({ id, address }) => `${id} ${address}`)).toEqual([
    "1 holding:40002",
    "103 holding:40070",
    "123 holding:40122",
  ]);
  expect(nodes).toContainEqual(expect.objectContaining({ path: "1 common/Mn", value: "Acme" }));

  const site = loadSite(packageFile("config", "examples", "sunspec.yaml"), { strict: true });
  const link = { ...site.links[1], url };
  const listed = nodes.map(({ address }) => address);
  expect(listed).toEqual(
    expect.arrayContaining([...link.measurements, ...link.setpoints].map(({ address }) => address)),
  );
  const { reads, send } = observe({ ...site, links: [link] });
  await reads("pv1.pMw", { value: 1.234 });
  await reads("pv1.qMvar", { fault: "-32768 means no reading" });
  const { ratedMw } = site.plant.pvPlants[0];
  send({ "pv1.limitMw": ratedMw / 4, "pv1.qMvar": -ratedMw / 10 });
  await eventually(() =>
    expect(registers).toMatchObject({ 40127: 2500, 40131: 1, 40138: 0x10000 - 100, 40143: 2, 40144: 1 }),
  );
  send({}, false);
  await eventually(() => expect(registers).toMatchObject({ 40131: 0, 40144: 0 }));
});
