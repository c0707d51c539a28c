// The broker that simulated devices talk through: an embedded one, or one that is running already.
import { once } from "node:events";
import { type AddressInfo, createServer, Socket } from "node:net";
import { Aedes } from "aedes";
import { connectAsync, type IClientOptions } from "mqtt";
import { InputError } from "../../src/base/errors.ts";
import { adviceOn, brokerOf } from "../../src/field/mqtt-options.ts";
import { passwordOf } from "../../src/field/session.ts";
import { isLoopback } from "../../src/site/users.ts";
import { type FaceParts, withPort } from "./face.ts";

const DEFAULT_PORT = 1883;

export interface Bus {
  readonly url: string;
  publish(topic: string, payload: string | Buffer): void;
  close(): Promise<void>;
}

export type Listener = (topic: string, payload: Buffer, sender?: string) => void;

/** Starts a broker at the link's address. Undefined where there is one already, which is to be joined. */
export async function hostBroker(parts: FaceParts, listener: Listener): Promise<Bus | undefined> {
  const { link, joins } = parts;
  const { protocol, hostname } = new URL(link.url);
  if (!isLoopback(hostname)) {
    if (joins === "any") return undefined;
    throw new InputError(
      `link ${link.name}: ${hostname} is not this machine, and a real controller there would believe simulated ` +
        "readings; if it is a test broker, say so with --remote-broker",
    );
  }
  // The embedded broker speaks neither TLS nor MQTT 5.
  if (protocol !== "mqtt:" || link.mqtt.version === 5) return undefined;
  return embed(parts, listener).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "EADDRINUSE" || joins === "none") throw error;
    return undefined;
  });
}

export async function joinBroker(
  { link, folder }: FaceParts,
  topics: string[],
  listener: Listener,
  { role = "simulators", will, rejoined }: { role?: string; will?: IClientOptions["will"]; rejoined?: () => void } = {},
): Promise<Bus> {
  const { url, options } = brokerOf(link, folder, role);
  const client = await connectAsync(url, { ...options, will, queueQoSZero: false }, false).catch((cause: Error) => {
    throw new Error(adviceOn(cause), { cause });
  });
  // The client reconnects by itself; meanwhile the devices are silent, as real ones would be.
  client.on("error", () => undefined).on("message", (topic, payload) => listener(topic, payload));
  if (client.stream instanceof Socket) client.stream.setNoDelay();
  if (topics.length > 0) await client.subscribeAsync(topics);
  if (rejoined) client.on("connect", rejoined);
  return {
    url: link.url,
    publish: (topic, payload) => client.publish(topic, payload, () => undefined),
    close: () => client.endAsync(true),
  };
}

async function embed({ link }: FaceParts, listener: Listener): Promise<Bus> {
  const { hostname, port } = new URL(link.url);
  const password = passwordOf(link);
  const broker = await Aedes.createBroker({
    // With a limit, the broker drains its queue by recursion, and a large plant's burst overflows the stack.
    concurrency: 0,
    authenticate: (_, username, given, done) =>
      done(null, link.username === undefined || (username === link.username && given?.toString() === password)),
  });
  broker.on("publish", ({ topic, payload }, client) => client && listener(topic, Buffer.from(payload), client.id));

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
  try {
    await once(server.listen(port === "" ? DEFAULT_PORT : Number(port), hostname), "listening");
  } catch (error) {
    await close();
    throw error;
  }
  return {
    url: withPort(link.url, (server.address() as AddressInfo).port),
    publish: (topic, payload) =>
      broker.publish({ cmd: "publish", topic, payload, qos: 0, retain: false, dup: false }, () => undefined),
    close,
  };
}
