// The role's rules in virtual time, against a model of etcd and a network that delays, drops and parts at random.
import { expect, test } from "vitest";
import { Random } from "../../simulators/random.ts";
import { Role, TICK_MS } from "../../src/redundancy/role.ts";

const STEP_MS = 50;
const PATIENCE_MS = 1500;

function worldOf(seed) {
  const random = new Random(seed, 1);
  let [nowMs, runs] = [0, 0];
  let due = [];
  const store = { lead: undefined, revision: 0, seats: {}, isUp: true };
  const net = { isLineCut: false, isWild: false };
  // Clocks differ in origin, and by up to 5% in rate.
  const sides = ["a", "b"].map((name, index) => ({ name, clock: () => index * 1e6 + nowMs * (1 + 0.05 * index) }));
  const boot = (side) =>
    Object.assign(side, {
      role: new Role(side.name, `run${++runs}`, side.role?.highest ?? 0, side.clock()),
      busy: {},
      isDead: false,
    });
  sides.forEach(boot);

  /** Work for a side waits while that side is frozen. */
  const after = (ms, work, side?) => due.push({ atMs: nowMs + ms, work, side });
  const delayMs = () => (net.isWild && random.next() < 0.1 ? 8000 : 120) * random.next();
  function ask(side, kind, { isCut, farSide, serve, answered, failed = () => {} }) {
    const { role, busy } = side;
    let isOver = false;
    const end = (work) => () => {
      if (isOver || side.role !== role || side.isDead) return;
      [isOver, busy[kind]] = [true, false];
      work();
    };
    busy[kind] = true;
    after(PATIENCE_MS, end(failed), side);
    const arrive = () => {
      if (isCut()) return;
      const answer = serve();
      after(delayMs(), () => isCut() || end(() => answered(answer))(), side);
    };
    after(delayMs(), arrive, farSide);
  }

  function tick(side) {
    const [{ role, clock }, other] = [side, sides.find((each) => each !== side)];
    role.review(clock());
    const [round, sent] = [role.round(clock()), role.report(clock())];
    if (!side.busy.store)
      ask(side, "store", {
        isCut: () => side.isCut || !store.isUp,
        serve() {
          const swapped = round.write !== undefined && round.revision === store.revision;
          if (swapped) Object.assign(store, { lead: round.write, revision: store.revision + 1 });
          store.seats[side.name] = sent;
          return { swapped, lead: store.lead, revision: store.revision, seat: store.seats[other.name] };
        },
        answered(answer) {
          role.roundAnswered(round, answer, clock());
          if (answer.seat) role.read(answer.seat, clock());
        },
        failed: () => role.roundFailed(),
      });
    if (!side.busy.line)
      ask(side, "line", {
        isCut: () => net.isLineCut || other.isDead,
        farSide: other,
        serve: () => ({ promised: other.role.called(sent, other.clock()), report: other.role.report(other.clock()) }),
        answered: (answer) => role.answered(sent, round.sentMs, answer, clock()),
      });
  }

  const writers = () => sides.filter(({ role, clock, isDead }) => !isDead && role.mayWrite(clock()));
  let last = { token: 0, run: "" };
  /** Returns how long nobody wrote. A frozen side counts as holding its right, since it may wake at any moment. */
  function run(ms) {
    let emptyMs = 0;
    for (const endMs = nowMs + ms; nowMs < endMs; nowMs += STEP_MS) {
      const ripe = due.filter(({ atMs, side }) => atMs <= nowMs && !side?.isFrozen);
      due = due.filter((each) => !ripe.includes(each));
      for (const { work } of ripe) work();
      for (const side of sides) if (nowMs % TICK_MS === 0 && !side.isDead && !side.isFrozen) tick(side);
      const [writer, second] = writers();
      if (second) throw new Error(`seed ${seed}: two may write at ${nowMs} ms`);
      if (!writer || writer.isFrozen) emptyMs += STEP_MS;
      if (!writer) continue;
      const { token, run } = writer.role;
      if (token < last.token || (token === last.token && run !== last.run))
        throw new Error(`seed ${seed}: token ${token} follows ${last.token} at ${nowMs} ms`);
      last = { token, run };
    }
    return emptyMs;
  }

  const faults = [
    (side) => (side.isFrozen = !side.isFrozen),
    (side) => (side.isCut = !side.isCut),
    (side) => (side.isDead ? boot(side) : (side.isDead = true)),
    boot,
    (side) => side.role.phase === "active" && !side.isFrozen && side.role.release(side.clock()),
    () => (store.isUp = !store.isUp),
    () => (net.isLineCut = !net.isLineCut),
    () => (net.isWild = !net.isWild),
  ];
  const mend = () => {
    for (const side of sides) Object.assign(side.isDead ? boot(side) : side, { isFrozen: false, isCut: false });
    [store.isUp, net.isLineCut, net.isWild] = [true, false, false];
  };
  return { sides, store, net, run, writers, boot, mend, random, strike: () => random.pick(faults)(random.pick(sides)) };
}

function settled(seed) {
  const world = worldOf(seed);
  world.run(12_000);
  const [active] = world.writers();
  return { ...world, active, standby: world.sides.find((side) => side !== active) };
}

const SEEDS = Array.from({ length: 20 }, (_, seed) => seed);

test("row 55: under any faults, never two that may write, tokens only rise, and one writes once all is mended", () => {
  for (let seed = 0; seed < Number(process.env.REP2H_SEEDS ?? 300); seed++) {
    const world = worldOf(seed);
    for (let fault = 0; fault < 40; fault++) {
      world.strike();
      world.run(7000 * world.random.next() ** 2);
      if (world.random.next() < 0.15) world.mend();
    }
    world.mend();
    world.run(25_000);
    expect(world.run(5000), `seed ${seed}`).toBe(0);
  }
});

test.for(["isDead", "isFrozen"])("row 52: when the active side %s, the other may write within 7.5 s", (fault) => {
  for (const seed of SEEDS) {
    const { active, standby, run, writers } = settled(seed);
    active[fault] = true;
    expect(run(15_000)).toBeLessThanOrEqual(7500);
    expect(writers()).toEqual([standby]);
  }
});

test.for([
  ["etcd", ({ store }) => (store.isUp = false)],
  ["the active side's way to etcd", ({ active }) => (active.isCut = true)],
  ["the direct line", ({ net }) => (net.isLineCut = true)],
  ["the standby", ({ standby }) => (standby.isDead = true)],
])("row 54: neither the loss of %s nor its return interrupts the active side", ([, strike]) => {
  for (const seed of SEEDS) {
    const world = settled(seed);
    const { token } = world.active.role;
    strike(world);
    expect(world.run(30_000)).toBe(0);
    world.mend();
    expect(world.run(15_000)).toBe(0);
    expect(world.writers().map(({ role }) => role.token)).toEqual([token]);
  }
});

test("without etcd, a side that restarts is replaced with its own consent; one that stays dead is not", () => {
  const { store, active, run, writers, boot } = settled(1);
  store.isUp = false;
  active.isDead = true;
  run(20_000);
  expect(writers()).toEqual([]);
  boot(active);
  run(3000);
  expect(writers()).toHaveLength(1);
});
