// Hardware in the loop: the real daemon and the simulators over sockets. The assertions are on what the devices got.
import { AttributeIds, OPCUACertificateManager, OPCUAClient } from "node-opcua";
import { expect, it, onTestFinished, vi } from "vitest";
import { DEVICE_KINDS } from "../../src/plant/plant.ts";
import { labelOf, signalsOf, valueOf } from "../../src/plant/signals.ts";
import { rep2h, scratchFolder } from "../support/cli.ts";
import { OPERATOR, shortPlant, START_MS, UNHARMED } from "../support/loop.ts";
import { MOSQUITTO, startMosquitto } from "../support/mosquitto.ts";
import { MQTT_LINK, OPCUA_LINK, SPARKPLUG_LINK, startRig } from "../support/rig.ts";
import { modbusSite, structuredTags } from "../support/shapes.ts";

async function rigOf(options) {
  const rig = await startRig(scratchFolder(), options);
  onTestFinished(() => rig.stop());
  return rig;
}

const loadMw = (rig) => rig.simulation.truth().electrolyzers.reduce((sum, { pMw }) => sum + pMw, 0);

/** With an IGBT unit and a second battery, so that every kind of setpoint exists. */
const everyKind = () =>
  shortPlant((raw) => {
    const model = raw.electrolyzerModels["alkaline-5mw"];
    raw.electrolyzerModels.igbt = { ...model, rectifier: { type: "igbt", converterMva: 6, lossKw: [10, 4, 0.4] } };
    raw.electrolyzers[0].model = "igbt";
    raw.storages.push({ ...raw.storages[0], id: "es2", bus: "b7", gridForming: false });
  });

async function expectEverySetpointToArrive(route) {
  const rig = await rigOf({ plant: everyKind(), ...route });
  const received = new Map();
  const write = rig.simulation.write.bind(rig.simulation);
  rig.simulation.write = (signal, value) => (received.set(labelOf(signal), value), write(signal, value));
  await rig.run(400);
  const { setpoints } = signalsOf(rig.simulation.plant);
  const missed = () =>
    setpoints.filter(
      (signal) =>
        !(Math.abs(received.get(labelOf(signal)) - valueOf(rig.cycle.commands, signal)) <= 0.001 * signal.rating),
    );
  // The clock waits only so long for a cycle's messages, which a loaded machine may pass.
  await vi.waitFor(() => expect(missed().map(labelOf)).toEqual([]), 60_000);
  expect(loadMw(rig)).toBeGreaterThan(12);
  expect(rig.summary()).toMatchObject(UNHARMED);
}

const patient = ({ links: [link], tags }) => ({
  links: [{ ...link, silenceSeconds: 120, modbus: { timeoutMs: 20_000 } }],
  tags,
});

it.each([
  ["OPC UA, in structures, arrays and pulses", { links: [OPCUA_LINK], tags: structuredTags(everyKind(), "opcua") }],
  ["MQTT, in templates", { links: [MQTT_LINK], tags: structuredTags(everyKind(), "mqtt") }],
  [
    "Modbus, in words and scaled integers",
    patient(modbusSite(everyKind(), undefined, ({ ownerIndex }) => 1 + (ownerIndex % 2))),
  ],
  ["Sparkplug", { links: [SPARKPLUG_LINK] }],
  ["a PLC that collects from the publisher", { links: [MQTT_LINK], collected: DEVICE_KINDS }],
])("delivers each kind of setpoint by %s", (_, route) => expectEverySetpointToArrive(route));

it.runIf(MOSQUITTO).each([
  ["MQTT", MQTT_LINK],
  ["Sparkplug", SPARKPLUG_LINK],
])("delivers each kind of setpoint by %s through Mosquitto", async (_, link) => {
  const port = await startMosquitto(scratchFolder(), ["allow_anonymous true"]);
  await expectEverySetpointToArrive({ links: [{ ...link, url: `mqtt://127.0.0.1:${port}` }] });
});

