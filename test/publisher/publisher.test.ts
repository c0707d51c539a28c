import { AttributeIds, constructEventFilter, ObjectIds, MethodIds, TimestampsToReturn, VariableIds } from "node-opcua";
import { describe, expect, onTestFinished, test } from "vitest";
import { packageVersion } from "../../src/base/package.ts";
import { browseServer } from "../../src/field/opcua/browse.ts";
import { Connection } from "../../src/field/opcua/connection.ts";
import { unknownReadings } from "../../src/plant/signals.ts";
import { linksSchema } from "../../src/site/links.ts";
import { examplePlant } from "../support/plants.ts";
import { connect, publisherRig, START_MS } from "./rig.ts";

const PATIENT = { timeout: 60_000 };

const NAMES = {
  "<script>": "<script>",
  "=1+1": "=1%2B1",
  "a/#;b.c:%\x85": "a%2F%23;b%2Ec:%25%85",
  "电解槽 1": "电解槽 1",
};
const plant = examplePlant("nine-bus", (raw) =>
  Object.keys(NAMES).forEach((id, at) => (raw.electrolyzers[at].id = id)),
);
const rig = await publisherRig({ plc: { user: "plc" } }, plant);
const [anonymous, otto, olga, plc] = [
  await connect(rig.url),
  await connect(rig.url, "otto"),
  await connect(rig.url, "olga"),
  await connect(rig.url, "plc"),
];
const CURRENT = "Setpoints.<script>.currentKa";

function planOf(id, currents) {
  const all = (list, value) => list.map(() => value);
  const steps = currents.map((currentKa, at) => ({
    startMs: START_MS + at * 3_600_000,
    hours: 1,
    setpoints: {
      electrolyzers: all(plant.electrolyzers, { state: currentKa ? "production" : "standby", currentKa }),
      windTurbines: all(plant.windTurbines, { pMw: 3 + at, qMvar: -1 }),
      pvPlants: all(plant.pvPlants, { pMw: 0, qMvar: 0 }),
      storages: all(plant.storages, { pMw: 0.5, qMvar: 0, voltagePu: 1.02 }),
      capacitorBanks: all(plant.capacitorBanks, { steps: at }),
      svcs: all(plant.svcs, { qMvar: 0.25 }),
    },
    outcome: {
      voltagesPu: Array(plant.network.lines.length + 1).fill(1.01),
      temperaturesC: all(plant.electrolyzers, 70 + at),
      socs: all(plant.storages, 0.4),
      unitsMw: all(plant.electrolyzers, 2),
      unitsMvar: all(plant.electrolyzers, 1),
      hydrogenKg: 100,
    },
  }));
  return {
    id,
    adoptedMs: rig.clock.epochMs(),
    reason: "on the hour",
    plan: { steps, relaxed: [], totals: { hydrogenKg: 300 } },
  };
}

