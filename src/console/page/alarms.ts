import { h, panel, type Scope, table } from "./dom.ts";
import { priorityMark } from "./frame.ts";
import { journalPanel } from "./journal.ts";
import type { Alarm, Model } from "./model.ts";
import { acknowledge, orderButton, orderList, shelve, unshelve } from "./orders.ts";

function alarmRow(model: Model, scope: Scope, alarm: Alarm): HTMLElement {
  const { message, action, raisedMs, active, acknowledged, shelvedUntilMs } = alarm;
  const shelved = shelvedUntilMs !== undefined;
  const state = shelved
    ? `Shelved until ${model.time.full(shelvedUntilMs)}`
    : `${active ? "Active" : "Cleared"}, ${acknowledged ? "acknowledged" : "new"}`;
  const buttons = [
    !acknowledged && orderButton(model, scope, "Acknowledge…", () => acknowledge([alarm])),
    orderButton(model, scope, shelved ? "Unshelve…" : "Shelve…", () => (shelved ? unshelve(alarm) : shelve(alarm))),
  ];
  return h(
    "tr",
    { "data-priority": active && !acknowledged && !shelved && alarm.priority },
    h("td.tight", priorityMark(alarm)),
    h("td", h("b", message), h("p", action)),
    h("td.tight", state, h("p", model.time.full(raisedMs, true))),
    h("td.tight", h("div.buttons", ...buttons)),
  );
}

export function alarmsScreen(model: Model, scope: Scope): HTMLElement {
  const unseen = (): Alarm[] => model.state.alarms.filter(({ acknowledged }) => !acknowledged);
  const all = orderButton(model, scope, "Acknowledge all…", () => acknowledge(unseen()));
  // A message may hold a figure that moves; rebuilding for that would take buttons from under the pointer.
  const shape = (): unknown =>
    model.state.alarms.map((alarm) => ({ ...alarm, message: alarm.message.replace(/[\d.]+/g, "") }));
  const list = scope.render(h("div.alarms"), shape, (inner) => {
    const rows = model.state.alarms.map((alarm, index) => {
      const row = alarmRow(model, inner, alarm);
      row.querySelector("b")!.replaceChildren(inner.text(() => model.state.alarms[index].message));
      return row;
    });
    const headings = ["Priority", "Alarm, and what to do", "State", "Actions"];
    return [rows.length > 0 ? table(headings, h("tbody", ...rows)) : h("p.quiet", "No alarms.")];
  });
  const orders = panel("Standing orders", [], orderList(model, scope));
  return h(
    "div.stack",
    panel("Alarms", [scope.attribute(all, "hidden", () => unseen().length < 2)], list),
    scope.attribute(orders, "hidden", () => model.state.overrides.length === 0),
    journalPanel(model, scope),
  );
}
