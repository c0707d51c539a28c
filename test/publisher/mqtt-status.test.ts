import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { Aedes } from "aedes";
import { connectAsync } from "mqtt";
import { expect, onTestFinished, test } from "vitest";
import { publishStatus } from "../../src/publisher/mqtt-status.ts";
import { siteOf, siteSchema } from "../../src/site/site.ts";
import { scriptedController, START_MS } from "./rig.ts";

const PATIENT = { timeout: 60_000 };

test("status and alarms are published, kept for latecomers, and say when the controller is gone", async () => {
  const broker = await Aedes.createBroker();
  const server = createServer((socket) => broker.handle(socket)).listen(0, "127.0.0.1");
  onTestFinished(() => void broker.close(() => server.close()));
  await once(server, "listening");
  const url = `mqtt://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const { view, logger, cycle } = scriptedController();
  const raw = { plant: "-", links: [{ name: "a", url }], publisher: { mqtt: { link: "a", prefix: "site/7" } } };
  const alarm = { id: "a/#", priority: "low", message: "Hot", action: "Cool it.", active: true, acknowledged: false };
  const stop = publishStatus(view, siteOf(siteSchema.parse(raw), view.plant, "."), logger);
  let publisher;
  broker.on("publish", ({ topic }, client) => topic === "site/7/status" && (publisher ??= client));
  cycle({ alarms: [{ ...alarm, raisedMs: START_MS }] });
  await expect.poll(() => cycle() && publisher, PATIENT).toBeDefined();

  const reader = await connectAsync(url);
  onTestFinished(() => reader.endAsync(true));
  const heard = {};
  reader.on("message", (topic, payload) => (heard[topic.split("/")[2]] = JSON.parse(String(payload))));
  await reader.subscribeAsync("site/7/#");
  await expect
    .poll(() => heard.alarms?.alarms, PATIENT)
    .toEqual([{ ...alarm, raised: "2026-03-25T10:00:00.000Z", shelvedUntil: null }]);
  await expect
    .poll(() => heard.status, PATIENT)
    .toMatchObject({ formatVersion: 1, online: true, mode: "automatic", activeAlarms: 1 });

  publisher.conn.destroy();
  await expect.poll(() => heard.status.online, PATIENT).toBe(false);
  await expect.poll(() => cycle({ mode: "manual" }) && heard.status.mode, PATIENT).toBe("manual");
  await stop();
  await expect.poll(() => heard.status.online, PATIENT).toBe(false);
});