describe("values", () => {
  test("wait for their first data", async () => {
    expect(await anonymous.status("Controller.Heartbeat")).toBe("BadWaitingForInitialData");
    rig.cycle();
    expect(await anonymous.value("Controller.Heartbeat")).toBe(1);
    for (const path of [CURRENT, "Controller.Remote", "Plan.AgeSeconds", "Schedule.<script>.currentKa"])
      expect(await anonymous.status(path)).toBe("BadWaitingForInitialData");
  });

  test("carry the controller's time of their last change, a unit and a range", async () => {
    rig.cycle({ commands: rig.commands(7.5), dispatched: true });
    rig.cycle();
    const { value, statusCode, sourceTimestamp } = await anonymous.read(CURRENT);
    expect([value.value, statusCode.name, +sourceTimestamp]).toEqual([7.5, "Good", START_MS + 2000]);
    expect(await anonymous.value(`${CURRENT}.EURange`)).toMatchObject({ low: 0, high: 12 });
    const megavar = await anonymous.value(`Setpoints.${plant.svcs[0].id}.qMvar.EngineeringUnits`);
    expect([megavar.unitId, megavar.displayName.text]).toEqual([5062994, "Mvar"]);
    const modes = await anonymous.value("Controller.Mode.EnumStrings");
    expect(modes[await anonymous.value("Controller.Mode")].text).toBe("automatic");
    expect(await anonymous.value("Controller.Remote")).toBe(true);
  });

  test("a plain client reads the schedule", async () => {
    rig.cycle({ plan: planOf(7, [9, 0, 11.5]) });
    const list = async (path) => [...(await anonymous.value(path))];
    expect(await list("Schedule.<script>.currentKa")).toEqual([9, 0, 11.5]);
    expect(await list("Schedule.<script>.state")).toEqual([2, 1, 2]);
    expect(await list("Schedule.<script>.temperatureC")).toEqual([70, 71, 72]);
    expect(await list(`Schedule.${plant.windTurbines[0].id}.pMw`)).toEqual([3, 4, 5]);
    expect(await list(`Schedule.${plant.capacitorBanks[0].id}.steps`)).toEqual([0, 1, 2]);
    expect(await list(`Schedule.${plant.storages[0].id}.soc`)).toEqual([0.4, 0.4, 0.4]);
    expect((await list("Plan.StepStart"))[2].toISOString()).toBe("2026-03-25T12:00:00.000Z");
    expect([await anonymous.value("Plan.Id"), await anonymous.value("Plan.AgeSeconds")]).toEqual([7, 1]);
  });

  test("are uncertain while cycles stall, and the schedule while a new plan is overdue", async () => {
    rig.clock.advance(2 * 3_600_000);
    expect([await anonymous.status(CURRENT), await anonymous.value(CURRENT)]).toEqual([
      "UncertainLastUsableValue",
      7.5,
    ]);
    rig.cycle();
    expect(await anonymous.status(CURRENT)).toBe("Good");
    expect(await anonymous.status("Schedule.<script>.currentKa")).toBe("UncertainLastUsableValue");
    rig.cycle({ plan: planOf(8, [5]) });
    expect(await anonymous.status("Schedule.<script>.currentKa")).toBe("Good");
  });

  test.each(Object.entries(NAMES))(
    "row 29: the device %s stays text in node ids and browse names",
    async (name, inId) => {
      const nodeId = anonymous.id(`Setpoints.${inId}`);
      expect((await anonymous.session.read({ nodeId, attributeId: AttributeIds.BrowseName })).value.value.name).toBe(
        name,
      );
      expect(await anonymous.value(`Setpoints.${inId}.temperatureC`)).toBe(80);
    },
  );
});

describe("actions", () => {
  test("an operator's call reaches the controller under their name, and its answer comes back", async () => {
    expect(await olga.call("TakeOutOfService", "=1+1", "", "2026-03-26T08:00")).toEqual(["Good", true, "done"]);
    expect(rig.acts.at(-1)).toEqual({
      action: { type: "takeOutOfService", device: "=1+1", until: "2026-03-26T08:00" },
      actor: { name: "olga", via: "opcua" },
    });
    expect(await olga.call("Replan")).toEqual(["Good", true, "done"]);
    expect(await olga.call("Pin", "=1+1", "currentKa", 15, "2026-03-26T08:00")).toEqual(["Good", false, "above 12 kA"]);
  });

  test("bad arguments never reach the controller", async () => {
    const before = rig.acts.length;
    expect(await olga.call("SetMode", "fallback")).toEqual(["Good", false, expect.stringContaining("automatic")]);
    expect(await olga.call("Shelve", "a", NaN)).toEqual(["Good", false, expect.stringContaining("minutes")]);
    expect(await olga.call("SetMode")).toEqual(["BadArgumentsMissing"]);
    expect((await olga.call("SetMode", 1))[0]).toMatch(/^Bad/);
    expect(rig.acts).toHaveLength(before);
  });

  test.each([
    ["anonymous", anonymous],
    ["otto", otto],
  ])("row 26: a call or a write by %s is refused and logged", async (user, client) => {
    const before = rig.acts.length;
    expect(await client.call("SetMode", "manual")).toEqual(["BadUserAccessDenied"]);
    expect(rig.logs.at(-1)).toMatchObject({ user, method: "SetMode" });
    expect(await client.write("Plc.Heartbeat", "UInt32", 5)).toBe("BadUserAccessDenied");
    expect(rig.logs.at(-1)).toMatchObject({ user, node: expect.stringContaining("Plc.Heartbeat") });
    expect(rig.acts).toHaveLength(before);
  });

  test("row 26: nobody writes a setpoint, and only the PLC's user its heartbeat", async () => {
    for (const client of [anonymous, olga, plc])
      expect(await client.write(CURRENT, "Double", 1)).toBe("BadUserAccessDenied");
    expect(await anonymous.value(CURRENT)).toBe(7.5);
    expect(await plc.write("Plc.Heartbeat", "UInt32", 5)).toBe("Good");
    expect(await anonymous.value("Plc.Heartbeat")).toBe(5);
  });
});

