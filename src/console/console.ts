import { readFileSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { fastify, type FastifyError, type FastifyInstance } from "fastify";
import type { Logger } from "pino";
import type { Clock } from "../base/clock.ts";
import { InputError, messageOf } from "../base/errors.ts";
import { SECOND_MS } from "../base/numbers.ts";
import { packageFile } from "../base/package.ts";
import type { ControllerView } from "../control/view.ts";
import type { Forecaster } from "../forecast/forecaster.ts";
import type { History } from "../history/history.ts";
import type { Field } from "../plant/field.ts";
import type { HttpSettings } from "../site/http.ts";
import { isLoopback, type User } from "../site/users.ts";
import type { DemoControls } from "./demo.ts";
import { forecastRoute } from "./forecast-route.ts";
import { checkHost, checkOrigin, checkRole, SECURITY_HEADERS } from "./gate.ts";
import { historyRoutes } from "./history-routes.ts";
import { Live } from "./live.ts";
import { demoRoute, liveRoutes, sessionRoutes } from "./live-routes.ts";
import { cookieName, Logins } from "./logins.ts";
import { watchMetrics } from "./metrics.ts";
import { operationsRoutes } from "./operations-routes.ts";
import { operatorKey } from "./operator-key.ts";
import { openApiOf, parseInput, Refusal, type Route } from "./route.ts";
import { Stream } from "./stream.ts";
import { listenerOf } from "./tls.ts";

const PAGE_FILES = [
  ["/", "index.html", "text/html"],
  ["/main.js", "main.js", "text/javascript"],
  ["/main.css", "main.css", "text/css"],
];
const BUSY_RETRY_MS = SECOND_MS;
const ACCESS_REFUSALS = [401, 403, 421, 429];

export interface ConsoleOptions {
  readonly controller: ControllerView;
  readonly forecaster: Forecaster;
  readonly history: History;
  readonly settings: HttpSettings;
  readonly users: readonly User[];
  readonly site: { readonly folder: string; readonly dataDir: string; readonly control: { cycleSeconds: number } };
  /** Gives each signal's tag. */
  readonly field?: Pick<Field, "routeOf">;
  readonly clock: Clock;
  readonly logger: Logger;
  /** Adds the demo's controls, and does away with logins. */
  readonly demo?: DemoControls;
  /** With this, a busy port is waited for. It is told why, and then nothing once the console listens. */
  readonly onBusy?: (message: string | undefined) => void;
}

export interface RunningConsole {
  readonly url: string;
  /** At a site without users, a link that logs in as the operator. It is a secret: for a terminal, never a log. */
  readonly operatorUrl?: string;
  stop(): Promise<void>;
}

export async function startConsole(options: ConsoleOptions): Promise<RunningConsole> {
  const { controller, history, settings, users, site, clock, logger, demo } = options;
  const { host, port } = settings;
  if (!isLoopback(host) && users.length === 0 && !settings.allowInsecure) {
    throw new InputError(
      `http.host: ${host} is beyond loopback, where anyone could look: expected users, or allowInsecure: true`,
    );
  }
  const app = serverOf(options);
  const key = users.length === 0 && !demo ? operatorKey(site.dataDir, logger) : undefined;
  const logins = new Logins(settings, users, key, () => clock.scheduler.now());
  const live = new Live(controller, options.field, demo);
  const [metrics, watching] = watchMetrics(controller, history, clock);

  let lastCycleMs = clock.scheduler.now();
  watching.add(live.subscription);
  watching.add(controller.cycles$.subscribe(() => (lastCycleMs = clock.scheduler.now())));
  const patienceMs = Math.max(10, 5 * site.control.cycleSeconds) * SECOND_MS;
  const isHealthy = (): boolean => clock.scheduler.now() - lastCycleMs <= patienceMs;
  const stream = new Stream(live, isHealthy);

  const routes: Route[] = [
    ...operationsRoutes(live, isHealthy, metrics),
    ...sessionRoutes(logins, logger),
    ...liveRoutes(controller, live, stream),
    ...historyRoutes(history, controller.plant.timezone, clock),
    forecastRoute(options.forecaster, clock),
    ...(demo ? [demoRoute(demo, live)] : []),
  ];
  for (const each of routes) mount(app, each, logins);
  app.get("/openapi.json", (request) => openApiOf(routes, cookieName(request)));
  for (const [path, file, type] of PAGE_FILES) {
    let content: Buffer | undefined;
    app.get(path, (_, reply) => {
      content ??= readFileSync(packageFile("dist", "console", file));
      return reply.type(`${type}; charset=utf-8`).send(content);
    });
  }

  let retry: NodeJS.Timeout | undefined;
  let stopped = false;
  const stop = async (): Promise<void> => {
    stopped = true;
    clearTimeout(retry);
    watching.unsubscribe();
    stream.stop();
    await app.close();
  };
  const troubleOf = (error: unknown): string =>
    `The console cannot listen on ${host} port ${port}; set http.host or http.port (${messageOf(error)})`;
  const waitForPort = (error: unknown): void => {
    if (stopped) return;
    options.onBusy?.(troubleOf(error));
    const listen = (): void => void app.listen({ host, port }).then(() => options.onBusy?.(undefined), waitForPort);
    retry = setTimeout(listen, BUSY_RETRY_MS);
  };
  try {
    await app.listen({ host, port });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EADDRINUSE" && options.onBusy) waitForPort(error);
    else {
      await stop();
      throw Object.assign(new InputError(troubleOf(error)), { code });
    }
  }
  const shown = host === "0.0.0.0" || host === "::" ? "localhost" : host.includes(":") ? `[${host}]` : host;
  const url = `${settings.tls ? "https" : "http"}://${shown}:${(app.server.address() as AddressInfo | null)?.port ?? port}`;
  return { url, operatorUrl: key && `${url}/#key=${key}`, stop };
}

function serverOf({ settings, site, logger }: ConsoleOptions): FastifyInstance {
  const app = fastify({
    bodyLimit: 16_384,
    forceCloseConnections: true,
    exposeHeadRoutes: false,
    serverFactory: listenerOf(settings, site.folder, logger),
  });
  // A form on another site can send text, but not JSON.
  app.removeContentTypeParser("text/plain");
  app.addHook("onRequest", (request, reply, done) => {
    reply.headers(SECURITY_HEADERS);
    checkHost(request, settings);
    checkOrigin(request);
    done();
  });
  app.setNotFoundHandler(() => {
    throw new Refusal(404, "There is no such route; /openapi.json lists them");
  });
  app.setErrorHandler((error: FastifyError, request, reply) => {
    const status = error instanceof InputError ? 400 : (error.statusCode ?? 500);
    const about = { method: request.method, route: request.routeOptions.url, address: request.ip, status };
    if (ACCESS_REFUSALS.includes(status)) logger.warn(about, `HTTP request refused: ${error.message}`);
    if (status === 500) logger.error(about, `HTTP request failed: ${error.message}`);
    reply.raw.removeHeader("content-disposition");
    return reply
      .code(status)
      .removeHeader("content-disposition")
      .type("application/json")
      .send({ message: error.message });
  });
  return app;
}

function mount(app: FastifyInstance, declared: Route, logins: Logins): void {
  const { method, path, role, input, output } = declared;
  app.route({
    method: method === "GET" && output !== "text/event-stream" ? [method, "HEAD"] : method,
    url: path,
    async handler(request, reply) {
      const visitor = role ? await logins.visitorOf(request) : {};
      if (role) checkRole(visitor, role);
      if (typeof output === "string") reply.type(output);
      const given = method === "GET" ? request.query : request.body;
      return declared.handle({ input: parseInput(input, given), visitor, request, reply });
    },
  });
}
