// The commands for whoever joins the controller to a SCADA: password, tags, nodeset and browse.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { AddressSpace, generateAddressSpace, NodeId, nodesets } from "node-opcua";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { parse, stringify } from "yaml";
import { loadSite, siteSchema } from "../../src/site/site.ts";
import { formatTagSheet, readTagSheet } from "../../src/site/tag-sheet.ts";
import { authenticate, loadUsers } from "../../src/site/users.ts";
import { wire } from "../../src/site/wire.ts";
import { serve } from "../field/bench.ts";
import { BIN, rep2h, scratchFile, scratchFolder } from "../support/cli.ts";
import { examplePlant, plantText } from "../support/plants.ts";
import { modbusSite, structuredTags } from "../support/shapes.ts";

const NAMES = ["<script>", "=1+1", 'a/#,"&--', "电解槽 1"];
const LINKS = [
  { name: "plc", url: "opc.tcp://127.0.0.1:0", opcua: { security: "none" } },
  { name: "farm", url: "mqtt://127.0.0.1:0", serves: ["windTurbines"] },
];

function siteFile(tags = []) {
  const folder = scratchFolder();
  writeFileSync(
    join(folder, "plant.yaml"),
    plantText("nine-bus", (raw) => NAMES.forEach((id, at) => (raw.electrolyzers[at].id = id))),
  );
  writeFileSync(join(folder, "site.yaml"), `# Hall 2\n${stringify({ plant: "plant.yaml", links: LINKS, tags })}`);
  return join(folder, "site.yaml");
}

describe("password", () => {
  const hashOf = (input) => spawnSync(process.execPath, [BIN, "password"], { input, encoding: "utf8" });

  test("prints a hash that lets its user in, and nobody else", async () => {
    const hashFile = scratchFile("olga.hash", hashOf("  grüne Wiese\r\n").stdout);
    const users = loadUsers([{ name: "olga", role: "operator", hashFile }], ".");
    expect(await authenticate(users, "olga", "  gru\u0308ne Wiese")).toMatchObject({ role: "operator" });
    expect(await authenticate(users, "olga", "grüne Wiese")).toBeUndefined();
    expect(await authenticate(users, "otto", "  grüne Wiese")).toBeUndefined();
  });

  test("refuses none and a short one", () => {
    for (const input of ["", "short\n"]) expect(hashOf(input)).toMatchObject({ status: 2, stdout: "" });
  });

  test("row 27: a password put where its hash belongs is refused, and not repeated", () => {
    vi.stubEnv("OLGA", "grüne Wiese");
    const load = (hashEnv) => () => loadUsers([{ name: "olga", role: "operator", hashEnv }], ".");
    expect(load("OLGA")).toThrow(
      /^user olga: expected the environment variable OLGA to hold what "rep2h password" prints$/,
    );
    expect(load("REP2H_UNSET")).toThrow("REP2H_UNSET is not set");
  });
});

