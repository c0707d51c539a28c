import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { labelOf } from "../../src/plant/signals.ts";
import { loadSite } from "../../src/site/site.ts";
import { scratchFolder } from "../support/cli.ts";
import { plantText } from "../support/plants.ts";

const PLC = { name: "plc", url: "opc.tcp://127.0.0.1:4840" };
const SCADA = { name: "scada", url: "mqtt://127.0.0.1", serves: ["windTurbines"] };

function load(settings, editPlant) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "plant.yaml"), plantText("nine-bus", editPlant));
  writeFileSync(join(folder, "site.yaml"), stringify({ plant: "plant.yaml", links: [PLC, SCADA], ...settings }));
  return loadSite(join(folder, "site.yaml"));
}

test("an id goes before a kind, a kind before the rest, and a tag's own keys before all", () => {
  const { links } = load({
    links: [PLC, SCADA, { name: "t2", url: "mqtt://127.0.0.2", serves: ["wt2"], measurementTag: "{name}" }],
    tags: [
      { owner: "windTurbines", measurement: "pMw", unit: "kW" },
      { owner: "wt3", measurement: "pMw", link: "plc", address: "ns=3;i=7" },
      { owner: "wt4", measurement: "pMw", absent: true },
    ],
  });
  const powers = links.flatMap(({ name, measurements }) =>
    measurements
      .filter(({ signal }) => /^wt.*\.pMw/.test(labelOf(signal)))
      .map(({ address, scale }) => [name, address, scale]),
  );
  expect(powers).toEqual([
    ["plc", "ns=3;i=7", 0.001],
    ["scada", "plant/wt1/pMw", 0.001],
    ["t2", "pMw", 0.001],
  ]);
});

test.each([
  [{ links: [SCADA] }, /site.yaml:2: links: no link serves elz1, /],
  [{ links: [PLC, { ...SCADA, serves: ["windTurbine"] }] }, /site.yaml:8: .*did you mean "windTurbines"/],
  [{ links: [PLC, { ...SCADA, name: "plc" }] }, "another link has this name"],
  [{ links: [{ ...PLC, url: "http://plc" }] }, "expected an address such as opc.tcp://"],
  [{ links: [PLC, { ...SCADA, url: "mqtt://me:secret@broker" }] }, "give the password through passwordEnv"],
  [
    { links: [{ ...PLC, setpointTag: "s=set.{name}" }] },
    'the setpoint elz2.state is at "s=set.state", as is the setpoint elz1.state',
  ],
  [{ links: [PLC, { ...SCADA, measurementTag: "+/{owner}/{name}" }] }, "expected a topic without + or #"],
  [{ tags: [{ owner: "es1", measurement: "power" }] }, 'expected one of status, pMw, qMvar, soc, found "power"'],
  [{ tags: [{ owner: "es1", measurement: "pMw", unit: "kvar" }] }, "kvar does not convert to MW"],
  [{ tags: [{ owner: "es1", measurement: "pMw", address: "Battery.P" }] }, "expected a node id"],
  [
    { tags: [{ owner: "elz1", setpoint: "state", codes: [1, 2] }] },
    "a different number for each of idle, standby, production",
  ],
  [{ plant: "missing.yaml" }, "missing.yaml: there is no such file"],
])("a fault is named with its place (%#)", (settings, message) => {
  expect(() => load(settings)).toThrow(message);
});

test("a link may list a kind of which the plant has none, and the rest is still wired", () => {
  const { links } = load(
    { links: [PLC, { ...SCADA, serves: ["windTurbines", "pvPlants"] }] },
    (raw) => (raw.pvPlants = []),
  );
  expect(links.map(({ measurements }) => measurements.length)).toEqual([45, 16]);
});
