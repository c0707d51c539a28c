import { pino } from "pino";
import { expect, test } from "vitest";
import { syntheticWeather } from "../../simulators/weather.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { startPublisher } from "../../src/publisher/publisher.ts";
import { siteOf, siteSchema } from "../../src/site/site.ts";
import { ClosedLoop } from "../../src/studies/closed-loop.ts";
import { examplePlant } from "../support/plants.ts";
import { atEnd, connect, folder, START_MS, users } from "./rig.ts";

const plant = examplePlant();
const links = [{ name: "a", url: "mqtt://127.0.0.1:0" }];
const site = siteOf(siteSchema.parse({ plant: "-", links, publisher: { port: 0 } }), plant, folder);
const { actual: weather } = syntheticWeather(1, START_MS, 2, plant.timezone);
const loop = new ClosedLoop({
  plant,
  weather,
  startMs: START_MS,
  settings: site.simulation,
  control: site.control,
  planner: createPlanner(),
});
const [journal, errors] = [[], []];
loop.controller.journal$.subscribe((entry) => journal.push(entry));
const logger = pino({ level: "error" }, { write: (line) => errors.push(line) });
const publisher = await startPublisher({ view: loop.controller, site, users, clock: loop.clock, logger });
atEnd(() => publisher.stop());
const olga = await connect(publisher.url, "olga");

test("the real controller's plan is advice until an operator's call puts it in force", async () => {
  await loop.run(20);
  const { steps } = loop.cycle.plan.plan;
  const scheduled = [...(await olga.value("Schedule.elz2.currentKa"))];
  expect(scheduled).toHaveLength(24);
  expect(scheduled).toEqual(steps.map(({ setpoints }) => setpoints.electrolyzers[1].currentKa));
  expect([await olga.value("Controller.ModeName"), await olga.value("Controller.Remote")]).toEqual(["shadow", false]);

  expect((await olga.call("SetMode", "automatic")).slice(0, 2)).toEqual(["Good", true]);
  await loop.run(20);
  expect([await olga.value("Controller.ModeName"), await olga.value("Controller.Remote")]).toEqual(["automatic", true]);
  expect(await olga.value("Setpoints.elz1.state")).toBe(loop.simulation.commands().electrolyzers[0].state);
  expect(errors).toEqual([]);
});

test("row 28: 15 kA asked for over OPC UA is refused, and the journal says who asked", async () => {
  expect(await olga.call("Pin", "elz1", "currentKa", 15, "2026-03-25T11:00Z")).toEqual([
    "Good",
    false,
    expect.stringContaining("12"),
  ]);
  expect(journal.at(-1)).toMatchObject({ accepted: false, actor: { name: "olga", via: "opcua" } });
});
