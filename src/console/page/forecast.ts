// How each forecast source has done, so that a user can tell which to pay for.
import "./forecast.css";
import { MINUTE_MS } from "../../base/numbers.ts";
import type { ForecastJson } from "../forecast-route.ts";
import { call } from "./api.ts";
import { type Child, h, panel, type Scope, table } from "./dom.ts";
import { UNKNOWN } from "./format.ts";
import type { Model } from "./model.ts";

type Standing = ForecastJson["sources"][number];

const KINDS = { windTurbines: "Wind", pvPlants: "PV" };
const REFRESH_MS = 5 * MINUTE_MS;

const percent = (pu: number | undefined, sign = ""): string =>
  pu === undefined ? UNKNOWN : `${pu < -0.0005 ? "−" : pu > 0.0005 ? sign : ""}${Math.abs(100 * pu).toFixed(1)}`;

const nameOf = ({ source }: Standing): string =>
  source === null ? "In use, corrected" : source === "persistence" ? "No source" : source;

function errorTable(sources: readonly Standing[], kind: string, label: string): Child {
  const rows = sources.flatMap((standing) =>
    standing.errors
      .filter((each) => each.kind === kind)
      .map(({ nextHour, dayAhead, gain }) =>
        h(
          "tr",
          { title: `${dayAhead?.hours ?? 0} hours scored a day ahead` },
          h("th", { scope: "row" }, nameOf(standing)),
          ...[
            percent(nextHour?.rmsPu),
            percent(dayAhead?.rmsPu),
            percent(dayAhead?.biasPu, "+"),
            gain?.toFixed(2) ?? "",
          ].map((text) => h("td", text)),
        ),
      ),
  );
  return rows.length > 0 && table([label, "Next hour", "Day ahead", "Bias", "Gain"], h("tbody", ...rows));
}

function contents({ sources }: ForecastJson): Child[] {
  const bullets = (texts: readonly string[]): HTMLElement => h("ul.reasons", ...texts.map((text) => h("li", text)));
  const flags = sources.flatMap((standing) => standing.flags);
  const notes = sources.flatMap((standing) => standing.notes.map((note) => `${nameOf(standing)} ${note}`));
  return [
    ...Object.entries(KINDS).map(([kind, label]) => errorTable(sources, kind, label)),
    h(
      "p.quiet",
      "Root mean square error, and day-ahead bias, over about a week, in % of the rating. Gain is what the site has taught the controller to multiply a source by.",
    ),
    flags.length > 0 && bullets(flags),
    notes.length > 0 && h("details", h("summary", "What was assumed"), bullets(notes)),
  ];
}

export function forecastPanel(model: Model, scope: Scope): HTMLElement {
  let shown: ForecastJson | undefined;
  const load = async (): Promise<void> => {
    // The page's banner tells of a lost connection.
    shown = await call<ForecastJson>("forecast").catch(() => shown);
    if (!scope.ended) model.refresh();
  };
  scope.when(
    () => `${model.plan?.id} ${Math.floor(model.nowMs / REFRESH_MS)}`,
    () => void load(),
  );
  return panel(
    "Forecast errors",
    [],
    scope.render(
      h("div.forecast"),
      () => shown,
      () => (shown ? contents(shown) : []),
    ),
  );
}
