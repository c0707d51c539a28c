// Rows 35 to 40 together: the real controller and link, in virtual time, against a server that says each thing once.
import fc from "fast-check";
import { NEVER } from "rxjs";
import { afterEach, expect, test, vi } from "vitest";
import { Simulation } from "../../simulators/simulation.ts";
import { SteppedClock } from "../../src/base/clock.ts";
import { Controller } from "../../src/control/controller.ts";
import { SiteField } from "../../src/field/site-field.ts";
import { labelOf, valueOf } from "../../src/plant/signals.ts";
import { OPERATOR, shortPlant, START_MS, warmState, weatherOf } from "../support/loop.ts";
import { OPCUA, siteWith } from "./bench.ts";

const SILENCE_SECONDS = 4;
const LINK_FAULTS = ["cut", "swallowed", "flapping", "stopped", "refusing"];
const VALUE_FAULTS = ["missing", "bad", "wild", "future", "restarting", "locked"];

const site = siteWith({ links: [{ ...OPCUA, silenceSeconds: SILENCE_SECONDS }] }, shortPlant(), ".");
const [link] = site.links;
const truth = new Simulation({
  ...{ plant: site.plant, weather: weatherOf([0.6]), startMs: START_MS },
  ...{ settings: site.simulation, state: warmState(site.plant) },
}).truth();

/** Its values never change by themselves. It reports a change of value or status, and no other. */
class Server {
  held = new Map();
  faults = [];
  count = 0;
  seconds = 0;

  constructor(clock, acknowledges) {
    Object.assign(this, { clock, acknowledges });
  }

  has(kind, point?) {
    const bears = ({ target }) =>
      !point || (kind === "restarting" ? target.signal.owner === point.signal?.owner : target === point);
    return this.faults.some((fault) => fault.kind === kind && bears(fault));
  }

  contentOf(point) {
    if (point === link.plantHeartbeat) return { value: this.count };
    if (this.has("missing", point)) return { fault: "BadNodeIdUnknown" };
    if (this.has("bad", point) || this.has("restarting", point)) return { fault: "BadNoCommunication" };
    const value = this.has("wild", point) ? 1e6 + this.seconds : valueOf(truth, point.signal);
    return { value, changedMs: this.clock.epochMs() + (this.has("future", point) ? 3.6e6 : 0) };
  }

  tell(points) {
    const { parts, told } = this.line;
    for (const point of points) told.set(point, this.contentOf(point));
    if (!this.has("swallowed")) parts.heard(points.map((point) => ({ point, ...told.get(point) })));
  }

  tick() {
    this.seconds++;
    if (!this.has("stopped")) this.count++;
    for (const tag of link.setpoints) if (this.has("restarting", tag)) this.held.delete(tag.address);
    if (!this.line) return;
    if (this.has("cut") || (this.has("flapping") && this.seconds % 3 === 0)) return this.line.parts.lost("reset");
    // What a connection has swallowed, it never gives up.
    if ((this.line.dead ||= this.has("swallowed"))) return;
    const isNews = (point) => {
      const [before, now] = [this.line.told.get(point), this.contentOf(point)];
      return before.fault !== "BadNodeIdUnknown" && (before.value !== now.value || before.fault !== now.fault);
    };
    this.tell(this.line.parts.reads.filter(isNews));
  }

  sessionOf = async (parts) => {
    const line = { parts, told: new Map(), dead: false };
    const isDead = () => (line.dead ||= this.has("swallowed"));
    const hang = new Promise(() => {});
    return {
      acknowledges: this.acknowledges,
      open: async () => {
        if (this.has("cut")) throw new Error("refused");
        if (isDead()) return hang;
        this.line = line;
        this.tell(parts.reads);
      },
      write: async (outputs) => {
        if (isDead()) return this.acknowledges ? hang : [];
        if (this.has("refusing")) return outputs.map(() => "BadUserAccessDenied");
        return outputs.map(({ point, value }) =>
          this.has("locked", point) ? "BadNotWritable" : void this.held.set(point.address, value),
        );
      },
      askAgain: async (points) => void (isDead() || this.tell(points)),
      capacityOf: () => undefined,
      close: async () => void (this.line === line && (this.line = undefined)),
    };
  };
}

