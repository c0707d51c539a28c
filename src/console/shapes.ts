// What the API answers. The OpenAPI document, the server's types and the page's all come from these.
import * as z from "zod";
import { boolean, number, object, string } from "zod";
import { actionSchema } from "../control/operators/actions.ts";
import { PAIR_ROLES } from "../control/partnership.ts";
import { MODES, PRIORITIES } from "../control/view.ts";
import { PROTECTION } from "../plant/intertrip-signals.ts";
import { DEVICE_KINDS } from "../plant/plant.ts";
import { ROLES } from "../site/users.ts";
import { demoStateSchema } from "./demo.ts";

const list = <T extends z.ZodType>(item: T): z.ZodReadonly<z.ZodArray<T>> => z.array(item).readonly();
const timeMs = number().describe("Milliseconds since 1970, on the plant's clock.");
const values = list(number().nullable());
const row = values.describe("By place in the plant's columns; null where there is no value.");

export const JOURNAL_KINDS = ["action", "mode", "alarm", "plan"] as const;

export const messageShape = object({ message: string() });
export const outcomeShape = object({
  accepted: boolean(),
  message: string(),
  durable: z.literal(false).optional().describe("It was done, but would not survive a restart or a take-over."),
});
export const healthShape = object({ healthy: boolean(), message: string(), cycles: number() });

const charge = {
  role: z.enum(PAIR_ROLES).optional().describe("In a pair: active while this side has the right to write."),
  pair: object({
    name: string(),
    reason: string().describe("Why it has this role."),
    active: string().optional().describe("Who is in charge, if this side knows."),
    token: number().optional().describe("On the active side. It rises with every take-over."),
    partner: string().optional().describe("While it is heard."),
    standbyReady: boolean().describe("Whether the standby, whichever side that is, could take over now."),
    quorum: boolean().describe("Whether etcd answers this side."),
    alone: boolean(),
  }).optional(),
};

export const readinessShape = object({
  ...charge,
  ready: boolean(),
  message: string(),
  missing: list(object({ signal: string(), quality: string(), link: string().optional(), tag: string().optional() })),
});

export const sessionShape = object({
  name: string().optional().describe("Absent: not logged in."),
  role: z.enum(ROLES).optional().describe("Absent: may not even look."),
  login: z.enum(["users", "key", "none"]).describe("How one logs in here."),
});

const total = object({ name: string(), label: string() }).optional();
const lookShape = object({
  kind: z.enum(DEVICE_KINDS),
  title: string(),
  symbol: string().describe("An SVG path in a box of 24 by 24."),
  headlines: list(string()).describe("The measurements on a card."),
  gauge: string().describe("The measurement that fills a card's bar."),
  draws: boolean().optional().describe("Its meters count power drawn, not supplied."),
  totals: object({ availableMw: total, pMw: total, qMvar: total }).describe("The plant's columns that sum these."),
  outage: string().optional().describe("What it does while out of service."),
  column: string().optional().describe("Its gauge's heading in a table."),
  chart: string().optional().describe("The title of a chart of its gauge."),
});

const busShape = object({
  name: string(),
  kv: number().describe("Its nominal voltage."),
  minVoltagePu: number(),
  maxVoltagePu: number(),
  parent: number(),
  maxMva: number().optional(),
  transformer: object({
    id: string().describe("Also that of its tap changer, if it has one."),
    count: number().describe("So many in parallel."),
    offLoadTapPercent: number(),
  })
    .optional()
    .describe("Present if a transformer, and not a line, leads to the parent."),
});

export const plantShape = object({
  run: string().describe("Changes whenever the daemon starts."),
  name: string(),
  timezone: string(),
  currency: string(),
  minVoltagePu: number(),
  maxVoltagePu: number(),
  buses: list(busShape).describe(
    "A tree, from the grid-forming storage. Each bus has the index of its parent, and the rating of the branch to it.",
  ),
  kinds: list(lookShape).describe("How each kind of device that the plant has is shown."),
  devices: list(
    object({
      id: string(),
      kind: z.enum(DEVICE_KINDS),
      bus: number(),
      mvarPerStep: number().optional(),
      limits: list(number()).optional().describe("Those of its gauge, to draw in its chart."),
    }),
  ),
  loads: list(object({ id: string(), bus: number(), pMw: number(), qMvar: number() })),
  columns: list(
    object({
      key: string(),
      role: z.enum(["measured", "commanded", "plant"]),
      kind: z.enum([...DEVICE_KINDS, "buses", PROTECTION]).optional(),
      owner: string().optional(),
      name: string(),
      title: string().optional().describe("A signal's name on a screen."),
      unit: string(),
      decimals: number(),
      min: number().optional(),
      max: number().optional(),
      labels: list(string()).optional().describe("For a code, what 0, 1, 2 and so on mean."),
      link: string().optional(),
      tag: string().optional(),
    }),
  ).describe("Every signal: measurements first, then setpoints, then the plant's totals."),
});

