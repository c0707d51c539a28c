// A link's tags from the devices' side, whatever the protocol: readings into the site's shapes, and commands out of them.
import { labelOf, type Signal } from "../../src/plant/signals.ts";
import { protocolOf } from "../../src/site/links.ts";
import { stepsOf, valueAt, withValueAt } from "../../src/site/paths.ts";
import {
  bitOf,
  cellOf,
  groupBy,
  isOneBit,
  placeOf,
  type Point,
  registerCapacityOf,
  type Scalar,
  withBit,
} from "../../src/site/points.ts";
import { flagsOf, fromWire, isAmong, numberOf, type Output, toWire, wordOf } from "../../src/site/tag-values.ts";
import { pointsRead, pointsWritten, type Tag, type WiredLink } from "../../src/site/tags.ts";
import { GARBAGE } from "../meters.ts";
import type { Cell } from "./face.ts";

/** A device picks its scale factor so that its largest value fits a signed register. */
const LARGEST_RAW = 32_000;

type Part = Omit<Output, "value"> & { readonly value: Scalar | undefined };

export interface Commanded {
  setpoint(signal: Signal, value: number): void;
  remote(isRemote: boolean): void;
  heartbeat(count: number): void;
}

export class Terminals {
  readonly cells: Cell[];

  private readonly byKey = new Map<string, Cell>();
  private readonly exponents = new Map<string, number>();
  /** What was last written, by place; and by cell. */
  private readonly held = new Map<string, unknown>();
  private readonly words = new Map<string, unknown>();
  /** The setpoints that each written cell bears on. */
  private readonly commanders: Map<string, { tag: Tag }[]>;
  /** Measurements that share one code, as a status and a state may. */
  private readonly sharers: Map<string, Tag[]>;

  constructor(
    private readonly link: WiredLink,
    private readonly commanded: Commanded,
  ) {
    const { measurements, setpoints, heartbeat, remote, token } = link;
    for (const { scaleFactor, signal, scale, offset } of [...measurements, ...setpoints]) {
      if (!scaleFactor) continue;
      const largest = Math.max(...[signal.min, signal.max].map((end) => Math.abs((end - offset) / scale)));
      const others = this.exponents.get(placeOf(scaleFactor)) ?? -Infinity;
      this.exponents.set(placeOf(scaleFactor), Math.max(others, Math.ceil(Math.log10(largest / LARGEST_RAW))));
    }
    this.sharers = groupBy(
      measurements.filter(({ codes }) => codes),
      placeOf,
    );
    const commands = setpoints.flatMap((tag) =>
      Object.values(toWire(tag, tag.signal.min))
        .flat()
        .map((output) => ({ ...output, tag })),
    );
    this.commanders = groupBy(commands, ({ point }) => cellOf(point));

    const [read, written] = [pointsRead(link), pointsWritten(link)].map((points) => groupBy(points, cellOf));
    const own = [heartbeat ?? [], remote ?? [], token ?? []].flat().map((point) => ({ point, value: 0 }));
    const cleared = commands.map(({ point, value }) => ({
      point,
      value: typeof value === "string" ? "" : typeof value === "number" ? 0 : false,
    }));
    const zeros = Array<number>(Math.max(0, ...measurements.map(({ signal }) => signal.index + 1))).fill(0);
    const shapes = this.compose([...cleared, ...own, ...this.partsOf(zeros, 0)]);
    this.cells = [...shapes].map(([key, shape]) => {
      const points = [...(read.get(key) ?? []), ...(written.get(key) ?? [])];
      const [point] = points;
      const name =
        points.length === 1 && "signal" in point && read.has(key)
          ? labelOf((point as Tag).signal)
          : point.address.replace(/^.*?[isgb]=/, "");
      const isWord = points.some((each) => each.bit !== undefined || (each as Tag).bits);
      const cell = { point, name, read: read.get(key) ?? [], written: written.get(key) ?? [], shape, isWord };
      this.byKey.set(key, cell);
      return cell;
    });
  }

  /** From what the meters say, by measurement index. */
  read(values: readonly number[], beat: number): Map<Cell, unknown> {
    return new Map(
      [...this.compose(this.partsOf(values, beat))].map(([key, value]) => [this.byKey.get(key) as Cell, value]),
    );
  }

  /** All of `points` have the same address. */
  write(points: readonly Point[], whole: unknown): void {
    const { link, commanded, held } = this;
    const key = cellOf(points[0]);
    const rawAt = ({ path, bit }: Point): unknown => {
      const raw = path === undefined || typeof whole !== "object" ? whole : valueAt(whole, path);
      return bit === undefined ? raw : bitOf(numberOf(raw), bit);
    };
    this.words.set(key, whole);
    const isAmongThem = (point: Point): boolean =>
      points.some((each) => cellOf(each) === cellOf(point) && each.template === point.template);
    for (const tag of new Set(this.commanders.get(key)?.map(({ tag }) => tag))) {
      const own = [...(flagsOf(tag)?.keys() ?? [tag]), ...(tag.enables ?? [])].filter(isAmongThem);
      for (const point of own) held.set(heldKey(point), rawAt(point));
      const isEnabled = (tag.enables ?? []).every((point) => isAmong(held.get(heldKey(point)), [point.value ?? true]));
      const value = own.length > 0 && isEnabled ? this.commandOf(tag) : undefined;
      if (value !== undefined) commanded.setpoint(tag.signal, value);
    }
    if (link.remote && points.includes(link.remote)) commanded.remote(wordOf(rawAt(link.remote)) === 1);
    if (link.heartbeat && points.includes(link.heartbeat)) commanded.heartbeat(numberOf(rawAt(link.heartbeat)));
  }

