import { Readable } from "node:stream";
import type { FastifyReply } from "fastify";
import * as z from "zod";
import type { Clock } from "../base/clock.ts";
import { HOUR_MS, SECOND_MS } from "../base/numbers.ts";
import { parseTime } from "../base/time.ts";
import type { History } from "../history/history.ts";
import type { TrendQuery } from "../history/reader.ts";
import { READ } from "./live-routes.ts";
import { API, Refusal, type Route, route } from "./route.ts";
import { JOURNAL_KINDS, journalShape, plansShape, trendShape, whyShape } from "./shapes.ts";

const CSV = "text/csv; charset=utf-8";
const MAX_SIGNALS = 200;
const MAX_POINTS = 5000;

export function historyRoutes(history: History, zone: string, clock: Clock): Route[] {
  const time = z
    .string()
    .describe("ISO 8601, in the plant's zone if it has no offset; or milliseconds since 1970.")
    .transform((text, context) => {
      // An offset's plus sign arrives as a space unless it was escaped.
      const timeMs = /^\d{1,15}$/.test(text) ? Number(text) : parseTime(text.replace(/(?<=[T ][\d:.]+) /, "+"), zone);
      if (timeMs === undefined) context.addIssue(`expected a time such as 2026-03-25T14:00, found "${text}"`);
      return timeMs ?? z.NEVER;
    });
  const span = { from: time.optional(), to: time.optional() };
  const limit = z.coerce.number().int().min(1).max(1000).default(100);
  const kind = z.enum(JOURNAL_KINDS).optional();
  const trendInput = z.strictObject({
    signal: z.union([z.string(), z.array(z.string()).max(MAX_SIGNALS)]).describe("A column's key; may be repeated."),
    ...span,
    every: z.coerce.number().min(1).max(1e8).optional().describe("One mean for so many seconds."),
  });
  const queryOf = ({
    signal,
    from,
    to,
    every,
  }: z.output<typeof trendInput>): TrendQuery & { fromMs: number; toMs: number } => {
    const toMs = to ?? clock.epochMs() + 1;
    const fromMs = from ?? toMs - HOUR_MS;
    if (fromMs >= toMs) throw new Refusal(400, "to: expected a time after from");
    return { keys: [signal].flat(), fromMs, toMs, everyMs: every && Math.round(every * SECOND_MS) };
  };
  const download = (reply: FastifyReply, name: string): unknown =>
    reply.header("content-disposition", `attachment; filename="${name}"`);

  return [
    route({
      ...READ,
      path: `${API}/trend`,
      summary: "Signals over time; by default the last hour, in at most 600 points",
      input: trendInput,
      output: trendShape,
      async handle({ input }) {
        const query = queryOf(input);
        const spanMs = query.toMs - query.fromMs;
        const everyMs = query.everyMs ?? Math.ceil(spanMs / 600 / SECOND_MS) * SECOND_MS;
        if (spanMs / everyMs > MAX_POINTS)
          throw new Refusal(400, `every: this gives over ${MAX_POINTS} points; for more, use trend.csv`);
        const { timesMs, columns } = await history.query("trend", { ...query, everyMs });
        // JSON writes NaN as null.
        return { timesMs: [...timesMs], values: columns.map((values) => [...values]) };
      },
    }),
    route({
      ...READ,
      path: `${API}/trend.csv`,
      summary: "Signals over time as CSV; by default every stored row of the last hour",
      input: trendInput,
      output: CSV,
      handle({ input, reply }) {
        download(reply, "trend.csv");
        return Readable.from(history.trendCsv(queryOf(input)), { objectMode: false });
      },
    }),
    route({
      ...READ,
      path: `${API}/journal`,
      summary: "Actions, alarms, changes of mode and plans",
      input: z.strictObject({
        ...span,
        kind,
        limit,
        before: z.coerce.number().int().optional().describe("An entry's id, to page back from."),
      }),
      output: journalShape,
      handle: async ({ input: { from, to, ...rest } }) => ({
        entries: await history.query("journal", { fromMs: from, toMs: to, ...rest }),
      }),
    }),
    route({
      ...READ,
      path: `${API}/journal.csv`,
      summary: "The journal as CSV",
      input: z.strictObject({ ...span, kind }),
      output: CSV,
      handle({ input: { from, to, kind }, reply }) {
        download(reply, "journal.csv");
        return history.query("journalCsv", { fromMs: from, toMs: to, kind });
      },
    }),
    route({
      ...READ,
      path: `${API}/plans`,
      summary: "Past plans and failed solves",
      input: z.strictObject({ ...span, limit }),
      output: plansShape,
      handle: async ({ input: { from, to, limit } }) => ({
        plans: await history.query("plans", { fromMs: from, toMs: to, limit }),
      }),
    }),
    route({
      ...READ,
      path: `${API}/plans/:id/input`,
      summary: "What a solve was given, for `rep2h plan --input`",
      output: "application/json",
      handle: ({ request }) => history.query("planInput", (request.params as { id: string }).id),
    }),
    route({
      ...READ,
      path: `${API}/why`,
      summary: "The reasons of the plan that was in force at a time",
      input: z.strictObject({ at: time }),
      output: whyShape,
      async handle({ input }) {
        const explanation = await history.query("explanation", input.at);
        if (!explanation) throw new Refusal(404, "History has no plan for that time");
        return explanation;
      },
    }),
  ];
}
