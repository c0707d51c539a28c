import { expect, it } from "vitest";
import { plantOrExample } from "../../src/cli/example-plants.ts";
import { plantFile } from "../support/plants.ts";

it("finds an example plant by its name, leaves a path alone, and lists the examples for any other word", () => {
  expect(["ammonia", "nine-bus-ammonia", "gigawatt"].map(plantOrExample)).toEqual(
    ["nine-bus-ammonia", "nine-bus-ammonia", "gigawatt"].map((name) => plantFile(name)),
  );
  expect(plantOrExample("ammonia.yaml")).toBe("ammonia.yaml");
  expect(() => plantOrExample("amonia")).toThrow(/nor such an example; those are .*ammonia, mixed/);
});
