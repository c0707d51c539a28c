// Elements are built from nodes and text, never from markup, so that no name in a plant file can become code.

export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number | boolean | undefined | ((event: Event) => unknown)>;

/** `h("a.card", { href, onclick }, "text")`. The attributes may be left out. */
export function h<K extends keyof HTMLElementTagNameMap>(
  selector: K | `${K}.${string}`,
  first?: Attributes | Child,
  ...rest: Child[]
): HTMLElementTagNameMap[K] {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag as K);
  if (classes.length > 0) element.classList.add(...classes);
  const hasAttributes = typeof first === "object" && !(first instanceof Node);
  for (const [name, value] of Object.entries(hasAttributes ? first : {})) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  fill(element, hasAttributes ? rest : [first, ...rest]);
  return element;
}

export function fill(element: Element, children: readonly Child[]): void {
  element.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

export function button(label: string, onclick: () => unknown, attributes: Attributes = {}): HTMLButtonElement {
  return h("button", { type: "button", onclick, ...attributes }, label);
}

export function select(
  options: readonly (readonly [value: string | number, label: string])[],
  attributes: Attributes = {},
): HTMLSelectElement {
  return h("select", attributes, ...options.map(([value, label]) => h("option", { value }, label)));
}

export function panel(title: Child, tools: Child[], ...body: Child[]): HTMLElement {
  return h("section.panel", h("div.panel-head", h("h2", title), h("div.tools", ...tools)), ...body);
}

export function table(headings: readonly string[], body: HTMLElement): HTMLElement {
  return h("table", h("thead", h("tr", ...headings.map((heading) => h("th", { scope: "col" }, heading)))), body);
}

/** The live parts of a piece of the page. They are refreshed together, and end together. */
export class Scope {
  private readonly updates: (() => void)[] = [];
  private readonly endings: (() => void)[] = [];
  ended = false;

  watch(update: () => void): void {
    this.updates.push(update);
    update();
  }

  onEnd(ending: () => void): void {
    this.endings.push(ending);
  }

  update(): void {
    for (const update of this.updates) update();
  }

  end(): void {
    this.ended = true;
    for (const ending of this.endings) ending();
  }

  /** Calls `apply` now, and again whenever what `read` gives has changed. */
  when<T>(read: () => T, apply: (value: T) => void): void {
    let last: T | symbol = Symbol();
    this.watch(() => {
      const value = read();
      if (value !== last) apply((last = value));
    });
  }

  text(read: () => string): Text {
    const node = new Text();
    this.when(read, (text) => (node.data = text));
    return node;
  }

  attribute<E extends Element>(element: E, name: string, read: () => string | boolean | undefined): E {
    this.when(read, (value) => (value ? element.setAttribute(name, String(value)) : element.removeAttribute(name)));
    return element;
  }

  /** Builds the element's children afresh whenever `key` changes. The keyboard's focus keeps its place. */
  render<E extends HTMLElement>(element: E, key: () => unknown, build: (scope: Scope) => Child[]): E {
    let inner: Scope | undefined;
    const controls = (): HTMLElement[] => [...element.querySelectorAll<HTMLElement>("a, button, select")];
    this.when(
      () => JSON.stringify(key()),
      () => {
        const focused = controls().indexOf(document.activeElement as HTMLElement);
        const name = (document.activeElement as HTMLElement | null)?.dataset.focus;
        inner?.end();
        fill(element, build((inner = new Scope())));
        if (focused < 0) return;
        (controls().find(({ dataset }) => name && dataset.focus === name) ?? controls()[focused])?.focus();
      },
    );
    this.updates.push(() => inner?.update());
    this.onEnd(() => inner?.end());
    return element;
  }
}
