import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { startSimulators } from "../../src/index.ts";
import { plantText } from "./plants.ts";

/** Writes a site in `folder`, in steady wind and with quick starts, and serves its plant in real time over MQTT. */
export async function liveSite(
  folder,
  { name = "nine-bus", steps = 4, links = [{ name: "plc", url: "mqtt://127.0.0.1:0" }], ...more } = {},
) {
  const quick = (raw) => {
    raw.horizon.steps = steps;
    for (const model of Object.values(raw.electrolyzerModels))
      Object.assign(model, { coldStartMinutes: 0, warmStartSeconds: 0 });
  };
  writeFileSync(join(folder, "plant.yaml"), plantText(name, quick));
  const rows = [-1, 0, 1, 2].map(
    (days) => `${new Date(Date.now() + days * 864e5).toISOString().slice(0, 13)}:00Z,0.5,0\n`,
  );
  writeFileSync(join(folder, "weather.csv"), `time,wind_pu,pv_pu\n${rows.join("")}`);
  const file = join(folder, "site.yaml");
  const write = (served) => {
    const common = {
      plant: "plant.yaml",
      http: { port: 0 },
      publisher: { port: 0 },
      simulation: { weather: "weather.csv" },
    };
    writeFileSync(file, stringify({ ...common, links: served, ...more }));
  };
  write(links);
  const simulators = await startSimulators(file);
  write(links.map((link, index) => ({ ...link, url: simulators.links[index].url })));
  return { file, simulators };
}
