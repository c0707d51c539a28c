// A plant file before the schema has judged it. Code that reads it takes what it can, and leaves the rest to the schema.

export type Keys = Record<string, unknown>;

export function isKeys(value: unknown): value is Keys {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function keysOf(value: unknown): Keys {
  return isKeys(value) ? value : {};
}

export function entriesOf(list: unknown): Keys[] {
  return Array.isArray(list) ? list.map(keysOf) : [];
}

export function nameIn(entry: Keys, key: string): string | undefined {
  const value = entry[key];
  return typeof value === "string" ? value : undefined;
}