describe("alarms", () => {
  const alarm = {
    id: "link:a.b",
    priority: "high",
    message: "The link is down",
    action: "Check the cable.",
    raisedMs: START_MS,
    active: true,
    acknowledged: false,
  };

  test("are listed with what to do", async () => {
    rig.cycle({ alarms: [alarm, { ...alarm, id: "other", shelvedUntilMs: 1 }] });
    expect(await anonymous.value("Alarms.Action")).toEqual(["Check the cable.", "Check the cable."]);
    expect(await anonymous.value("Alarms.Shelved")).toEqual([false, true]);
    expect(await anonymous.value("Alarms.ActiveCount")).toBe(1);
  });

  test("keep the time at which they were raised, and follow their messages", async () => {
    const subscription = await otto.session.createSubscription2({
      requestedPublishingInterval: 20,
      publishingEnabled: true,
    });
    onTestFinished(() => subscription.terminate());
    const item = await subscription.monitor(
      { nodeId: ObjectIds.Server, attributeId: AttributeIds.EventNotifier },
      { queueSize: 100, filter: constructEventFilter(["ConditionName", "Message", "Time"]) },
      TimestampsToReturn.Both,
    );
    const events = [];
    item.on(
      "changed",
      ([name, message, time]) => name.value === "old" && events.push([message.value.text, +time.value]),
    );
    const restored = { ...alarm, id: "old", action: "Act.", raisedMs: Date.parse("2020-02-02T10:00Z") };
    const say = async (message, count) => {
      rig.cycle({ alarms: [alarm, { ...restored, message }] });
      await expect.poll(() => events.length, PATIENT).toBe(count);
    };
    await say("Refused", 1);
    await say("It lasts 3.5 h", 2);
    await say("It lasts 3.4 h", 2);
    rig.clock.advance(60_000);
    await say("It lasts 3.3 h", 3);
    expect(events.map(([message]) => message)).toEqual([
      "Refused. Act.",
      "It lasts 3.5 h. Act.",
      "It lasts 3.3 h. Act.",
    ]);
    expect(events.map(([, timeMs]) => timeMs === restored.raisedMs)).toEqual([true, true, true]);
    rig.cycle({ alarms: [alarm] });
    await expect.poll(() => events.length, PATIENT).toBe(4);
    expect(events[3][1]).toBe(rig.clock.epochMs());
  });

  test("are conditions, which a late client can refresh, an operator acknowledge, and nobody disable", async () => {
    const subscription = await otto.session.createSubscription2({
      requestedPublishingInterval: 20,
      publishingEnabled: true,
    });
    const fields = [
      "ConditionName",
      "Message",
      "Severity",
      "ActiveState.Id",
      "AckedState.Id",
      "Retain",
      "SourceName",
      "EventId",
    ];
    const item = await subscription.monitor(
      { nodeId: ObjectIds.Server, attributeId: AttributeIds.EventNotifier },
      { queueSize: 100, filter: constructEventFilter(fields) },
      TimestampsToReturn.Both,
    );
    const events = [];
    item.on("changed", (values) => values[0].value && events.push(values.map(({ value }) => value?.text ?? value)));
    const latest = () => events.at(-1)?.slice(0, -1);
    const refresh = {
      objectId: "i=2782",
      methodId: MethodIds.ConditionType_ConditionRefresh,
      inputArguments: [{ dataType: "UInt32", value: subscription.subscriptionId }],
    };
    expect((await otto.session.call(refresh)).statusCode.name).toBe("Good");
    await expect
      .poll(latest, PATIENT)
      .toEqual(["link:a.b", "The link is down. Check the cable.", 800, true, false, true, "a.b"]);

    const objectId = otto.id("Conditions.link:a%2Eb");
    const acknowledge = async ({ session }, eventId) =>
      (await session.acknowledgeCondition(objectId, eventId, "")).name;
    expect(await acknowledge(otto, events.at(-1).at(-1))).toBe("BadUserAccessDenied");
    expect(await acknowledge(olga, Buffer.from("old"))).toBe("BadEventIdUnknown");
    expect(await acknowledge(olga, events.at(-1).at(-1))).toBe("Good");
    expect(rig.acts.at(-1)).toEqual({
      action: { type: "acknowledge", alarm: "link:a.b" },
      actor: { name: "olga", via: "opcua" },
    });
    expect((await olga.session.call({ objectId, methodId: MethodIds.ConditionType_Disable })).statusCode.name).toBe(
      "BadNotSupported",
    );

    rig.cycle({ alarms: [{ ...alarm, acknowledged: true }] });
    await expect
      .poll(() => events.findLast(([name]) => name === alarm.id).slice(3, 6), PATIENT)
      .toEqual([true, true, true]);
    rig.cycle({ alarms: [] });
    await expect
      .poll(() => events.findLast(([name]) => name === alarm.id).slice(3, 6), PATIENT)
      .toEqual([false, true, false]);
    rig.cycle({ alarms: [alarm] });
    await expect.poll(() => latest().slice(3, 6), PATIENT).toEqual([true, false, true]);
  });
});

