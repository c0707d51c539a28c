// The controller's status and alarms on MQTT, for dashboards and pagers. Nothing is subscribed to.
import { connect } from "mqtt";
import type { Logger } from "pino";
import { filter, type Observable } from "rxjs";
import { SECOND_MS } from "../base/numbers.ts";
import type { Alarm, ControllerView, Cycle } from "../control/view.ts";
import { adviceOn, brokerOf } from "../field/mqtt-options.ts";
import type { Link } from "../site/links.ts";
import type { Site } from "../site/site.ts";

const FORMAT_VERSION = 1;
/** An unchanged status is repeated this often, as a sign of life. */
const REPEAT_MS = 10 * SECOND_MS;
const RECONNECT_MS = 2 * SECOND_MS;
const FAREWELL_MS = SECOND_MS;

const iso = (timeMs: number | undefined): string | null =>
  timeMs === undefined ? null : new Date(timeMs).toISOString();
const message = (body: object): string => JSON.stringify({ formatVersion: FORMAT_VERSION, ...body });

function statusOf({
  timeMs,
  heartbeat,
  mode,
  modeReason,
  dispatched,
  plan,
  alarms,
  hydrogenTodayKg,
  pair,
}: Cycle): string {
  return message({
    ...{ online: true, time: iso(timeMs), heartbeat, mode, modeReason, remote: dispatched, hydrogenTodayKg },
    ...(pair && { name: pair.name, role: pair.role, active: pair.active ?? null, token: pair.token ?? null }),
    plan: plan ? { id: plan.id, ageSeconds: Math.round((timeMs - plan.adoptedMs) / SECOND_MS) } : null,
    activeAlarms: alarms.filter(({ active, shelvedUntilMs }) => active && shelvedUntilMs === undefined).length,
  });
}

function alarmOf({ raisedMs, shelvedUntilMs, ...alarm }: Alarm): object {
  return { ...alarm, raised: iso(raisedMs), shelvedUntil: iso(shelvedUntilMs) };
}

/**
 * Connects, and reconnects, by itself. Returns how to stop; does nothing unless the site has `publisher.mqtt`. Each side
 * of a pair has topics of its own, and the active one also has the plant's.
 */
export function publishStatus(
  view: Pick<ControllerView, "cycles$" | "pairStatus">,
  { publisher, links, folder }: Pick<Site, "publisher" | "links" | "folder">,
  logger: Logger,
): () => Promise<void> {
  const link = links.find(({ name }) => name === publisher.mqtt?.link);
  if (!link || !publisher.mqtt) return () => Promise.resolve();
  const { prefix } = publisher.mqtt;
  const open = (topic: string, client: string, cycles$ = view.cycles$): Stop =>
    publishUnder(topic, client, { cycles$, link, folder, logger });
  const side = view.pairStatus?.().name;
  if (side === undefined) return open(prefix, "status");

  const stopOwn = open(`${prefix}/controllers/${side}`, `${side}-own-status`);
  const activeCycles$ = view.cycles$.pipe(filter(({ pair }) => pair?.role === "active"));
  let stopShared: Stop | undefined;
  const leaveShared = (): Promise<void> | undefined => {
    const [stop, pair] = [stopShared, view.pairStatus?.()];
    stopShared = undefined;
    // "Offline" must not land on top of a successor's status.
    return stop?.(pair?.partner === undefined);
  };
  const following = view.cycles$.subscribe(({ pair }) => {
    if (pair?.role === "active") stopShared ??= open(prefix, `${side}-status`, activeCycles$);
    else void leaveShared();
  });
  return async () => {
    following.unsubscribe();
    await Promise.all([stopOwn(), leaveShared()]);
  };
}

type Stop = (saysOffline?: boolean) => Promise<void>;

function publishUnder(
  prefix: string,
  clientName: string,
  { cycles$, link, folder, logger }: { cycles$: Observable<Cycle>; link: Link; folder: string; logger: Logger },
): Stop {
  const [status, alarms] = ["status", "alarms"].map((name) => `${prefix}/${name}`);
  const offline = message({ online: false });
  const { url, options } = brokerOf(link, folder, clientName);
  const client = connect(url, {
    ...options,
    will: { topic: status, payload: Buffer.from(offline), qos: 0, retain: true },
    keepalive: Math.ceil(link.silenceSeconds),
    reconnectPeriod: RECONNECT_MS,
    reconnectOnConnackError: true,
    queueQoSZero: false,
  });
  const send = (topic: string, payload: string): unknown =>
    client.publish(topic, payload, { qos: 0, retain: true }, () => undefined);

  let sent: Cycle | undefined;
  let lastAdvice: string | undefined;
  client.on("connect", () => (sent = lastAdvice = undefined));
  client.on("error", (error) => {
    if (lastAdvice !== (lastAdvice = adviceOn(error)))
      logger.warn({ link: link.name }, `status is not published: ${lastAdvice}`);
  });
  const running = cycles$.subscribe((cycle) => {
    if (!client.connected) return;
    const changed =
      (["mode", "dispatched", "plan", "alarms"] as const).some((key) => cycle[key] !== sent?.[key]) ||
      cycle.pair?.active !== sent?.pair?.active;
    if (!changed && Math.abs(cycle.timeMs - (sent?.timeMs ?? 0)) < REPEAT_MS) return;
    if (cycle.alarms !== sent?.alarms)
      send(alarms, message({ time: iso(cycle.timeMs), alarms: cycle.alarms.map(alarmOf) }));
    send(status, statusOf(cycle));
    sent = cycle;
  });
  return async (saysOffline = true) => {
    running.unsubscribe();
    if (client.connected && saysOffline) send(status, offline);
    const cut = setTimeout(() => client.stream.destroy(), FAREWELL_MS);
    await client.endAsync(!client.connected);
    clearTimeout(cut);
  };
}
