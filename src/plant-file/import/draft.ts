// A plant file for the user to finish, from an outside network.
import { InputError } from "../../base/errors.ts";
import { didYouMean } from "../../base/nearest.ts";
import { toDigits } from "../../base/numbers.ts";
import { MOST_BRANCHES } from "../../plant/network.ts";
import { mergeParallel } from "../parallel-branches.ts";
import { Groups } from "../radial.ts";
import type { Keys } from "../raw.ts";
import { commentLines, writeYaml } from "../write-yaml.ts";
import {
  IMPORTED_DEVICES,
  type OutsideBranch,
  type OutsideBus,
  type OutsideNetwork,
  Remarks,
  type Slack,
} from "./outside-network.ts";

/** The example plants' limits, for a file that has none. */
const USUAL_LIMITS = { minVoltagePu: 0.95, maxVoltagePu: 1.05 };
/** Enough to lose nothing that a power flow shows, and few enough to drop the noise of converting units. */
const DIGITS = 8;

export interface Draft {
  readonly text: string;
  /** What was left out, what was changed and what remains to do. The text starts with the same, as comments. */
  readonly report: string[];
}

/** A plant is one island: that of `rootBus`, or else of the first slack. */
export function draftPlant(network: OutsideNetwork, name: string, rootBus?: string): Draft {
  const root = rootOf(network, name, rootBus);
  const groups = new Groups<string>();
  for (const { from, to } of [...network.lines, ...network.transformers]) groups.join(from, to);
  const isJoined = (bus: string): boolean => groups.of(bus) === groups.of(root);
  const joined = (branches: OutsideBranch[]): OutsideBranch[] => branches.filter(({ from }) => isJoined(from));
  const buses = network.buses.filter(({ id }) => isJoined(id));
  const lines = joined(network.lines);
  const transformers = joined(network.transformers);
  const devices = IMPORTED_DEVICES.map((kind) => [kind, network[kind].filter(({ bus }) => isJoined(bus))] as const);

  const leftOut = new Remarks();
  for (const { id } of network.buses) {
    if (!isJoined(id)) leftOut.add(`Buses that nothing joins to ${root}, with all that is on them`, id);
  }
  for (const slack of network.slacks) {
    const what = isJoined(slack.bus) ? "The slack" : "Other islands, which --bus imports, with their slacks";
    leftOut.add(what, describe(slack));
  }
  const plant = {
    formatVersion: 1,
    name,
    network: {
      frequencyHz: network.frequencyHz,
      ...voltagesOf(buses),
      lines,
      ...(transformers.length > 0 && { transformers }),
    },
    ...Object.fromEntries(devices.filter(([, list]) => list.length > 0)),
  };
  const report = [
    `Imported ${buses.length} buses, ${lines.length} lines and ${transformers.length} transformers.`,
    ...section("Left out", [...leftOut.lines(), ...network.leftOut.lines()]),
    ...section("Changed", network.changed.lines()),
    ...section("To do", toDo(buses, lines, transformers)),
  ];
  const text = `${commentLines(report)}${writeYaml(tidied(plant))}\n${commentLines(examples(root))}`;
  return { text, report };
}

function describe({ bus, voltagePu }: Slack): string {
  return `${bus} (${voltagePu} p.u.)`;
}

function rootOf({ buses, slacks }: OutsideNetwork, name: string, rootBus: string | undefined): string {
  const ids = buses.map(({ id }) => id);
  const root = rootBus ?? slacks.at(0)?.bus;
  if (root === undefined) throw new InputError(`${name}: no slack is in service; name a bus of the plant with --bus`);
  if (!ids.includes(root)) throw new InputError(`--bus: ${name} has no bus "${root}"${didYouMean(root, ids)}`);
  return root;
}

function section(heading: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [`${heading}:`, ...lines.map((line) => `  - ${line}`)];
}

function commonest(values: readonly (number | undefined)[]): number | undefined {
  const counts = new Map<number, number>();
  for (const value of values) if (value !== undefined) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]).at(0)?.[0];
}

/** The commonest values are the network's, so that only the buses that differ are listed. */
function voltagesOf(buses: readonly OutsideBus[]): Keys {
  const usual = {
    kv: commonest(buses.map(({ kv }) => kv)),
    minVoltagePu: commonest(buses.map(({ minVoltagePu }) => minVoltagePu)) ?? USUAL_LIMITS.minVoltagePu,
    maxVoltagePu: commonest(buses.map(({ maxVoltagePu }) => maxVoltagePu)) ?? USUAL_LIMITS.maxVoltagePu,
  };
  const listed = buses.flatMap(({ id, ...own }) => {
    const differing = Object.entries(own).filter(([key, value]) => value !== usual[key as keyof typeof usual]);
    return differing.length > 0 ? { id, ...Object.fromEntries(differing) } : [];
  });
  const { kv: baseKv, ...limits } = usual;
  return { baseKv, ...limits, ...(listed.length > 0 && { buses: listed }) };
}

function toDo(buses: readonly OutsideBus[], lines: OutsideBranch[], transformers: OutsideBranch[]): string[] {
  const tasks = new Remarks();
  const groups = new Groups<string>();
  const branches = [lines, transformers].flatMap((list) => mergeParallel(list).entries as OutsideBranch[]);
  for (const { from, to } of branches) {
    if (groups.join(from, to)) continue;
    tasks.add("Open each loop, since the network must be radial. These branches close them", `${from} to ${to}`);
  }
  const hasLimits = buses.some(({ minVoltagePu }) => minVoltagePu !== undefined);
  return [
    ...(lines.length > MOST_BRANCHES ? [`Cut the network down to ${MOST_BRANCHES} lines.`] : []),
    ...tasks.lines(),
    ...(hasLimits ? [] : ["Check the voltage limits, which are assumed."]),
    "Fill in the keys at the end of the plant file, and run rep2h check --plant on it.",
  ];
}

function tidied(data: unknown): unknown {
  const tidy = (_: string, value: unknown): unknown => (typeof value === "number" ? toDigits(value, DIGITS) : value);
  return JSON.parse(JSON.stringify(data, tidy));
}

/** These stay comments, so that `check` asks for each until the user has looked at it. */
function examples(rootBus: string): string[] {
  const bus = JSON.stringify(rootBus);
  return [
    "# A network's file has none of what follows. These are examples: take off the first #, and put in your own values.",
    "timezone: UTC",
    "ambientC: 20",
    "horizon: { steps: 24, stepMinutes: 60 }",
    "prices: { currency: EUR, hydrogenPerKg: 5, startup: 130, shutdown: 0, capacitorStep: 0.3 }",
    "storages:",
    "  - id: es1",
    `    bus: ${bus}`,
    "    gridForming: true # it takes the slack's place",
    "    converterMva: 2.5",
    "    maxChargeMw: 2.5",
    "    maxDischargeMw: 2.5",
    "    capacityMwh: 5",
    "    minSoc: 0.1",
    "    maxSoc: 0.9",
    "    targetSoc: 0.5",
    "    chargeEfficiency: 0.95",
    "    dischargeEfficiency: 0.95",
    "electrolyzerModels:",
    "  alkaline-1000:",
    "    dataSheet: { technology: alkaline, ratedNm3PerH: 1000, ratedA: 6750, ratedV: 680 }",
    "    rectifier: { type: thyristor, valveV: 590, pulses: 24 }",
    "electrolyzers:",
    `  - { id: elz, count: 2, bus: ${bus}, model: alkaline-1000 }`,
  ];
}
