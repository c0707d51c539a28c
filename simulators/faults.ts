import * as z from "zod";
import { atLeastZero, positive, real, share, text } from "../src/base/schema.ts";

/** What a faulty meter does to its readings. */
export const METER_FAULTS = ["silent", "frozen", "garbage", "kilo", "reversed"] as const;

const device = text("A device's id.");
const meter = {
  type: z.literal("meter"),
  owner: text("A device's id, or a bus's name."),
  signal: text("If left out, all of the owner's measurements.").optional(),
};

const faultSchema = z.discriminatedUnion("type", [
  // With `noOutput`, a generator gives nothing and reports no fault.
  z.strictObject({ type: z.enum(["trip", "local", "ignoreWrites", "noOutput"]), device }),
  z.strictObject({
    type: z.enum(["wind", "sun"]),
    share: atLeastZero("Scales the weather to this share of what it would be."),
    rampSeconds: atLeastZero("The time that this takes.").optional(),
  }),
  // These three set a state once; clearing them does nothing.
  z.strictObject({ type: z.literal("charge"), device, soc: share("State of charge.") }),
  z.strictObject({ type: z.literal("level"), device, level: share("The tank's level.") }),
  z.strictObject({ type: z.literal("temperature"), device, temperatureC: real("°C.").min(-60).max(200) }),
  z.strictObject({
    type: z.literal("diaphragm"),
    device,
    htoPercentAtMinCurrent: positive("Hydrogen in oxygen now settles at this share at the least current, %.").max(100),
  }),
  z.strictObject({
    type: z.literal("slowTaps"),
    device,
    secondsPerStep: positive("The time that its tap changer takes for a step. If left out, it sticks.").optional(),
  }),
  z.strictObject({
    type: z.literal("load"),
    bus: text("The bus of a load that the plant file does not know."),
    pMw: real("Power drawn, MW."),
    qMvar: real("Vars drawn, Mvar.").optional(),
  }),
  z.discriminatedUnion("how", [
    z.strictObject({ ...meter, how: z.enum(METER_FAULTS) }),
    z.strictObject({ ...meter, how: z.literal("scaled"), factor: real("It reads this times the truth.") }),
  ]),
]);

/** A fault lasts until it is cleared. */
export type Fault = Readonly<z.output<typeof faultSchema>>;
export type MeterFault = Extract<Fault, { type: "meter" }>;

const eventSchema = z
  .strictObject({
    atSeconds: atLeastZero("From the start of the run."),
    inject: faultSchema.optional(),
    clear: faultSchema.optional(),
  })
  .refine(({ inject, clear }) => (inject === undefined) !== (clear === undefined), "expected either inject or clear");

export const eventsSchema = z.array(eventSchema).max(100_000);

export type FaultEvent = z.output<typeof eventSchema>;
