import "uplot/dist/uPlot.min.css";
import "./base.css";
import "./frame.css";
import "./diagram.css";
import "./transformer.css";
import "./screens.css";
import { messageOf } from "../../base/errors.ts";
import { alarmsScreen } from "./alarms.ts";
import { Connection } from "./connection.ts";
import { controlScreen } from "./control.ts";
import { devicesScreen } from "./devices.ts";
import { logIn, loginScreen, notify } from "./dialogs.ts";
import { fill, h, Scope } from "./dom.ts";
import { demoBar, header } from "./frame.ts";
import type { Model } from "./model.ts";
import { overviewScreen } from "./overview.ts";
import { scheduleScreen } from "./schedule.ts";

const SCREENS = new Map(
  Object.entries({
    overview: overviewScreen,
    schedule: scheduleScreen,
    control: controlScreen,
    devices: devicesScreen,
    alarms: alarmsScreen,
  }),
);

const app = document.getElementById("app")!;
const banner = document.getElementById("connection")!;
let page = new Scope();
let shown: Model | undefined;

function screenName(): string {
  const [name] = location.hash.slice(1).split("?");
  return SCREENS.has(name) ? name : "overview";
}

function begin(model: Model | undefined): void {
  page.end();
  [page, shown] = [new Scope(), model];
}

const connection = new Connection({
  started(model) {
    begin(model);
    model.refresh = () => page.update();
    document.title = `${model.plant.name} · rep2h`;
    const main = page.render(h("main", { tabindex: -1 }), screenName, (scope) => {
      window.scrollTo(0, 0);
      return [SCREENS.get(screenName())!(model, scope)];
    });
    // After a link to another screen, the keyboard starts from the top of it.
    page.when(screenName, () => main.contains(document.activeElement) && main.focus({ preventScroll: true }));
    fill(app, [header(model, page, screenName), main, model.state.demo && demoBar(model, page, model.state.demo)]);
  },
  changed: () => page.update(),
  needsLogin(session) {
    if (app.querySelector(".login")) return;
    begin(undefined);
    fill(app, [loginScreen(session)]);
    app.querySelector("input")?.focus();
  },
  trouble(what) {
    const cause =
      what === "lost"
        ? "The connection to the controller is lost; trying again."
        : "The controller has stopped finishing cycles.";
    const message = what
      ? `${cause}${shown ? ` What you see is stale, from ${shown.time.full(shown.nowMs, true)}.` : ""}`
      : "";
    if (banner.textContent !== message) banner.textContent = message;
    app.classList.toggle("stale", what !== undefined);
  },
});

/** The daemon's link carries the operator key after the #, which browsers send to nobody. */
async function useKeyInLink(): Promise<void> {
  const key = /^#key=(.+)/.exec(location.hash)?.[1];
  if (key === undefined) return;
  history.replaceState(null, "", "#overview");
  await logIn("", key).catch((error) => notify(messageOf(error)));
}

window.addEventListener("session", () => void connection.open());
window.addEventListener("hashchange", () => void useKeyInLink().then(() => page.update()));
void connection.open();
void useKeyInLink();
