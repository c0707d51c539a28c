import * as z from "zod";
import { atLeastZero, positive } from "../../base/schema.ts";
import { kind, placed } from "../../plant/kind.ts";
import { range, status } from "../../plant/quantity.ts";

const capacitorBank = z.strictObject({
  ...placed,
  steps: z.int().positive().describe("Number of steps."),
  mvarPerStep: positive("Mvar of one step at 1 p.u."),
  maxStepsPerSwitch: z.int().positive().describe("Most steps changed from one plan step to the next."),
  lockoutMinutes: atLeastZero("Time to discharge after switching out, before switching in again.").default(5),
});

type Bank = z.output<typeof capacitorBank>;

export const capacitorBanks = kind({
  noun: "bank",
  schema: capacitorBank,
  look: {
    title: "Capacitor banks",
    symbol: "M2 12h8M14 12h8M10 5v14M14 5v14",
    headlines: ["steps"],
    gauge: "steps",
    totals: { qMvar: { name: "capacitorMvar", label: "Capacitors" } },
    column: "Banks",
  },
  alwaysTotalled: true,
  signals: (bank: Bank) => {
    const steps = range("Steps switched in", "steps", 0, bank.steps);
    return { measurements: { status, steps }, setpoints: { steps } };
  },
  setpoint: z.object({ steps: atLeastZero("Steps switched in.") }),
  condition: {
    schema: (bank?: Bank) =>
      z.strictObject({
        steps: z
          .int()
          .min(0)
          .max(bank?.steps ?? Number.MAX_SAFE_INTEGER)
          .describe("Steps switched in."),
        lockoutLeftMinutes: atLeastZero("Time until a step may be switched in."),
      }),
    initial: () => ({ steps: 0, lockoutLeftMinutes: 0 }),
  },
});
