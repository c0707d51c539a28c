// What the demo's user may do to the simulators. Under `run` none of this exists.
import * as z from "zod";

export const demoStateSchema = z.object({
  speed: z.number().describe("Plant seconds per second, as asked for."),
  speeds: z.array(z.number()).describe("The speeds on offer."),
  windDropped: z.boolean(),
  tripped: z.array(z.string()).describe("Ids of the units and other consumers that the user has tripped."),
  cut: z.array(z.string()).describe("Names of the links that the user has cut."),
});

export const demoRequestSchema = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("speed"), speed: z.number().positive().max(3600) }),
  z.strictObject({ type: z.literal("wind"), dropped: z.boolean() }),
  z.strictObject({ type: z.literal("trip"), device: z.string(), tripped: z.boolean() }),
  z.strictObject({ type: z.literal("link"), link: z.string(), cut: z.boolean() }),
]);

export type DemoState = z.output<typeof demoStateSchema>;
export type DemoRequest = z.output<typeof demoRequestSchema>;

export interface DemoControls {
  state(): DemoState;
  /** The console has checked that the unit or the link exists. The same request may come twice. */
  apply(request: DemoRequest): void | Promise<void>;
}
