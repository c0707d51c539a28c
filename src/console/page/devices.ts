import { HOUR_MS } from "../../base/numbers.ts";
import { API, trendQuery } from "./api.ts";
import { busLink, condition, deviceLink } from "./cards.ts";
import { chart, INK, type Line } from "./chart.ts";
import { departures } from "./control.ts";
import { type Child, h, panel, type Scope, select, table } from "./dom.ts";
import { duration, UNKNOWN } from "./format.ts";
import { type Column, type Device, measured, type Model } from "./model.ts";
import { orderButton, orderList, pin, takeOut } from "./orders.ts";
import { numberCell, quantitiesOf, type Quantity, sideBySide } from "./quantities.ts";
import { Timeline } from "./timeline.ts";

const SPANS = [
  [1, "Last hour"],
  [6, "Last 6 hours"],
  [24, "Last day"],
  [168, "Last week"],
] as const;
/** A list of more devices than this opens folded. */
const MOST_UNFOLDED = 24;

function quantityRow(model: Model, scope: Scope, quantity: Quantity): HTMLElement {
  const { label, reading, setpoint } = quantity;
  const { key } = (reading ?? setpoint)!;
  const age = (seconds: number | null): string => (seconds === null ? UNKNOWN : duration(seconds * 1000));
  const tags = [reading, setpoint].flatMap((column) =>
    column?.tag ? [h("div", `${column.link}: ${column.tag}`)] : [],
  );
  const row = h(
    "tr",
    h("th", { scope: "row" }, label),
    ...sideBySide(model, scope, quantity),
    h("td.quality", reading && scope.text(() => model.quality(key))),
    numberCell(scope, reading && (() => age(model.state.agesSeconds[reading.index]))),
    h("td.tag", ...tags),
    h("td.tight", setpoint && orderButton(model, scope, "Pin…", () => pin(model, setpoint))),
  );
  return scope.attribute(row, "data-abnormal", () => model.quality(key) !== "good");
}

/** The least span of a trend, so that the noise of a device at rest does not fill it. */
function rangeOf({ role, unit, max = 1 }: Column, labels?: readonly string[], limits?: number[]): [number, number] {
  if (labels) return [-0.3, labels.length - 0.7];
  if (limits) return [limits[0] - 0.015, limits[1] + 0.015];
  if (unit === "share") return [0, 1];
  // A frequency is believed up to 120% of nominal.
  if (unit === "Hz") return [(0.99 * max) / 1.2, (1.01 * max) / 1.2];
  if (unit === "%") return [0, max / 4];
  return [0, unit === "Mvar" ? max / 8 : role === "commanded" ? 1.05 * max : max / 4];
}

/** Those of the column's bus, or of its device's. */
function voltageLimits({ plant }: Model, { kind, owner }: Column): number[] {
  const bus =
    kind === "buses"
      ? plant.buses.find(({ name }) => name === owner)
      : plant.buses[plant.devices.find(({ id }) => id === owner)?.bus ?? -1];
  const { minVoltagePu, maxVoltagePu } = bus ?? plant;
  return [minVoltagePu, maxVoltagePu];
}

function trends(model: Model, scope: Scope, quantities: readonly Quantity[], hours: number): Child[] {
  const timeline = new Timeline(model, scope, hours * HOUR_MS, false);
  return quantities
    .filter(({ reading }) => reading?.name !== "status")
    .map(({ label, reading, setpoint }) => {
      const { unit, labels, name } = (reading ?? setpoint)!;
      const lines: Line[] = [
        ...(setpoint ? [{ label: "Dispatched", key: setpoint.key, ink: INK.dark, style: "dotted" as const }] : []),
        ...(reading ? [{ label: "Measured", key: reading.key, ink: INK.blue }] : []),
      ];
      const limits = name === "voltagePu" ? voltageLimits(model, (reading ?? setpoint)!) : undefined;
      const range = rangeOf((setpoint ?? reading)!, labels, limits);
      return chart(timeline, scope, {
        title: label,
        unit,
        lines,
        labels,
        limits,
        range,
        height: 150,
        wide: labels !== undefined,
      });
    });
}

