// Keeps the page in step with the daemon, through drops, restarts and logins.
import type { PlanJson, PlantJson, SessionJson, StateJson } from "../shapes.ts";
import { API, call } from "./api.ts";
import { Model } from "./model.ts";

const RETRY_MS = 1500;
/** The daemon sends something every 2 s. */
const SILENCE_MS = 7000;

export interface ConnectionEvents {
  /** A new run of the daemon, which may have another plant. */
  started(model: Model): void;
  changed(): void;
  needsLogin(session: SessionJson): void;
  /** What keeps the page from being live, or undefined once it is. */
  trouble(what: "lost" | "stalled" | undefined): void;
}

export class Connection {
  private model?: Model;
  private source?: EventSource;
  private timer?: number;
  private attempt = 0;
  private fetchingPlan = false;

  constructor(private readonly events: ConnectionEvents) {
    // A browser allows six connections to a server, which hidden tabs would use up.
    document.addEventListener("visibilitychange", () => (document.hidden ? this.close() : void this.open()));
  }

  async open(): Promise<void> {
    const attempt = this.close();
    this.expectWord();
    try {
      const session = await call<SessionJson>("session");
      const plant = session.role && (await call<PlantJson>("plant"));
      if (attempt !== this.attempt) return;
      if (plant) return this.listen(plant, session);
      this.close();
      this.model = undefined;
      this.events.trouble(undefined);
      this.events.needsLogin(session);
    } catch {
      if (attempt === this.attempt) this.retry();
    }
  }

  private close(): number {
    clearTimeout(this.timer);
    this.source?.close();
    return ++this.attempt;
  }

  private retry(): void {
    this.close();
    this.events.trouble("lost");
    this.timer = window.setTimeout(() => void this.open(), RETRY_MS);
  }

  private expectWord(): void {
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => this.retry(), SILENCE_MS);
  }

  private listen(plant: PlantJson, session: SessionJson): void {
    if (this.model) this.model.session = session;
    this.source = new EventSource(`${API}/stream`);
    this.source.onerror = () => this.retry();
    this.source.addEventListener("beat", ({ data }: MessageEvent<string>) => {
      this.expectWord();
      this.events.trouble((JSON.parse(data) as { healthy: boolean }).healthy ? undefined : "stalled");
    });
    this.source.addEventListener("state", ({ data }: MessageEvent<string>) => {
      const state = JSON.parse(data) as StateJson;
      if (state.run !== plant.run) return void this.open();
      this.expectWord();
      if (state.cycle !== this.model?.state.cycle) this.events.trouble(undefined);
      if (this.model?.plant.run === plant.run) this.model.state = state;
      else this.events.started((this.model = new Model(plant, state, session)));
      this.events.changed();
      void this.followPlan(this.model);
    });
  }

  private async followPlan(model: Model): Promise<void> {
    if (this.fetchingPlan || !model.state.plan || model.state.plan.id === model.plan?.id) return;
    this.fetchingPlan = true;
    // If this fails, the next state tries again.
    model.plan = await call<PlanJson>("plan").catch(() => model.plan);
    this.fetchingPlan = false;
    this.events.changed();
  }
}
