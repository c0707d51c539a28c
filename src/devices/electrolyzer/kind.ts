import * as z from "zod";
import { atLeastZero, real, text } from "../../base/schema.ts";
import { kind, placed } from "../../plant/kind.ts";
import { code, metered, POWER, range, status } from "../../plant/quantity.ts";
import { tapCondition, tapPosition } from "../../plant/taps.ts";
import { rectifierTaps } from "./model.ts";

export const UNIT_STATES = ["idle", "standby", "production"] as const;

/** Stands for "longer than anything depends on", and unlike Infinity survives JSON. */
export const LONG_AGO_MINUTES = 1e6;

export const electrolyzers = kind({
  noun: "electrolyzer",
  schema: z.strictObject({ ...placed, model: text("A key of electrolyzerModels.") }),
  draws: true,
  look: {
    title: "Electrolyzers",
    symbol: "M4 5h16v14H4zM9 8v8M15 8v8M12 10v4",
    headlines: ["pMw", "currentKa", "temperatureC"],
    gauge: "currentKa",
    outage: "goes to idle",
    totals: { pMw: { name: "unitsMw", label: "Electrolyzers" }, qMvar: { name: "unitsMvar", label: "Rectifiers" } },
  },
  alwaysTotalled: true,
  signals: ({ model }, { electrolyzerModels }) => {
    const { stack, rectifier, purity, maxCurrentKa, minTemperatureC, maxTemperatureC } = electrolyzerModels[model];
    const nominalV = 2 * stack.cells;
    const nominalMw = (nominalV * maxCurrentKa) / 1e3;
    const mva = rectifier.type === "igbt" ? rectifier.converterMva : undefined;
    const taps = rectifierTaps(electrolyzerModels[model]);
    return {
      measurements: {
        status,
        state: code("State", ...UNIT_STATES, "starting"),
        currentKa: metered("Current", "kA", maxCurrentKa, -0.1, 1.25),
        stackV: metered("Stack voltage", "V", nominalV, -0.1, 1.6),
        temperatureC: range("Temperature", "°C", -60, maxTemperatureC + 50),
        // Drawn, auxiliaries included.
        pMw: metered(POWER, "MW", nominalMw, -0.1, 2),
        qMvar: metered("Vars drawn", "Mvar", nominalMw, -2, 2),
        htoPercent: purity && metered("Hydrogen in oxygen", "%", purity.tripPercent, -0.1, 5),
        tap: taps && tapPosition(taps),
      },
      setpoints: {
        state: code("State", ...UNIT_STATES),
        currentKa: range("Current", "kA", 0, maxCurrentKa),
        // The target of the unit's own cooling loop.
        temperatureC: range("Temperature", "°C", minTemperatureC, maxTemperatureC),
        qMvar: mva === undefined ? undefined : range("Vars to supply", "Mvar", -mva, mva),
        tap: taps && tapPosition(taps),
      },
    };
  },
  setpoint: z.object({
    state: z.enum(UNIT_STATES),
    currentKa: real("kA."),
    coolingMw: real("MW."),
    qMvar: real("Vars supplied by an IGBT rectifier, Mvar. A thyristor's follow from its current.").optional(),
    tap: real("The position of its rectifier's tap changer, if it has one.").optional(),
  }),
  planned: ({ temperaturesC, unitsMw, unitsMvar }, unit) => ({
    temperatureC: temperaturesC[unit],
    pMw: unitsMw[unit],
    qMvar: unitsMvar[unit],
  }),
  condition: {
    schema: () =>
      z.strictObject({
        state: z
          .enum(UNIT_STATES)
          .describe("Its state now. One that is starting from cold counts as standby: its start-up is paid."),
        temperatureC: real("Stack temperature, °C.").min(-60).max(200),
        idleMinutes: atLeastZero("Time spent idle so far; idle lasts at least two steps."),
        readyInMinutes: atLeastZero("How long until it could produce, if told to now."),
        runHours: atLeastZero("Hours in production so far: among equal units, the least used starts first."),
        tap: tapCondition().optional(),
      }),
    initial: (_, { ambientC }) => ({
      state: "idle" as const,
      temperatureC: ambientC,
      idleMinutes: LONG_AGO_MINUTES,
      readyInMinutes: 0,
      runHours: 0,
    }),
  },
});
