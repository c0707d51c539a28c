// Files name devices by id. An id is any text, `__proto__` included, which Zod's records would drop.
import * as z from "zod";
import { explain } from "../base/document.ts";
import { didYouMean } from "../base/nearest.ts";

/** A map from ids to values, read as a list in the order of `devices`, with undefined for a device not named. */
export function byId<T>(
  devices: readonly { id: string }[],
  schemaOf: (index: number) => z.ZodType<T>,
  what: string,
): z.ZodType<(T | undefined)[]> {
  const indices = new Map(devices.map(({ id }, index) => [id, index]));
  return z.unknown().transform((input, context) => {
    const values = devices.map((): T | undefined => undefined);
    if (typeof input !== "object" || input === null || Array.isArray(input)) {
      context.addIssue({ code: "invalid_type", expected: "record", input });
      return values;
    }
    for (const [id, raw] of Object.entries(input)) {
      const index = indices.get(id);
      if (index === undefined) {
        const message = `the plant has no ${what} with this id${didYouMean(id, indices.keys())}`;
        context.addIssue({ code: "custom", path: [id], message });
        continue;
      }
      const { data, error } = schemaOf(index).safeParse(raw, { error: explain });
      for (const issue of error?.issues ?? []) context.addIssue({ ...issue, path: [id, ...issue.path] });
      values[index] = data;
    }
    return values;
  });
}
