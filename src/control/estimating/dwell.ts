// How long things have been as they are: the part of the plant's state that no meter shows.
import * as z from "zod";
import type { Plant } from "../../plant/plant.ts";
import { type Readings, UnitCode } from "../../plant/readings.ts";

/** Stands for a state or a count of steps that has not been seen yet. */
export const UNSEEN = -1;
/** A time before anything that matters. */
const LONG_AGO_MS = 0;

/** The first release kept no counts. */
const count = z.number().default(0);

export const dwellSchema = z.object({
  electrolyzers: z.array(
    z.object({
      id: z.string(),
      state: z.number(),
      sinceMs: z.number(),
      runHours: z.number(),
      starts: count,
      stops: count,
    }),
  ),
  capacitorBanks: z.array(
    z.object({ id: z.string(), steps: z.number(), switchedMs: z.number(), switchedOutMs: z.number() }),
  ),
});

export type Dwell = z.output<typeof dwellSchema>;

/** Saved entries are matched by id, since the plant file may have gained, lost or reordered devices. */
export function dwellFor(plant: Plant, saved?: Dwell): Dwell {
  return {
    electrolyzers: plant.electrolyzers.map(
      ({ id }) =>
        saved?.electrolyzers.find((unit) => unit.id === id) ?? {
          id,
          state: UNSEEN,
          sinceMs: LONG_AGO_MS,
          runHours: 0,
          starts: 0,
          stops: 0,
        },
    ),
    capacitorBanks: plant.capacitorBanks.map(
      ({ id }) =>
        saved?.capacitorBanks.find((bank) => bank.id === id) ?? {
          id,
          steps: UNSEEN,
          switchedMs: LONG_AGO_MS,
          switchedOutMs: LONG_AGO_MS,
        },
    ),
  };
}

/** A saved time may lie ahead, if the clock was set back while the controller was down. It then counts from now. */
export function trackDwell(dwell: Dwell, readings: Readings, nowMs: number, elapsedHours: number): Dwell {
  return {
    electrolyzers: dwell.electrolyzers.map((unit, index) => {
      const { state } = readings.electrolyzers[index];
      if (Number.isNaN(state)) return unit;
      // A unit first seen idle is taken to have rested; one first seen starting may have all of it still to go.
      const changed = state !== unit.state && (unit.state !== UNSEEN || state !== UnitCode.idle);
      const runHours = unit.runHours + (state === UnitCode.production ? elapsedHours : 0);
      // One that has just become ready has not just stopped, and need not wait.
      const isReady = unit.state === UnitCode.starting && state === UnitCode.standby;
      const starts = unit.starts + Number(changed && unit.state === UnitCode.idle);
      const stops = unit.stops + Number(changed && unit.state === UnitCode.production);
      return {
        id: unit.id,
        state,
        sinceMs: changed && !isReady ? nowMs : Math.min(nowMs, unit.sinceMs),
        runHours,
        starts,
        stops,
      };
    }),
    capacitorBanks: dwell.capacitorBanks.map((bank, index) => {
      const { steps } = readings.capacitorBanks[index];
      if (bank.switchedMs > nowMs)
        return { ...bank, switchedMs: nowMs, switchedOutMs: Math.min(nowMs, bank.switchedOutMs) };
      if (Number.isNaN(steps) || steps === bank.steps) return bank;
      if (bank.steps === UNSEEN) return { ...bank, steps };
      return { id: bank.id, steps, switchedMs: nowMs, switchedOutMs: steps < bank.steps ? nowMs : bank.switchedOutMs };
    }),
  };
}

/** Keeps every duration as it was across a jump of the system clock. */
export function shiftDwell({ electrolyzers, capacitorBanks }: Dwell, byMs: number): Dwell {
  return {
    electrolyzers: electrolyzers.map((unit) => ({ ...unit, sinceMs: unit.sinceMs + byMs })),
    capacitorBanks: capacitorBanks.map((bank) => ({
      ...bank,
      switchedMs: bank.switchedMs + byMs,
      switchedOutMs: bank.switchedOutMs + byMs,
    })),
  };
}
