import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { labelOf } from "../../src/plant/signals.ts";
import { loadSite } from "../../src/site/site.ts";
import { scratchFolder } from "../support/cli.ts";
import { plantText } from "../support/plants.ts";

const PLC = { name: "plc", url: "opc.tcp://127.0.0.1:4840" };
const SCADA = { name: "scada", url: "mqtt://127.0.0.1", serves: ["windTurbines"] };

function load(settings, editPlant?, options?) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "plant.yaml"), plantText("nine-bus", editPlant));
  writeFileSync(join(folder, "site.yaml"), stringify({ plant: "plant.yaml", links: [PLC, SCADA], ...settings }));
  return loadSite(join(folder, "site.yaml"), options);
}

test("an id goes before a kind, a kind before the rest, and a tag's own keys before all", () => {
  const { links } = load({
    links: [PLC, SCADA, { name: "t2", url: "mqtt://127.0.0.2", serves: ["wt2"], measurementTag: "{name}" }],
    tags: [
      { owner: "windTurbines", measurement: "pMw", unit: "kW" },
      { owner: "wt3", measurement: "pMw", link: "plc", address: "ns=3;i=7" },
      { owner: "wt4", measurement: "pMw", absent: true },
    ],
  });
  const powers = links.flatMap(({ name, measurements }) =>
    measurements
      .filter(({ signal }) => /^wt.*\.pMw/.test(labelOf(signal)))
      .map(({ address, scale }) => [name, address, scale]),
  );
  expect(powers).toEqual([
    ["plc", "ns=3;i=7", 0.001],
    ["scada", "plant/wt1/pMw", 0.001],
    ["t2", "pMw", 0.001],
  ]);
});

test.each([
  [{ links: [SCADA] }, /site.yaml:2: links: no link serves elz1, /],
  [{ links: [PLC, { ...SCADA, serves: ["windTurbine"] }] }, /site.yaml:8: .*did you mean "windTurbines"/],
  [{ links: [PLC, { ...SCADA, name: "plc" }] }, "another link has this name"],
  [{ links: [{ ...PLC, url: "http://plc" }] }, "expected an address such as opc.tcp://"],
  [{ links: [PLC, { ...SCADA, url: "mqtt://me:secret@broker" }] }, "give the password through passwordEnv"],
  [
    { links: [{ ...PLC, setpointTag: "s=set.{name}" }] },
    'the setpoint elz2.state is at "s=set.state", as is the setpoint elz1.state',
  ],
  [{ links: [PLC, { ...SCADA, measurementTag: "+/{owner}/{name}" }] }, "expected a topic without + or #"],
  [{ tags: [{ owner: "es1", measurement: "power" }] }, 'expected one of status, pMw, qMvar, soc, found "power"'],
  [{ tags: [{ owner: "es1", measurement: "pMw", unit: "kvar" }] }, "kvar does not convert to MW"],
  [{ tags: [{ owner: "es1", measurement: "pMw", address: "Battery.P" }] }, "expected a node id"],
  [
    { tags: [{ owner: "elz1", setpoint: "state", codes: [1, 2] }] },
    "a different number for each of idle, standby, production",
  ],
  [{ plant: "missing.yaml" }, "missing.yaml: there is no such file"],
])("a fault is named with its place (%#)", (settings, message) => {
  expect(() => load(settings)).toThrow(message);
});

test("a link may list a kind of which the plant has none, and the rest is still wired", () => {
  const { links } = load(
    { links: [PLC, { ...SCADA, serves: ["windTurbines", "pvPlants"] }] },
    (raw) => (raw.pvPlants = []),
  );
  expect(links.map(({ measurements }) => measurements.length)).toEqual([45, 16]);
});

const GATEWAY = { name: "gateway", url: "modbus://127.0.0.1", serves: ["svcs"] };
const SVC = [
  { owner: "svc1", measurement: "status", address: "input:0" },
  { owner: "svc1", measurement: "qMvar", address: "input:1", type: "float32" },
  { owner: "svc1", setpoint: "qMvar", address: "holding:0", type: "float32" },
];
const onModbus = (...more) => ({ links: [PLC, GATEWAY], tags: [...SVC, ...more] });
const tagged = (...tags) => ({ tags });
const STATE = { owner: "elz1", setpoint: "state" };

