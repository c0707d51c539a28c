import { messageOf } from "../../base/errors.ts";
import type { JournalJson } from "../shapes.ts";
import { API, call } from "./api.ts";
import { button, h, panel, type Scope, select, table } from "./dom.ts";
import type { Model } from "./model.ts";

const POLL_MS = 2000;
const PAGE = 50;
const KINDS = [
  ["", "Everything"],
  ["action", "Actions"],
  ["alarm", "Alarms"],
  ["mode", "Modes"],
  ["plan", "Plans"],
] as const;

type Feed = JournalJson & { failure?: string };

/** The entries that `query` asks for, kept fresh for as long as the scope lasts. */
function follow(model: Model, scope: Scope, query: () => string): Feed {
  const feed: Feed = { entries: [] };
  let timer: number | undefined;
  const load = async (): Promise<void> => {
    const asked = query();
    const answer = await call<Feed>(`journal?${asked}`).catch((error) => ({ failure: messageOf(error) }));
    if (scope.ended || asked !== query()) return;
    Object.assign(feed, { failure: undefined }, answer);
    model.refresh();
    clearTimeout(timer);
    timer = window.setTimeout(() => void load(), POLL_MS);
  };
  scope.when(query, () => void load());
  scope.onEnd(() => clearTimeout(timer));
  return feed;
}

export function recentEvents(model: Model, scope: Scope): HTMLElement {
  const feed = follow(model, scope, () => "limit=12");
  return scope.render(
    h("ul.events"),
    () => feed.entries[0]?.id,
    () =>
      feed.entries.map(({ timeMs, message }) =>
        h("li", h("time", model.time.clock(timeMs)), h("span", { title: message }, message)),
      ),
  );
}

export function journalPanel(model: Model, scope: Scope): HTMLElement {
  /** For each page that has been left for an older one, its last entry's id. */
  let pages: number[] = [];
  const turn = (to: number[]): void => {
    pages = to;
    model.refresh();
  };
  const kind = select(KINDS, { "aria-label": "Kind of entry", onchange: () => turn([]) });
  const filter = (): string => kind.value && `kind=${kind.value}`;
  const feed = follow(model, scope, () =>
    [`limit=${PAGE}`, filter(), pages.length > 0 && `before=${pages.at(-1)}`].filter(Boolean).join("&"),
  );
  const rows = scope.render(
    h("tbody"),
    () => feed.entries.map(({ id }) => id),
    () =>
      feed.entries.map(({ timeMs, kind, actor, message }) =>
        h(
          "tr",
          h("td.tight", model.time.full(timeMs, true)),
          h("td.tight", kind),
          h("td.tight", actor.via === "controller" ? actor.name : `${actor.name} (${actor.via})`),
          h("td", message),
        ),
      ),
  );
  const tools = [
    kind,
    scope.attribute(
      button("Newer", () => turn(pages.slice(0, -1))),
      "disabled",
      () => pages.length === 0,
    ),
    scope.attribute(
      button("Older", () => turn([...pages, feed.entries.at(-1)!.id])),
      "disabled",
      () => feed.entries.length < PAGE,
    ),
    scope.attribute(h("a.button", { download: true }, "Export CSV"), "href", () => `${API}/journal.csv?${filter()}`),
  ];
  return panel(
    "Journal",
    tools,
    h(
      "p.failure",
      scope.text(() => feed.failure ?? ""),
    ),
    table(["Time", "Kind", "Who", "What"], rows),
  );
}
