// Whatever a device sends, no decoder of ours throws, and none gives a value that is not finite.
import fc from "fast-check";
import { expect, test } from "vitest";
import { SteppedClock } from "../../src/base/clock.ts";
import { Intake } from "../../src/field/intake.ts";
import { blocksOf, decodeRegisters, encodeRegisters } from "../../src/field/modbus/registers.ts";
import { parsePayload, timeOf } from "../../src/field/mqtt/payload.ts";
import { EdgeNode } from "../../src/field/sparkplug/edge-node.ts";
import { decode, encode } from "../../src/field/sparkplug/payload.ts";
import { capacityOf, REGISTER_TYPES, spanOf } from "../../src/site/points.ts";
import { examplePlant } from "../support/plants.ts";
import { MQTT, siteWith } from "./bench.ts";

const RUNS = { seed: Number(process.env.SEED ?? 12), numRuns: Number(process.env.RUNS ?? 2000) };
const bytes = fc.uint8Array({ maxLength: 60 }).map((each) => Buffer.from(each));
const damaged = (sound) =>
  fc
    .tuple(sound, fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 }), fc.option(fc.nat(), { freq: 2 }))
    .map(([whole, flips, cut]) => {
      const copy = Buffer.from(whole);
      for (const [at, byte] of flips) copy[at % copy.length] = byte;
      return cut === null ? copy : copy.subarray(0, cut % (copy.length + 1));
    });

const SHAPES = [
  { measurement: "pMw", scale: 1e300 },
  { measurement: "qMvar", path: "a[id=x].v", quality: "q", invalid: [-1], scaleFactor: { address: "t", path: "sf" } },
  { measurement: "soc", path: "a.0", bit: 52 },
  { measurement: "status", path: "v", bits: { tripped: 3, local: "not 0" } },
  { owner: "elz1", measurement: "state", path: "v", codes: { idle: "OFF", production: ["ON", 7] } },
  { owner: "elz1", measurement: "status", path: "__proto__.length" },
];

test("MQTT payloads", () => {
  const tags = SHAPES.map((shape) => ({ owner: "es1", address: "t", ...shape }));
  const [link] = siteWith({ links: [{ ...MQTT, mqtt: { byException: true } }], tags }, examplePlant(), ".").links;
  const points = link.measurements
    .filter(({ address }) => address === "t")
    .flatMap((tag) => [tag, tag.scaleFactor ?? []].flat());
  const intake = new Intake(link, new SteppedClock(1.8e12), () => {});
  const leaf = fc.oneof(
    fc.jsonValue({ maxDepth: 1 }),
    fc.integer({ min: -12, max: 12 }),
    fc.constantFrom("1e999", "NaN", "ON", "good", " +7 ", 1e308),
  );
  const list = fc.array(fc.oneof(leaf, fc.record({ id: fc.constant("x"), v: leaf })), { maxLength: 2 });
  const message = fc
    .record({ value: leaf, v: leaf, q: leaf, sf: leaf, ts: leaf, a: list }, { requiredKeys: [] })
    .map(JSON.stringify);
  const nasty = fc
    .constantFrom(
      "1e999",
      '{"value":-Infinity}',
      `${"[".repeat(9000)}${"]".repeat(9000)}`,
      `{"value":"${"\\".repeat(9001)}`,
    )
    .map(Buffer.from);
  let accepted = 0;
  fc.assert(
    fc.property(
      fc.oneof({ weight: 30, arbitrary: fc.oneof(bytes, message.map(Buffer.from), damaged(message)) }, nasty),
      fc.boolean(),
      (payload, retained) => {
        const parsed = parsePayload(payload);
        if ("fault" in parsed) return;
        for (const { value, ageMs, fault } of intake.accept(
          points.map((point) => ({
            point,
            value: parsed.data,
            sentMs: timeOf(parsed.data),
            retained,
            isMessage: true,
          })),
        )) {
          if (!(ageMs >= 0 && (Number.isFinite(value) || (Number.isNaN(value) && fault))))
            throw new Error(`${value}, ${ageMs} ms old`);
          accepted += Number(fault === undefined);
        }
      },
    ),
    RUNS,
  );
  expect(accepted).toBeGreaterThan(100);
});

test("Sparkplug payloads", () => {
  const value = fc.oneof(fc.double(), fc.integer());
  const metric = fc
    .record({
      name: fc.constantFrom("m", "bdSeq", undefined),
      alias: fc.constantFrom("1", "2", undefined),
      datatype: fc.integer({ min: 1, max: 12 }),
      value,
    })
    .filter((each) => Number.isFinite(each.value) || each.datatype > 8);
  const sound = (seq) => fc.array(metric, { maxLength: 3 }).map((metrics) => encode(1.8e12, metrics, seq));
  const any = (seq) => fc.oneof(sound(seq), damaged(sound(seq)), bytes);
  let accepted = 0;
  fc.assert(
    fc.property(any(0), any(1), fc.constantFrom("NDATA", "NDEATH", "NBIRTH"), (birth, next, type) => {
      const node = new EdgeNode("n", [{ address: "n//m" }]);
      for (const arrival of [...node.hear("NBIRTH", "", decode(birth)), ...node.hear(type, "", decode(next))]) {
        if (typeof arrival.value === "number" && !Number.isFinite(arrival.value))
          throw new Error(`${arrival.value} was accepted`);
        accepted += Number("value" in arrival);
      }
    }),
    RUNS,
  );
  expect(accepted).toBeGreaterThan(100);
});

const point = fc.record({
  address: fc.nat(300).map((start) => `holding:${start}`),
  type: fc.constantFrom(...REGISTER_TYPES),
  wordOrder: fc.constantFrom("high", "low"),
});

test("registers give a value of their type that is written back the same, or none", () => {
  const word = fc.oneof(fc.nat(0xffff), fc.constantFrom(0x7f80, 0xff80, 0x7ff0, 0x8000, 0xffff, 0));
  fc.assert(
    fc.property(point, fc.array(word, { maxLength: 4 }), (each, words) => {
      const value = decodeRegisters(each, words);
      if (Number.isNaN(value)) return each.type.startsWith("float") || words.length !== spanOf(each).length;
      const isExact = each.type.endsWith("32") || each.type.endsWith("16") || Number.isSafeInteger(value);
      const { min, max } = capacityOf(each.type);
      return (
        Number.isFinite(value) &&
        (!isExact || value < min || value > max || encodeRegisters(each, value).join() === words.join())
      );
    }),
    RUNS,
  );
});

test("reads cover every point, cross no gap, and keep to their length", () => {
  const addressesOf = ({ start, length }) => Array.from({ length }, (_, at) => start + at);
  fc.assert(
    fc.property(fc.array(point, { maxLength: 150, size: "max" }), fc.integer({ min: 4, max: 125 }), (points, most) => {
      const blocks = blocksOf(points, most);
      const isTight = (block) => new Set(block.points.map(spanOf).flatMap(addressesOf)).size === block.length;
      return (
        blocks.flatMap((block) => block.points).length === points.length &&
        blocks.every((block) => block.length <= most && isTight(block))
      );
    }),
    { ...RUNS, numRuns: 200 },
  );
});
