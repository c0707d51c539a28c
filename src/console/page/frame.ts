// What every screen shows: the way round, the plant's vital signs and, in the demo, its controls.
import { messageOf } from "../../base/errors.ts";
import type { DemoRequest, DemoState } from "../demo.ts";
import { call } from "./api.ts";
import { stockNote } from "./control.ts";
import { askLogin, notify } from "./dialogs.ts";
import { button, type Child, h, type Scope, select } from "./dom.ts";
import { capitalised, duration } from "./format.ts";
import { type Alarm, measured, type Model } from "./model.ts";
import { changeMode, changeRole, orderButton } from "./orders.ts";

const SCREENS = {
  overview: "Overview",
  schedule: "Schedule",
  control: "Control",
  devices: "Devices",
  alarms: "Alarms and journal",
};

/** A shape and a word, so that colour is never the only cue. */
export function priorityMark({ priority }: Alarm): HTMLElement {
  return h("span.priority", { "data-priority": priority }, h("i"), priority);
}

export function header(model: Model, scope: Scope, screen: () => string): HTMLElement {
  const links = Object.entries(SCREENS).map(([name, label]) =>
    scope.attribute(h("a", { href: `#${name}` }, label), "aria-current", () => screen() === name && "page"),
  );
  const clock = h(
    "div.clock",
    h(
      "b",
      scope.text(() => model.time.clock(model.nowMs, true)),
    ),
    h(
      "span",
      scope.text(() => `${model.time.day(model.nowMs)}, ${model.time.zone}`),
    ),
  );
  const user = scope.render(
    h("div.user"),
    () => model.session,
    () => userParts(model),
  );
  const top = h("div.top", h("h1", h("b", "rep2h"), h("span", model.plant.name)), h("nav", ...links), clock, user);
  return h("header", top, vitalSigns(model, scope));
}

function userParts({ session }: Model): Child[] {
  if (session.login === "none") return [];
  if (session.name === undefined) return [button("Log in", () => askLogin(session))];
  const logOut = (): Promise<unknown> =>
    call("session", "DELETE").then(
      () => window.dispatchEvent(new Event("session")),
      (error) => notify(messageOf(error)),
    );
  return [
    h("span", session.login === "key" ? session.name : `${session.name}, ${session.role}`),
    button("Log out", logOut),
  ];
}

function vitalSigns(model: Model, scope: Scope): HTMLElement {
  const sign = (label: string, value: () => string, note: () => string): HTMLElement =>
    h(
      "div.sign",
      h("span", label),
      h("b", scope.text(value)),
      scope.attribute(h("small", scope.text(note)), "title", note),
    );
  const mode = sign(
    "Mode",
    () => capitalised(model.state.mode),
    () => model.state.modeReason,
  );
  mode.append(orderButton(model, scope, "Change…", () => changeMode(model)));
  const role = (): HTMLElement => {
    const element = sign(
      `Controller ${model.state.pair?.name}`,
      () => capitalised(model.state.pair?.alone ? "alone" : (model.state.role ?? "")),
      () => {
        const { reason = "", partner, standbyReady } = model.state.pair ?? {};
        if (model.state.role === "standby") return reason;
        return standbyReady ? `${partner} is ready to take over` : "no standby is ready";
      },
    );
    element.append(orderButton(model, scope, "Change…", () => changeRole(model)));
    return element;
  };
  const producing = (): number => model.units.filter(({ id }) => model.value(measured(id, "state")) === 2).length;
  const flow = (mw = model.last("plant:storageMw")): string =>
    Number.isNaN(mw) ? "no good reading" : `${model.show("plant:storageMw", Math.abs(mw))} ${mw < 0 ? "in" : "out"}`;
  return h(
    "div.signs",
    model.state.pair && scope.attribute(role(), "data-mode", () => model.state.role),
    scope.attribute(mode, "data-mode", () => model.state.mode),
    sign(
      "Plan age",
      () => (model.state.plan ? duration(model.nowMs - model.state.plan.adoptedMs) : "No plan"),
      () => (model.state.plan ? `plan ${model.state.plan.id}` : "none yet"),
    ),
    sign(
      "Hydrogen today",
      () => model.show("plant:hydrogenTodayKg"),
      () => `${producing()} of ${model.units.length} on`,
    ),
    sign("Battery", () => model.show("plant:soc"), flow),
    ...model.plant.devices
      .filter(({ kind }) => kind === "tanks")
      .map(({ id }) =>
        sign(
          "Tank",
          () => model.show(measured(id, "level")),
          () => stockNote(model),
        ),
      ),
    alarmBanner(model, scope),
  );
}