function detail(
  model: Model,
  scope: Scope,
  owner: string,
  device: Device | undefined,
  span: HTMLSelectElement,
): Child[] {
  const quantities = quantitiesOf(model, owner, device);
  const headings = ["Signal", "Planned", "Dispatched", "Measured", "Quality", "Age", "Tag", "Order"];
  const note = (): string =>
    `${device ? `On bus ${model.plant.buses[device.bus].name}. ` : ""}${model.state.dispatched ? "" : "Dispatched values are advice: nothing is written."}`;
  const why = (): string[] => [...departures(model, owner), ...departures(model)];
  const keys = quantities.flatMap(({ reading, setpoint }) => [reading?.key ?? [], setpoint?.key ?? []].flat());
  const csv = (): string =>
    `${API}/trend.csv?${trendQuery(keys, model.nowMs - Number(span.value) * HOUR_MS, model.nowMs + 1)}`;
  return [
    panel(
      owner,
      [
        h("span.quiet", scope.text(note)),
        device &&
          quantities.some(({ setpoint }) => setpoint) &&
          orderButton(model, scope, "Take out of service…", () => takeOut(model, device)),
      ],
      h("div.signals", table(headings, h("tbody", ...quantities.map((each) => quantityRow(model, scope, each))))),
      device && scope.render(h("ul.reasons"), why, () => why().map((text) => h("li", text))),
      device && orderList(model, scope, owner),
    ),
    panel(
      "Trends",
      [span, scope.attribute(h("a.button", { download: true }, "Export CSV"), "href", csv)],
      scope.render(
        h("div.grid"),
        () => span.value,
        (inner) => trends(model, inner, quantities, Number(span.value)),
      ),
    ),
  ];
}

export function devicesScreen(model: Model, scope: Scope): HTMLElement {
  const { devices, buses } = model.plant;
  const chosen = (): { owner: string; device?: Device; href: string } => {
    const asked = new URLSearchParams(location.hash.split("?")[1]);
    const bus = buses.find(({ name }) => name === asked.get("bus"));
    const device = devices.find(({ id }) => id === asked.get("device")) ?? devices[0];
    return bus
      ? { owner: bus.name, href: busLink(bus.name) }
      : { owner: device.id, device, href: deviceLink(device.id) };
  };
  let current = "";
  scope.watch(() => (current = chosen().href));

  const entry = (href: string, name: string, key: string, note: () => string): HTMLElement => {
    const link = h(
      "a",
      { href },
      h("b.name", name),
      h("em", scope.text(note)),
      h(
        "span",
        scope.text(() => model.show(key)),
      ),
    );
    return scope.attribute(scope.attribute(link, "data-condition", note), "aria-current", () => current === href);
  };
  const group = (title: string, entries: HTMLElement[], open: boolean, troubled: () => number): HTMLElement => {
    const count = h(
      "em",
      { title: "Devices that are not normal" },
      scope.text(() => (troubled() > 0 ? `${troubled()} !` : "")),
    );
    return h(
      "details",
      { open: open || entries.some(({ ariaCurrent }) => ariaCurrent) },
      h("summary", h("span.name", title), count),
      ...entries,
    );
  };
  const groups = model.groups().map(({ name, units }) => {
    const entries = units.map((device) =>
      entry(deviceLink(device.id), device.id, measured(device.id, model.look(device.kind).headlines[0]), () =>
        condition(model, device),
      ),
    );
    return group(
      name,
      entries,
      devices.length <= MOST_UNFOLDED,
      () => units.filter((device) => model.trouble(device)).length,
    );
  });
  const busEntries = buses.map(({ name }) => entry(busLink(name), name, measured(name, "voltagePu"), () => ""));
  const span = select(SPANS, { "aria-label": "Span of the trends", onchange: () => model.refresh() });
  return h(
    "div.devices",
    h(
      "nav.panel",
      { "aria-label": "Devices" },
      ...groups,
      group("Buses", busEntries, false, () => 0),
    ),
    scope.render(
      h("div.stack"),
      () => current,
      (inner) => detail(model, inner, chosen().owner, chosen().device, span),
    ),
  );
}
