// The single-line diagram. It is nested boxes rather than a drawing, so that any tree lays itself out at any width.
import { sumOf } from "../../base/numbers.ts";
import { busLink, condition, deviceCard, LOAD_SYMBOL, symbol } from "./cards.ts";
import { type Child, h, type Scope } from "./dom.ts";
import { quantity } from "./format.ts";
import { type Device, measured, type Model } from "./model.ts";
import { type Branch, generates, type Load, spread, supplies } from "./network.ts";
import { transformerMark } from "./transformer.ts";

/** A plant with more devices than this opens with its halls and farms folded. */
const MOST_UNFOLDED = 24;
/** More folded branches than this on one bus stand side by side. */
const MOST_STACKED = 6;
/** A feeder with more buses in a row than this runs down the page. */
const MOST_ACROSS = 2;
const MOST_LETTERS = 12;
/** Meters are noisy, and plans run on the limit. */
const VOLTAGE_SLACK_PU = 0.002;

/** The buses that the user has opened. It outlives the screen. */
const opened = new Set<string>();

export function diagram(model: Model, scope: Scope): HTMLElement {
  const root = spread(model.plant);
  const element = h("div.diagram", { tabindex: 0, role: "group", "aria-label": "Single-line diagram" });
  return scope.render(
    element,
    () => [...opened],
    (inner) => [new Drawing(model, inner, root).whole()],
  );
}

const row = (...parts: Child[]): HTMLElement => h("div.branch", ...parts);

class Drawing {
  constructor(
    private readonly model: Model,
    private readonly scope: Scope,
    private readonly root: Branch,
  ) {}

  whole(): HTMLElement {
    const { root } = this;
    const left = this.side(root.children.filter(supplies), root.devices.filter(generates), []);
    const right = this.side(
      root.children.filter((child) => !supplies(child)),
      root.devices.filter((device) => !generates(device)),
      root.loads,
    );
    left.classList.add("left");
    return h("div.tree", left, this.busbar(root), right);
  }

  /** Its lines are long enough for its buses' names to clear each other. A CJK character counts as two letters. */
  private side(children: readonly Branch[], devices: readonly Device[], loads: readonly Load[]): HTMLElement {
    const buses = [this.root.bus, ...children.flatMap(({ allBuses }) => allBuses)];
    const letters = Math.max(...buses.map((bus) => this.nameOf(bus).replace(/[\u1100-\uffff]/g, "..").length));
    const element = this.beyond(children, devices, loads);
    element.style.setProperty("--letters", String(Math.min(MOST_LETTERS, letters)));
    return element;
  }

  private foldable({ allDevices }: Branch): boolean {
    const count = this.root.allDevices.length;
    return count > MOST_UNFOLDED && allDevices.length > 1 && allDevices.length < 0.4 * count;
  }

  private isFolded(branch: Branch): boolean {
    return this.foldable(branch) && !opened.has(this.nameOf(branch.bus));
  }

  /** A bus's row and, if the feeder runs down, the rows of the buses that follow it. */
  private feeder(branch: Branch, runsDown: boolean, follows = false): HTMLElement[] {
    const { children, devices, loads, depth } = branch;
    // Only a line that runs across has room for a transformer.
    const canFollow = (child: Branch): boolean => child.depth === depth - 1 && !child.transformer;
    const next = children.find((child) => runsDown && canFollow(child) && !this.isFolded(child));
    const aside = children.filter((child) => child !== next);
    const own = row(this.wire(branch, follows), this.busbar(branch), this.beyond(aside, devices, loads));
    own.classList.toggle("follows", follows);
    return [own, ...(next ? this.feeder(next, true, true) : [])];
  }

  private nameOf(bus: number): string {
    return this.model.plant.buses[bus].name;
  }

  private levelOf(bus: number): string {
    return `${this.model.plant.buses[bus].kv}\u00A0kV`;
  }

  private beyond(children: readonly Branch[], devices: readonly Device[], loads: readonly Load[]): HTMLElement {
    const { model, scope } = this;
    const folded = children.filter((child) => this.isFolded(child));
    const banked = folded.length > MOST_STACKED ? folded : [];
    const loadCard = ({ id, pMw, qMvar }: Load): HTMLElement =>
      h(
        "div.card",
        symbol(LOAD_SYMBOL),
        h("span.line", h("b.name", id), h("b", quantity(pMw, "MW"))),
        h("span.line", h("em", "nominal"), h("small", quantity(qMvar, "Mvar"))),
      );
    return h(
      "div.beyond",
      ...children
        .filter((child) => !banked.includes(child))
        .flatMap((child) =>
          folded.includes(child)
            ? row(this.wire(child), this.foldedCard(child))
            : this.feeder(child, child.depth > MOST_ACROSS),
        ),
      banked.length > 0 &&
        h("div.bank", ...banked.map((child) => h("div", transformerMark(model, scope, child), this.foldedCard(child)))),
      ...devices.map((device) => row(h("div.wire.stub"), deviceCard(model, scope, device))),
      ...loads.map((load) => row(h("div.wire.stub"), loadCard(load))),
    );
  }

