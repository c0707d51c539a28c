// What is wrong with a site's links.
import type { Problem } from "../base/document.ts";
import { didYouMean } from "../base/nearest.ts";
import { PROTECTION } from "../plant/intertrip-signals.ts";
import { DEVICE_KINDS } from "../plant/plant.ts";
import type { Signal } from "../plant/signals.ts";
import { hasBroker, type Link, linksSchema, PROTOCOL_NAMES, protocolOf } from "./links.ts";
import { type KeyProblem, pointObstacle } from "./tag-problems.ts";
import type { WiredLink } from "./tags.ts";

export function* linkProblems(links: readonly Link[], signals: readonly Signal[]): Generator<Problem> {
  // A kind of which the plant has none is no mistake: one site file, such as the demo's, may serve many plants.
  const known = new Set([...DEVICE_KINDS, PROTECTION, ...signals.flatMap(({ owner, kind }) => [owner, kind])]);
  for (const [index, { name, url, serves, sparkplug, mqtt }] of links.entries()) {
    const earlier = links.slice(0, index);
    if (earlier.some((other) => other.name === name)) {
      yield { path: ["links", index, "name"], message: "another link has this name" };
    }
    if (!serves && earlier.some((other) => !other.serves)) {
      yield { path: ["links", index], message: "only one link may be without serves" };
    }
    for (const [at, served] of (serves ?? []).entries()) {
      const path = ["links", index, "serves", at];
      if (!known.has(served)) yield { path, message: `the plant has no "${served}"${didYouMean(served, known)}` };
      if (earlier.some((other) => other.serves?.includes(served))) yield { path, message: "another link serves it" };
    }
    const neighbours = earlier.filter((other) => other.url === url);
    if (sparkplug && neighbours.some((other) => other.sparkplug?.hostId === sparkplug.hostId)) {
      yield { path: ["links", index, "sparkplug", "hostId"], message: "another link to this broker has this id" };
    }
    if (mqtt.clientId && neighbours.some((other) => other.mqtt.clientId === mqtt.clientId)) {
      yield { path: ["links", index, "mqtt", "clientId"], message: "another link to this broker has this id" };
    }
  }
}

const [DEFAULTS] = linksSchema.parse([{ name: "-", url: "mqtt://-" }]);

/** Keys that are given, and can have no effect. */
export function unusedLinkKeys(link: WiredLink, index: number): KeyProblem[] {
  const protocol = protocolOf(link);
  const found: KeyProblem[] = [];
  const elsewhere = `it has no meaning on this ${PROTOCOL_NAMES[protocol]} link`;
  /** `paths` are keys, or keys within keys. */
  const refuse = (age: "released" | "new", why: string, ...paths: string[]): void => {
    for (const path of paths.map((each) => each.split("."))) {
      const [given, usual] = [link, DEFAULTS].map((each) =>
        path.reduce<unknown>((outer, key) => Reflect.get(outer as object, key), each),
      );
      const released = age === "released" && path[1] !== "clientId" && (protocol === "opcua" || protocol === "mqtt");
      if (given !== usual && given !== null) found.push({ path: ["links", index, ...path], message: why, released });
    }
  };
  const within = (group: "opcua" | "mqtt"): string[] => Object.keys(link[group]).map((key) => `${group}.${key}`);

  if (protocol !== "opcua") refuse("released", elsewhere, ...within("opcua"));
  if (protocol !== "modbus") refuse("new", elsewhere, "modbus");
  if (!hasBroker(link)) {
    refuse("released", elsewhere, ...within("mqtt"));
    refuse("new", elsewhere, "sparkplug");
  } else if (!/^(mqtts|wss):/i.test(link.url)) {
    refuse("released", "it takes an mqtts:// or wss:// address", "mqtt.caFile", "mqtt.certFile", "mqtt.keyFile");
  }
  if (protocol === "sparkplug")
    refuse("new", elsewhere, "timestamps", "mqtt.byException", "mqtt.commandFormat", "mqtt.commandSeconds");
  if (protocol === "modbus") {
    refuse("new", "Modbus has no login", "username", "passwordEnv");
    refuse("new", elsewhere, "timestamps", "measurementTag", "setpointTag");
  } else if (!link.username && !URL.parse(link.url)?.username) refuse("released", "it takes a username", "passwordEnv");
  if (link.setpoints.length === 0) {
    refuse("released", "nothing is written on a link that carries no setpoint", "heartbeatTag", "remoteTag");
    refuse("new", "this link carries no setpoint", "repeatSeconds", "tokenTag");
  }
  for (const key of ["heartbeatTag", "remoteTag", "tokenTag", "plantHeartbeatTag"] as const) {
    const why = link[key] && pointObstacle(link[key], key, protocol);
    if (why) refuse("new", why, key);
  }
  return found;
}
