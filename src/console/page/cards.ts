// A device at a glance.
import { clamp } from "../../base/numbers.ts";
import { h, type Scope } from "./dom.ts";
import { commanded, type Device, measured, type Model } from "./model.ts";

const SYMBOLS = {
  electrolyzers: "M4 5h16v14H4zM9 8v8M15 8v8M12 10v4",
  windTurbines: "M12 10v12M12 10V2M12 10l7 4M12 10l-7 4M9 22h6",
  pvPlants: "M6 6h12l3 11H3zM12 6v15M4.5 11.5h15M9 21h6",
  storages: "M3 8h16v9H3zM21 11v3M7 11v3M11 11v3",
  capacitorBanks: "M2 12h8M14 12h8M10 5v14M14 5v14",
  svcs: "M4 5h16v14H4zM7 12c2-6 3-4 5 0s3 6 5 0",
  loads: "M12 3v9M6 12h12l-6 9z",
};

/** The measurement that heads a device's card, and those that follow it. */
export const HEADLINES = {
  electrolyzers: ["pMw", "currentKa", "temperatureC"],
  windTurbines: ["pMw", "qMvar"],
  pvPlants: ["pMw", "qMvar"],
  storages: ["pMw", "soc", "qMvar"],
  capacitorBanks: ["steps"],
  svcs: ["qMvar"],
};

export function symbol(kind: keyof typeof SYMBOLS): SVGElement {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  path.setAttribute("d", SYMBOLS[kind]);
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
  const name = kind === "electrolyzers" ? "currentKa" : kind === "storages" ? "soc" : HEADLINES[kind][0];
  const full = model.columns.get(commanded(id, generator ? "limitMw" : name))?.max ?? 1;
  const mark = generator ? model.value(measured(id, "availableMw")) : model.planned(measured(id, name));
  return [Math.abs(model.value(measured(id, name))) / full, Math.abs(mark) / full];
}

export function deviceCard(model: Model, scope: Scope, device: Device): HTMLElement {
  const { id, kind } = device;
  const [first, ...others] = HEADLINES[kind].map((name) => measured(id, name));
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
    symbol(kind),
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
