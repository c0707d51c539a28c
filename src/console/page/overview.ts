import { HOUR_MS } from "../../base/numbers.ts";
import { chart } from "./chart.ts";
import { diagram } from "./diagram.ts";
import { h, panel, type Scope } from "./dom.ts";
import { recentEvents } from "./journal.ts";
import type { Model } from "./model.ts";
import { orderList } from "./orders.ts";
import { powerChart, storesChart, voltageChart } from "./plant-charts.ts";
import { securityBadges } from "./security.ts";
import { Timeline } from "./timeline.ts";

export function overviewScreen(model: Model, scope: Scope): HTMLElement {
  const timeline = new Timeline(model, scope, 6 * HOUR_MS, true);
  const trends = [powerChart(model), storesChart(model), voltageChart(model)].map((options) =>
    h("section.panel", chart(timeline, scope, { ...options, height: 190 })),
  );
  const why = (): readonly string[] => model.stepAt(model.nowMs)?.why ?? ["No plan is in force."];
  const links = scope.render(
    h("div.links"),
    () => model.state.links,
    () =>
      model.state.links.map(({ link, live, detail }) =>
        h("span", { "data-live": String(live), title: detail }, `${link} ${live ? "live" : "down"}`),
      ),
  );
  const orders = panel("Standing orders", [], orderList(model, scope));
  return h(
    "div.overview",
    panel("Plant", [securityBadges(model, scope), links], diagram(model, scope)),
    h(
      "div.side",
      scope.attribute(orders, "hidden", () => model.state.overrides.length === 0),
      panel(
        "Why the plan does this now",
        [h("a", { href: "#schedule" }, "Other hours")],
        scope.render(h("ul.reasons"), why, () => why().map((text) => h("li", text))),
      ),
      panel("Latest events", [h("a", { href: "#alarms" }, "Journal")], recentEvents(model, scope)),
    ),
    h("div.trends", ...trends),
  );
}
