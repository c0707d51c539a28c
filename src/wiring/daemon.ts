// The controller with all its adapters. `run` and `demo` differ only in the clock and in who is at the other end.
import type { Logger } from "pino";
import { firstValueFrom, filter, type Observable, of, timeout } from "rxjs";
import type { Clock } from "../base/clock.ts";
import { SECOND_MS } from "../base/numbers.ts";
import { type RunningConsole, startConsole } from "../console/console.ts";
import type { DemoControls } from "../console/demo.ts";
import { Controller } from "../control/controller.ts";
import { SiteField } from "../field/site-field.ts";
import type { ForecastOffer } from "../forecast/forecaster.ts";
import { openHistory } from "../history/history.ts";
import { UnitCode } from "../plant/readings.ts";
import type { Site } from "../site/site.ts";
import { loadUsers } from "../site/users.ts";
import { SolverThread } from "../solver/solver-thread.ts";
import { forecastSources } from "../sources/forecast-sources.ts";
import { keepSaved } from "../store/keep-saved.ts";
import { keepLearned } from "../store/learned-forecast.ts";
import { lockDataFolder } from "../store/lock.ts";
import { keepOwedHandBack } from "../store/owed-hand-back.ts";
import { SavedState } from "../store/saved-state.ts";
import { Pairing } from "./pairing.ts";
import { Teardown } from "./teardown.ts";

/** Leaves time to close the links and the history within the ten seconds that a service manager allows. */
const HAND_OVER_MS = 6 * SECOND_MS;
const DISPATCH_SECONDS = 20;

export interface DaemonParts {
  readonly site: Site;
  readonly clock: Clock;
  readonly logger: Logger;
  /** Replaces the site's forecast sources. */
  readonly forecasts$?: Observable<readonly ForecastOffer[]>;
  /** See the publisher's. */
  readonly fastestMs?: number;
  readonly demo?: DemoControls;
}

export interface Daemon {
  readonly controller: Controller;
  readonly field: SiteField;
  readonly publisherUrl: string;
  readonly console: Omit<RunningConsole, "stop">;
  /** Before a stop: to the standby if there is one, or else as the site says. It needs cycles to go on. */
  handOver(): Promise<void>;
  stop(): Promise<void>;
}

export function startDaemon(parts: DaemonParts): Promise<Daemon> {
  const teardown = new Teardown(parts.logger);
  return teardown.guarding(() => assemble(parts, teardown));
}

async function assemble(
  { site, clock, logger, forecasts$, fastestMs, demo }: DaemonParts,
  teardown: Teardown,
): Promise<Daemon> {
  const { plant, dataDir, control: settings } = site;
  const users = loadUsers(site.users, site.folder);
  teardown.add(lockDataFolder(dataDir));
  const state = new SavedState(dataDir, plant);
  const { memory, damage } = state.loadMemory();
  const pairing = site.redundancy && new Pairing(site, site.redundancy, state, memory !== undefined, logger);
  const field = new SiteField(site, clock, { right: pairing?.pair });
  // A thread each, since a dispatch cannot wait for a plan.
  const [solver, dispatchSolver] = [2 * settings.solveSeconds, DISPATCH_SECONDS].map(
    (deadlineSeconds) => new SolverThread(deadlineSeconds, (text) => logger.debug({ part: "solver" }, text)),
  );
  teardown.add(() => Promise.all([solver.stop(), dispatchSolver.stop()]));

  const controller: Controller = new Controller({
    plant,
    settings,
    clock,
    field,
    planner: (request) => solver.plan(request),
    dispatcher: (request) => dispatchSolver.dispatch(request),
    forecasts$: forecasts$ ?? forecastSources(site, clock, logger),
    location: site.forecast.location,
    memory,
    plan: state.loadPlan(),
    partnership: pairing?.pair,
    commit: async () => void (await Promise.all([saved.save(), history.flush()])),
    onCycleError: (err) => logger.error({ err }, "a cycle failed"),
  });
  if (damage)
    controller.report("state-lost", {
      priority: "high",
      message: damage,
      action: "Set the mode and any overrides again, then restart.",
    });
  logEvents(controller, field, logger);
  teardown.add(keepLearned(controller.forecaster, dataDir, clock.scheduler, (message) => logger.warn(message)));

  const onFault = (message: string | undefined): void =>
    controller.report(
      "history",
      message === undefined
        ? undefined
        : { priority: "medium", message, action: "Check the data folder's disk. Control goes on." },
    );
  const history = openHistory({ folder: dataDir, plant, settings: site.history, logger, onFault });
  history.record(controller);
  teardown.add(() => history.close());
  const saved = keepSaved(controller, state, dataDir);
  teardown.add(() => {
    saved.stop();
    return saved.save();
  });

  const running = await startConsole({
    controller,
    forecaster: controller.forecaster,
    history,
    settings: site.http,
    users,
    site,
    field,
    clock,
    logger,
    demo,
    // A plant must not go without its controller for want of a console.
    onBusy: demo
      ? undefined
      : (message) =>
          controller.report(
            "console",
            message === undefined
              ? undefined
              : { priority: "high", message, action: "Free the port. Control goes on." },
          ),
  });
  teardown.add(() => running.stop());
  const { startPublisherPatiently } = await import("./patient-publisher.ts");
  const report = controller.report.bind(controller);
  const publisher = await startPublisherPatiently({ view: controller, site, users, clock, logger, report, fastestMs });
  teardown.add(() => publisher.stop());

  // After the links, whose last writes still need the right.
  teardown.add(() => pairing?.stop());
  // In a pair, whichever side is active next makes it up.
  if (!pairing) {
    teardown.add(keepOwedHandBack(field, dataDir, controller.cycles$, (message) => logger.warn(message)));
  }
  teardown.add(() => field.stop());
  teardown.add(() => controller.stop());
  controller.start();
  field.start();
  if (pairing) {
    const [last] = await history.query("journal", { kind: "action", limit: 1 }).catch(() => []);
    await pairing.start({ controller, field, publisher, saveMemory: () => saved.save() }, last?.timeMs ?? 0);
  }
  return {
    controller,
    field,
    publisherUrl: publisher.url,
    console: running,
    async handOver() {
      const isRelieved = await pairing?.pair.leave();
      if (!isRelieved && settings.onStop === "standby") await windDown(controller);
    },
    stop: () => teardown.run(),
  };
}

async function windDown(controller: Controller): Promise<void> {
  controller.windDown();
  const done$ = controller.cycles$.pipe(
    filter(
      ({ dispatched, snapshot }) =>
        !dispatched || snapshot.readings.electrolyzers.every(({ state }) => state !== UnitCode.production),
    ),
  );
  await firstValueFrom(done$.pipe(timeout({ first: HAND_OVER_MS, with: () => of(undefined) })));
}

function logEvents(controller: Controller, field: SiteField, logger: Logger): void {
  controller.journal$.subscribe(({ kind, actor, message, alarm, accepted }) => {
    const level = alarm?.active || accepted === false ? "warn" : "info";
    logger[level]({ kind, actor: actor.name, alarm: alarm?.id }, message);
  });
  controller.plans$.subscribe(({ id, plan }) => logger.debug({ id, ...plan.totals, ...plan.solver }, "plan"));
  field.warnings$.subscribe((warning) => logger.warn(warning));
  field.links$.subscribe(({ link, live, detail, refusal }) =>
    logger[live ? "info" : "debug"]({ link, detail, refusal }, live ? "link up" : "link down"),
  );
}
