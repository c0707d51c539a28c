import { describe, expect, it } from "vitest";
import { Sequencer } from "../../src/control/sequencing/sequencer.ts";
import { Shortfall } from "../../src/control/sequencing/shortfall.ts";
import { Starts } from "../../src/control/sequencing/starts.ts";
import { Steps } from "../../src/control/sequencing/steps.ts";
import { UnitCode } from "../../src/plant/readings.ts";
import { estimateOf, NOW_MS, producing, secondsLater } from "../support/estimate.ts";
import { examplePlant } from "../support/plants.ts";

const { idle, standby, production } = UnitCode;
const plant = examplePlant("nine-bus");
const values = { perKg: 29, perMwhLoaded: 500, perMwhSpent: 700 };

/** The first second in which `happens` holds, of one cycle a second. */
function firstSecond(happens, most = 3600) {
  for (let second = 1; second <= most; second++) if (happens(second)) return second;
  return Infinity;
}

describe("the sequencer", () => {
  const targetsFor = (states) => ({
    values,
    base: {
      setpoints: { electrolyzers: states.map((state) => ({ state })), capacitorBanks: [{ steps: 0 }] },
      starved: [],
    },
  });

  it("brings in one unit at a time, once there has been power for it for 20 s", () => {
    const estimate = estimateOf(plant, undefined, { spareMw: 10 });
    const sequencer = new Sequencer(plant);
    const targets = targetsFor(Array(4).fill("production"));
    const onAt = (second) => {
      const { states } = sequencer.decide(secondsLater(estimate, second), undefined, targets);
      states.forEach((state, unit) => (estimate.last.electrolyzers[unit].state = state));
      return states.filter((state) => state === production).length;
    };
    const counts = Array.from({ length: 45 }, (_, second) => onAt(second + 1));
    expect([1, 2, 3, 4].map((count) => counts.indexOf(count) + 1)).toEqual([20, 28, 36, 44]);
  });

  it("brings a unit down to its least current before it stops it", () => {
    const decide = (currentKa) =>
      new Sequencer(plant).decide(
        estimateOf(plant, producing([currentKa])),
        undefined,
        targetsFor(Array(4).fill("standby")),
      );
    expect(decide(9)).toMatchObject({ states: [production, 1, 1, 1], leaving: [true, false, false, false] });
    expect(decide(3).states[0]).toBe(standby);
  });
});

describe("a shortfall", () => {
  const stopSecond = (balance) => {
    const estimate = estimateOf(plant, producing([3]), balance);
    const shortfall = new Shortfall();
    return firstSecond(() => shortfall.unitsToStop(estimate, values, [0], 60).length > 0);
  };

  it("is carried by the battery until that has cost as much as a stop", () => {
    // At 3 kA, 221 cells make 23.9 kg/h. A stop misses 90 s of that, worth 17.3, which 1 MW at 200 a MWh costs in 312 s.
    expect(stopSecond({ spareMw: -1 }) / 312).toBeCloseTo(1, 1);
    expect(stopSecond({ spareMw: 0.1 })).toBe(Infinity);
  });

  it("stops a unit within two seconds if the battery cannot cover it", () => {
    expect(stopSecond({ spareMw: -3, uncoveredMw: 1 })).toBe(2);
  });
});

describe("a cold unit", () => {
  const cold = (readings) => readings.electrolyzers.forEach((unit) => (unit.state = idle));
  const statesAfter = (starts, prospects) => {
    const states = [idle, idle, idle, idle];
    starts.decide({ values, spareMw: 0, isBarred: false, ...prospects }, states, [0, 1, 2, 3]);
    return states;
  };

  it("is started its 20 minutes before the plan has it produce, and no sooner", () => {
    const estimate = estimateOf(plant, cold);
    const wantedIn = (minutes) => {
      const electrolyzers = ["idle", "production", "idle", "idle"].map((state) => ({ state }));
      const trajectory = { ahead: [{ startMs: NOW_MS + minutes * 60_000, setpoints: { electrolyzers } }] };
      return statesAfter(new Starts(), { estimate, trajectory });
    };
    expect(wantedIn(30)).toEqual([idle, idle, idle, idle]);
    expect(wantedIn(20)).toEqual([idle, standby, idle, idle]);
  });

  it("is started for a surplus that has lasted two minutes, as far as that pays for the start", () => {
    const estimate = estimateOf(plant, cold, { networkRoom: 1 });
    const starts = new Starts();
    // 5 MW fill one unit. The other 0.5 MW would earn about 420 in an hour and a half, and a start costs 1,000.
    const history = Array.from({ length: 120 }, () => statesAfter(starts, { estimate, spareMw: 5.5 }));
    expect(history[118]).toEqual([idle, idle, idle, idle]);
    expect(history[119]).toEqual([standby, idle, idle, idle]);
  });
});

describe("a rectifier's tap", () => {
  const tapped = examplePlant("nine-bus-taps");
  const setpointsAt = (tap) => ({
    capacitorBanks: [{ steps: 0 }],
    electrolyzers: [tap, 0, 0, 0].map((tap) => ({ tap })),
  });

  /** The first unit's commanded tap in each second, with a drive that takes 5 s a step. */
  function commanded(goalAt, seconds, from) {
    const estimate = estimateOf(tapped, (readings) => (readings.electrolyzers[0].tap = from));
    const k = estimate.sizes.stepped.findIndex(({ key }) => key === "tap");
    const steps = new Steps();
    const taps = [];
    for (let second = 0; second < seconds; second++) {
      steps.adopt(setpointsAt(goalAt(second)));
      estimate.state.electrolyzers[0].tap = taps[second - 5] ?? from;
      const { positions } = steps.decide(secondsLater(estimate, second), false, [production]);
      estimate.last.electrolyzers[0].tap = positions[k];
      taps.push(positions[k]);
    }
    return taps;
  }

  it("moves a step at a time, each after the last has arrived", () => {
    const taps = commanded(() => 0, 20, 3);
    expect([2, 1, 0].map((tap) => taps.indexOf(tap))).toEqual([0, 6, 12]);
  });

  it("does not go up again for a quarter of an hour after it has come down", () => {
    const taps = commanded((second) => (second < 5 ? 2 : 3), 1000, 3);
    expect(taps.indexOf(3)).toBe(900);
  });

  it("makes at most 100 moves in a day, however the dispatch wavers", () => {
    const taps = commanded((second) => (second % 1200 < 1100 ? 8 : 4), 86_400, 0);
    const moves = taps.filter((tap, second) => tap !== (taps[second - 1] ?? 0)).length;
    expect(moves).toBeLessThanOrEqual(100);
    expect(moves).toBeGreaterThan(50);
  });
});
