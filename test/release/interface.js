// What programs can rely on in a built package, as lists of names. To record a release's lists:
//   node test/release/interface.js PACKAGE_FOLDER X > test/fixtures/release-X-interface/lists.json
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { parse as parseCsv } from "csv-parse/sync";
import { connectAsync } from "mqtt";

const FIXTURES = fileURLToPath(new URL("../fixtures", import.meta.url));
const SITE = join(FIXTURES, "release-0.1", "site.yaml");

const built = (root, file) => join(root, "dist", file);
const load = (root, file) => import(pathToFileURL(built(root, file)).href);
const run = async (root, ...args) =>
  (await promisify(execFile)(process.execPath, [built(root, "rep2h.js"), ...args], { maxBuffer: 1e8 })).stdout;
const sorted = (names) => [...new Set(names)].sort();

/** Each command that the program loads, with its arguments, its flags and their choices. */
export async function commandsOf(root) {
  const namesOf = (command, path) => [
    path,
    ...command.registeredArguments.map((_, place) => `${path} <argument ${place + 1}>`),
    ...command.options.flatMap(({ long, required, argChoices = [] }) => [
      `${path} ${long}${required ? " <value>" : ""}`,
      ...argChoices.map((choice) => `${path} ${long} ${choice}`),
    ]),
    ...command.commands.flatMap((below) => namesOf(below, `${path} ${below.name()}`)),
  ];
  const names = [];
  const main = readdirSync(built(root, ".")).find((file) => /^main-.*\.js$/.test(file)) ?? "rep2h.js";
  // The bundler breaks long lines, within strings too.
  const program = readFileSync(built(root, main), "utf8").replaceAll("\\\n", "");
  for (const [, name, file] of program.matchAll(/(\w+):\s*\(\s*\)\s*=>\s*import\(\s*"(.+?)"/g))
    names.push(...namesOf((await load(root, file)).command, name));
  return sorted(names);
}

export async function exportsOf(root) {
  const { exports, bin } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const source = readFileSync(join(root, "src", "index.ts"), "utf8");
  const listed = [...source.matchAll(/^export type \{(.*?)\}/gms)].flatMap(([, list]) =>
    list.match(/\w+(?=\s*(,|$))/g),
  );
  const declared = [...source.matchAll(/^export (?:interface|type) (\w+)/gm)].map(([, name]) => name);
  return sorted([
    ...Object.keys(bin).map((name) => `bin ${name}`),
    ...Object.keys(exports).map((path) => `entry ${path}`),
    ...Object.keys(await load(root, "index.js")),
    ...[...listed, ...declared].map((name) => `type ${name}`),
  ]);
}

/** The publisher's nodes, with their class, type and place. A number is no promise, so such a node goes by its name. */
export async function nodesOf(root) {
  const xml = await run(root, "nodeset", "--config", SITE);
  const nodes = [...xml.matchAll(/<UA(Object|Variable|Method)(Type)? ([^>]*)>/g)].map(([, kind, type = "", rest]) => {
    const of = (name) => new RegExp(`\\b${name}="(.*?)"`).exec(rest)?.[1];
    const id = /;s=/.test(of("NodeId")) ? of("NodeId") : of("BrowseName");
    return [kind + type, id, of("DataType")].filter(Boolean).join(" ");
  });
  return sorted([...nodes, ...xml.match(/(?<=<Uri>).*?(?=<)/g)]);
}

/** Where a site file puts each signal: the devices' own nodes and topics. */
export async function tagsOf(root, site = SITE) {
  const rows = parseCsv(await run(root, "tags", "export", "--config", site), { columns: true, bom: true });
  return sorted(rows.map(({ owner, role, name, link, address }) => `${owner}.${name} ${role} ${link} ${address}`));
}

function fieldsOf(schema, path) {
  const parts = [...(schema.anyOf ?? []), ...(schema.oneOf ?? []), ...(schema.allOf ?? [])];
  return [
    ...[schema.const, ...(schema.enum ?? [])].filter((each) => each !== undefined).map((each) => `${path}=${each}`),
    ...[...parts, ...(schema.items ? [schema.items] : [])].flatMap((part) => fieldsOf(part, path)),
    ...Object.entries(schema.properties ?? {}).flatMap(([name, member]) => [
      `${path}.${name}`,
      ...fieldsOf(member, `${path}.${name}`),
    ]),
  ];
}

function routesOf({ paths }) {
  const bodyOf = (part, path) =>
    Object.values(part?.content ?? {}).flatMap(({ schema = {} }) => fieldsOf(schema, path));
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [], requestBody, responses }]) => {
      const route = `${method.toUpperCase()} ${path}`;
      const asked = parameters.map(({ name }) => `${route} ?${name}`);
      return [route, ...asked, ...bodyOf(requestBody, `${route} body`), ...bodyOf(responses[200], `${route} answer`)];
    }),
  );
}

