import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { AttributeIds, NodeId, OPCUACertificateManager, OPCUAClient, UserTokenType } from "node-opcua";
import { pino } from "pino";
import { ReplaySubject, Subject } from "rxjs";
import { afterAll } from "vitest";
import { SteppedClock } from "../../src/base/clock.ts";
import { setValue, signalsOf, unknownCommands, unknownReadings } from "../../src/plant/signals.ts";
import { startPublisher } from "../../src/publisher/publisher.ts";
import { siteOf, siteSchema } from "../../src/site/site.ts";
import { hashPassword } from "../../src/site/users.ts";
import { examplePlant } from "../support/plants.ts";

export const START_MS = Date.parse("2026-03-25T10:00:00Z");
export const PASSWORDS = { olga: "operator's pässword", otto: "only looking on", plc: "ladder and rungs" };
export const users = await Promise.all(
  Object.entries(PASSWORDS).map(async ([name, password]) => ({
    name,
    role: name === "olga" ? ("operator" as const) : ("observer" as const),
    hash: await hashPassword(password),
  })),
);

const cleanUps = [];
export const atEnd = (cleanUp) => cleanUps.unshift(cleanUp);
afterAll(async () => {
  for (const cleanUp of cleanUps) await cleanUp();
});
// One folder for a whole file, since each key pair takes a while to make.
export const folder = mkdtempSync(join(tmpdir(), "rep2h-test-"));
atEnd(() => rmSync(folder, { recursive: true, force: true }));

/** A controller that does only what the test tells it to. */
export function scriptedController(plant = examplePlant()) {
  const clock = new SteppedClock(START_MS);
  const [acts, logs, reported] = [[], [], new Map()];
  const view = {
    plant,
    cycles$: new ReplaySubject(1),
    plans$: new Subject(),
    failedPlans$: new Subject(),
    journal$: new Subject(),
    async act(action, actor) {
      acts.push({ action, actor });
      return action.value === 15 ? { accepted: false, message: "above 12 kA" } : { accepted: true, message: "done" };
    },
  };
  let last = { count: 0, mode: "automatic", modeReason: "chosen", dispatched: false, alarms: [], overrides: [] };
  return {
    ...{ view, clock, acts, logs, reported },
    logger: pino({}, { write: (line) => logs.push(JSON.parse(line)) }),
    report: (id, condition?) => void (condition ? reported.set(id, condition) : reported.delete(id)),
    /** Runs a cycle like the last but for `changes`, and returns its count. */
    cycle(changes = {}) {
      clock.advance(1000);
      last = {
        loop: { departures: [], stacks: [] },
        hydrogenTodayKg: 0,
        security: { secure: false },
        snapshot: { readings: unknownReadings(plant) },
        loop: { departures: [], stacks: [] },
        ...last,
        ...changes,
        count: last.count + 1,
        heartbeat: last.count + 1,
        timeMs: clock.epochMs(),
      };
      view.cycles$.next(last);
      return last.count;
    },
    /** Every setpoint at its maximum, and the first unit's current as given. */
    commands(currentKa) {
      const commands = unknownCommands(plant);
      for (const signal of signalsOf(plant).setpoints) setValue(commands, signal, signal.max);
      commands.electrolyzers[0].currentKa = currentKa;
      return commands;
    },
  };
}

export async function publisherRig(publisher = {}, plant = examplePlant(), pairStatus?) {
  const raw = { plant: "-", links: [{ name: "a", url: "mqtt://127.0.0.1:0" }], publisher: { port: 0, ...publisher } };
  const site = siteOf(siteSchema.parse(raw), plant, folder);
  const controller = scriptedController(plant);
  controller.view.pairStatus = pairStatus;
  const start = async (port = 0) => {
    const settings = { ...site, publisher: { ...site.publisher, port } };
    const running = await startPublisher({ ...controller, site: settings, users, fastestMs: 5 });
    atEnd(() => running.stop());
    return running;
  };
  return { ...controller, site, start, ...(await start()) };
}

export function clientWith(options = {}) {
  const client = OPCUAClient.create({
    applicationName: "scada",
    connectionStrategy: { maxRetry: 0 },
    clientCertificateManager: new OPCUACertificateManager({
      rootFolder: join(folder, "scada"),
      automaticallyAcceptUnknownCertificate: true,
      disableFileWatchers: true,
    }),
    ...options,
  });
  atEnd(() => client.disconnect());
  return client;
}

/** A plain client, which knows only the namespace's URI and the documented node ids. */
export async function connect(url, userName?, options = {}, password = PASSWORDS[userName]) {
  const client = clientWith(options);
  await client.connect(url);
  const session = await client.createSession(userName && { type: UserTokenType.UserName, userName, password });
  const index = (await session.readNamespaceArray()).indexOf("urn:rep2h:controller");
  const id = (path) => new NodeId(NodeId.NodeIdType.STRING, path, index);
  const read = (path) => session.read({ nodeId: id(path), attributeId: AttributeIds.Value });
  return {
    ...{ client, session, id, read },
    value: async (path) => (await read(path)).value.value,
    status: async (path) => (await read(path)).statusCode.name,
    write: async (path, dataType, value) =>
      (
        await session.write({
          nodeId: id(path),
          attributeId: AttributeIds.Value,
          value: { value: { dataType, value } },
        })
      ).name,
    async call(name, ...inputs) {
      const inputArguments = inputs.map((value) => ({
        dataType: typeof value === "number" ? "Double" : "String",
        value,
      }));
      const result = await session.call({ objectId: id("Actions"), methodId: id(`Actions.${name}`), inputArguments });
      return [result.statusCode.name, ...(result.outputArguments ?? []).map(({ value }) => value)];
    },
  };
}