function alarmBanner(model: Model, scope: Scope): HTMLElement {
  const shown = (): Alarm[] => model.state.alarms.filter(({ shelvedUntilMs }) => shelvedUntilMs === undefined);
  const banner = scope.render(h("a.banner", { href: "#alarms" }), shown, () => {
    const [first, ...others] = shown();
    if (!first) return [h("span.quiet", "No alarms")];
    return [
      priorityMark(first),
      h(
        "span.words",
        h("b", `${first.active ? "" : "Cleared: "}${first.message}`),
        h("small", first.active ? first.action : "Acknowledge it to take it off the list."),
      ),
      others.length > 0 && h("span.more", `+${others.length} more`),
    ];
  });
  return scope.attribute(banner, "data-priority", () => shown()[0]?.active && shown()[0].priority);
}

export function demoBar(model: Model, scope: Scope, first: DemoState): HTMLElement {
  const demo = (): DemoState => model.state.demo ?? first;
  const send = async (request: DemoRequest): Promise<void> => {
    try {
      const now = await call<DemoState>("demo", "POST", request);
      model.state = { ...model.state, demo: now };
      model.refresh();
    } catch (error) {
      notify(messageOf(error));
    }
  };
  const toggle = (
    labels: [off: string, on: string],
    isOn: () => boolean,
    request: (on: boolean) => DemoRequest,
  ): HTMLElement => {
    const element = h(
      "button",
      { onclick: () => send(request(!isOn())) },
      scope.text(() => labels[Number(isOn())]),
    );
    return scope.attribute(element, "data-on", isOn);
  };
  const picker = (label: string, names: string[]): HTMLSelectElement =>
    select(
      names.map((name) => [name, name]),
      { "aria-label": label, onchange: () => model.refresh() },
    );
  const unit = picker(
    "Unit to trip",
    model.plant.devices.filter(({ kind }) => model.look(kind).draws).map(({ id }) => id),
  );
  const link = picker(
    "Link to cut",
    model.state.links.map(({ link }) => link),
  );
  const speeds = first.speeds.map((speed) =>
    scope.attribute(
      button(`${speed}×`, () => send({ type: "speed", speed })),
      "aria-pressed",
      () => String(demo().speed === speed),
    ),
  );
  return h(
    "aside.demo",
    { "aria-label": "Demo controls" },
    h("p", h("b", "Simulated plant."), h("span", " Disturb it, and watch the controller respond.")),
    h("div.segments", { role: "group", "aria-label": "Speed" }, ...speeds),
    toggle(
      ["Drop the wind", "Restore the wind"],
      () => demo().windDropped,
      (dropped) => ({ type: "wind", dropped }),
    ),
    h(
      "div.pair",
      unit,
      toggle(
        ["Trip unit", "Reset unit"],
        () => demo().tripped.includes(unit.value),
        (tripped) => ({ type: "trip", device: unit.value, tripped }),
      ),
    ),
    h(
      "div.pair",
      link,
      toggle(
        ["Cut link", "Restore link"],
        () => demo().cut.includes(link.value),
        (cut) => ({ type: "link", link: link.value, cut }),
      ),
    ),
  );
}
