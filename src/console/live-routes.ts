import type { Logger } from "pino";
import * as z from "zod";
import { actionSchema } from "../control/operators/actions.ts";
import type { ControllerView } from "../control/view.ts";
import { KINDS } from "../plant/plant.ts";
import { type DemoControls, demoRequestSchema, demoStateSchema } from "./demo.ts";
import { SECURITY_HEADERS } from "./gate.ts";
import { type Live, securityJson } from "./live.ts";
import type { Logins } from "./logins.ts";
import { API, Refusal, type Route, route } from "./route.ts";
import {
  alarmsShape,
  messageShape,
  outcomeShape,
  planShape,
  plantShape,
  securityShape,
  sessionShape,
  stacksShape,
  stateShape,
} from "./shapes.ts";
import type { Stream } from "./stream.ts";

export const READ = { method: "GET", role: "observer" } as const;

function present<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new Refusal(503, `There is no ${what} yet`);
  return value;
}

export function liveRoutes(controller: ControllerView, live: Live, stream: Stream): Route[] {
  return [
    route({
      ...READ,
      path: `${API}/plant`,
      summary: "The plant and its signals",
      output: plantShape,
      handle: () => live.plant,
    }),
    route({
      ...READ,
      path: `${API}/state`,
      summary: "The last finished cycle",
      output: stateShape,
      handle: () => present(live.state(), "finished cycle"),
    }),
    route({
      ...READ,
      path: `${API}/stream`,
      summary: 'Server-sent events: "state" up to four times a second, and "beat" with {healthy} every 2 s',
      output: "text/event-stream",
      handle: ({ reply, visitor }) =>
        stream.join(visitor, () => {
          const headers = { ...SECURITY_HEADERS, "content-type": "text/event-stream", "x-accel-buffering": "no" };
          return reply.hijack().raw.writeHead(200, headers);
        }),
    }),
    route({
      ...READ,
      path: `${API}/plan`,
      summary: "The plan in force, with its reasons",
      output: planShape,
      handle: () => present(live.plan(), "plan"),
    }),
    route({
      ...READ,
      path: `${API}/stacks`,
      summary: "Each stack's ledger, which survives restarts",
      output: stacksShape,
      handle: () => ({ stacks: present(live.cycle, "finished cycle").loop.stacks }),
    }),
    route({
      ...READ,
      path: `${API}/security`,
      summary: "For the loss of each device: whether the island would survive, and what would be stopped",
      output: securityShape,
      handle: () => securityJson(controller.plant, present(live.cycle, "finished cycle").security),
    }),
    route({
      ...READ,
      path: `${API}/alarms`,
      summary: "Alarms that are active or not yet acknowledged",
      output: alarmsShape,
      handle: () => ({ alarms: present(live.cycle, "finished cycle").alarms }),
    }),
    route({
      method: "POST",
      path: `${API}/actions`,
      role: "operator",
      summary: "An operator's action; the answer comes once it is on disk and, in a pair, would survive a take-over",
      input: actionSchema,
      output: outcomeShape,
      also: { 422: "The controller refused, and the journal records that" },
      async handle({ input, visitor, reply }) {
        const outcome = await controller.act(input, { name: visitor.name!, via: "http" });
        reply.code(outcome.accepted ? 200 : 422);
        return outcome;
      },
    }),
  ];
}

export function sessionRoutes(logins: Logins, logger: Logger): Route[] {
  const path = `${API}/session`;
  return [
    route({
      method: "GET",
      path,
      summary: "Who is logged in",
      output: sessionShape,
      async handle({ request }) {
        const { name, role } = await logins.visitorOf(request);
        return { name, role, login: logins.method };
      },
    }),
    route({
      method: "POST",
      path,
      summary: "Log in. At a site without users, the password is the operator key",
      input: z.strictObject({ name: z.string().default(""), password: z.string() }),
      output: sessionShape,
      async handle({ input, request, reply }) {
        const [identity, cookie] = await logins.logIn(request, input.name, input.password);
        logger.info({ user: identity.name, address: request.ip }, "Logged in");
        reply.header("set-cookie", cookie);
        return { ...identity, login: logins.method };
      },
    }),
    route({
      method: "DELETE",
      path,
      summary: "Log out",
      output: messageShape,
      handle({ request, reply }) {
        reply.header("set-cookie", logins.logOut(request));
        return { message: "Logged out" };
      },
    }),
  ];
}

export function demoRoute(demo: DemoControls, live: Live): Route {
  return route({
    method: "POST",
    path: `${API}/demo`,
    role: "operator",
    summary: "Disturb the simulated plant, or change its speed",
    input: demoRequestSchema,
    output: demoStateSchema,
    async handle({ input }) {
      const { plant, cycle } = live;
      if (input.type === "trip" && !plant.devices.some(({ id, kind }) => id === input.device && KINDS[kind].draws))
        throw new Refusal(400, `there is no unit "${input.device}"`);
      if (input.type === "link" && !cycle?.snapshot.links.some(({ link }) => link === input.link))
        throw new Refusal(400, `there is no link "${input.link}"`);
      await demo.apply(input);
      return demo.state();
    },
  });
}