test.each([
  [{ links: [PLC, GATEWAY] }, "give an address to svc1.status, svc1.qMvar"],
  [onModbus({ ...SVC[0], address: "40001" }), "expected holding:N"],
  [onModbus({ ...SVC[0], address: "input:2" }), "overlaps the measurement svc1.status"],
  [onModbus({ ...SVC[0], bit: 16 }), "uint16 has no bit 16"],
  [onModbus({ ...SVC[0], path: "a" }), /tags\[3\].path: cannot apply to svc1.status: it has no meaning on Modbus/],
  [onModbus({ ...SVC[2], address: "input:9" }), "only holding and coil can be written"],
  [onModbus({ ...SVC[2], type: "uint16", unit: "kvar" }), "uint16 cannot hold -1000"],
  [onModbus({ ...SVC[2], type: "int16" }), "steps of 1 Mvar, too coarse"],
  [{ links: [PLC, { ...GATEWAY, username: "a" }], tags: SVC }, "Modbus has no login"],
  [{ links: [{ ...PLC, modbus: { unitId: 1 } }] }, "no meaning on this OPC UA link"],
  [{ links: [{ ...PLC, remoteTag: { address: "s=A", toggle: true } }] }, "only heartbeatTag toggles"],
  [{ links: [{ ...PLC, plantHeartbeatTag: "s=heartbeat" }] }, "as is heartbeatTag"],
  [tagged({ owner: "es1", measurement: "pMw", wordOrder: "low" }), "no meaning on OPC UA"],
  [tagged({ owner: "es1", unitId: 3 }), "no meaning on OPC UA"],
  [tagged({ owner: "es1", unit: "kW" }), "a whole device takes only"],
  [tagged({ owner: "es1", measurement: "pMw", enable: "s=A" }), "a measurement has none"],
  [tagged({ owner: "wt1", setpoint: "limitMw", invalid: [0] }), "a setpoint has none"],
  [tagged({ owner: "wt1", setpoint: "limitMw", template: { a: 1 } }), "expected {value} in it"],
  [tagged({ owner: "electrolyzers", measurement: "pMw", address: "s=P" }), "as is the measurement elz1.pMw"],
  [tagged({ owner: "es1", measurement: "status", codes: { ok: [1, 2], tripped: "2" } }), "a different number"],
  [
    tagged({ owner: "es1", measurement: "status", bits: { fault: 1 } }),
    'expected names from ok, local, tripped, found "fault"',
  ],
  [tagged({ ...STATE, codes: [false, true, "ON"] }), "production needs a command of its own"],
  [tagged({ ...STATE, bit: 0 }), "a bit cannot hold 2"],
  [tagged({ ...STATE, run: "s=Run", pulseSeconds: 1 }), "could never stop"],
  [tagged({ ...STATE, run: "s=Run", stop: "s=Run" }), "as is the setpoint elz1.state"],
  [tagged({ ...STATE, run: "s=Run", address: "s=A" }), "run says how"],
])("a key that cannot work is refused (%#)", (settings, message) => {
  expect(() => load(settings)).toThrow(message);
});

test.each([
  [tagged({ owner: "wt1", setpoint: "limitMw", path: "power.limit" }), "tags[0].path"],
  [tagged({ ...STATE, codes: [1, 2, 3], scale: 2 }), "tags[0].scale"],
  [
    { ...tagged({ owner: "svc1", setpoint: "qMvar", unit: "kvar" }), publisher: { collected: ["svcs"] } },
    "tags[0].unit",
  ],
  [{ links: [{ ...PLC, mqtt: { byException: true } }] }, "links[0].mqtt.byException"],
  [{ links: [PLC, { ...SCADA, mqtt: { caFile: "ca.pem" } }] }, "links[1].mqtt.caFile"],
])("a released key without effect still loads, with a warning, and fails the check (%#)", (settings, key) => {
  expect(load(settings).ignored).toEqual([expect.stringContaining(key)]);
  expect(() => load(settings, undefined, { strict: true })).toThrow(key);
});

test("as in the first release, a measurement may serve as the plant's heartbeat", () => {
  const [link] = load({ links: [{ ...PLC, plantHeartbeatTag: "s=es1.pMw" }] }).links;
  expect(link.plantHeartbeat.address).toBe("s=es1.pMw");
});

test("a kind's registers follow by stride, and a whole device takes a unit id", () => {
  const names = ["status", "availableMw", "pMw", "qMvar"];
  const { links } = load({
    links: [PLC, { ...GATEWAY, serves: ["windTurbines"] }],
    tags: [
      ...names.map((measurement, at) => ({ owner: "windTurbines", measurement, address: `input:${at}` })),
      { owner: "windTurbines", stride: 10 },
      { owner: "wt3", unitId: 9 },
    ],
    publisher: { collected: ["windTurbines"] },
  });
  const powers = links[1].measurements.filter(({ signal }) => signal.name === "pMw");
  expect(powers.map(({ unitId, address }) => `${unitId} ${address}`)).toEqual([
    "1 input:2",
    "1 input:12",
    "9 input:22",
    "1 input:32",
  ]);
});

test("a tap that can be negative is refused on an unsigned register", () => {
  const withTaps = (raw) => {
    raw.electrolyzerModels["alkaline-5mw"].rectifier.taps = { min: -2, max: 2, percent: 2.5 };
  };
  const onRegister = (type) =>
    onModbus({ owner: "elz1", setpoint: "tap", link: GATEWAY.name, address: "holding:50", type });
  expect(() => load(onRegister("uint16"), withTaps)).toThrow("uint16 cannot hold -2");
  expect(() => load(onRegister("int16"), withTaps)).not.toThrow();
});
