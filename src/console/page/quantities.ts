// A device's signals, paired: what is read beside the setpoint that governs it.
import { h, type Scope } from "./dom.ts";
import { type Column, type Device, endOf, isLevel, measured, type Model } from "./model.ts";

const UNPLANNED = ["status", "stackV", "htoPercent", "frequencyHz"];

/** One quantity of a device: what is read, and the setpoint that governs it. */
export interface Quantity {
  readonly label: string;
  readonly reading?: Column;
  readonly setpoint?: Column;
}

export function quantitiesOf(model: Model, owner: string, device: Device | undefined): Quantity[] {
  const columns = [...model.columns.values()].filter(
    (column) => column.owner === owner && column.kind === (device?.kind ?? "buses"),
  );
  const titleOf = ({ title, name }: Column): string => title ?? name;
  return [...new Set(columns.map(titleOf))].map((label): Quantity => {
    const [reading, setpoint] = ["measured", "commanded"].map((role) =>
      columns.find((column) => column.role === role && titleOf(column) === label),
    );
    const ownBus =
      device && setpoint?.name === "voltagePu"
        ? model.columns.get(measured(model.plant.buses[device.bus].name, setpoint.name))
        : undefined;
    return { label, reading: reading ?? ownBus, setpoint };
  });
}

export function numberCell(scope: Scope, read: false | undefined | (() => string)): HTMLElement {
  return h("td.number", read ? scope.text(read) : "");
}

/** Three cells: planned, dispatched and measured. */
export function sideBySide(model: Model, scope: Scope, { reading, setpoint }: Quantity): HTMLElement[] {
  const { key, name } = (reading ?? setpoint)!;
  const planned = (): string => {
    const step = model.stepAt(model.nowMs);
    const by = step && isLevel(key) ? ` by ${model.time.clock(endOf(step))}` : "";
    return model.show(key, model.planned(key)) + by;
  };
  return [
    numberCell(scope, !UNPLANNED.includes(name) && planned),
    numberCell(scope, setpoint && (() => `${setpoint.name === "limitMw" ? "≤ " : ""}${model.show(setpoint.key)}`)),
    numberCell(scope, reading && (() => model.show(key))),
  ];
}