const alarmShape = object({
  id: string(),
  priority: z.enum(PRIORITIES),
  message: string(),
  action: string().describe("What to do about it."),
  raisedMs: timeMs,
  active: boolean(),
  acknowledged: boolean(),
  shelvedUntilMs: timeMs.optional(),
});
export const alarmsShape = object({ alarms: list(alarmShape).describe("Most urgent first.") });

export const securityShape = object({
  secure: boolean().describe("Whether the island would survive the loss of any one device."),
  tableInForce: boolean()
    .optional()
    .describe("Whether the protection holds a fresh table. Absent: the plant takes none."),
  losses: list(
    object({
      device: string(),
      secure: boolean(),
      intertrips: list(string()).describe("The devices that the protection is to stop."),
      worstShare: number()
        .nullable()
        .describe(
          "The highest current of a grid-forming converter after that, as a share of its rating. Null: a collapse.",
        ),
    }),
  ).describe("Empty while the plant cannot be seen well enough."),
});

export const stateShape = alarmsShape.extend({
  run: string(),
  ...charge,
  cycle: number(),
  timeMs,
  mode: z.enum(MODES),
  modeReason: string(),
  dispatched: boolean().describe("Whether the commanded values are in force. In shadow mode they are advice."),
  plan: object({ id: number(), adoptedMs: timeMs }).optional(),
  values: row.describe("By place in the plant's columns. A measurement's is the last heard, whatever its quality."),
  qualities: string().describe("A letter for each measurement: good, stale, implausible or missing."),
  agesSeconds: values.describe("For each measurement."),
  links: list(
    object({
      link: string(),
      live: boolean(),
      detail: string().optional(),
      refusal: string().optional(),
      flapping: string().optional(),
    }),
  ),
  overrides: list(
    object({
      device: string(),
      pin: object({ setpoint: string(), value: number() }).optional().describe("Absent: out of service."),
      fromMs: timeMs,
      untilMs: timeMs.optional(),
      by: string(),
    }),
  ),
  loop: object({
    delaySeconds: number()
      .optional()
      .describe("From a command to its showing in the readings. Absent until the currents have moved enough to tell."),
    coversLargestUnit: boolean()
      .optional()
      .describe("Whether the battery would stay within its short-time limit if the largest unit tripped."),
    holdHours: number().optional().describe("With no wind or sun, how long the offtakes could keep their least flows."),
    departures: list(object({ device: string().optional(), reason: string() })).describe(
      "Why setpoints leave the plan: those of one device or, without it, of any.",
    ),
  }),
  security: securityShape,
  frequencyHz: number().optional().describe("Where a grid-forming storage has droop."),
  demo: demoStateSchema.optional(),
});

export const stacksShape = object({
  stacks: list(
    object({
      id: string(),
      runHours: number().describe("In production."),
      starts: number().describe("Times that it left idle."),
      stops: number().describe("Times that it left production."),
      voltageDriftPercent: number().describe("How far its voltage lies above its model's."),
      leastCurrentKa: number().describe("The least that is safe for it."),
      htoPercentAtMinCurrent: number().optional().describe("As learnt from its analyser, if it has one."),
    }),
  ),
});

export const whyShape = object({ plan: string(), startMs: timeMs, hours: number(), why: list(string()) });

export const planShape = object({
  id: number(),
  adoptedMs: timeMs,
  reason: string(),
  forecast: object({ source: string(), flags: list(string()) }),
  hydrogenKg: number(),
  profit: number(),
  deliveredKg: number().optional().describe("This and the next two, for a plant with a tank or with wear."),
  shortfallKg: number().optional(),
  wearCost: number().optional(),
  solveSeconds: number(),
  relaxed: list(string()).describe("Requirements that gave way."),
  changes: list(string()).describe("What differs from the plan before."),
  steps: list(
    whyShape.omit({ plan: true }).extend({
      hydrogenKg: number(),
      values: row,
      previousUnitsMw: number().optional().describe("What the plan before gave the units for this time."),
    }),
  ),
});

export const trendShape = object({ timesMs: list(timeMs), values: list(values).describe("A list for each signal.") });

export const journalShape = object({
  entries: list(
    object({
      id: number(),
      timeMs,
      kind: z.enum(JOURNAL_KINDS),
      actor: object({ name: string(), via: string() }),
      message: string(),
      action: actionSchema.optional(),
      accepted: boolean().optional(),
      alarm: alarmShape.optional(),
    }),
  ).describe("Newest first."),
});

export const plansShape = object({
  plans: list(
    object({
      id: string(),
      timeMs,
      reason: string(),
      status: string(),
      hydrogenKg: number().nullable(),
      profit: number().nullable(),
      seconds: number().nullable(),
    }),
  ).describe("Newest first."),
});

export type SessionJson = z.output<typeof sessionShape>;
export type PlantJson = z.output<typeof plantShape>;
export type StateJson = z.output<typeof stateShape>;
export type SecurityJson = z.output<typeof securityShape>;
export type PlanJson = z.output<typeof planShape>;
export type StacksJson = z.output<typeof stacksShape>;
export type WhyJson = z.output<typeof whyShape>;
export type TrendJson = z.output<typeof trendShape>;
export type JournalJson = z.output<typeof journalShape>;
