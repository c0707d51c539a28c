// What an operator may ask for, the same through HTTP and OPC UA.
import * as z from "zod";

const device = z.string().describe("The device's id.");
const time = z.string().describe("ISO 8601; in the plant's zone if it has no offset.");
const alarm = z.string().describe("The alarm's id.");

export const actionSchema = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("setMode"), mode: z.enum(["shadow", "automatic", "manual"]) }),
  z.strictObject({ type: z.literal("replan") }),
  z.strictObject({ type: z.literal("takeOutOfService"), device, from: time.optional(), until: time.optional() }),
  z.strictObject({ type: z.literal("returnToService"), device }),
  z.strictObject({ type: z.literal("pin"), device, setpoint: z.string(), value: z.number(), until: time }),
  z.strictObject({ type: z.literal("unpin"), device, setpoint: z.string() }),
  z.strictObject({ type: z.literal("acknowledge"), alarm }),
  z.strictObject({ type: z.literal("shelve"), alarm, minutes: z.number() }),
  z.strictObject({ type: z.literal("unshelve"), alarm }),
  z.strictObject({ type: z.literal("switchOver") }),
  z.strictObject({ type: z.literal("runAlone") }),
  z.strictObject({ type: z.literal("rejoin") }),
]);

export type Action = z.output<typeof actionSchema>;

export type PairAction = Extract<Action, { type: "switchOver" | "runAlone" | "rejoin" }>;
export type PlantAction = Exclude<Action, PairAction>;

export function isForPair(action: Action): action is PairAction {
  return action.type === "switchOver" || action.type === "runAlone" || action.type === "rejoin";
}

export interface Actor {
  readonly name: string;
  readonly via: "http" | "opcua" | "controller";
}

export interface ActionResult {
  readonly accepted: boolean;
  /** What was done, or why not. */
  readonly message: string;
  /** False if it was done, but would not survive a restart or a take-over. */
  readonly durable?: false;
}
