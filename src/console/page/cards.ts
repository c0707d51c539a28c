// A device at a glance.
import { clamp } from "../../base/numbers.ts";
import { h, type Scope } from "./dom.ts";
import { commanded, type Device, measured, type Model } from "./model.ts";

export const LOAD_SYMBOL = "M12 3v9M6 12h12l-6 9z";

export function symbol(outline: string): SVGElement {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  path.setAttribute("d", outline);
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  svg.append(path);
  return svg;
}

export const deviceLink = (id: string): string => `#devices?${new URLSearchParams({ device: id })}`;
export const busLink = (name: string): string => `#devices?${new URLSearchParams({ bus: name })}`;

/** What is abnormal or, for a unit that is not producing, its state. */
export function condition(model: Model, device: Device): string {
  const state = device.kind === "electrolyzers" ? model.show(measured(device.id, "state")) : "";
  return model.trouble(device) ?? (state === "production" ? "" : state);
}

/** How full a device's bar is, and where its mark stands: the weather's offer, or the plan. */
function gauge(model: Model, { id, kind }: Device): [share: number, mark: number] {
  const generator = kind === "windTurbines" || kind === "pvPlants";
  const name = model.look(kind).gauge;
  const full = model.columns.get(commanded(id, generator ? "limitMw" : name))?.max ?? 1;
  const mark = generator ? model.value(measured(id, "availableMw")) : model.planned(measured(id, name));
  return [Math.abs(model.value(measured(id, name))) / full, Math.abs(mark) / full];
}

export function deviceCard(model: Model, scope: Scope, device: Device): HTMLElement {
  const { id, kind } = device;
  const [first, ...others] = model.look(kind).headlines.map((name) => measured(id, name));
  const [bar, mark] = [h("i"), h("u")];
  const percent = (share: number): string => `${Math.round(100 * clamp(share || 0, 0, 1))}%`;
  scope.when(
    () => percent(gauge(model, device)[0]),
    (width) => (bar.style.width = width),
  );
  scope.when(
    () => percent(gauge(model, device)[1]),
    (left) => (mark.style.left = left),
  );
  const card = h(
    "a.card",
    { href: deviceLink(id), title: id },
    symbol(model.look(kind).symbol),
    h(
      "span.line",
      h("b.name", id),
      h(
        "b",
        scope.text(() => model.show(first)),
      ),
    ),
    h(
      "span.line",
      h(
        "em",
        scope.text(() => condition(model, device)),
      ),
      h(
        "small",
        scope.text(() =>
          others
            .slice(condition(model, device) ? -1 : 0)
            .map((key) => model.show(key))
            .join(" · "),
        ),
      ),
    ),
    h("span.gauge", bar, mark),
  );
  return scope.attribute(card, "data-condition", () => condition(model, device));
}
