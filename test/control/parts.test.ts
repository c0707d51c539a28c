// Rules whose loss the whole loop would hide, since another part makes up for it.
import { expect, it } from "vitest";
import { Availability } from "../../src/control/estimating/availability.ts";
import { Lasting } from "../../src/control/modes.ts";
import { timingsOf } from "../../src/plant/protection.ts";

it("keeps a reason for fallback until its cause has been gone for 10 s", () => {
  const lasting = new Lasting();
  lasting.update("lost", 0);
  expect([9000, 10_000].map((ms) => lasting.update(undefined, ms))).toEqual(["lost", undefined]);
});

it("corrects a held-back generator's estimate by how wrong it was when it ran free", () => {
  const generator = new Availability(5, timingsOf({}));
  const observe = (pMw, limitMw) => generator.observe({ pMw, availableMw: 3.3 }, limitMw, 1, 0);
  for (let second = 0; second < 200; second++) observe(3, 5);
  for (let second = 0; second < 20; second++) observe(1, 1);
  expect(generator.knownMw).toBeCloseTo(3, 2);
});
