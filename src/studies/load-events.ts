import { eventsSchema, type FaultEvent } from "../../simulators/faults.ts";
import { Simulation, type SimulationParts } from "../../simulators/simulation.ts";
import { loadDocument } from "../base/document.ts";
import { InputError } from "../base/errors.ts";

/** Reads a list of faults, and tries each on a scratch plant, so that a wrong name is found before the run. */
export function loadEvents(file: string, parts: SimulationParts): FaultEvent[] {
  const scratch = new Simulation(parts);
  const schema = eventsSchema.superRefine((events, context) => {
    events.forEach(({ inject, clear }, index) => {
      const report = (key: string, message: string): void =>
        context.addIssue({ code: "custom", path: [index, key], message });
      try {
        if (inject) scratch.inject(inject);
        if (clear) scratch.clear(clear);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        report(inject ? "inject" : "clear", error.message);
      }
    });
  });
  return loadDocument(file, schema);
}
