// One gust for all turbines, at 75% of their power, under field conditions. One JSON line for each plant and control.
// usage: node test/bench/run.js gusts [HOURS] [PATTERN] [SEED]
import { loopOf, shortPlant } from "../support/loop.ts";

const [hours = "6", pattern = "", seed = "1"] = process.argv.slice(2);
const halved = (raw) => Object.assign(raw.storages[0], { maxChargeMw: 1.25, maxDischargeMw: 1.25 });
const small = (raw) =>
  Object.assign(raw.storages[0], { converterMva: 1, maxChargeMw: 1, maxDischargeMw: 1, capacityMwh: 1 });
const PLANTS = {
  "with response": shortPlant(undefined, "nine-bus-secure"),
  "without response": shortPlant(),
  "with response, 1.25 MW": shortPlant(halved, "nine-bus-secure"),
  "without response, 1.25 MW": shortPlant(halved),
  "without response, 1 MVA": shortPlant(small),
};

for (const [name, plant] of Object.entries(PLANTS)) {
  for (const control of ["controller", "local rule"]) {
    if (!new RegExp(pattern).test(`${name}: ${control}`)) continue;
    const loop = loopOf({
      plant,
      wind: [0.75],
      simulation: { conditions: "field", gustCoherence: 1, seed: Number(seed) },
    });
    if (control === "local rule") loop.controller.stop();
    loop.simulation.incidents$.subscribe(({ cause }) =>
      console.error(`  ${Math.round(3600 * loop.summary().hours)} s: ${cause}`),
    );
    await loop.run(Number(hours) * 3600, () => (loop.dispatches.length = 0));
    const { hydrogenKg, protectionTrips, blackouts, overloadSeconds, powerLimitSeconds } = loop.summary();
    const counts = { protectionTrips, blackouts, overloadSeconds, powerLimitSeconds };
    console.log(JSON.stringify({ name, control, hours: Number(hours), hydrogenKg: Math.round(hydrogenKg), ...counts }));
  }
}
