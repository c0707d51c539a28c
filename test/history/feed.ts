// Made-up cycles, so that tests know every value that history should hold.
import { pino } from "pino";
import { Subject } from "rxjs";
import { openHistory } from "../../src/history/history.ts";
import { unknownCommands, unknownReadings } from "../../src/plant/signals.ts";
import { historySettingsSchema } from "../../src/site/history.ts";
import { examplePlant } from "../support/plants.ts";

export const START_MS = Date.parse("2026-03-25T00:00+08:00");

export function feed(folder, { plant = examplePlant(), settings = {} } = {}) {
  const view = {
    plant,
    cycles$: new Subject(),
    plans$: new Subject(),
    failedPlans$: new Subject(),
    journal$: new Subject(),
  };
  const faults = [];
  const history = openHistory({
    ...{ folder, plant, settings: historySettingsSchema.parse(settings) },
    logger: pino({ level: "silent" }),
    onFault: (fault) => faults.push(fault),
  });
  history.record(view);
  return {
    ...{ history, view, faults },
    /** Unit n draws `currentKa` + n, and the first is told `state`. */
    cycle(second, currentKa, state = 2) {
      const [readings, commands] = [unknownReadings(plant), unknownCommands(plant)];
      readings.electrolyzers.forEach((unit, index) => (unit.currentKa = currentKa + index));
      commands.electrolyzers[0].state = state;
      view.cycles$.next({
        timeMs: START_MS + second * 1000,
        snapshot: { readings },
        commands,
        mode: "automatic",
        loop: { departures: [], stacks: [] },
        hydrogenTodayKg: 0,
      });
    },
    note(second, message) {
      view.journal$.next({
        timeMs: START_MS + second * 1000,
        kind: "action",
        actor: { name: "olga", via: "http" },
        message,
      });
    },
    async values(key, query = {}) {
      await history.flush();
      return [...(await history.query("trend", { keys: [key], ...query })).columns[0]];
    },
  };
}
