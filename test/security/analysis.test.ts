// The simulators are the witness: they share the network's equations with the analysis, and nothing else.
import { describe, expect, it } from "vitest";
import { plantReport } from "../../src/cli/check-plant.ts";
import { tableLayoutOf } from "../../src/plant/intertrips.ts";
import { analyse } from "../../src/security/analysis.ts";
import { pointIn } from "../../src/security/operating-point.ts";
import { bench } from "../simulators/bench.ts";
import { examplePlant } from "../support/plants.ts";

/** At full load under the plant's own rule, with protections that take their time. */
function loaded(plant) {
  const running = bench({ plant, wind: [0.95], settings: { protection: { shedSeconds: 0.3 } } });
  running.run(400, false);
  return running;
}

function rowsOf(plant, margin = { weatherMw: 0.3, errorMva: 0.1 }) {
  const covers = analyse(plant, pointIn(plant, loaded(plant).simulation.truth()), margin);
  const { losses, targets } = tableLayoutOf(plant);
  return covers.map((cover, loss) => ({
    ...cover,
    id: losses[loss].id,
    stopped: cover.intertrips.map((at) => targets[at].id),
  }));
}

function survives(plant, rows, device) {
  const { simulation, run, sendTable } = loaded(plant);
  if (rows.length > 0) sendTable(rows.map(({ intertrips }) => intertrips));
  simulation.inject({ type: "trip", device });
  run(12);
  const { blackouts, cascadeTrips, protectionTrips } = simulation.summary();
  return blackouts + cascadeTrips + protectionTrips === 0;
}

describe("the security analysis", () => {
  it("covers each kind of loss of nine-bus-secure, with no intertrip that could be left out", () => {
    const plant = examplePlant("nine-bus-secure");
    const rows = rowsOf(plant);
    expect(rows.map(({ id }) => id)).not.toContain("es1");
    expect(rows.every(({ isSecure }) => isSecure)).toBe(true);
    for (const id of ["elz2", "wt3", "cb1", "svc1"]) expect(survives(plant, rows, id), id).toBe(true);

    const stoppedFor = (lost) => rows.find(({ id }) => id === lost).stopped;
    expect(stoppedFor("elz2")).toEqual([expect.stringMatching(/^wt/)]);
    expect(stoppedFor("wt3")).toEqual([expect.stringMatching(/^elz/)]);
    expect(stoppedFor("svc1")).toEqual([]);
    for (const id of ["elz2", "wt3"]) expect(survives(plant, [], id), id).toBe(false);
  });

  it("covers the loss of the larger of two batteries, when the other is too small to carry its vars", () => {
    const plant = examplePlant("two-batteries", (raw) => Object.assign(raw.storages[1], { converterMva: 1.2 }));
    const rows = rowsOf(plant);
    expect(rows.find(({ id }) => id === "es1")).toMatchObject({ isSecure: true });
    expect([survives(plant, rows, "es1"), survives(plant, [], "es1")]).toEqual([true, false]);
  });

  it("tells a plant without a table which losses it would not survive", () => {
    const plant = examplePlant();
    const rows = rowsOf(plant);
    expect(rows.flatMap(({ stopped }) => stopped)).toEqual([]);
    for (const { id, isSecure } of rows.filter((row) => /1$/.test(row.id)))
      expect(survives(plant, [], id), id).toBe(isSecure);
    // ANDES asks the converter for 204% of its current when a unit is lost.
    expect(rows[0].worstShare).toBeGreaterThan(1.9);
  });

  it("stops more for a wider margin", () => {
    const plant = examplePlant("nine-bus-secure");
    const count = (weatherMw) => rowsOf(plant, { weatherMw, errorMva: 0 }).flatMap(({ stopped }) => stopped).length;
    expect(count(3)).toBeGreaterThan(count(0));
  });
});

describe("check", () => {
  it("names the losses that are not survived at full load, and warns of a small battery or a low MW limit", () => {
    const lost = (name) =>
      plantReport(examplePlant(name))
        .security.losses.filter(({ secure }) => !secure)
        .map(({ device }) => device);
    expect(lost("nine-bus")).toEqual(expect.arrayContaining(["elz1", "wt1"]));
    expect(lost("nine-bus-secure")).toEqual([]);
    const warnings = (keys) =>
      plantReport(examplePlant("nine-bus", (raw) => Object.assign(raw.storages[0], keys))).warnings.join();
    expect(warnings({ converterMva: 1, maxChargeMw: 1, maxDischargeMw: 1 })).toMatch(
      /es1 can take up 1 MW, which is small/,
    );
    expect(warnings({ maxChargeMw: 1.6 })).toMatch(/1.6 MW behind 2.5 MVA/);
  });

  it("refuses intertrips that are slower than the converter's shortest stage", () => {
    const slow = (raw) => (raw.security.intertripSeconds = 0.2);
    expect(() => examplePlant("nine-bus-secure", slow)).toThrow(/intertripSeconds: expected less than .* \(0.15 s\)/);
  });
});