  private outOfLimits(bus: number): boolean {
    const { minVoltagePu, maxVoltagePu } = this.model.plant.buses[bus];
    const voltagePu = this.model.value(measured(this.nameOf(bus), "voltagePu"));
    return voltagePu < minVoltagePu - VOLTAGE_SLACK_PU || voltagePu > maxVoltagePu + VOLTAGE_SLACK_PU;
  }

  private voltage(bus: number): Text {
    return this.scope.text(
      () => `${this.model.show(measured(this.nameOf(bus), "voltagePu"))}${this.outOfLimits(bus) ? " !" : ""}`,
    );
  }

  private folding({ bus }: Branch): Record<string, string | (() => void)> {
    const name = this.nameOf(bus);
    const onclick = (): void => {
      if (!opened.delete(name)) opened.add(name);
      this.model.refresh();
    };
    return { onclick, "aria-expanded": String(opened.has(name)), "data-focus": name, title: name };
  }

  private busbar(branch: Branch): HTMLElement {
    const name = this.nameOf(branch.bus);
    const words = [h("b", name), this.voltage(branch.bus)];
    const label =
      branch !== this.root && this.foldable(branch)
        ? h("button", this.folding(branch), ...words)
        : h("a", { href: busLink(name), title: name }, ...words);
    const level = h("small.level", this.levelOf(branch.bus));
    return this.scope.attribute(h("div.busbar", label, level), "data-abnormal", () => this.outOfLimits(branch.bus));
  }

  /** What a branch gives to the rest of the plant, from its devices' meters, so without the lines' losses. */
  private given({ allDevices, allLoads }: Branch, name: "pMw" | "qMvar"): number {
    const { model } = this;
    const ofDevice = ({ id, kind, bus, mvarPerStep = 0 }: Device): number => {
      const { totals, draws } = model.look(kind);
      if (!totals[name]) return 0;
      if (kind !== "capacitorBanks") return (draws ? -1 : 1) * model.value(measured(id, name));
      return (
        model.value(measured(id, "steps")) *
        mvarPerStep *
        (model.value(measured(this.nameOf(bus), "voltagePu")) || 1) ** 2
      );
    };
    return sumOf(allDevices, ofDevice) - sumOf(allLoads, (load) => load[name]);
  }

  private wire(branch: Branch, vertical = false): HTMLElement {
    const { scope } = this;
    const onLeft = this.root.children.some((child) => supplies(child) && child.allBuses.includes(branch.bus));
    const [inwards, outwards] = vertical ? "↑↓" : onLeft ? "→←" : "←→";
    const flow = (name: "pMw" | "qMvar", unit: string): HTMLElement =>
      h(
        "span",
        scope.text(() => {
          const value = this.given(branch, name);
          const arrow = Math.abs(value) >= 0.005 ? (value > 0 ? inwards : outwards) : "";
          return `${quantity(Math.abs(value), unit)}\u00A0${arrow}`;
        }),
      );
    const wire = h(
      "div.wire",
      transformerMark(this.model, scope, branch),
      h("span.flow", flow("pMw", "MW"), flow("qMvar", "Mvar")),
    );
    const loading = (): number =>
      Math.hypot(this.given(branch, "pMw"), this.given(branch, "qMvar")) / (branch.maxMva ?? Infinity);
    scope.attribute(
      wire,
      "title",
      () => `${quantity(loading(), "share")} of the ${branch.transformer ? "transformer" : "line"}'s rating`,
    );
    scope.when(
      () => Math.min(4, Math.round(4 * loading()) || 0),
      (level) => wire.style.setProperty("--load", String(level)),
    );
    return wire;
  }

  private foldedCard(branch: Branch): HTMLElement {
    const { model, scope } = this;
    const { bus, allDevices, allBuses } = branch;
    const troubles = (): string[] => [
      ...allDevices.flatMap((device) => model.trouble(device) ?? []),
      ...allBuses.flatMap((each) => (this.outOfLimits(each) ? "voltage" : [])),
    ];
    const worst = (all = troubles()): string => (all.includes("tripped") ? "tripped" : (all[0] ?? ""));
    const pips = allDevices
      .filter((device) => generates(device) || device.kind === "electrolyzers")
      .map((device) => scope.attribute(h("i"), "data-condition", () => condition(model, device)));
    const card = h(
      "button.card.folded",
      this.folding(branch),
      h(
        "span.line",
        h("b.name", this.nameOf(bus), " ", h("span.level", this.levelOf(bus))),
        h(
          "b",
          scope.text(() => quantity(Math.abs(this.given(branch, "pMw")), "MW")),
        ),
      ),
      h("span.line", h("span.pips", ...pips), h("em", scope.text(worst)), h("small", this.voltage(bus))),
    );
    return scope.attribute(card, "data-condition", worst);
  }
}
