import * as z from "zod";
import { positive, real } from "../../base/schema.ts";
import { kind, placed } from "../../plant/kind.ts";
import { metered, range, status, VARS } from "../../plant/quantity.ts";

export const svcs = kind({
  noun: "SVC",
  schema: z.strictObject({ ...placed, maxMvar: positive("Most vars either way, Mvar.") }),
  look: {
    title: "SVCs",
    symbol: "M4 5h16v14H4zM7 12c2-6 3-4 5 0s3 6 5 0",
    headlines: ["qMvar"],
    gauge: "qMvar",
    totals: { qMvar: { name: "svcMvar", label: "SVC" } },
    column: "SVC",
  },
  alwaysTotalled: true,
  signals: ({ maxMvar }) => ({
    measurements: { status, qMvar: metered(VARS, "Mvar", maxMvar, -1.5, 1.5) },
    setpoints: { qMvar: range(VARS, "Mvar", -maxMvar, maxMvar) },
  }),
  setpoint: z.object({ qMvar: real("Mvar.") }),
});
