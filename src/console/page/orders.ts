// Every operator action: a login, then a confirmation that states its effect.
import { MINUTE_MS } from "../../base/numbers.ts";
import type { Action, ActionResult, PairAction } from "../../control/operators/actions.ts";
import { call } from "./api.ts";
import { ask, askLogin, field, notify } from "./dialogs.ts";
import { button, type Child, h, type Scope, select } from "./dom.ts";
import { duration } from "./format.ts";
import { type Alarm, type Column, type Device, type Model, type Override } from "./model.ts";

const MODE_EFFECTS = {
  shadow: "The controller plans and gives advice, and writes nothing. The plant goes back to its local control.",
  automatic: "The controller takes over the plant and writes setpoints each cycle, following its plan.",
  manual: "The controller stops following the plan. Setpoints stay where they are, except those that you pin.",
} as const;

const lengths = (...minutes: number[]): HTMLSelectElement =>
  select(minutes.map((each) => [each, duration(each * MINUTE_MS).replace(" 0\u00A0min", "")]));

async function confirm(title: string, body: Child[], label: string, actions: () => Action[]): Promise<void> {
  await ask(title, body, label, async () => {
    for (const action of actions()) notify((await call<ActionResult>("actions", "POST", action)).message);
  });
}

/** A button that asks for a login first if there is none, and that an observer cannot press. */
export function orderButton(model: Model, scope: Scope, label: string, order: () => Promise<void>): HTMLButtonElement {
  const element = button(label, async () => {
    if (model.session.name === undefined) model.session = await askLogin(model.session);
    if (model.session.role === "operator") await order();
  });
  const observing = (): boolean => model.session.name !== undefined && model.session.role !== "operator";
  scope.attribute(element, "title", () => observing() && "An observer cannot act");
  return scope.attribute(element, "disabled", observing);
}

export function changeMode(model: Model): Promise<void> {
  const choices = Object.entries(MODE_EFFECTS).map(([mode, effect]) => {
    const input = h("input", {
      type: "radio",
      name: "mode",
      value: mode,
      required: true,
      checked: mode === model.state.mode,
    });
    return {
      mode: mode as keyof typeof MODE_EFFECTS,
      input,
      label: h("label.choice", input, h("b", mode), h("span", effect)),
    };
  });
  return confirm(
    "Change the mode",
    choices.map(({ label }) => label),
    "Change mode",
    () => [{ type: "setMode", mode: choices.find(({ input }) => input.checked)!.mode }],
  );
}

/** Offers the one action that suits how the pair stands. */
export function changeRole({ state: { role, pair } }: Model): Promise<void> {
  const { name, partner, alone } = pair ?? {};
  const offer = (label: string, type: PairAction["type"], effect: string): Promise<void> =>
    confirm(label, [h("p", effect)], label, () => [{ type }]);
  if (alone)
    return offer("Rejoin the pair", "rejoin", `${name} will again write only with etcd's or its partner's leave.`);
  if (partner === undefined) {
    const warning =
      "Do this only if the other controller is certainly off. If it is not, both will write to the plant.";
    return offer("Run alone", "runAlone", `${name} will control the plant without etcd or its partner. ${warning}`);
  }
  if (role === "active")
    return offer("Switch over", "switchOver", `${partner} takes over the plant, with the same mode, orders and plan.`);
  return Promise.resolve(notify(`This is the standby. Switch over from the console of ${partner}.`));
}

export function replan(): Promise<void> {
  const effect =
    "A new plan is made from the plant's present state. The present plan stays in force until it is ready.";
  return confirm("Plan again now", [h("p", effect)], "Plan again", () => [{ type: "replan" }]);
}

export function takeOut(model: Model, { id, kind }: Device): Promise<void> {
  const [from, until] = [0, 1].map(() => h("input", { type: "datetime-local" }));
  const effect = `${id} ${model.look(kind).outage ?? "gives no power and no vars"} for this time, and a new plan works round it. This does not isolate it for work.`;
  const body = [
    h("p", effect),
    field("From, in plant time (empty: now)", from),
    field("Until (empty: further notice)", until),
  ];
  return confirm(`Take ${id} out of service`, body, "Take out of service", () => [
    { type: "takeOutOfService", device: id, from: from.value || undefined, until: until.value || undefined },
  ]);
}

