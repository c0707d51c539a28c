// The settings of the plant's own relays, and the timings of its devices. The controller and the simulators both read
// them here. Each default is an assumed, typical value.
import * as z from "zod";
import { atLeastZero, positive, share } from "../base/schema.ts";

const protection = z.strictObject({
  minSoc: share("Below this charge of a grid-forming storage, load is shed.").default(0.02),
  maxSoc: share("Above this charge, generation is shed.").default(0.98),
  minVoltagePu: positive("Below this a device trips, p.u.").default(0.88),
  maxVoltagePu: positive("Above this a device trips, p.u.").default(1.12),
  voltageSeconds: atLeastZero("How long such a voltage is borne, s.").default(2),
  overTemperatureC: atLeastZero("A stack trips this far above its maximum, °C.").default(5),
  fullLevel: share("At this level of the tank, the units trip.").default(1),
  emptyLevel: share("At this level, an offtake trips.").default(0.02),
  resetSeconds: atLeastZero("A device that a protection tripped is available again after this long, s.").default(60),
  watchdogSeconds: positive("Units ramp to standby after this long without a heartbeat, s.").default(120),
});

const timings = z.strictObject({
  lagSeconds: positive("Time constant of vars and of the grid-forming voltage, s.").default(1),
  limitUpPerSecond: positive("Rise of a wind or PV power limit, as a share of rating per second.").default(0.1),
  limitDownPerSecond: positive("Its fall.").default(0.2),
  limitLagSeconds: atLeastZero("The longest time constant with which a generator follows its limit, s.").default(3),
  standbySeconds: atLeastZero("The least time that a unit stays in standby after producing, s.").default(60),
  switchingSeconds: atLeastZero("The least time from a capacitor bank's last move to its next step in, s.").default(20),
});

const security = z.strictObject({
  intertripSeconds: positive("From the loss of a device until the intertrips have acted, s.").max(1),
});

export type Protection = z.output<typeof protection>;
export type Timings = z.output<typeof timings>;

export const protectionKeys = {
  security: security
    .optional()
    .describe("The plant's protection takes a table of intertrips: for the loss of each device, which others to stop."),
  protection: protection
    .optional()
    .describe("The settings of the plant's own relays, which the controller stays inside."),
  timings: timings.optional().describe("How fast the devices follow, and how long they must rest."),
};

const DEFAULTS = { protection: protection.parse({}), timings: timings.parse({}) };

export function protectionOf(plant: { readonly protection?: Protection }): Protection {
  return plant.protection ?? DEFAULTS.protection;
}

export function timingsOf(plant: { readonly timings?: Timings }): Timings {
  return plant.timings ?? DEFAULTS.timings;
}
