// A session recorded from Eclipse Tahu's Python client.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { EdgeNode } from "../../src/field/sparkplug/edge-node.ts";
import { decode } from "../../src/field/sparkplug/payload.ts";
import { referenceFile } from "../support/reference.ts";

test("a recorded Sparkplug session decodes to its stated values", () => {
  const { messages } = JSON.parse(readFileSync(referenceFile("cases", "links", "sparkplug-session.json"), "utf8"));
  const names = ["Power", "Int8", "Int16", "Int32", "Int64", "UInt32", "Running"];
  const node = new EdgeNode(
    "hall",
    names.map((name) => ({ address: `hall/elz1/${name}`, name })),
  );
  const heard = messages.map(({ topic, base64 }) => {
    const [, , type, , device = ""] = topic.split("/");
    const arrivals = node.hear(type, device, decode(Buffer.from(base64, "base64")));
    return [
      Object.fromEntries(arrivals.map(({ point, value, fault }) => [point.name, fault ?? value])),
      node.needsRebirth,
    ];
  });
  const all = (fault) => Object.fromEntries(names.map((name) => [name, expect.stringContaining(fault)]));
  expect(heard).toEqual([
    [{}, false],
    [{ Power: 4.5, Int8: -5, Int16: -5, Int32: -5, Int64: -5, UInt32: 123_456, Running: true }, false],
    [{ Power: 3.25 }, false],
    [{ Power: expect.stringContaining("null") }, false],
    [all("was missed"), true],
    [all("has died"), true],
  ]);
});
