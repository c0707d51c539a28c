import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import * as shapes from "../../src/console/shapes.ts";
import { rep2h } from "../support/cli.ts";
import { examplePlant } from "../support/plants.ts";
import { quickPlant, START_MS, startSite } from "./site.ts";

const NAMES = ["<script>", "=1+1", "a/#'); DROP TABLE signals;--", "电解槽 1"];
const demo = { state: () => ({ speed: 1, speeds: [1], windDropped: false, tripped: [], cut: [] }), apply() {} };

describe("a running plant", () => {
  let site;
  beforeAll(async () => {
    const plant = quickPlant((raw) => NAMES.forEach((id, unit) => (raw.electrolyzers[unit].id = id)));
    site = await startSite({ plant, demo });
    await site.loop.run(700);
    await site.history.flush();
  });
  afterAll(() => site.stop());

  test.each([
    ["/healthz", shapes.healthShape],
    ["/readyz", shapes.readinessShape],
    ["/api/v1/session", shapes.sessionShape],
    ["/api/v1/plant", shapes.plantShape],
    ["/api/v1/state", shapes.stateShape],
    ["/api/v1/plan", shapes.planShape],
    ["/api/v1/stacks", shapes.stacksShape],
    ["/api/v1/alarms", shapes.alarmsShape],
    ["/api/v1/plans", shapes.plansShape],
    ["/api/v1/journal", shapes.journalShape],
    ["/api/v1/trend?signal=plant:soc", shapes.trendShape],
    ["/api/v1/why?at=2026-03-25T10:05+08:00", shapes.whyShape],
  ])("%s answers in its documented shape", async (path, shape) => {
    const { status, json } = await site.ask(path);
    expect(status).toBe(200);
    expect(shape.parse(json)).toEqual(json);
    expect((await site.ask("/openapi.json")).json.paths[path.split("?")[0]].get.responses[200]).toBeDefined();
  });

  test("the state, the plan and history agree with the plant, column by column", async () => {
    const { columns } = (await site.ask("/api/v1/plant")).json;
    const at = (key) => columns.findIndex((column) => column.key === key);
    const { values } = (await site.ask("/api/v1/state")).json;
    const { readings } = site.loop.cycle.snapshot;
    expect(values[at("measured:wt2.pMw")]).toBeCloseTo(readings.windTurbines[1].pMw, 2);
    expect(values[at("commanded:wt3.limitMw")]).toBeCloseTo(site.loop.cycle.commands.windTurbines[2].limitMw, 2);
    expect(values[at("plant:windMw")]).toBeCloseTo(
      readings.windTurbines.reduce((sum, { pMw }) => sum + pMw, 0),
      2,
    );

    const [step] = (await site.ask("/api/v1/plan")).json.steps;
    expect(step.values[at("measured:es1.soc")]).toBeCloseTo(site.loop.cycle.plan.plan.steps[0].outcome.socs[0], 3);
    expect((await site.ask(`/api/v1/why?at=${site.loop.cycle.timeMs}`)).json.why).toEqual(step.why);

    const trend = (await site.ask(`/api/v1/trend?signal=measured:wt2.pMw&from=${START_MS}&every=1`)).json;
    expect(trend.timesMs).toHaveLength(700);
    expect(trend.values[0].at(-1)).toBeCloseTo(readings.windTurbines[1].pMw, 2);
  });

  test("metrics give the cycles, the solves, the plan's age and the mode", async () => {
    const { text } = await site.ask("/metrics");
    const { count, timeMs, plan } = site.loop.cycle;
    expect(text).toContain(`rep2h_cycles_total ${count}\n`);
    expect(text).toContain(`rep2h_solve_seconds_count ${plan.id}\n`);
    expect(text).toContain(`rep2h_plan_age_seconds ${(timeMs - plan.adoptedMs) / 1000}\n`);
    expect(text).toContain('rep2h_mode{mode="automatic"} 1\n');
    expect(text).toContain("rep2h_stale_tags 0\n");
  });

  test("the stream sends the present state, then later ones", async () => {
    const response = await fetch(`${site.server.url}/api/v1/stream`);
    const first = site.loop.cycle.count;
    let text = "";
    for await (const piece of response.body.pipeThrough(new TextDecoderStream())) {
      text += piece;
      if (text.includes(`"cycle":${first + 1},`)) break;
      if (text.includes(`"cycle":${first},`) && site.loop.cycle.count === first) await site.loop.run(1);
    }
    expect(text).toMatch(/^retry: 1000\n\nevent: state\ndata: \{/);
  });

  test("row 28: 15 kA is refused, and the journal on disk has who asked by the time of the answer", async () => {
    const pin = { type: "pin", device: "=1+1", setpoint: "currentKa", value: 15, until: "2026-03-25T12:00" };
    expect(await site.ask("/api/v1/actions", pin)).toMatchObject({ status: 422, json: { accepted: false } });
    const [entry] = (await site.ask("/api/v1/journal?kind=action&limit=1")).json.entries;
    expect(entry).toMatchObject({ action: pin, accepted: false, actor: { name: "demo", via: "http" } });
  });

  test("row 29: names stay text in queries, in SQL and in CSV", async () => {
    const keys = NAMES.map((id) => `measured:${id}.temperatureC`);
    const { text } = await site.ask(`/api/v1/trend.csv?${new URLSearchParams(keys.map((key) => ["signal", key]))}`);
    const [header, first] = parse(text, { bom: true });
    expect(header).toEqual(["time", ...keys.map((key) => `${key} [°C]`)]);
    expect(first[0]).toBe("2026-03-25T10:00:01+08:00");
    for (const cell of first.slice(1)) expect(Math.abs(cell - 25)).toBeLessThan(1);

    await site.ask("/api/v1/actions", { type: "takeOutOfService", device: "=1+1" });
    const journal = parse((await site.ask("/api/v1/journal.csv")).text, { bom: true, columns: true });
    expect(journal.at(-1).message).toBe("'=1+1 out of service until further notice");
  });

  test("a new plan says what changed", async () => {
    const before = site.loop.cycle.plan.plan;
    const busy = before.steps.at(-1).setpoints.electrolyzers.findIndex(({ state }) => state === "production");
    await site.ask("/api/v1/actions", { type: "takeOutOfService", device: NAMES[busy] });
    await site.loop.run(5);
    const { changes } = (await site.ask("/api/v1/plan")).json;
    expect(changes.find((change) => change.includes(NAMES[busy]))).toMatch(/idle at \d\d:\d\d, no longer in/);
  });

  test("a past plan is solved again from its stored inputs, with one command, while the daemon runs", async () => {
    const listed = await rep2h(["history", "plans", "--data-dir", site.dataDir, "--format", "json"]);
    const stored = JSON.parse(listed.stdout).at(-1);
    const again = await rep2h(["history", "solve", stored.id, "--data-dir", site.dataDir, "--format", "json"]);
    expect(JSON.parse(again.stdout).totals.profit / stored.profit).toBeCloseTo(1, 3);
    expect((await site.ask(`/api/v1/plans/${stored.id}/input`)).json.scenario.plant.name).toBe("nine-bus");
  });

  test.each([
    ["/api/v1/trend?signal=measured:wt1.pmw", /no signal "measured:wt1.pmw".*measured:wt1.pMw/],
    ["/api/v1/trend.csv?signal=malformed", /no signal "malformed"/],
    ["/api/v1/trend?signal=plant:soc&from=noon", /from: expected a time/],
    ["/api/v1/trend?signal=plant:soc&from=2026-03-26&to=2026-03-25", /to: expected a time after from/],
    ["/api/v1/trend?signal=plant:soc&from=2026-01-01&every=1", /over 5000 points/],
    ["/api/v1/journal?limt=3", /limt/],
    ["/api/v1/plans/999/input", /no plan "999"/],
  ])("%s is refused with its cause", async (path, cause) => {
    expect(await site.ask(path)).toMatchObject({ status: 400, json: { message: expect.stringMatching(cause) } });
  });

  test("arbitrary payloads and queries are answered without a server error", async () => {
    const word = fc.oneof(
      fc.string({ unit: "binary" }),
      fc.constantFrom(
        ...NAMES,
        "__proto__",
        "currentKa",
        "2026-03-25T11:00",
        "1e400",
        "-1",
        "plant:soc",
        "999999999999999",
      ),
    );
    const nearlyRight = fc.record(
      {
        type: fc.constantFrom("pin", "unpin", "takeOutOfService", "shelve", "setMode", "trip", "speed"),
        ...{ device: word, setpoint: word, until: word, alarm: word, value: fc.double() },
      },
      { requiredKeys: ["type"] },
    );
    const body = fc.oneof(
      fc.uint8Array(),
      fc.json(),
      nearlyRight.map((each) => JSON.stringify(each)),
    );
    const query = fc.array(fc.tuple(fc.constantFrom("signal", "from", "to", "every", "at", "limit", "before"), word), {
      maxLength: 3,
    });
    const posts = fc.constantFrom("actions", "demo", "session");
    const gets = fc.constantFrom("trend", "trend.csv", "journal", "journal.csv", "plans", "why");
    const property = fc.asyncProperty(posts, body, gets, query, async (post, body, get, query) => {
      const headers = { "content-type": "application/json" };
      const posted = await fetch(`${site.server.url}/api/v1/${post}`, { method: "POST", headers, body });
      expect(posted.status, await posted.text()).toBeLessThan(500);
      expect((await site.ask(`/api/v1/${get}?${new URLSearchParams(query)}`)).status).toBeLessThan(500);
    });
    await fc.assert(property, { seed: 1, numRuns: 250 });
    await site.loop.run(1);
    expect((await site.ask("/healthz")).status).toBe(200);
  });
});

test("row 9: with nothing answering, health and the console are up, and list the missing tags", async () => {
  const site = await startSite();
  onTestFinished(site.stop);
  site.loop.clock.advance(30_000);
  expect(await site.ask("/healthz")).toMatchObject({ status: 200, json: { cycles: 30 } });
  expect((await site.ask("/")).text).toContain("<title>rep2h</title>");
  const { status, json } = await site.ask("/readyz");
  expect(status).toBe(503);
  // 4 units of 7 signals, 5 generators and a battery of 4, a bank and an SVC of 2, and 9 buses.
  expect(json.missing).toHaveLength(65);
  expect(json.missing).toContainEqual(
    expect.objectContaining({ signal: "es1.soc", quality: "missing", tag: expect.any(String) }),
  );
  expect((await site.ask("/api/v1/state")).json).toMatchObject({ qualities: "m".repeat(65), dispatched: false });
});

test("health fails when cycles stop finishing, though the server still answers", async () => {
  const site = await startSite();
  onTestFinished(site.stop);
  site.loop.clock.advance(1000);
  site.loop.controller.stop();
  site.loop.clock.advance(10_000);
  expect((await site.ask("/healthz")).status).toBe(200);
  site.loop.clock.advance(1000);
  expect((await site.ask("/healthz")).status).toBe(503);
});

test("the demo's route does not exist without the demo", async () => {
  const site = await startSite();
  onTestFinished(site.stop);
  expect((await site.ask("/api/v1/demo", { type: "wind", dropped: true })).status).toBe(404);
  expect((await site.ask("/openapi.json")).text).not.toContain("/api/v1/demo");
});

test("a plant with a tank shows it, with its plan, the loop and the stacks' ledgers", async () => {
  const site = await startSite({ plant: examplePlant("nine-bus-ammonia", (raw) => (raw.horizon.steps = 4)) });
  onTestFinished(site.stop);
  await site.loop.run(1500);
  const [plant, state, plan, { stacks }] = await Promise.all(
    ["plant", "state", "plan", "stacks"].map(async (path) => (await site.ask(`/api/v1/${path}`)).json),
  );
  const at = (key) => plant.columns.findIndex((column) => column.key === key);
  const { tanks, offtakes } = site.loop.simulation.truth();
  expect(plant.devices.find(({ id }) => id === "tank1")).toMatchObject({ kind: "tanks", limits: [0.1, 0.95] });
  expect(state.values[at("measured:tank1.level")]).toBeCloseTo(tanks[0].level, 2);
  expect(state.values[at("plant:offtakeMw")]).toBeCloseTo(offtakes[0].pMw, 1);
  const { values } = plan.steps[1];
  expect(values[at("plant:offtakeMw")]).toBeCloseTo(0.005 * values[at("commanded:ammonia1.kgPerH")], 2);
  expect(plan.deliveredKg).toBeGreaterThan(3 * 72);
  expect(state.loop.holdHours).toBeGreaterThan(1);
  expect(stacks.map(({ id }) => id)).toEqual(["elz1", "elz2", "elz3", "elz4"]);
  expect(stacks.reduce((sum, { starts }) => sum + starts, 0)).toBe(site.loop.simulation.summary().startups);
  expect((await site.ask("/metrics")).text).toMatch(
    /^rep2h_tank_level 0\.4\d+$[^]*^rep2h_offtake_kg_per_hour\{offtake="ammonia1"\} \d/m,
  );
});
