// What there is to say of a kind of device in files and on the wire. Tags, history and screens follow from it.
import * as z from "zod";
import { text } from "../base/schema.ts";
import type { ElectrolyzerModel } from "../devices/electrolyzer/model.ts";
import type { Network } from "./network.ts";
import type { StepOutcome } from "./outcome.ts";
import type { Quantity } from "./quantity.ts";

/** The keys that every device has in the plant file. */
export const placed = {
  id: text("Any text, unique among all devices."),
  bus: text("The bus that it is connected to."),
};

export interface Placed {
  readonly id: string;
  readonly bus: string;
}

/** The parts of the plant file that a device's description may depend on. */
export interface Surroundings {
  readonly ambientC: number;
  readonly network: Network;
  readonly electrolyzers: readonly { readonly model: string }[];
  readonly electrolyzerModels: Readonly<Record<string, ElectrolyzerModel>>;
}

/** Every device of a kind has the same keys. One that is undefined is a signal that this device lacks. */
export type Quantities<Name extends string = string> = Readonly<Record<Name, Quantity | undefined>>;

/** A measurement summed over the kind: a column of history, and a line in the charts of power or of vars. */
export interface Total {
  readonly name: string;
  readonly label: string;
}

/** How a kind is shown. Plain data, which the console's page gets from the API. */
export interface Look<Measured extends string = string> {
  readonly title: string;
  /** An SVG path in a box of 24 by 24. */
  readonly symbol: string;
  /** The measurement that heads a card, and those that follow it. */
  readonly headlines: readonly Measured[];
  /** The measurement that fills a card's bar. */
  readonly gauge: Measured;
  readonly totals: { readonly availableMw?: Total; readonly pMw?: Total; readonly qMvar?: Total };
  /** What it does while an operator has it out of service, if not that it gives no power and no vars. */
  readonly outage?: string;
  /** The heading under which a plan's table sums the gauge, if it does. */
  readonly column?: string;
  /** The title of a chart of each device's gauge, in reports and in the console's schedule, if there is one. */
  readonly chart?: string;
}

export interface Kind<
  Device = object,
  Measured extends string = string,
  Commanded extends string = string,
  Setpoint = object,
  Condition = object,
> {
  /** One of them, in a message. */
  readonly noun: string;
  /** It is a consumer, whose meters count power drawn. Those of other kinds count power supplied. */
  readonly draws?: boolean;
  /** Its entry in the plant file. */
  readonly schema: z.ZodType<Device>;
  /** What is wrong with the number of them, given that of each kind, and at which of them to say so. */
  miscounted?(count: (kind: string) => number): { index: number; message: string } | undefined;
  readonly look: Look<NoInfer<Measured>>;
  /** Its totals are columns even in a plant that has none of the kind, as the first release's are. */
  readonly alwaysTotalled?: boolean;
  signals(
    device: Device,
    plant: Surroundings,
  ): { measurements: Quantities<Measured>; setpoints: Quantities<Commanded> };
  /** The least and the most that its gauge should show. */
  limits?(device: Device): number[];
  /** What a plan decides for it in a step, if anything. */
  readonly setpoint?: z.ZodType<Setpoint>;
  /** What its meters would read in a planned step, beside the values of its setpoint. */
  planned?(outcome: StepOutcome, index: number): Partial<Record<NoInfer<Measured>, number>>;
  /** What a plan must know of it at its start, if anything: its entry in a state file. */
  readonly condition?: {
    schema(device?: Device): z.ZodObject & z.ZodType<Condition>;
    initial(device: Device, plant: Surroundings): NoInfer<Condition>;
  };
}

/** Infers a description's types. `never` stands for a part that the kind does not have. */
export function kind<
  Device,
  Measured extends string,
  Commanded extends string = never,
  Setpoint = never,
  Condition = never,
>(
  description: Kind<Device, Measured, Commanded, Setpoint, Condition>,
): Kind<Device, Measured, Commanded, Setpoint, Condition> {
  return description;
}

/** The types that follow from a description. */
export type TypesOf<Described> =
  Described extends Kind<infer Device, infer Measured, infer Commanded, infer Setpoint, infer Condition>
    ? {
        device: Device;
        reading: Record<Measured, number>;
        command: Record<Commanded, number>;
        setpoint: Setpoint;
        condition: Condition;
      }
    : never;

export const powerSetpoint = z.object({ pMw: z.number().describe("MW."), qMvar: z.number().describe("Mvar.") });
