import { HOUR_MS } from "../../base/numbers.ts";
import type { PlanJson, PlantJson, SessionJson, StateJson } from "../shapes.ts";
import { PlantTime, quantity, UNKNOWN } from "./format.ts";

export type Column = PlantJson["columns"][number] & { index: number };
export type Device = PlantJson["devices"][number];
export type Look = PlantJson["kinds"][number];
export type Step = PlanJson["steps"][number];
export type Alarm = StateJson["alarms"][number];
export type Override = StateJson["overrides"][number];

const QUALITIES: Record<string, string> = { g: "good", s: "stale", i: "implausible", m: "missing" };
const HALL_UNITS = 10;

export const measured = (owner: string, name: string): string => `measured:${owner}.${name}`;
export const commanded = (owner: string, name: string): string => `commanded:${owner}.${name}`;

/** A plan gives these for the end of a step, and all others for the whole of it. */
export const isLevel = (key: string): boolean => /[.:](soc|level|temperatureC)$/.test(key);
export const endOf = ({ startMs, hours }: Pick<Step, "startMs" | "hours">): number =>
  Math.round(startMs + hours * HOUR_MS);

/** All that the page knows of one run of the daemon. */
export class Model {
  readonly time: PlantTime;
  readonly columns: ReadonlyMap<string, Column>;
  readonly units: readonly Device[];
  plan?: PlanJson;
  /** Redraws whatever has changed, after the page itself has changed something. */
  refresh = (): void => {};

  constructor(
    readonly plant: PlantJson,
    public state: StateJson,
    public session: SessionJson,
  ) {
    this.time = new PlantTime(plant.timezone);
    this.columns = new Map(plant.columns.map((column, index) => [column.key, { ...column, index }]));
    this.units = plant.devices.filter(({ kind }) => kind === "electrolyzers");
  }

  get nowMs(): number {
    return this.state.timeMs;
  }

  has(kind: Device["kind"]): boolean {
    return this.plant.kinds.some((look) => look.kind === kind);
  }

  look(kind: Device["kind"]): Look {
    return this.plant.kinds.find((look) => look.kind === kind)!;
  }

  quality(key: string): string {
    return QUALITIES[this.state.qualities[this.columns.get(key)?.index ?? -1]] ?? "good";
  }

  /** The last value heard, whatever its quality. */
  last(key: string): number {
    return this.state.values[this.columns.get(key)?.index ?? -1] ?? NaN;
  }

  /** NaN unless it is good. */
  value(key: string): number {
    return this.quality(key) === "good" ? this.last(key) : NaN;
  }

  planned(key: string, step = this.stepAt(this.nowMs)): number {
    return step?.values[this.columns.get(key)?.index ?? -1] ?? NaN;
  }

  /** A value in words or with its unit. One that is not good carries a question mark, as on a mimic panel. */
  show(key: string, value?: number): string {
    const { unit = "", labels } = this.columns.get(key) ?? {};
    const shown = value ?? this.last(key);
    const text = labels ? (labels[shown] ?? UNKNOWN) : quantity(shown, unit);
    return value === undefined && text !== UNKNOWN && this.quality(key) !== "good" ? `${text}?` : text;
  }

  stepAt(timeMs: number): Step | undefined {
    return this.plan?.steps.find((step) => step.startMs <= timeMs && timeMs < endOf(step));
  }

  /** What is abnormal about a device, in a word or two. */
  trouble({ id, kind }: Device): string | undefined {
    const status = this.value(measured(id, "status"));
    if (status > 0) return status === 1 ? "local" : "tripped";
    const quality = this.quality(measured(id, this.look(kind).headlines[0]));
    if (quality !== "good") return quality === "missing" ? "no data" : quality;
    const orders = this.state.overrides.filter(({ device, fromMs }) => device === id && fromMs <= this.nowMs);
    return orders.some(({ pin }) => !pin) ? "out of service" : orders.length > 0 ? "pinned" : undefined;
  }

  /** All devices by kind, and many units by hall. */
  groups(): { name: string; units: readonly Device[] }[] {
    const halls = this.halls();
    return this.plant.kinds.flatMap(({ kind, title: name }) =>
      kind === "electrolyzers" && halls.length > 1
        ? halls
        : [{ name, units: this.plant.devices.filter((device) => device.kind === kind) }],
    );
  }

  /** The units by bus, in groups small enough to chart; a small plant is one group. */
  halls(): { name: string; units: readonly Device[] }[] {
    if (this.units.length <= HALL_UNITS) return [{ name: "All units", units: this.units }];
    return [...new Set(this.units.map(({ bus }) => bus))].flatMap((bus) => {
      const all = this.units.filter((unit) => unit.bus === bus);
      const { name } = this.plant.buses[bus];
      const parts = Math.ceil(all.length / HALL_UNITS);
      return Array.from({ length: parts }, (_, part) => ({
        name: parts > 1 ? `${name}, part ${part + 1}` : name,
        units: all.slice(part * HALL_UNITS, (part + 1) * HALL_UNITS),
      }));
    });
  }
}
