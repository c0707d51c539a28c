// Seeded faults on a pair of real processes that runs the simulated plant at full load, in real time. It needs etcd.
// usage: node test/bench/run.js pair [FAULTS] [SEED]
import { setTimeout as pause } from "node:timers/promises";
import { Random } from "../../simulators/random.ts";
import { modelOf } from "../../src/plant/plant.ts";
import { until } from "../support/daemon.ts";
import { longestGapMs, startPair, takenFromDeposed } from "../support/pair.ts";

const [count = 100, seed = 1] = process.argv.slice(2).map(Number);
const random = new Random(seed, 1);
const now = () => performance.now();
const rig = await startPair({ windPu: 0.95, steps: 24 });
const { simulation } = rig.plant;
const takesOver = (side, sinceMs = now()) => until(`${side.name} takes over`, () => side.wrote(sinceMs), 40_000);
/** Longer than it takes to oust a side. */
const LASTING_MS = 6500;
const STEADY_MS = 90_000;
const ALARM = "local:pv1";

/** Each strikes, waits for what must follow, and returns how to mend it. `limit` is that of the heartbeat's gap, s. */
const FAULTS = {
  kill: {
    weight: 3,
    limit: 10,
    strike: (active, standby) =>
      active.daemon
        .kill()
        .then(() => takesOver(standby))
        .then(() => () => active.start()),
  },
  freeze: {
    ...{ weight: 3, limit: 10 },
    async strike(active, standby) {
      void active.daemon.kill("SIGSTOP");
      await takesOver(standby);
      return () => void active.daemon.kill("SIGCONT");
    },
  },
  "freeze, with writes on their way": {
    ...{ weight: 1, limit: 10 },
    async strike(active, standby) {
      active.relays.plant.cut();
      await pause(1100);
      void active.daemon.kill("SIGSTOP");
      await takesOver(standby);
      return () => (active.relays.plant.cut(false), void active.daemon.kill("SIGCONT"));
    },
  },
  "active side parted from etcd and partner": {
    ...{ weight: 2, limit: 10 },
    async strike(active, standby) {
      const part = (cut) => (active.cutFromEtcd(cut), rig.cutLine(cut));
      part(true);
      await takesOver(standby);
      return () => part(false);
    },
  },
  "active side parted from the plant": {
    // Its readings take 5 s to go stale.
    ...{ weight: 1, limit: 15 },
    async strike(active, standby) {
      active.relays.plant.cut();
      await takesOver(standby);
      return () => active.relays.plant.cut(false);
    },
  },
  "random partition": {
    ...{ weight: 2, limit: Infinity },
    async strike() {
      const relays = rig.sides.flatMap(({ relays }) => [...relays.etcd, relays.peer]).filter(() => random.next() < 0.6);
      for (const relay of relays) relay.cut();
      await pause(LASTING_MS);
      return () => relays.forEach((relay) => relay.cut(false));
    },
  },
  "one member lost": { weight: 2, limit: 2, strike: () => lose([random.pick(rig.members)], 2500) },
  "quorum lost": {
    ...{ weight: 1, limit: 2 },
    strike: (_active, _standby, spared = random.pick(rig.members)) =>
      lose(
        rig.members.filter((each) => each !== spared),
        LASTING_MS,
      ),
  },
  "switch-over": {
    ...{ weight: 3, limit: 2 },
    async strike(active, standby) {
      await Promise.all([takesOver(standby), active.daemon.act({ type: "switchOver" })]);
      return () => {};
    },
  },
  SIGTERM: {
    ...{ weight: 2, limit: 2 },
    async strike(active, standby) {
      await Promise.all([takesOver(standby), active.daemon.kill("SIGTERM")]);
      return () => active.start();
    },
  },
};

async function lose(members, lastingMs) {
  await Promise.all(members.map((member) => member.stop()));
  await pause(lastingMs);
  return () => members.forEach((member) => member.start());
}

const units = () => simulation.truth().electrolyzers;
const switches = () =>
  JSON.stringify([units().map(({ state }) => state), simulation.truth().capacitorBanks.map(({ steps }) => steps)]);
