// One pair of real processes on three etcd members, taken through its faults in turn.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { until } from "../support/daemon.ts";
import { HAS_ETCD } from "../support/etcd.ts";
import { startPair, takenFromDeposed } from "../support/pair.ts";

const now = () => performance.now();
const writes = (side, sinceMs = now()) => until(`${side.name} writes`, () => side.wrote(sinceMs), 60_000);
const raises = (side, id) =>
  until(`${side.name} raises ${id}`, async () => (await side.alarms()).some((each) => each.startsWith(id)), 60_000);

describe.runIf(HAS_ETCD)("a pair", () => {
  let rig;
  beforeAll(async () => {
    rig = await startPair();
    await Promise.all(rig.sides.map((side) => side.start()));
  });
  afterAll(() => rig.stop());

  test("has one writer, and everyone can tell which", async () => {
    const [active, standby] = await rig.settled();
    const fromMs = now();
    await writes(active, (await writes(active)).atMs);
    expect(standby.wrote(fromMs)).toBeUndefined();
    expect(await standby.state()).toMatchObject({ role: "standby", dispatched: false, pair: { active: active.name } });
    const answer = await standby.daemon.get("/readyz");
    expect([answer.status, (await answer.json()).message]).toEqual([503, `Standby: ${active.name} is in charge`]);
    expect(await active.daemon.json("/readyz")).toMatchObject({ role: "active" });
    expect(await (await active.daemon.get("/metrics")).text()).toContain(`rep2h_pair_active{side="${active.name}"} 1`);
    expect(await standby.daemon.act({ type: "replan" })).toMatchObject({
      accepted: false,
      message: expect.stringContaining(`${active.name} is active`),
    });
  });

  test("rows 52 and 53: a frozen side is replaced with its orders, and writes nothing when it wakes", async () => {
    const [active, standby] = await rig.settled();
    const answer = await active.daemon.act({ type: "takeOutOfService", device: "pv1" });
    expect(answer).toEqual({ accepted: true, message: "pv1 out of service until further notice" });
    // What it sends from now on is on its way until the relay is mended.
    active.relays.plant.cut();
    const { cycle } = await active.state();
    await until("a cycle has been sent", async () => (await active.state()).cycle > cycle);
    void active.daemon.kill("SIGSTOP");
    const { atMs, token } = await writes(standby);
    expect(await standby.state()).toMatchObject({ role: "active", overrides: [{ device: "pv1" }] });
    const { entries } = await standby.daemon.json("/api/v1/journal?kind=action");
    expect(entries.map(({ message }) => message)).toContain(answer.message);

    active.relays.plant.cut(false);
    const late = await until("the old write arrives", () => rig.writes.find(({ isStale }) => isStale));
    expect(late).toMatchObject({ sender: `ems-${active.name}`, accepted: false, token: token - 1 });
    const wokeMs = now();
    void active.daemon.kill("SIGCONT");
    await rig.settled();
    expect(active.wrote(atMs)).toBeUndefined();
    expect(rig.writes.filter((write) => write.atMs > wokeMs + 200 && write.isStale)).toEqual([]);
  });

  test("row 52: a side that is cut off from the plant hands over", async () => {
    const [active, standby] = await rig.settled();
    active.relays.plant.cut();
    await writes(standby);
    await active.daemon.logged(/hands over to .: it hears less of the plant/);
    active.relays.plant.cut(false);
  });

  test("row 54: without a member, and then without a quorum, the plant runs on with an alarm", async () => {
    const [active, standby] = await rig.settled();
    const fromMs = now();
    await rig.members[0].stop();
    await raises(active, "pair:etcd:");
    await rig.members[1].stop();
    await raises(active, "pair:quorum");
    await writes(active);
    expect(standby.wrote(fromMs)).toBeUndefined();
    expect(await active.daemon.act({ type: "returnToService", device: "pv1" })).not.toHaveProperty("durable");
    expect(await active.daemon.act({ type: "switchOver" })).toMatchObject({ accepted: true });
    await writes(standby);
    expect((await standby.state()).overrides).toEqual([]);
    for (const member of rig.members) member.start();
  });

  test("row 55: a side that is cut off from etcd and its partner stops, and says why, before the other starts", async () => {
    const [active, standby] = await rig.settled();
    active.cutFromEtcd();
    rig.cutLine();
    const { atMs } = await writes(standby);
    expect(await active.state()).toMatchObject({
      role: "standby",
      pair: { reason: "it has lost both etcd's quorum and its partner" },
    });
    await raises(active, "pair:isolated");
    expect(rig.writes.filter((write) => write.atMs > atMs && write.sender === `ems-${active.name}`)).toEqual([]);
    active.cutFromEtcd(false);
    rig.cutLine(false);
  });

  test("SIGTERM hands over at once, and a standby with another plant file raises an alarm", async () => {
    const [active, standby] = await rig.settled();
    const fromMs = now();
    expect(await active.daemon.kill("SIGTERM")).toBe(0);
    await writes(standby, fromMs);
    await active.daemon.logged(/hands over to .: it is stopping/);
    await active.start({ plant: rig.otherPlant() });
    await raises(standby, "pair:plant");
  });

  test("row 52: a killed side is replaced; and with etcd lost too, an operator can run the other alone", async () => {
    const roles = await Promise.all(rig.sides.map(async (side) => (await side.state()).role));
    const [active, standby] = roles[0] === "active" ? rig.sides : rig.sides.toReversed();
    await active.daemon.kill();
    await writes(standby);
    standby.cutFromEtcd();
    await raises(standby, "pair:isolated");
    expect((await standby.daemon.act({ type: "runAlone" })).message).toContain(
      "Warning: if the other controller is running",
    );
    await writes(standby);
    await raises(standby, "pair:alone");
    const { entries } = await standby.daemon.json("/api/v1/journal?kind=action");
    expect(entries[0]).toMatchObject({ action: { type: "runAlone" }, accepted: true });
    expect(takenFromDeposed(rig.writes)).toEqual([]);
    expect(rig.incidents).toEqual([]);
  });
});