test("browsing finds each variable once, under an address that a site file takes", async () => {
  const [link] = linksSchema.parse([{ name: "a", url: rig.url, opcua: { security: "none" } }]);
  const connection = new Connection({ link, dataDir: rig.site.dataDir, lost() {} });
  onTestFinished(() => connection.close());
  await connection.open();
  const { nodes, complete } = await browseServer(connection, 10_000);
  expect(complete).toBe(true);
  expect(nodes.filter(({ path }) => path.includes("Setpoints/<script>/currentKa"))).toEqual([
    {
      path: "rep2h/Setpoints/<script>/currentKa",
      address: `nsu=urn:rep2h:controller;s=${CURRENT}`,
      type: "Double",
      writable: false,
      value: 7.5,
      status: "Good",
    },
  ]);
  expect(await browseServer(connection, 3)).toMatchObject({ nodes: { length: 3 }, complete: false });
});

test("the server says that it is rep2h, in this version", async () => {
  const read = async (id) =>
    (await anonymous.session.read({ nodeId: `i=${id}`, attributeId: AttributeIds.Value })).value.value;
  const ours = {
    productName: "rep2h",
    manufacturerName: "rep2h",
    softwareVersion: packageVersion(),
    buildNumber: packageVersion(),
  };
  expect(await read(VariableIds.Server_ServerStatus_BuildInfo)).toMatchObject(ours);
  expect(await read(VariableIds.Server_ServerStatus_BuildInfo_SoftwareVersion)).toBe(packageVersion());
});

test("a busy port is named", async () => {
  await expect(rig.start(rig.port)).rejects.toThrow(`cannot listen on 127.0.0.1:${rig.port}`);
});

test("the loop's nodes set planned, dispatched and measured side by side, and hold what is no longer known", async () => {
  const readings = unknownReadings(rig.view.plant);
  readings.electrolyzers[0].currentKa = 6.9;
  const stacks = [{ id: "a", runHours: 12.5, starts: 3, stops: 4, voltageDriftPercent: 0.7, leastCurrentKa: 3.6 }];
  const loop = { delaySeconds: 2, coversLargestUnit: true, departures: [{ reason: "a lull" }], stacks };
  const plan = planOf(9, [8]);
  plan.plan.steps[0].startMs = rig.clock.epochMs();
  rig.cycle({ plan, commands: rig.commands(7), snapshot: { readings }, loop });
  const place = (await anonymous.value("Loop.Signal")).indexOf("<script>.currentKa");
  const columns = await Promise.all(
    ["Planned", "Dispatched", "Measured"].map((name) => anonymous.value(`Loop.${name}`)),
  );
  expect(columns.map((values) => values[place])).toEqual([8, 7, 6.9]);
  expect(await anonymous.value("Loop.DepartureReason")).toEqual(["a lull"]);
  expect([...(await anonymous.value("Stacks.Stops"))]).toEqual([4]);
  expect(await anonymous.value("Loop.CoversLargestUnit")).toBe(true);
  rig.cycle({ loop: { ...loop, coversLargestUnit: undefined } });
  expect((await anonymous.read("Loop.CoversLargestUnit")).statusCode.name).toBe("UncertainLastUsableValue");
});
