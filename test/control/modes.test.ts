import { expect, it } from "vitest";
import { Lasting } from "../../src/control/modes.ts";

it("keeps a reason for fallback until its cause has been gone for 10 s", () => {
  const lasting = new Lasting();
  lasting.update("lost", 0);
  expect([9000, 10_000].map((ms) => lasting.update(undefined, ms))).toEqual(["lost", undefined]);
});
