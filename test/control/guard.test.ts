import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MINUTE_MS } from "../../src/base/numbers.ts";
import { dwellFor, trackDwell } from "../../src/control/estimating/dwell.ts";
import { commandsAsMeasured } from "../../src/control/estimating/starting-point.ts";
import { guard } from "../../src/control/guarding/guard.ts";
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
    plant,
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
      const commands = guard(request, context);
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
      const changePu = commands.storages[0].voltagePu - context.last.storages[0].voltagePu;
      expect(Math.abs(changePu)).toBeLessThanOrEqual(0.02 + 1e-9);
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
      expect(JSON.stringify(loop.controller.cycle.regulator?.point ?? {})).not.toContain("null");
    }
    expect(loop.dispatches.length).toBeGreaterThan(300);
  });
});

describe("interlocks", () => {
  function allowed(edit, ask, on = plant) {
    const readings = unknownReadings(on);
    Object.assign(readings.electrolyzers[0], { state: UnitCode.production, currentKa: 3.2 });
    edit(readings);
    const last = commandsAsMeasured(on, readings);
    const request = structuredClone(last);
    ask(request);
    const dwell = trackDwell(dwellFor(on), readings, START_MS, 0);
    return guard(request, {
      plant: on,
      readings,
      last,
      dwell,
      nowMs: START_MS,
      cycleSeconds: 1,
      leastCurrentsKa: [3.5],
    });
  }
  const ammonia = examplePlant("nine-bus-ammonia");

  it.each([
    [0.09, 1, 0],
    [0.09, -1, -1],
    [0.91, -1, 0],
    [0.91, 1, 1],
    [NaN, 1, 0],
  ])("give a battery at %d that is asked for %d MW %d", (soc, askedMw, pMw) => {
    const commands = allowed(
      (readings) => (readings.storages[1].soc = soc),
      (request) => (request.storages[1].pMw = askedMw),
    );
    expect(commands.storages[1].pMw).toBe(pMw);
  });

  it("hold a PV plant to its power factor", () => {
    const ask = (request) => Object.assign(request.pvPlants[0], { limitMw: 1, qMvar: 2 });
    // tan(arccos 0.9)
    expect(allowed(() => 0, ask).pvPlants[0].qMvar).toBeCloseTo(0.484, 3);
  });

  it.each([
    ["a sound plant", () => 0, UnitCode.production, 3.5],
    ["a full tank", (readings) => (readings.tanks[0].level = 0.997), UnitCode.standby, 0],
    ["a tripped compressor", (readings) => (readings.tanks[0].status = 2), UnitCode.standby, 0],
    ["oxygen at its trip", (readings) => (readings.electrolyzers[0].htoPercent = 1.99), UnitCode.idle, 0],
  ])("with %s, let a unit do only what is safe", (_, edit, state, currentKa) => {
    expect(allowed(edit, () => 0, ammonia).electrolyzers[0]).toMatchObject({ state, currentKa });
  });

  it.each([
    [0.5, 1],
    [0.04, -1],
  ])("at a level of %d, move an offtake that is asked for more by %d of its ramp", (level, sign) => {
    const edit = (readings) => ([readings.tanks[0].level, readings.offtakes[0].kgPerH] = [level, 100]);
    const { offtakes } = allowed(edit, (request) => (request.offtakes[0].kgPerH = 240), ammonia);
    expect(offtakes[0].kgPerH).toBeCloseTo(100 + (sign * 48) / 3600, 9);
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
    const { electrolyzers, capacitorBanks } = guard(request, contextOf(after, START_MS + minutes * MINUTE_MS, dwell));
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

  it("keep a bank from a second step in for 20 s", () => {
    const change = [readingsOf(UnitCode.standby, 1), readingsOf(UnitCode.standby, 2)];
    expect([0.3, 0.4].map((minutes) => askedAfter(minutes, ...change)[1])).toEqual([2, 3]);
  });

  it("keep a unit that has just stopped in standby for a minute", () => {
    const change = [readingsOf(UnitCode.production, 3), readingsOf(UnitCode.standby, 3)];
    expect([0.9, 1.1].map((minutes) => askedAfter(minutes, ...change)[0])).toEqual([1, 2]);
  });
});
