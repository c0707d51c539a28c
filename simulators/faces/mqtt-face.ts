import { parsePayload, readTemplate, timeOf } from "../../src/field/mqtt/payload.ts";
import { member } from "../../src/site/paths.ts";
import { groupBy } from "../../src/site/points.ts";
import type { Face, FaceParts } from "./face.ts";
import { hostBroker, joinBroker, type Listener } from "./mqtt-bus.ts";

/** Devices that publish their readings, and take commands that have not expired. */
export async function serveMqtt(parts: FaceParts): Promise<Face> {
  const { link, cells, clock, written } = parts;
  const inputs = new Map(
    cells.filter((cell) => cell.written.length > 0).map((cell) => [cell.point.address, cell.written]),
  );
  const listener: Listener = (topic, payload, sender) => {
    for (const [template, points] of groupBy(inputs.get(topic) ?? [], (point) => point.template)) {
      const parsed =
        template === undefined ? parsePayload(payload) : { data: readTemplate(template, payload.toString()) };
      if ("fault" in parsed || (timeOf(parsed.data, ["expires"]) ?? Infinity) < clock.epochMs()) continue;
      const value = typeof parsed.data === "object" ? member(parsed.data, "value") : parsed.data;
      const token = member(parsed.data, "token");
      if (value !== undefined) written(points, value, { sender, token: typeof token === "number" ? token : undefined });
    }
  };
  const bus = (await hostBroker(parts, listener)) ?? (await joinBroker(parts, [...inputs.keys()], listener));
  return {
    url: bus.url,
    publish(values, timeMs) {
      for (const [{ point }, value] of values) {
        if (value === undefined) continue;
        const isBare = Array.isArray(value) || (point === link.plantHeartbeat && typeof value !== "object");
        const message = isBare ? value : { time: timeMs, ...(typeof value === "object" ? value : { value }) };
        bus.publish(point.address, JSON.stringify(message));
      }
    },
    close: () => bus.close(),
  };
}