  /** Undefined while what is held commands nothing, as between two pulses. Of idle and standby, a stop means standby. */
  private commandOf(tag: Tag): number | undefined {
    const flags = flagsOf(tag);
    if (!flags) {
      // The bit has been taken out already.
      const value = fromWire({ ...tag, bit: undefined }, this.held.get(heldKey(tag)), this.exponentOf(tag));
      return typeof value === "number" ? value : undefined;
    }
    const fits = (value: number): boolean =>
      [...flags].every(([point, values]) => values.includes(value) === (wordOf(this.held.get(heldKey(point))) === 1));
    return tag.signal.labels?.map((_, value) => value).findLast(fits);
  }

  private exponentOf({ scaleFactor }: Tag): number {
    return (scaleFactor && this.exponents.get(placeOf(scaleFactor))) ?? 0;
  }

  private partsOf(values: readonly number[], beat: number): Part[] {
    const { measurements, setpoints, plantHeartbeat } = this.link;
    const alive = new Set(
      measurements.flatMap(({ signal }) => (Number.isNaN(values[signal.index]) ? [] : signal.owner)),
    );
    const count = (point: Point): Part => ({ point, value: isOneBit(point) ? beat % 2 : beat });
    const parts = measurements.flatMap((tag) => this.readingOf(tag, values));
    for (const tag of [...measurements, ...setpoints]) {
      const { scaleFactor, heartbeat, online } = tag;
      const isAlive = alive.has(tag.signal.owner);
      if (scaleFactor) parts.push({ point: scaleFactor, value: this.exponentOf(tag) });
      if (heartbeat) parts.push(isAlive ? count(heartbeat) : { point: heartbeat, value: 0 });
      if (online)
        parts.push({ point: online, value: isAlive ? (online.value ?? true) : otherThan(online.value ?? true) });
    }
    return plantHeartbeat ? [...parts, count(plantHeartbeat)] : parts;
  }

  private readingOf(tag: Tag, values: readonly number[]): Part[] {
    const { signal, bits, codes, quality, good = [true], invalid } = tag;
    const value = values[signal.index];
    const isSilent = Number.isNaN(value);
    const marks: Part[] =
      quality === undefined
        ? []
        : [{ point: { ...tag, path: quality, bit: undefined }, value: isSilent ? otherThan(good[0]) : good[0] }];
    if (isSilent) return [{ point: { ...tag, bit: undefined }, value: invalid?.[0] }, ...marks];
    if (value === GARBAGE) return [{ point: { ...tag, bit: undefined }, value: NaN }, ...marks];
    if (bits) {
      const chosen = bits.find((test) => test.value === value);
      const tests = [...bits.filter((test) => test !== chosen), chosen ?? []].flat();
      return [
        ...tests.map((test) => ({ point: { ...tag, bit: test.bit }, value: test.set === (test === chosen) })),
        ...marks,
      ];
    }
    const raw = codes ? this.codeOf(tag, values) : (value - tag.offset) / tag.scale / 10 ** this.exponentOf(tag);
    return [{ point: tag, value: raw }, ...marks];
  }

  /** The code that suits most of the tags that read it. A device without a code for a state shows the one before. */
  private codeOf(tag: Tag, values: readonly number[]): Scalar | undefined {
    const sharers = this.sharers.get(placeOf(tag)) ?? [tag];
    const wanted = sharers.map(
      ({ codes = [], signal }) => codes.slice(0, values[signal.index] + 1).findLast((each) => each.length > 0) ?? [],
    );
    const suits = (code: Scalar): number => wanted.filter((each) => isAmong(code, each)).length;
    return wanted.flat().sort((a, b) => suits(b) - suits(a))[0];
  }

  /** Parts into whole values, by cell, in the order of each cell's last part. */
  private compose(parts: readonly Part[]): Map<string, unknown> {
    const wholes = new Map<string, unknown>();
    const isMessage = protocolOf(this.link) === "mqtt";
    for (const [key, same] of groupBy(parts, ({ point }) => cellOf(point))) {
      const hasPaths = same.some(({ point }) => point.path !== undefined);
      // Bits that a client has written stay.
      let whole = hasPaths || isMessage || same[0].point.bit === undefined ? undefined : this.words.get(key);
      for (const { point, value } of same) {
        const path = point.path ?? (hasPaths ? "value" : undefined);
        const present = path === undefined ? whole : valueAt(whole, path);
        const capacity = point.unitId === undefined ? undefined : registerCapacityOf(point);
        const raw =
          point.bit === undefined ? value : withBit(numberOf(present) || 0, point.bit, wordOf(value) !== 0, capacity);
        // A message leaves a member out; a structure cannot.
        if (path !== undefined && !(raw === undefined && isMessage))
          whole = withValueAt(whole, stepsOf(path), raw ?? NaN);
        if (path !== undefined) continue;
        whole = raw;
        if (raw === undefined || Number.isNaN(raw)) break;
      }
      wholes.set(key, whole);
    }
    const last = this.link.plantHeartbeat && cellOf(this.link.plantHeartbeat);
    return new Map([...wholes].sort(([a], [b]) => Number(a === last) - Number(b === last)));
  }
}

const heldKey = (point: Point): string => placeOf(point) + (point.template ? JSON.stringify(point.template) : "");
const otherThan = (word: Scalar): Scalar =>
  typeof word === "string" ? "bad" : typeof word === "number" ? Number(word === 0) : !word;