it("follows wind that halves within a minute, rolls the plan on the hour, and shows it to a plain OPC UA client", async () => {
  const links = [OPCUA_LINK, { ...MQTT_LINK, serves: ["windTurbines", "pvPlants"] }];
  const rig = await rigOf({ links, collected: ["svcs"], wind: [1], startMs: START_MS + 46 * 60_000 });
  await rig.run(600);
  expect(rig.simulation.commands().electrolyzers.every(({ currentKa }) => currentKa > 11)).toBe(true);
  rig.simulation.inject({ type: "wind", share: 0.5, rampSeconds: 60 });
  await rig.run(240);
  expect(rig.simulation.commands().electrolyzers.every(({ currentKa }) => currentKa > 5 && currentKa < 9)).toBe(true);
  expect(rig.summary()).toMatchObject(UNHARMED);

  const truth = rig.simulation.truth();
  await rig.run(5);
  const { reason, request, plan } = rig.cycle.plan;
  expect(reason).toBe("the hour began");
  expect(plan.steps.map(({ startMs }) => (startMs - START_MS) / 3.6e6)).toEqual([1, 2, 3, 4]);
  expect(request.scenario.state.storages[0].soc).toBeCloseTo(truth.storages[0].soc, 3);
  expect(
    Math.abs(request.scenario.state.electrolyzers[0].temperatureC - truth.electrolyzers[0].temperatureC),
  ).toBeLessThan(1);

  const clientCertificateManager = new OPCUACertificateManager({ rootFolder: scratchFolder() });
  const client = OPCUAClient.create({ clientCertificateManager, endpointMustExist: false });
  const currentsKa = await client.withSessionAsync(rig.daemon.publisherUrl, async (session) => {
    const namespace = (await session.readNamespaceArray()).indexOf("urn:rep2h:controller");
    return (
      await session.read({ nodeId: `ns=${namespace};s=Schedule.elz1.currentKa`, attributeId: AttributeIds.Value })
    ).value.value;
  });
  expect([...currentsKa]).toEqual(plan.steps.map(({ setpoints }) => setpoints.electrolyzers[0].currentKa));
});

it("the demo prints a line each hour and ends with the simulators' summary", async () => {
  const { code, stdout, stderr } = await rep2h("demo --hours 1 --speed 1000 --format json --free-ports".split(" "));
  expect(code).toBe(0);
  expect(stderr).toMatch(/synthetic weather/);
  expect(stderr.match(/units .* automatic/g)).toHaveLength(1);
  expect(JSON.parse(stdout)).toMatchObject({ ...UNHARMED, hours: 1 });
  expect(JSON.parse(stdout).hydrogenKg).toBeGreaterThan(100);
});

it("row 43: a setpoint is repeated where the site asks, and a unit with one run bit is not blamed for standing by", async () => {
  const tags = [
    { owner: "cb1", repeatSeconds: 10 },
    { owner: "elz1", setpoint: "state", codes: ["OFF", "OFF", "ON"] },
  ];
  const rig = await rigOf({ links: [MQTT_LINK], tags, wind: [0] });
  await rig.run(20);
  const idle = { type: "pin", device: "elz1", setpoint: "state", value: 0, until: "2026-03-02T12:00" };
  expect(await rig.daemon.controller.act(idle, OPERATOR)).toMatchObject({ accepted: true });
  const write = vi.spyOn(rig.simulation, "write");
  await rig.run(100);
  const writesOf = (label) => write.mock.calls.filter(([signal]) => labelOf(signal) === label).length;
  expect(writesOf("cb1.steps")).toBeGreaterThanOrEqual(10);
  expect(writesOf("elz2.temperatureC")).toBeLessThan(3);
  expect([rig.cycle.commands.electrolyzers[0].state, rig.simulation.truth().electrolyzers[0].state]).toEqual([0, 1]);
  expect(rig.cycle.alarms.map(({ id }) => id)).not.toContain("ignoring:elz1");
});
