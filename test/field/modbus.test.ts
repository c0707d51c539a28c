import { expect, onTestFinished, test } from "vitest";
import { packageFile } from "../../src/base/package.ts";
import { connectReport } from "../../src/cli/check-connect.ts";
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