const faults = fc.array(
  fc.record({
    kind: fc.constantFrom(...LINK_FAULTS, ...VALUE_FAULTS),
    target: fc.nat(link.measurements.length - 1),
    from: fc.integer({ min: 5, max: 35 }),
    seconds: fc.integer({ min: 2, max: 25 }),
  }),
  { minLength: 1, maxLength: 8 },
);

afterEach(() => void vi.useRealTimers());

test("once any faults end, every value is good and every command delivered within 20 s of the link's return", async () => {
  vi.useFakeTimers();
  const property = fc.asyncProperty(
    faults,
    fc.boolean(),
    fc.option(fc.integer({ min: 6, max: 40 }), { freq: 2 }),
    async (planned, acknowledges, shadowAt) => {
      const clock = new SteppedClock(START_MS);
      const server = new Server(clock, acknowledges);
      const field = new SiteField(site, clock, { sessionOf: server.sessionOf });
      const settings = { ...site.control, startMode: "automatic" };
      const controller = new Controller({
        plant: site.plant,
        settings,
        clock,
        field,
        planner: () => new Promise(() => {}),
        forecasts$: NEVER,
      });
      let [cycle, stoppedSeconds, second] = [undefined, 0, 0];
      controller.cycles$.subscribe((each) => (cycle = each));
      const step = async () => {
        second++;
        server.faults = planned
          .filter(({ from, seconds }) => from <= second && second < from + seconds)
          .map(({ kind, target }) => ({
            kind,
            target: kind === "locked" ? link.setpoints[target % link.setpoints.length] : link.measurements[target],
          }));
        if (second === shadowAt) await controller.act({ type: "setMode", mode: "shadow" }, OPERATOR);
        server.tick();
        await vi.advanceTimersByTimeAsync(1000);
        clock.advance(1000);
        await vi.advanceTimersByTimeAsync(0);
        stoppedSeconds = server.has("stopped") ? stoppedSeconds + 1 : 0;
        if (stoppedSeconds >= 2 * SILENCE_SECONDS) expect(cycle.snapshot.qualities).not.toContain("good");
      };
      controller.start();
      field.start();
      try {
        const endSecond = Math.max(shadowAt ?? 0, ...planned.map(({ from, seconds }) => from + seconds));
        while (second < endSecond) await step();
        while (!(cycle.snapshot.links[0].live && server.line?.dead === false)) {
          expect(second - endSecond).toBeLessThan(20);
          await step();
        }
        for (let waited = 0; waited < 20; waited++) await step();

        expect(
          link.measurements
            .filter(({ signal }) => cycle.snapshot.qualities[signal.index] !== "good")
            .map(({ address }) => address),
        ).toEqual([]);
        expect(server.held.get("s=remote")).toBe(shadowAt === null ? 1 : 0);
        const isMissed = ({ address, signal }) =>
          !(Math.abs(server.held.get(address) - valueOf(cycle.commands, signal)) <= 0.001 * signal.rating);
        if (shadowAt === null) expect(link.setpoints.filter(isMissed).map(({ signal }) => labelOf(signal))).toEqual([]);
      } finally {
        controller.stop();
        const stopped = field.stop();
        await vi.advanceTimersByTimeAsync(10_000);
        await stopped;
      }
    },
  );
  // The very first write of a temperature is refused, which never changes and is not read back.
  const examples = [[[{ kind: "locked", target: 2, from: 1, seconds: 12 }], true, null]];
  await fc.assert(property, {
    examples,
    seed: Number(process.env.SEED ?? 12),
    numRuns: Number(process.env.RUNS ?? 40),
    endOnFailure: true,
  });
});
