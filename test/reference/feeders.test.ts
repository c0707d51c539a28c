import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { PowerFlow } from "../../src/physics/power-flow.ts";
import { wiringOf } from "../../src/plant/topology.ts";
import { referenceFile } from "../support/reference.ts";

it.each([
  ["case33bw", 202.68, 0.9131, "18"],
  ["case69", 224.99, 0.9092, "65"],
])("gives the published loss and lowest voltage of %s", (name, lossKw, lowestPu, lowestBus) => {
  const feeder = JSON.parse(readFileSync(referenceFile("data", "feeders", `${name}.json`), "utf8"));
  const lines = feeder.branches
    .filter((b) => b.in_service)
    .map((b) => ({ from: String(b.from), to: String(b.to), rOhm: b.r_ohm, xOhm: b.x_ohm, maxA: 1 }));
  const tree = wiringOf({ lines, baseKv: feeder.base_kv });
  const flow = new PowerFlow(tree, tree.buses.indexOf(String(feeder.slack_bus)));
  flow.solve(feeder.slack_v_pu, (_, pMw, qMvar) => {
    for (const bus of feeder.buses) {
      pMw[tree.buses.indexOf(String(bus.id))] -= bus.p_kw / 1e3;
      qMvar[tree.buses.indexOf(String(bus.id))] -= bus.q_kvar / 1e3;
    }
  });
  const lowest = Math.min(...flow.voltagesPu);
  expect(flow.lossMw * 1e3).toBeCloseTo(lossKw, 2);
  expect(lowest).toBeCloseTo(lowestPu, 4);
  expect(tree.buses[flow.voltagesPu.indexOf(lowest)]).toBe(lowestBus);
});
