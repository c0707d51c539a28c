// Whether the island would survive the loss of each device, and what the protection would stop.
import type { SecurityJson } from "../shapes.ts";
import { h, panel, type Scope, table } from "./dom.ts";
import { quantity } from "./format.ts";
import type { Model } from "./model.ts";

type Loss = SecurityJson["losses"][number];

/** A large plant lists only the losses that need something, and of those the first so many. */
const MOST_ROWS = 24;

function verdict({ secure, tableInForce, losses }: SecurityJson): string {
  if (secure) return "The island would survive the loss of any one device.";
  if (losses.length === 0) return "Readings are missing, so the losses cannot be studied.";
  if (tableInForce === undefined) return "The plant has no table of intertrips, and would not survive every loss.";
  return tableInForce
    ? "No intertrips cover the losses that are marked."
    : "The protection does not hold the table of intertrips.";
}

/** The frequency, and one word on security, for the head of the overview. */
export function securityBadges(model: Model, scope: Scope): HTMLElement {
  const frequency = h(
    "span",
    scope.text(() => quantity(model.state.frequencyHz, "Hz")),
  );
  const secure = h(
    "span",
    h(
      "a",
      { href: "#control" },
      scope.text(() => (model.state.security.secure ? "Secure" : "Not secure")),
    ),
  );
  scope.attribute(frequency, "hidden", () => model.state.frequencyHz === undefined);
  scope.attribute(secure, "title", () => verdict(model.state.security));
  // Colour is for what an operator can mend, which a plant that has no table is not.
  scope.attribute(secure, "data-live", () => {
    const { security } = model.state;
    return String(security.secure || security.tableInForce === undefined);
  });
  return h("div.links", frequency, secure);
}

function lossRow(model: Model, scope: Scope, device: string): HTMLElement {
  const loss = (): Loss | undefined => model.state.security.losses.find((each) => each.device === device);
  const current = (): string => (loss()?.worstShare === null ? "Collapse" : quantity(loss()?.worstShare, "share"));
  const row = h(
    "tr",
    h("th", { scope: "row" }, device),
    h(
      "td",
      scope.text(() => (loss()?.secure ? "Yes" : "No")),
    ),
    h(
      "td",
      scope.text(() => loss()?.intertrips.join(", ") || "Nothing"),
    ),
    h("td.number", scope.text(current)),
  );
  return scope.attribute(row, "data-abnormal", () => loss()?.secure === false);
}

export function securityPanel(model: Model, scope: Scope): HTMLElement {
  const listed = (): string[] => {
    const { losses } = model.state.security;
    const uncovered = losses.filter(({ secure }) => !secure);
    const covered = losses.filter(({ secure, intertrips }) => secure && intertrips.length > 0);
    return (losses.length <= MOST_ROWS ? losses : [...uncovered, ...covered].slice(0, MOST_ROWS)).map(
      ({ device }) => device,
    );
  };
  const rest = (): string => {
    const count = model.state.security.losses.length - listed().length;
    return count > 0 ? `${count} more losses are not listed.` : "";
  };
  const rows = scope.render(h("tbody"), listed, (inner) => listed().map((device) => lossRow(model, inner, device)));
  return panel(
    "Security",
    [
      h(
        "span.quiet",
        scope.text(() => verdict(model.state.security)),
      ),
    ],
    h("div.signals", table(["Loss of", "Survived", "Would be stopped", "Converter's current"], rows)),
    h("p.quiet", scope.text(rest)),
  );
}
