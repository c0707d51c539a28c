// A transformer in the single-line diagram: its two circles, its name, and where its taps stand.
import { condition, deviceLink, symbol } from "./cards.ts";
import { h, type Scope } from "./dom.ts";
import { measured, type Model } from "./model.ts";
import type { Branch } from "./network.ts";

const WINDINGS = "M0 12a7.5 7.5 0 1 0 15 0a7.5 7.5 0 1 0-15 0M9 12a7.5 7.5 0 1 0 15 0a7.5 7.5 0 1 0-15 0";
/** The arrow by which a drawing marks on-load taps. */
const ARROW = "M3 23L21 1M21 1l-4.5 1M21 1v4.5";

const signed = (value: number): string => `${value > 0 ? "+" : ""}${String(value).replace("-", "−")}`;

/** Nothing, for a branch that is a line. */
export function transformerMark(model: Model, scope: Scope, { transformer, tapChanger }: Branch): HTMLElement | false {
  if (!transformer) return false;
  const { id, count, offLoadTapPercent } = transformer;
  const name = h("span", h("b", id), count > 1 && `\u00A0×${count}`);
  const fixedTap = offLoadTapPercent === 0 ? "" : `${signed(Number(offLoadTapPercent.toFixed(2)))}%`;
  if (!tapChanger) {
    const words = h("span.words", name, fixedTap !== "" && h("span", `tap ${fixedTap}`));
    return h("span.transformer", { title: id }, words, symbol(WINDINGS));
  }

  const key = measured(id, "tap");
  const position = (): string => {
    const tap = Math.round(model.last(key));
    const doubt = model.quality(key) === "good" ? "" : "?";
    return Number.isNaN(tap) ? "tap –" : `tap ${signed(tap)}${doubt}`;
  };
  const trouble = (): string => condition(model, tapChanger);
  const words = h("span.words", name, h("span", scope.text(position), " ", h("em", scope.text(trouble))));
  const mark = h("a.transformer", { href: deviceLink(id), title: id }, words, symbol(WINDINGS + ARROW));
  return scope.attribute(mark, "data-condition", trouble);
}