/**
 * Runs the daemon on a release's plant and data folder, against the simulators over MQTT, until it commands the
 * plant. The site starts in shadow, so it does that only if it has read its mode from the saved state.
 */
export async function servedBy(root, release = "0.1") {
  const folder = mkdtempSync(join(tmpdir(), "rep2h-release-"));
  cpSync(join(FIXTURES, `release-${release}`), folder, { recursive: true });
  if (release === "0.1") cpSync(join(FIXTURES, "history-1.sqlite"), join(folder, "history.sqlite"));
  const file = join(folder, "site.yaml");
  const write = (url) => {
    const site = {
      ...{ plant: "plant.yaml", dataDir: ".", links: [{ name: "plc", url }], http: { port: 0, anonymousRead: true } },
      publisher: { port: 0, mqtt: { link: "plc" } },
      history: { fullDays: 36_500, keepDays: 36_500, planDays: 36_500 },
    };
    writeFileSync(file, JSON.stringify(site));
  };
  write("mqtt://127.0.0.1:0");
  const simulators = await (await load(root, "index.js")).startSimulators(file);
  write(simulators.links[0].url);
  const listener = await connectAsync(simulators.links[0].url);
  const topics = new Set();
  listener.on("message", (topic, payload) => {
    topics.add(topic);
    // The members of a device's message are the same on every topic.
    const kind = topic.startsWith("rep2h/")
      ? topic
      : /\/set\/|\/(heartbeat|remote)$/.test(topic)
        ? "a command's"
        : "a measurement's";
    for (const member of Object.keys(JSON.parse(payload))) topics.add(`${kind} ${member}`);
  });
  await listener.subscribeAsync("#");
  const daemon = spawn(process.execPath, [built(root, "rep2h.js"), "run", "--config", file]);
  const closed = once(daemon, "close");
  let log = "";
  daemon.stderr.on("data", (chunk) => (log += chunk));
  try {
    const awaited = [/^rep2h\/status plan/, /^rep2h\/alarms/, /\/set\//, /\/heartbeat$/, /\/remote$/];
    const isHeard = () => awaited.every((pattern) => [...topics].some((name) => pattern.test(name)));
    for (const endMs = performance.now() + 120_000; !isHeard() || !/controller started.*\n/.test(log); await pause(50))
      if (daemon.exitCode !== null || performance.now() > endMs) throw new Error(`${[...topics]}\n${log}`);
    const url = JSON.parse(/.*controller started.*/.exec(log)[0]).console;
    const get = (path) => fetch(`${url}${path}`);
    const pages = [];
    for (const path of ["/", "/openapi.json"]) if ((await get(path)).ok) pages.push(`GET ${path}`);
    return {
      routes: sorted([...pages, ...routesOf(await (await get("/openapi.json")).json())]),
      metrics: sorted((await (await get("/metrics")).text()).match(/(?<=^# TYPE )rep2h_.*/gm)),
      // Which setpoints have been sent by now depends on the weather; all their topics are among the tags.
      topics: sorted([...topics].filter((name) => !name.includes("/set/"))),
      plans: (await (await get("/api/v1/plans")).json()).plans,
      defaultTags: await tagsOf(root, file),
      log,
    };
  } finally {
    daemon.kill("SIGKILL");
    await closed;
    await listener.endAsync(true);
    await simulators.stop();
    rmSync(folder, { recursive: true });
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const root = resolve(process.argv[2]);
  const { routes, metrics, topics, defaultTags } = await servedBy(root, process.argv[3]);
  const lists = {
    ...{ commands: await commandsOf(root), exports: await exportsOf(root) },
    ...{ routes, metrics, topics, defaultTags, tags: await tagsOf(root), nodes: await nodesOf(root) },
  };
  console.log(JSON.stringify(lists, null, 1));
}
