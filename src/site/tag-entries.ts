// The site file's words for a tag. They mean the same on every protocol.
import * as z from "zod";
import { positive, real, text } from "../base/schema.ts";
import { REGISTER_TYPES } from "./points.ts";
import { TAG_UNITS } from "./tag-units.ts";

const scalar = z.union([z.number(), z.string(), z.boolean()], { error: "expected a number, text, true or false" });
const oneOrMore = <T extends z.ZodType>(each: T, error: string): z.ZodUnion<[T, z.ZodArray<T>]> =>
  z.union([each, z.array(each)], { error });

const code = oneOrMore(scalar, "expected a number, text, true or false, or a list of them");
const bit = z.int().min(0).max(52);
const BIT_TEST = 'expected a bit such as 3 or "not 3", or a list of them';
const bitTest = z.union([bit, z.string().regex(/^not ([1-4]?\d|5[0-2])$/, BIT_TEST)], { error: BIT_TEST });

export const unitId = z.int().min(0).max(255);
export const wordOrder = z.enum(["high", "low"]);
export const timestamps = z.enum(["device", "arrival"]);

const placeKeys = {
  path: text("Where the value is in a message, array or structure, such as data.power. MQTT: value.").optional(),
  bit: bit.optional().describe("One bit of a word, counted from 0."),
  type: z.enum(REGISTER_TYPES).optional().describe("Modbus: what the registers hold. Default: uint16."),
  wordOrder: wordOrder.optional().describe("Modbus: which half of a long value comes first. Default: the link's."),
  unitId: unitId.optional().describe("Modbus: another unit than the link's."),
  template: z
    .union([z.string(), z.record(z.string(), z.unknown()), z.array(z.unknown())])
    .optional()
    .describe("MQTT: the message of a command. {value}, {id}, {time} and {expires} are filled in."),
};

const point = z.strictObject({
  address: text("The node id, topic, register or metric."),
  ...placeKeys,
  value: scalar.optional().describe("For an enable or an online flag: what it holds when set. Default: true, or 1."),
  toggle: z.boolean().optional().describe("For heartbeatTag: write 0 and 1 in turn. A Boolean or a bit always does."),
});

/** A place beside a signal's own: its address, or that with more keys. */
export const pointSchema = z.preprocess(
  // YAML reads the topic 12 as a number.
  (given) => (typeof given === "number" ? String(given) : given),
  z.union([z.string().min(1), point], { error: "expected an address, or keys such as { address: ..., bit: 0 }" }),
);
export type PointEntry = z.output<typeof pointSchema>;

const tagSchema = z.strictObject({
  owner: text("A device's id or a bus's name; or a kind, such as windTurbines, for all of that kind."),
  measurement: text("The signal, if it is read, such as pMw. With no setpoint either: the whole device.").optional(),
  setpoint: text("The signal, if it is written, such as limitMw.").optional(),
  link: text("Another link than the owner's.").optional(),
  address: text("The node id, topic, register or metric. {owner} and {name} are filled in.").optional(),
  ...placeKeys,
  stride: z.int().min(1).optional().describe("Modbus: each next device of the kind is this many registers on."),
  unit: z.enum(TAG_UNITS).optional().describe("The device's unit, if it is not the signal's."),
  rating: positive("With percentOfRating: 100%, in the signal's unit. Default: the plant file's rating.").optional(),
  scale: real("What the device's number is multiplied by; -1 reverses its sign.")
    .refine((scale) => scale !== 0, "must not be 0")
    .optional(),
  offset: real("What is then added, in the device's unit.").optional(),
  scaleFactor: pointSchema.optional().describe("Holds a power of ten that the device's number is multiplied by first."),
  codes: z
    .union([z.array(code), z.record(z.string(), code)], {
      error: "expected a list such as [10, 20, 30], or names such as { ok: [1, 2], tripped: FAULT }",
    })
    .optional()
    .describe("For a state or status: the device's numbers or words, in our order or under our names."),
  bits: z
    .record(z.string(), oneOrMore(bitTest, BIT_TEST))
    .optional()
    .describe("For a state or status: its bits in a word, under our names. The first that holds wins."),
  invalid: z.array(scalar).optional().describe("Raw values that mean no reading."),
  quality: text("The path of a member that says whether the value is good.").optional(),
  good: z.array(scalar).min(1).optional().describe("What that member then holds. Default: true, 192, good or ok."),
  timestamps: timestamps.optional().describe("Another choice than the link's."),
  heartbeat: pointSchema.optional().describe("The device's own count, which must keep changing."),
  online: pointSchema.optional().describe("The device's own flag, such as its birth and will, which must be set."),
  run: pointSchema.optional().describe("Instead of address, for a state: a Boolean that is set for production."),
  stop: pointSchema.optional().describe("With run: a Boolean that is set for the other states."),
  standby: pointSchema.optional().describe("With run and stop: a Boolean that is set for standby, instead of stop."),
  pulseSeconds: positive("For a state: the command is taken back after this long, s.").max(60).optional(),
  enable: oneOrMore(pointSchema, "expected an address, keys such as { address: ..., value: 2 }, or a list of them")
    .optional()
    .describe("Set after each write of the setpoint, and cleared on hand-back."),
  decimals: z.int().min(-6).max(12).optional().describe("A command is rounded to this many, in the device's numbers."),
  repeatSeconds: positive("Another time than the link's.").optional(),
  absent: z.boolean().optional().describe("The site does not have this signal. An absent status is taken as ok."),
});

export const tagsSchema = z
  .array(tagSchema)
  .default([])
  .describe("Signals that differ from their link's pattern. Where several entries fit, later keys win.");

export type TagEntry = z.output<typeof tagSchema>;
export type TagKeys = Omit<TagEntry, "owner" | "measurement" | "setpoint">;

/** What an entry for a whole device may say, and to which of its signals that goes. */
export const DEVICE_KEYS: Partial<Record<keyof TagKeys, "measurement" | "setpoint" | "both">> = {
  link: "both",
  unitId: "both",
  stride: "both",
  timestamps: "measurement",
  heartbeat: "measurement",
  online: "measurement",
  repeatSeconds: "setpoint",
};
