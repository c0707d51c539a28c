import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { Aedes } from "aedes";
import { numberOf, parsePayload, timeOf, valueAt } from "../../src/field/mqtt-payload.ts";
import { passwordOf } from "../../src/field/session.ts";
import { InputError } from "../../src/plant/errors.ts";
import type { WiredLink } from "../../src/site/tags.ts";
import { type Face, type FaceParts, withPort, writableAddresses } from "./face.ts";

const DEFAULT_PORT = 1883;

/** An embedded broker, on which the devices publish and take commands. */
export async function serveMqtt({ link, clock, written }: FaceParts): Promise<Face> {
  const { protocol, hostname, port } = new URL(link.url);
  if (protocol !== "mqtt:" || link.mqtt.version !== 4) {
    throw new InputError(`link ${link.name}: the simulators' broker speaks MQTT 3.1.1 over mqtt:// only`);
  }
  const password = passwordOf(link);
  const broker = await Aedes.createBroker({
    authenticate: (_, username, given, done) =>
      done(null, link.username === undefined || (username === link.username && given?.toString() === password)),
  });
  const writable = new Set(writableAddresses(link));
  broker.on("publish", ({ topic, payload }) => {
    const parsed = writable.has(topic) ? parsePayload(Buffer.from(payload)) : undefined;
    if (!parsed || "fault" in parsed || timeOf(parsed.data, ["expires"]) < clock.epochMs()) return;
    written(topic, numberOf(valueAt(parsed.data, undefined)));
  });

  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on("close", () => sockets.delete(socket)));
    broker.handle(socket);
  });
  const close = async (): Promise<void> => {
    server.close();
    await new Promise<void>((closed) => broker.close(closed));
    for (const socket of sockets) socket.destroy();
  };
  await once(server.listen(port === "" ? DEFAULT_PORT : Number(port), hostname), "listening").catch(
    async (error: unknown) => {
      await close();
      throw error;
    },
  );

  return {
    url: withPort(link.url, (server.address() as AddressInfo).port),
    publish(raws, timeMs) {
      for (const [topic, message] of messagesOf(link, raws, timeMs)) {
        const payload = JSON.stringify(message);
        broker.publish({ cmd: "publish", topic, payload, qos: 0, retain: false, dup: false }, () => undefined);
      }
    },
    close,
  };
}

type Message = Record<string, unknown>;

/** Tags that share a topic share its message. */
function messagesOf(link: WiredLink, raws: readonly (number | undefined)[], timeMs: number): Map<string, Message> {
  const messages = new Map<string, Message>();
  link.measurements.forEach(({ address, path = "value" }, index) => {
    if (raws[index] === undefined) return;
    const message = messages.get(address) ?? Object.assign(Object.create(null) as Message, { time: timeMs });
    messages.set(address, message);
    const keys = path.split(".");
    const holder = keys.slice(0, -1).reduce((outer, key) => (outer[key] ??= Object.create(null)) as Message, message);
    holder[keys[keys.length - 1]] = raws[index];
  });
  return messages;
}
