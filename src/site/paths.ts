// Finds a value within a message, an array or a structure: power.active, phases[2], ["1.7.0"], values[id=Wt.Avail].v

/** A member or an element; or the entry of a list whose `key` is `equals`. */
export type Step = string | { readonly key: string; readonly equals: string };

const STEP = /\["([^"]*)"\]|\[([^\]=]+)=("?)([^\]]*?)\3\]|\[(\d+)\]|([^.[]+|\[)/g;

export function stepsOf(path: string): Step[] {
  return [...path.matchAll(STEP)].map(([, quoted, key, , equals, index, plain]) =>
    key === undefined ? (quoted ?? index ?? plain) : { key, equals },
  );
}

export function member(data: unknown, key: string): unknown {
  const isThere = typeof data === "object" && data !== null && Object.hasOwn(data, key);
  return isThere && !(Array.isArray(data) && key === "length") ? Reflect.get(data, key) : undefined;
}

function follow(data: unknown, steps: readonly Step[]): unknown {
  const [step] = steps;
  if (step === undefined || data === undefined) return data;
  if (typeof step !== "string") {
    const isIt = (entry: unknown): boolean => {
      const id = member(entry, step.key);
      return (typeof id === "string" || typeof id === "number") && String(id) === step.equals;
    };
    return follow(Array.isArray(data) ? data.findLast(isIt) : undefined, steps.slice(1));
  }
  // A key may hold dots itself.
  let key: string | undefined;
  for (const [at, next] of steps.entries()) {
    if (typeof next !== "string") break;
    key = key === undefined ? next : `${key}.${next}`;
    const found = follow(member(data, key), steps.slice(at + 1));
    if (found !== undefined) return found;
  }
  return undefined;
}

/** Undefined if nothing is there. A key that holds brackets itself goes before their meaning. */
export function valueAt(data: unknown, path: string): unknown {
  const found = follow(data, path.split("."));
  return found === undefined && path.includes("[") ? follow(data, stepsOf(path)) : found;
}

type Holder = Record<string, unknown>;

/** Puts a value at a path, making what leads there. Returns the whole. */
export function withValueAt(data: unknown, [step, ...rest]: readonly Step[], value: unknown): unknown {
  if (step === undefined) return value;
  const isList = typeof step !== "string" || /^\d{1,3}$/.test(step);
  const holder = (typeof data === "object" && data !== null ? data : isList ? [] : Object.create(null)) as Holder;
  if (typeof step === "string") {
    // Elements that no tag names are zero.
    if (Array.isArray(holder)) while (holder.length < Number(step)) holder.push(0);
    holder[step] = withValueAt(member(holder, step), rest, value);
  } else if (Array.isArray(holder)) {
    const entry: unknown = follow(holder, [step]) ?? holder[holder.push({ [step.key]: step.equals }) - 1];
    withValueAt(entry, rest, value);
  }
  return holder;
}
