// Rules whose loss the whole loop would hide, since another part makes up for it.
import { expect, it } from "vitest";
import { offtakeFlowsKgPerH } from "../../src/control/dispatching/offtakes.ts";
import { Lasting } from "../../src/control/modes.ts";
import { Vars } from "../../src/control/regulating/vars.ts";
import { Availability } from "../../src/control/sensing/availability.ts";
import { SETPOINT_KINDS } from "../../src/plant/plant.ts";
import { examplePlant } from "../support/plants.ts";

it("keeps a reason for fallback until its cause has been gone for 10 s", () => {
  const lasting = new Lasting();
  lasting.update("lost", 0);
  expect([9000, 10_000].map((ms) => lasting.update(undefined, ms))).toEqual(["lost", undefined]);
});

it("corrects a held-back generator's estimate by how wrong it was when it ran free", () => {
  const generator = new Availability(5);
  const observe = (pMw, limitMw) => generator.observe({ pMw, availableMw: 3.3 }, limitMw, 1, 0);
  for (let second = 0; second < 200; second++) observe(3, 5);
  for (let second = 0; second < 20; second++) observe(1, 1);
  expect(generator.knownMw).toBeCloseTo(3, 2);
});

it("gives an offtake no more flow than the tank could ramp down", () => {
  const plant = examplePlant("nine-bus-ammonia");
  const moment = {
    course: { step: { setpoints: { offtakes: [{ kgPerH: 200 }] } } },
    last: { offtakes: [{ kgPerH: 100 }] },
    cycleSeconds: 3600,
    pins: () => ({}),
  };
  // 336 kg, of which 240 must stay. From 96 kg/h, at 48 an hour, takes 2 h and the other 96 kg.
  expect(offtakeFlowsKgPerH(plant, { levels: [0.084], socs: [0.9] }, moment)[0]).toBeCloseTo(96, 6);
});

it("keeps the margins for gusts and vars free in the grid-forming converter", () => {
  const plant = examplePlant("nine-bus");
  const spareMvar = (margins) => {
    const point = Object.fromEntries(SETPOINT_KINDS.map((kind) => [kind, plant[kind].map(() => ({ pMw: 1 }))]));
    const vars = new Vars(plant, point, 0);
    vars.share({ plant, moment: { pins: () => ({}) } }, 0, [], margins);
    return vars.spareMvar;
  };
  // Of 2.5 MVA, 1 MW leaves 2.291 Mvar; 1.5 MW leaves 2, less the 0.3 for vars.
  expect(spareMvar({ gustMw: 0, varsMvar: 0 }) - spareMvar({ gustMw: 0.5, varsMvar: 0.3 })).toBeCloseTo(0.591, 3);
});