describe("tags", () => {
  const TAGS = [
    { owner: "electrolyzers", measurement: "currentKa", unit: "A" },
    { owner: "=1+1", measurement: "pMw", address: "ns=3;i=1201", unit: "kW", scale: -1 },
    { owner: "电解槽 1", measurement: "state", codes: [-1, 10, 20, 15] },
    { owner: "wt1", measurement: "pMw", address: "@farm/t1", path: "power.active" },
    { owner: "wt2", setpoint: "qMvar", link: "plc" },
    { owner: "<script>", measurement: "status", absent: true },
  ];
  const importing = (sheet, config = siteFile(TAGS)) =>
    rep2h(["tags", "import", scratchFile("tags.csv", sheet), "--config", config]);

  test("row 29: a sheet holds no formula, and read into a bare site it gives the same tags", async () => {
    const { stdout: sheet } = await rep2h(["tags", "export", "--config", siteFile(TAGS)]);
    expect(sheet).toContain(`\n'=1+1,measurement,pMw,plc,"ns=3;i=1201",,kW,-1,,,,MW,`);
    expect(sheet).not.toMatch(/(^|,)"?([=+@]|-(?!1,))/m);
    const config = siteFile();
    expect(
      await rep2h(["tags", "import", scratchFile("tags.csv", sheet), "--config", config, "--write"]),
    ).toMatchObject({ code: 0 });
    const text = readFileSync(config, "utf8");
    expect(new Set(parse(text).tags)).toEqual(new Set(TAGS));
    expect(text).toMatch(/^# Hall 2\n/);
    expect(parse(readFileSync(`${config}.bak`, "utf8")).tags).toEqual([]);
  });

  test("a sheet carries every key of a tag", async () => {
    const plant = examplePlant();
    const { links: gateway, tags: registers } = modbusSite(plant);
    const more = [
      {
        owner: "wt1",
        measurement: "status",
        bit: 3,
        codes: { ok: ["OFF", false], tripped: 1 },
        invalid: [-1, 65535],
        online: { address: "a", value: "up, 1" },
      },
      {
        owner: "wt1",
        measurement: "pMw",
        good: ["ok", 0],
        timestamps: "arrival",
        heartbeat: "{owner}/n",
        scaleFactor: { address: "b", path: "sf" },
      },
      {
        owner: "wt1",
        setpoint: "qMvar",
        unit: "percentOfRating",
        rating: 2.5,
        decimals: 0,
        repeatSeconds: 5,
        template: '{"q": {value}}',
        enable: ["c", { address: "d", value: 2 }],
      },
    ];
    for (const given of [
      { links: gateway, tags: registers },
      {
        links: LINKS.slice(1).map(({ name, url }) => ({ name, url })),
        tags: [...structuredTags(plant, "mqtt"), ...more],
      },
    ]) {
      const { links, tags } = siteSchema.parse({ plant: "-", ...given });
      const read = await readTagSheet(Buffer.from(formatTagSheet({ plant, links, tags })), "tags.csv", {
        plant,
        links,
        tags: [],
      });
      expect(wire(plant, links, read).wired).toEqual(wire(plant, links, tags).wired);
    }
  });

  test("a sheet of version 1 keeps its owner's columns to itself, and 32,768 is not read as two values", async () => {
    const wiring = { plant: examplePlant(), ...siteSchema.pick({ links: true, tags: true }).parse({ links: LINKS }) };
    const [read, note] = [(text) => readTagSheet(Buffer.from(text), "tags.csv", wiring, note), vi.fn()];
    const old =
      "owner,role,name,link,address,path,unit,scale,offset,codes,absent,meaning,Type,Online,Unit ID\nwt1,measurement,pMw,,,,kW,,,,,MW,REAL,yes,7\n";
    expect(await read(old)).toEqual([{ owner: "wt1", measurement: "pMw", unit: "kW" }]);
    expect(note).toHaveBeenCalledWith(expect.stringContaining("type, online is not read"));
    await expect(read('owner,role,name,invalid\nwt1,measurement,pMw,"32,768"\n')).rejects.toThrow(
      "a list such as [32768, -1]",
    );
  });

  test("a part of a sheet, as a German Excel saves it, changes only what it holds", async () => {
    const { stdout } = await importing("Owner;Role;Name;Scale;Kabel\r\n'=1+1;measurement;pMw;-0,5;W12\r\n");
    expect(new Set(parse(stdout).tags)).toEqual(new Set(TAGS.with(1, { ...TAGS[1], scale: -0.5 } as never)));
  });

  test("every fault is named with its line", async () => {
    const rows = [
      "wt9,measurement,pMw,,",
      'wt1,measurement,pMw,"1,000",',
      "wt1,measurement,pMw,,",
      "wt2,measurement,pMw,,A",
    ];
    const { code, stderr } = await importing(["owner,role,name,scale,unit", ...rows].join("\n"));
    expect(code).toBe(2);
    for (const fault of [
      ':2: the plant has no "wt9',
      ':3: scale "1,000"',
      ":4: .* line 3 too",
      ":5: unit: A does not convert to MW",
    ])
      expect(stderr).toMatch(new RegExp(fault));
    expect((await importing("owner,role,name,adress\nwt1,measurement,pMw,x\n")).stderr).toContain('"address"');
  });
});

test("row 29: the NodeSet2 file loads into an empty address space, with names, ranges and methods", async () => {
  const { stdout, stderr } = await rep2h(["nodeset", "--config", siteFile()]);
  expect(stderr).toBe("");
  expect(stdout).not.toMatch(/<!--|<script>/);
  // opcua-asyncio takes no milliseconds.
  expect(stdout).toMatch(/<Model [^>]*Version="(?!0\.0\.0)[\d.]+"[^>]*PublicationDate="[\d-]+T[\d:]+Z"/);
  const space = AddressSpace.create();
  onTestFinished(() => space.dispose());
  await generateAddressSpace(space, [nodesets.standard, scratchFile("set.xml", stdout)]);
  const node = (path) =>
    space.findNode(new NodeId(NodeId.NodeIdType.STRING, path, space.getNamespaceIndex("urn:rep2h:controller")));
  expect(
    node("Setpoints")
      .getComponents()
      .map(({ browseName }) => browseName.name),
  ).toEqual(expect.arrayContaining(NAMES));
  expect(node("Setpoints.<script>.currentKa.EURange").readValue().value.value).toMatchObject({ low: 0, high: 12 });
  expect(
    node("Actions.Pin")
      .getInputArguments()
      .map(({ name }) => name),
  ).toEqual(["Device", "Setpoint", "Value", "Until"]);
});

test("browse lists a server's variables, and says when there is none", async () => {
  const { faces } = await serve(loadSite(siteFile()));
  const [face] = faces.links;
  const { stdout } = await rep2h(["browse", face.url, "--format", "json"]).finally(() => faces.stop());
  const writable = new Map(JSON.parse(stdout).nodes.map((node) => [node.address, node.writable]));
  expect(writable.get("nsu=urn:rep2h:plant;s=电解槽 1.currentKa")).toBe(false);
  expect(writable.get("nsu=urn:rep2h:plant;s=电解槽 1.set.currentKa")).toBe(true);
  expect(await rep2h(["browse", face.url])).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining(face.url),
  });
  expect(await rep2h(["browse", "plc.local"])).toMatchObject({ code: 2 });
});
