import { numberOf, parsePayload, timeOf, valueAt } from "../../src/field/mqtt-payload.ts";
import type { WiredLink } from "../../src/site/tags.ts";
import type { Face, FaceParts } from "./face.ts";
import { openBus } from "./mqtt-bus.ts";

/** Devices that publish their readings, and take commands that have not expired. */
export async function serveMqtt(parts: FaceParts): Promise<Face> {
  const { link, clock, written } = parts;
  const bus = await openBus(parts, (topic, payload) => {
    const parsed = parsePayload(payload);
    if ("fault" in parsed || timeOf(parsed.data, ["expires"]) < clock.epochMs()) return;
    written(topic, numberOf(valueAt(parsed.data, undefined)));
  });
  return {
    url: bus.url,
    publish(raws, timeMs, beat) {
      for (const [topic, message] of messagesOf(link, raws, timeMs)) bus.publish(topic, JSON.stringify(message));
      if (link.plantHeartbeat) bus.publish(link.plantHeartbeat, String(beat));
    },
    close: () => bus.close(),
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
