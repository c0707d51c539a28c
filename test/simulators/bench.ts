import { Simulation } from "../../simulators/simulation.ts";
import { checksumOf, toWords } from "../../src/plant/intertrip-signals.ts";
import { signalsOf } from "../../src/plant/signals.ts";
import { simulationSettingsSchema } from "../../src/site/simulation.ts";
import { START_MS, warmState, weatherOf } from "../support/loop.ts";
import { examplePlant } from "../support/plants.ts";

/** A plant under the test's own remote control. */
export function bench({ plant = examplePlant(), state = warmState(plant), wind = [0.8], settings = {} } = {}) {
  const simulation = new Simulation({
    plant,
    state,
    weather: weatherOf(wind),
    startMs: START_MS,
    settings: simulationSettingsSchema.parse(settings),
  });
  const incidents = [];
  simulation.incidents$.subscribe(({ kind, cause }) => incidents.push(`${kind}: ${cause}`));
  let beat = 0;
  return {
    simulation,
    incidents,
    set: (owner, name, value) =>
      simulation.write(
        signalsOf(plant).setpoints.find((each) => each.owner === owner && each.name === name),
        value,
      ),
    /** Writes a table of intertrips, by loss and target, as a controller would. */
    sendTable(table, { sequence = 1, validSeconds = 10, checksumOff = 0 } = {}) {
      const words = toWords(plant, table);
      const checksum = checksumOf(words, sequence, validSeconds) + checksumOff;
      const values = [...words, 0, validSeconds, checksum, sequence];
      signalsOf(plant).intertrips.forEach((signal, place) => simulation.write(signal, values[place]));
    },
    run(seconds, alive = true) {
      for (let second = 0; second < seconds; second++) {
        if (alive) simulation.heartbeat(++beat, true);
        simulation.tick();
      }
      return simulation.truth();
    },
  };
}
