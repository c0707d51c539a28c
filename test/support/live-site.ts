import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { startSimulators } from "../../src/index.ts";
import { plantText } from "./plants.ts";

/** Writes a plant with quick starts, and steady wind, in `folder`. Returns how to write a site for them. */
export function writeLiveSite(folder, { name = "nine-bus", steps = 4, windPu = 0.5 } = {}) {
  const quick = (raw) => {
    raw.horizon.steps = steps;
    for (const model of Object.values(raw.electrolyzerModels))
      Object.assign(model, { coldStartMinutes: 0, warmStartSeconds: 0 });
  };
  writeFileSync(join(folder, "plant.yaml"), plantText(name, quick));
  const rows = [-1, 0, 1, 2].map(
    (days) => `${new Date(Date.now() + days * 864e5).toISOString().slice(0, 13)}:00Z,${windPu},0\n`,
  );
  writeFileSync(join(folder, "weather.csv"), `time,wind_pu,pv_pu\n${rows.join("")}`);
  const file = join(folder, "site.yaml");
  return (links, more) => {
    const common = {
      plant: "plant.yaml",
      http: { port: 0 },
      publisher: { port: 0 },
      simulation: { weather: "weather.csv" },
    };
    writeFileSync(file, stringify({ ...common, links, ...more }));
    return file;
  };
}

/** Writes such a site, and serves its plant in real time over MQTT. */
export async function liveSite(
  folder,
  { name, steps, links = [{ name: "plc", url: "mqtt://127.0.0.1:0" }], ...more } = {},
) {
  const write = writeLiveSite(folder, { name, steps });
  const file = write(links, more);
  const simulators = await startSimulators(file);
  write(
    links.map((link, index) => ({ ...link, url: simulators.links[index].url })),
    more,
  );
  return { file, simulators };
}
