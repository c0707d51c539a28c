// The controller's own OPC UA server. It only mirrors finished cycles, and no cycle waits for a client.
import { type DataValue, Subscription } from "node-opcua";
import type { Logger } from "pino";
import { debounceTime } from "rxjs";
import type { Clock } from "../base/clock.ts";
import { InputError, messageOf } from "../base/errors.ts";
import { SECOND_MS } from "../base/numbers.ts";
import type { Condition } from "../control/alarms/alarms.ts";
import type { ControllerView, Cycle } from "../control/view.ts";
import { accessOf } from "../site/publisher.ts";
import type { Site } from "../site/site.ts";
import type { User } from "../site/users.ts";
import { guardMethods, guardWrites, userNameOf } from "./access.ts";
import { populate } from "./address-space.ts";
import { clearLeftovers } from "./certificates.ts";
import { Conditions } from "./conditions.ts";
import type { Act } from "./methods.ts";
import { publishStatus } from "./mqtt-status.ts";
import type { Item } from "./nodes.ts";
import { serveRedundancy } from "./redundancy-nodes.ts";
import { announcedHost, createServer } from "./server.ts";

export interface PublisherParts {
  readonly view: ControllerView;
  readonly site: Pick<Site, "publisher" | "dataDir" | "control" | "links" | "folder">;
  readonly users: readonly User[];
  readonly clock: Clock;
  readonly logger: Logger;
  /** Raises an alarm or, without a condition, clears it. */
  readonly report?: (id: string, condition?: Omit<Condition, "id">) => void;
  /** For an accelerated clock: the shortest publishing interval granted, instead of the library's 50 ms. */
  readonly fastestMs?: number;
}

export interface Publisher {
  /** With the port that it got. */
  readonly url: string;
  readonly port: number;
  readonly serverUri: string;
  stop(): Promise<void>;
}

/** Rejects, with the system's error as the cause, if it cannot listen. */
export async function startPublisher(parts: PublisherParts): Promise<Publisher> {
  const { view, site, users, clock, fastestMs } = parts;
  const { publisher: settings, control, dataDir } = site;
  const logger = parts.logger.child({ part: "publisher" });
  if (accessOf(settings).anonymous === "none" && users.length === 0)
    throw new InputError("publisher: nobody could connect; add users, or set publisher.anonymous to observer");
  if (fastestMs !== undefined) Subscription.minimumPublishingInterval = fastestMs;

  clearLeftovers(dataDir);
  const server = await createServer({ settings, dataDir, users, logger, side: view.pairStatus?.().name });
  const space = server.engine.addressSpace;
  if (!space) throw new Error("the OPC UA server has no address space");
  const act: Act = (action, context) => view.act(action, { name: userNameOf(context) ?? "", via: "opcua" });
  const published = populate(space, view.plant, act);
  const conditions = new Conditions(published.nodes, act, view.plant);
  guardMethods(space, users, logger);
  guardWrites(server, published.plcHeartbeat.node.nodeId, settings.plc?.user, logger);
  const stopStatus = publishStatus(view, site, logger);
  const port = await server.start().then(
    () => server.endpoints[0].port,
    async (cause: unknown) => {
      await Promise.allSettled([stopStatus(), server.shutdown(0)]);
      const address = `${settings.host}:${settings.port}`;
      throw new Error(`the publisher cannot listen on ${address}: ${messageOf(cause)}; see publisher.port`, { cause });
    },
  );

  const showRedundancy = view.pairStatus && serveRedundancy(space, view.pairStatus);
  const watchPlc = plcWatch(published.plcHeartbeat, parts);
  const running = view.cycles$.subscribe((cycle) => {
    try {
      showRedundancy?.(cycle);
      published.show(cycle);
    } catch (error) {
      // The heartbeat comes last, so a PLC sees it stop. Control of the other devices must go on.
      logger.error(`a cycle could not be published: ${messageOf(error)}`);
    }
    conditions.show(cycle.alarms, new Date(cycle.timeMs));
    watchPlc(cycle);
  });
  const stalledMs = Math.max(control.staleSeconds, 3 * control.cycleSeconds) * SECOND_MS;
  const stalls$ = view.cycles$.pipe(debounceTime(stalledMs, clock.scheduler));
  running.add(stalls$.subscribe(() => published.hold(clock.epochMs())));
  return {
    url: `opc.tcp://${announcedHost(settings)}:${port}`,
    port,
    serverUri: server.serverInfo.applicationUri ?? "",
    async stop() {
      running.unsubscribe();
      conditions.stop();
      await Promise.all([stopStatus(), server.shutdown(0)]);
    },
  };
}

/** Returns the check to make each cycle. Only a count that changes is a sign of life. */
function plcWatch({ node }: Item, { site, clock, report }: PublisherParts): (cycle: Cycle) => void {
  const { plc } = site.publisher;
  let last: { count?: unknown; atMs: number } = { atMs: clock.scheduler.now() };
  node.on("value_changed", ({ value }: DataValue) => {
    if (value.value !== last.count) last = { count: value.value, atMs: clock.scheduler.now() };
  });
  return ({ pair }) => {
    if (!plc) return;
    // The PLC answers the side that it collects from.
    if (pair?.role === "standby") last.atMs = clock.scheduler.now();
    if (clock.scheduler.now() - last.atMs <= plc.silenceSeconds * SECOND_MS) return report?.("plc-silent");
    report?.("plc-silent", {
      priority: "high",
      message: "The PLC that collects setpoints has stopped answering",
      action: `Check that it runs, reaches the publisher and writes Plc.Heartbeat as ${plc.user}.`,
    });
  };
}
