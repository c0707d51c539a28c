import { expect, it } from "vitest";
import { balancingGroupOf } from "../../src/physics/balancing-group.ts";
import { examplePlant } from "../support/plants.ts";

const plant = examplePlant("two-batteries");

it("shares a mismatch by rating over droop, and is full when its first member is", () => {
  // 6 MVA at 2% and 4 MVA at 3% are as 9 to 4. The first is full at 6 x 13 / 9.
  const { members, ratingMva, battery } = balancingGroupOf(plant);
  expect(members.map(({ share }) => +(13 * share).toFixed(9))).toEqual([9, 4]);
  expect(ratingMva).toBeCloseTo(26 / 3, 9);
  expect(battery.capacityMwh).toBe(15);
});

it("is led by the next member when the first is out of service", () => {
  const group = balancingGroupOf(plant, [{ kind: "storages", index: 0, outOfService: true }]);
  expect(group.members).toMatchObject([{ id: "es2", share: 1 }]);
  expect(group.ratingMva).toBe(4);
});
