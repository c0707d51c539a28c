import { expect, test } from "vitest";
import { parsePlant } from "../../src/plant-file/load-plant.ts";
import { plantText } from "../support/plants.ts";

const withChain = (count: number, last = "") => {
  const lines = Array.from(
    { length: count },
    (_, n) => `    - { from: ${n ? `x${n}` : "b1"}, to: x${n + 1}, rOhm: 0.01, xOhm: 0.01, maxA: 500 }\n`,
  );
  return plantText().replace("  lines:\n", `$&${lines.join("")}${last}`);
};

test("a plant far past a limit is refused from the start of its file: a syntax error further on is never reached", () => {
  expect(() => parsePlant(withChain(30_000, "\t]\n"), "p.yaml")).toThrow(
    /^p.yaml:\d+: network.lines: has more than the limit of 2000 entries$/,
  );
});

test("one at the limit is read, and a loop at the end of its long feeder is found", () => {
  expect(parsePlant(withChain(1992), "p.yaml").network.lines).toHaveLength(2000);
  const loop = "    - { from: x1991, to: x1, rOhm: 0.01, xOhm: 0.01, maxA: 500 }\n";
  expect(() => parsePlant(withChain(1991, loop), "p.yaml")).toThrow("closes a loop");
});
