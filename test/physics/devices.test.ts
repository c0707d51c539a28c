import { expect, it } from "vitest";
import { socAfter } from "../../src/devices/battery/physics.ts";
import { bankMvar } from "../../src/devices/capacitor-bank/physics.ts";
import { pvMaxMvar, windMaxMvar, windMinMvar } from "../../src/devices/generator/physics.ts";
import { examplePlant } from "../support/plants.ts";

const plant = examplePlant();

it("makes a turbine at full power supply a third of its rating in vars", () => {
  expect(windMinMvar(plant.windTurbines[0], 6.25)).toBeCloseTo(0.33 * 6.25, 9);
  expect(windMaxMvar(plant.windTurbines[0], 6.25)).toBeCloseTo(0.33 * 6.25, 9);
  expect(windMinMvar(plant.windTurbines[0], 0)).toBeCloseTo(-0.91 * 6.25, 9);
});

it("limits PV vars by power factor at part load, and by the inverter near full load", () => {
  expect(pvMaxMvar(plant.pvPlants[0], 2)).toBeCloseTo(0.9686, 4);
  expect(pvMaxMvar(plant.pvPlants[0], 4.8)).toBeCloseTo(1.4, 9);
});

it("loses energy both into and out of a storage", () => {
  expect(socAfter(plant.storages[0], 0.5, -1, 1)).toBeCloseTo(0.69, 9);
  expect(socAfter(plant.storages[0], 0.5, 0.95, 1)).toBeCloseTo(0.3, 9);
});

it("scales a bank's vars with the square of the voltage", () => {
  expect(bankMvar(plant.capacitorBanks[0], 4, 1.05)).toBeCloseTo(2.205, 9);
});
