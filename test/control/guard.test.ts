import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MINUTE_MS } from "../../src/base/numbers.ts";
import { commandsAsMeasured, guard } from "../../src/control/commanding/guard.ts";
import { dwellFor, trackDwell } from "../../src/control/sensing/dwell.ts";
import { UnitCode } from "../../src/plant/readings.ts";
import { setValue, signalsOf, unknownCommands, unknownReadings, valueOf } from "../../src/plant/signals.ts";
import { loopOf, START_MS } from "../support/loop.ts";
import { examplePlant } from "../support/plants.ts";

const plant = examplePlant("nine-bus", (raw) =>
  raw.storages.push({ ...raw.storages[0], id: "es2", bus: "b7", gridForming: false }),
);
const { measurements, setpoints } = signalsOf(plant);

function tableOf(signals, blank, arbitraryFor) {
  return fc.tuple(...signals.map(arbitraryFor)).map((values) => {
    const table = blank(plant);
    signals.forEach((signal) => setValue(table, signal, values[signal.index]));
    return table;
  });
}
const inRange = ({ min, max, unit }) =>
  ["code", "steps"].includes(unit)
    ? fc.integer({ min, max })
    : fc.integer({ min: 0, max: 1000 }).map((k) => min + ((max - min) * k) / 1000);
const anyReadings = tableOf(measurements, unknownReadings, (signal) =>
  fc.oneof(inRange(signal), inRange(signal), fc.constant(NaN)),
);
const anyRequest = tableOf(setpoints, unknownCommands, (signal) => fc.oneof(inRange(signal), fc.double()));

function contextOf(readings, nowMs = START_MS, dwell = dwellFor(plant)) {
  return {
    readings,
    nowMs,
    cycleSeconds: 1,
    dwell: trackDwell(dwell, readings, nowMs, 0),
    last: commandsAsMeasured(plant, readings),
  };
}

describe("for any snapshot", () => {
  it("and any request, the guard's setpoints are within limits and ramps", () => {
    const property = fc.property(anyReadings, anyRequest, (readings, request) => {
      const context = contextOf(readings);
      const commands = guard(plant, request, context);
      expect(
        setpoints.filter(
          (signal) => !(valueOf(commands, signal) >= signal.min && valueOf(commands, signal) <= signal.max),
        ),
      ).toEqual([]);
      commands.electrolyzers.forEach(({ state, currentKa }, unit) => {
        expect(state === UnitCode.production ? currentKa >= 3 : currentKa === 0).toBe(true);
        expect(currentKa).toBeLessThanOrEqual(Math.max(3, context.last.electrolyzers[unit].currentKa + 0.6) + 1e-9);
        const { status, temperatureC } = readings.electrolyzers[unit];
        if (status === 2 || temperatureC > 84) expect(state).not.toBe(UnitCode.production);
      });
      expect(Math.abs(commands.capacitorBanks[0].steps - context.last.capacitorBanks[0].steps)).toBeLessThanOrEqual(2);
      expect(Math.hypot(commands.storages[1].pMw, commands.storages[1].qMvar)).toBeLessThanOrEqual(2.5 + 1e-9);
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
  });

  it("the regulator asks for numbers, however the snapshots before it contradicted each other", async () => {
    const loop = loopOf({ plant, control: { planner: false } });
    for (const readings of fc.sample(anyReadings, { seed: 2, numRuns: 400 })) {
      const samples = measurements.map((signal) => ({ signal, value: valueOf(readings, signal), ageMs: 0 }));
      loop.field.publish = () => loop.field.samples$.next(samples);
      await loop.run(1);
      expect(JSON.stringify(loop.controller.chain.regulator?.point ?? {})).not.toContain("null");
    }
    expect(loop.dispatches.length).toBeGreaterThan(300);
  });
});

describe("dwell times", () => {
  const readingsOf = (state, steps) => {
    const readings = unknownReadings(plant);
    Object.assign(readings.electrolyzers[0], { state, currentKa: 0 });
    readings.capacitorBanks[0].steps = steps;
    return readings;
  };
  function askedAfter(minutes, before, after) {
    const { dwell } = contextOf(after, START_MS, contextOf(before, START_MS - 1000).dwell);
    const request = unknownCommands(plant);
    request.electrolyzers[0].state = UnitCode.production;
    request.capacitorBanks[0].steps = 3;
    const { electrolyzers, capacitorBanks } = guard(
      plant,
      request,
      contextOf(after, START_MS + minutes * MINUTE_MS, dwell),
    );
    return [electrolyzers[0].state, capacitorBanks[0].steps];
  }

  it("keep a unit idle for two steps, and a bank out for its lockout", () => {
    const change = [readingsOf(UnitCode.standby, 3), readingsOf(UnitCode.idle, 2)];
    expect([4, 6, 119, 121].map((minutes) => askedAfter(minutes, ...change))).toEqual([
      [0, 2],
      [0, 3],
      [0, 3],
      [2, 3],
    ]);
  });

  it("keep a unit that has just stopped in standby for a minute", () => {
    const change = [readingsOf(UnitCode.production, 3), readingsOf(UnitCode.standby, 3)];
    expect([0.9, 1.1].map((minutes) => askedAfter(minutes, ...change)[0])).toEqual([1, 2]);
  });
});