export function pin(model: Model, { key, owner = "", name, unit, labels, min, max }: Column): Promise<void> {
  const value = labels
    ? select(labels.map((label, code) => [code, label]))
    : h("input", { type: "number", step: "any", required: true });
  if (!Number.isNaN(model.last(key))) value.value = String(model.last(key));
  const minutes = lengths(15, 60, 240, 480, 1440);
  minutes.value = "60";
  const effect = `${owner}.${name} is held at this value, within the device's limits and ramps, and a new plan works round it. The pin then ends by itself.`;
  const advice =
    model.state.mode === "shadow" && h("p", "In shadow mode nothing is written, so this changes only the advice.");
  const body = [
    h("p", effect),
    advice,
    field(labels ? "Value" : `Value (${min} to ${max} ${unit})`, value),
    field("For", minutes),
  ];
  return confirm(`Pin ${owner}.${name}`, body, "Pin", () => {
    const until = new Date(model.nowMs + Number(minutes.value) * MINUTE_MS).toISOString();
    return [{ type: "pin", device: owner, setpoint: name, value: Number(value.value), until }];
  });
}

function release({ device, pin }: Override): Promise<void> {
  const effect = pin
    ? `The controller sets ${device}.${pin.setpoint} again, and makes a new plan.`
    : `All outages of ${device} end, also those that have not begun. The controller may start it at any time.`;
  return confirm(
    pin ? `Release ${device}.${pin.setpoint}` : `Return ${device} to service`,
    [h("p", effect)],
    "Release",
    () => [pin ? { type: "unpin", device, setpoint: pin.setpoint } : { type: "returnToService", device }],
  );
}

export function acknowledge(alarms: readonly Alarm[]): Promise<void> {
  const effect = "The journal records that you have seen this. An alarm stays listed until its cause has gone.";
  const body = [h("ul.plain", ...alarms.map(({ message }) => h("li", h("b", message)))), h("p", effect)];
  return confirm("Acknowledge", body, "Acknowledge", () =>
    alarms.map(({ id }) => ({ type: "acknowledge", alarm: id })),
  );
}

export function shelve({ id, message }: Alarm): Promise<void> {
  const minutes = lengths(30, 120, 480, 1440);
  const effect = "The alarm leaves the banner for this time, then returns by itself. Its cause is not mended.";
  return confirm("Shelve", [h("p", h("b", message)), h("p", effect), field("For", minutes)], "Shelve", () => [
    { type: "shelve", alarm: id, minutes: Number(minutes.value) },
  ]);
}

export function unshelve({ id, message }: Alarm): Promise<void> {
  const body = [h("p", h("b", message)), h("p", "The alarm is shown again at once.")];
  return confirm("Unshelve", body, "Unshelve", () => [{ type: "unshelve", alarm: id }]);
}

/** The standing orders, of one device or of all. */
export function orderList(model: Model, scope: Scope, ofDevice?: string): HTMLElement {
  const orders = (): Override[] => model.state.overrides.filter(({ device }) => (ofDevice ?? device) === device);
  return scope.render(h("ul.rows"), orders, (inner) =>
    orders().map((order) => {
      const { device, pin, fromMs, untilMs, by } = order;
      const what = pin
        ? `${device}.${pin.setpoint} pinned at ${model.show(`commanded:${device}.${pin.setpoint}`, pin.value)}`
        : `${device} out of service from ${model.time.full(fromMs)}`;
      const until = `until ${untilMs === undefined ? "further notice" : model.time.full(untilMs)}, by ${by}`;
      return h(
        "li",
        h("span", h("b", what), ` ${until}`),
        orderButton(model, inner, "Release…", () => release(order)),
      );
    }),
  );
}