const shareOf = (currentKa, unit) => currentKa / modelOf(simulation.plant, unit).maxCurrentKa;
const deck = Object.entries(FAULTS).flatMap(([kind, { weight }]) => Array(weight).fill(kind));
const results = [];
let [acknowledged, lost] = [0, 0];

try {
  await Promise.all(rig.sides.map((side) => side.start()));
  // An alarm to shelve: an action that moves nothing, so that whatever does move is the take-over's doing.
  simulation.inject({ type: "local", device: "pv1" });
  const isFull = () => units().every(({ currentKa }, unit) => shareOf(currentKa, unit) > 0.93);
  await until("the plant is at full load", isFull, 600_000);
  // The start's last capacitor step can follow full load by a dispatch's interval and the bank's dwell time.
  let last = { switched: "", sinceMs: 0 };
  const isSteady = () => {
    if (switches() !== last.switched) last = { switched: switches(), sinceMs: now() };
    return now() - last.sinceMs > STEADY_MS;
  };
  await until("nothing switches any more", isSteady, 600_000);
  for (let index = 0; index < count; index++) {
    const kind = random.pick(deck);
    await rig.settled();
    await pause(1000 * random.next());
    const [active, standby] = await rig.settled();
    // The fault follows the answer at once.
    const answer = await active.daemon.act({ type: "shelve", alarm: ALARM, minutes: 10 * (index + 1) });
    const shelvedUntilMs = Date.now() + 10 * (index + 1) * 60_000;

    const [startMs, before, switched] = [now(), units(), switches()];
    let [movedShare, hasSwitched] = [0, false];
    const watching = setInterval(() => {
      hasSwitched ||= switches() !== switched;
      movedShare = Math.max(
        movedShare,
        ...units().map(({ currentKa }, unit) => shareOf(Math.abs(currentKa - before[unit].currentKa), unit)),
      );
    }, 500);
    await (
      await FAULTS[kind].strike(active, standby)
    )();
    const [next] = await rig.settled();
    await takesOver(next);
    clearInterval(watching);
    if (answer.accepted && answer.durable !== false) {
      acknowledged++;
      const alarm = (await next.state()).alarms.find(({ id }) => id === ALARM);
      if (!(Math.abs(alarm?.shelvedUntilMs - shelvedUntilMs) < 60_000)) lost++;
    }
    const loadShare = Math.min(...before.map(({ currentKa }, unit) => shareOf(currentKa, unit)));
    results.push({ kind, gapSeconds: longestGapMs(rig.writes, startMs) / 1000, movedShare, hasSwitched, loadShare });
    console.error(index + 1, JSON.stringify(results.at(-1)));
  }
} finally {
  await rig.stop();
}

const rows = Object.entries(FAULTS).flatMap(([kind, { limit }]) => {
  const own = results.filter((each) => each.kind === kind);
  const gaps = own.map(({ gapSeconds }) => gapSeconds).sort((a, b) => a - b);
  if (own.length === 0) return [];
  return {
    ...{
      kind,
      faults: own.length,
      medianGapSeconds: +gaps[gaps.length >> 1].toFixed(1),
      worstGapSeconds: +gaps.at(-1).toFixed(1),
    },
    ...{
      overLimit: gaps.filter((gap) => gap > limit).length,
      switched: own.filter(({ hasSwitched }) => hasSwitched).length,
    },
    movedPercent: +(100 * Math.max(...own.map(({ movedShare }) => movedShare))).toFixed(1),
  };
});
const failures = {
  takenFromDeposed: takenFromDeposed(rig.writes).length,
  actionsLost: lost,
  incidents: rig.incidents.length,
};
console.table(rows);
console.log(
  {
    writes: rig.writes.length,
    arrivedFromDeposed: rig.writes.filter(({ isStale }) => isStale).length,
    acknowledged,
    ...failures,
  },
  rig.incidents,
);
const hasMissed = rows.some(
  ({ overLimit, switched, movedPercent }) => overLimit > 0 || switched > 0 || movedPercent > 3,
);
process.exit(Number(hasMissed || Object.values(failures).some(Boolean)));
