// A test of your own PLC or controller against the simulators. Here a few lines of MQTT stand in for it.
// Run it where the rep2h package is installed: node hardware-in-the-loop.js
import assert from "node:assert/strict";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import mqtt from "mqtt";
import { startSimulators } from "rep2h";

const simulators = await startSimulators(fileURLToPath(new URL("bench.yaml", import.meta.url)));
const plc = await mqtt.connectAsync(simulators.links[0].url);
try {
  // The logic under test: when the first turbine trips, the SVC is to give half a megavar.
  await plc.subscribeAsync("plant/wt1/status");
  plc.on("message", (_topic, payload) => {
    if (JSON.parse(payload).value !== 2) return;
    plc.publish("plant/remote", "1");
    plc.publish("plant/svc1/set/qMvar", "0.5");
  });

  simulators.inject({ type: "trip", device: "wt1" });
  for (let waitedMs = 0; Math.abs(simulators.measurements()["svc1.qMvar"] - 0.5) > 0.01; waitedMs += 100) {
    assert.ok(waitedMs < 60_000, "the SVC never answered the trip");
    await pause(100);
  }
  assert.equal(simulators.summary().blackouts, 0);
  console.log("The SVC answered the trip.");
} finally {
  await plc.endAsync();
  await simulators.stop();
}
