import { expect, it } from "vitest";
import { scratchFolder } from "../support/cli.ts";
import { shortPlant } from "../support/loop.ts";
import { MQTT_LINK, OPCUA_LINK, startRig } from "../support/rig.ts";

const MODBUS_LINK = {
  name: "modbus",
  url: "modbus://127.0.0.1:0",
  silenceSeconds: 120,
  plantHeartbeatTag: "input:2",
  heartbeatTag: "holding:4",
  modbus: { timeoutMs: 10_000 },
};
/** As the manual gives them. */
const REGISTERS = [
  { owner: "protection", measurement: "sequence", address: "input:0" },
  { owner: "protection", measurement: "held", address: "input:1" },
  ...["reset", "validSeconds", "checksum", "sequence"].map((setpoint, place) => ({
    owner: "protection",
    setpoint,
    address: `holding:${place}`,
  })),
  { owner: "protection", setpoint: "stops", address: "holding:10", stride: 1 },
];

it.each([
  ["OPC UA", OPCUA_LINK, []],
  ["MQTT", MQTT_LINK, []],
  ["Modbus", MODBUS_LINK, REGISTERS],
])("row 56: the table reaches the protection over %s, which acts on it and is reset", async (_, link, tags) => {
  const links = [
    { ...link, serves: ["protection"] },
    { ...(link === MQTT_LINK ? OPCUA_LINK : MQTT_LINK), name: "plant" },
  ];
  const plant = shortPlant(undefined, "nine-bus-secure");
  const rig = await startRig(scratchFolder(), { links, tags, plant, wind: [0.9] });
  try {
    await rig.run(300);
    expect(rig.cycle.security).toMatchObject({ secure: true, isTableInForce: true });
    rig.simulation.inject({ type: "trip", device: "elz1" });
    await rig.run(40);
    expect(rig.summary()).toMatchObject({ intertrips: 1, cascadeTrips: 0, protectionTrips: 0, blackouts: 0 });
    expect(rig.simulation.truth().windTurbines.map(({ status }) => status)).toEqual([0, 0, 0, 0]);
  } finally {
    await rig.stop();
  }
});
