import { pino } from "pino";
import { of } from "rxjs";
import { siteOf, siteSchema } from "../../src/site/site.ts";
import { Rig } from "../../src/wiring/rig.ts";
import { shortPlant, START_MS, warmState, weatherOf } from "./loop.ts";

export const OPCUA_LINK = {
  name: "opcua",
  url: "opc.tcp://127.0.0.1:0",
  silenceSeconds: 120,
  opcua: { security: "none", intervalMs: 10 },
};
export const MQTT_LINK = { name: "mqtt", url: "mqtt://127.0.0.1:0", silenceSeconds: 120 };
export const SPARKPLUG_LINK = { ...MQTT_LINK, sparkplug: { group: "site" } };

/** The real daemon and the simulators over loopback sockets, on the accelerated clock. The caller stops it. */
export async function startRig(
  folder,
  { links, tags = [], collected = [], plant = shortPlant(), wind = [0.6], startMs = START_MS, cycleSeconds = 5 },
) {
  const settings = {
    plant: "-",
    links,
    tags,
    control: { startMode: "automatic", cycleSeconds },
    publisher: { port: 0, collected },
    http: { port: 0 },
  };
  const weather = weatherOf(wind);
  const rig = new Rig({
    site: siteOf(siteSchema.parse(settings), plant, folder),
    logger: pino({ level: "silent" }),
    forecasts$: of([{ source: "test", series: weather }]),
    weather,
    startMs,
    state: warmState(plant),
    speed: 1e6,
  });
  await rig.start();
  return Object.assign(rig, {
    async run(seconds) {
      for (let done = 0; done < seconds; done += cycleSeconds) {
        await rig.step();
        await rig.daemon.controller.solved();
      }
    },
  });
}
