// How the plan is being carried out: what was planned, dispatched and measured, why they differ, and what the stacks have borne.
import type { StacksJson } from "../shapes.ts";
import { call } from "./api.ts";
import { deviceLink } from "./cards.ts";
import { securityPanel } from "./security.ts";
import { type Child, h, panel, type Scope, select, table } from "./dom.ts";
import { capitalised, quantity, UNKNOWN } from "./format.ts";
import type { Device, Model } from "./model.ts";
import { quantitiesOf, sideBySide } from "./quantities.ts";

/** With more devices than this, one group is shown at a time. */
const MOST_LISTED = 24;
const LEDGER_EVERY_MS = 10_000;

const heldFor = ({ state }: Model): string => quantity(state.loop.holdHours, "h");

/** What stands under the tank's level. */
export const stockNote = (model: Model): string =>
  model.has("offtakes") ? `${heldFor(model)} in a calm` : "no offtake";

/** Why the setpoints leave the plan: the reasons of one device or, without `id`, those that hold for all. */
export function departures({ state }: Model, id?: string): string[] {
  return state.loop.departures.filter(({ device }) => device === id).map(({ reason }) => capitalised(reason));
}

function loopFacts(model: Model, scope: Scope): HTMLElement {
  const fact = (name: string, read: () => string): Child[] => [h("dt", name), h("dd", scope.text(read))];
  const covered = (is = model.state.loop.coversLargestUnit): string =>
    is === undefined ? UNKNOWN : is ? "Covered by the battery" : "Not covered: the battery's protection would act";
  return h(
    "dl.facts",
    ...fact("Delay, command to reading", () => {
      const { delaySeconds } = model.state.loop;
      return delaySeconds === undefined ? "Not measured yet" : `${delaySeconds.toFixed(1)}\u00A0s`;
    }),
    ...fact("Loss of the largest unit", covered),
    ...(model.has("offtakes") ? fact("Offtake held with no wind or sun", () => heldFor(model)) : []),
  );
}

function deviceRows(model: Model, scope: Scope, device: Device): HTMLElement[] {
  const governed = quantitiesOf(model, device.id, device).filter(({ setpoint }) => setpoint);
  return governed.map((each, index) => {
    const whole = { rowspan: governed.length };
    return h(
      "tr",
      { "data-follows": index > 0 },
      index === 0 && h("th", { scope: "row", ...whole }, h("a", { href: deviceLink(device.id) }, device.id)),
      h("td", each.label),
      ...sideBySide(model, scope, each),
      index === 0 &&
        h(
          "td",
          whole,
          scope.text(() => departures(model, device.id).join(". ")),
        ),
    );
  });
}

function ledger(model: Model, scope: Scope, shown: () => readonly Device[]): HTMLElement {
  let stacks: StacksJson["stacks"] = [];
  // The connection's own banner tells of a controller that does not answer.
  const load = (): Promise<void> =>
    call<StacksJson>("stacks").then(
      (answer) => ((stacks = answer.stacks), model.refresh()),
      () => {},
    );
  scope.when(
    () => Math.floor(performance.now() / LEDGER_EVERY_MS),
    () => void load(),
  );
  const listed = (): StacksJson["stacks"] => stacks.filter((stack) => shown().some(({ id }) => id === stack.id));
  const rows = scope.render(h("tbody"), listed, () =>
    listed().map(
      ({ id, runHours, starts, stops, voltageDriftPercent: drift, leastCurrentKa, htoPercentAtMinCurrent }) =>
        h(
          "tr",
          h("th", { scope: "row" }, h("a", { href: deviceLink(id) }, id)),
          ...[
            quantity(runHours, "h"),
            String(starts),
            String(stops),
            quantity(drift, "%"),
            quantity(leastCurrentKa, "kA"),
            quantity(htoPercentAtMinCurrent, "%"),
          ].map((text) => h("td.number", text)),
        ),
    ),
  );
  const headings = [
    "Stack",
    "Run",
    "Starts",
    "Stops",
    "Voltage drift",
    "Least safe current",
    "H₂ in O₂ at rated least",
  ];
  return h("div.ledger", table(headings, rows));
}

export function controlScreen(model: Model, scope: Scope): HTMLElement {
  const { devices } = model.plant;
  const groups = devices.length > MOST_LISTED ? model.groups() : [{ name: "All devices", units: devices }];
  const group = select(
    groups.map(({ name }, index) => [index, name]),
    { "aria-label": "Devices shown", onchange: () => model.refresh(), hidden: groups.length < 2 },
  );
  const shown = (): readonly Device[] => groups[Number(group.value)].units;
  const rows = scope.render(
    h("tbody"),
    () => group.value,
    (inner) => shown().flatMap((device) => deviceRows(model, inner, device)),
  );
  const reasons = (): string[] => {
    if (!model.state.plan) return ["No plan is in force."];
    return model.state.loop.departures.length === 0 ? ["Nothing leaves the plan."] : departures(model);
  };
  const advice = h(
    "span.quiet",
    scope.text(() => (model.state.dispatched ? "" : "Advice only: nothing is written.")),
  );
  const stacks = panel("Stack ledger", [], ledger(model, scope, shown));
  return h(
    "div.schedule",
    h(
      "div.stack",
      panel(
        "Plan and plant",
        [advice, group],
        h("div.beside", table(["Device", "Setpoint", "Planned", "Dispatched", "Measured", "Why they differ"], rows)),
      ),
      securityPanel(model, scope),
      scope.attribute(stacks, "hidden", () => !shown().some(({ kind }) => kind === "electrolyzers")),
    ),
    h(
      "div.side",
      panel("The loop", [], loopFacts(model, scope)),
      panel(
        "For the whole plant",
        [],
        scope.render(h("ul.reasons"), reasons, () => reasons().map((text) => h("li", text))),
      ),
    ),
  );
}
