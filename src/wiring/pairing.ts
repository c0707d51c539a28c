// Joins a controller to its pair: what is copied to the standby, and when.
import { createHash } from "node:crypto";
import type { Logger } from "pino";
import { distinctUntilChanged, filter, map, merge, skip, Subscription, throttleTime } from "rxjs";
import * as z from "zod";
import { SECOND_MS } from "../base/numbers.ts";
import { packageVersion } from "../base/package.ts";
import type { Controller } from "../control/controller.ts";
import { memorySchema } from "../control/memory.ts";
import { blindness } from "../control/modes.ts";
import type { HandOverState } from "../control/standby.ts";
import type { AdoptedPlan, Cycle, JournalEntry } from "../control/view.ts";
import type { SiteField } from "../field/site-field.ts";
import { learnedSchema } from "../forecast/learning/learned.ts";
import type { Author } from "../redundancy/documents.ts";
import { Pair } from "../redundancy/pair.ts";
import { PairFile } from "../redundancy/pair-file.ts";
import type { RedundancySettings } from "../site/redundancy.ts";
import type { Site } from "../site/site.ts";
import { switchesOf } from "../store/keep-saved.ts";
import type { SavedState } from "../store/saved-state.ts";

/** Counters are copied this often. What a take-over must not forget is copied as it changes. */
const ROUTINE_MS = 10 * SECOND_MS;
/** How many of the operators' latest actions travel with the memory, for the standby's journal. */
const ACTIONS_COPIED = 20;

const memoryDocument = z.object({
  memory: memorySchema,
  actions: z.array(z.custom<JournalEntry>()),
  /** The hand-over state is by index and has no version of its own, so it serves only the same plant on the same release. */
  madeBy: z.string(),
  handOver: z.custom<HandOverState>().optional(),
});

/** The parts that are made after the pair, since they need it. */
export interface Paired {
  readonly controller: Controller;
  readonly field: SiteField;
  readonly publisher: { readonly serverUri: string };
  readonly saveMemory: () => Promise<void>;
}

export class Pairing {
  readonly pair: Pair;

  private readonly running = new Subscription();
  private paired?: Paired;
  private hearing = 0;
  private plan?: AdoptedPlan;
  private actions: JournalEntry[] = [];
  private copiedUntilMs = 0;

  /** `hasMemory` says whether the saved state could be read. If not, the partner's is taken, however old. */
  constructor(
    private readonly site: Site,
    settings: RedundancySettings,
    private readonly state: SavedState,
    hasMemory: boolean,
    logger: Logger,
  ) {
    const file = new PairFile(site.dataDir, (message) => logger.warn(message));
    if (!hasMemory) file.kept = { ...file.kept, memoryVersion: 0 };
    const plantDigest = createHash("sha256").update(JSON.stringify(site.plant)).digest("base64");
    this.pair = new Pair({
      ...{ settings, folder: site.folder, file, author: this.author(`${packageVersion()} ${plantDigest}`) },
      about: () => ({ hearing: this.hearing, plantDigest, serverUri: this.paired?.publisher.serverUri }),
      saveMemory: () => this.parts.saveMemory(),
      finishWrites: () => this.parts.field.finishWrites(),
      note: (message) => this.parts.controller.note("mode", message),
    });
  }

  /** `lastActionMs` is the journal's, so that no action is copied into it twice. */
  start(paired: Paired, lastActionMs: number): Promise<void> {
    [this.paired, this.copiedUntilMs] = [paired, lastActionMs];
    const { pair } = this;
    const { controller } = paired;
    const { cycles$, journal$ } = controller;
    const plans$ = cycles$.pipe(
      map(({ plan }) => (this.plan = plan)),
      distinctUntilChanged(),
    );
    const bases$ = cycles$.pipe(
      map(({ loop }) => loop.basePoint),
      distinctUntilChanged(),
    );
    const charge$ = pair.tenure$.pipe(
      map((tenure) => tenure === "held"),
      distinctUntilChanged(),
      skip(1),
    );
    for (const subscription of [
      cycles$.subscribe((cycle) => (this.hearing = this.hearingIn(cycle))),
      journal$
        .pipe(filter(({ action }) => action !== undefined && pair.token() !== undefined))
        .subscribe((entry) => this.remember(entry)),
      merge(journal$, switchesOf(cycles$), bases$, cycles$.pipe(throttleTime(ROUTINE_MS))).subscribe(() =>
        pair.publish("memory"),
      ),
      plans$.subscribe(() => pair.publish("plan")),
      charge$.subscribe(() => controller.roleChanged()),
    ]) {
      this.running.add(subscription);
    }
    return pair.start();
  }

  async stop(): Promise<void> {
    this.running.unsubscribe();
    await this.pair.stop();
  }

  private get parts(): Paired {
    if (!this.paired) throw new Error("the pair has not been started");
    return this.paired;
  }

  /** A link that only the active side may open counts as live on both. */
  private hearingIn({ snapshot: { readings, links } }: Cycle): number {
    const shared = this.site.links.filter(({ standbyReads }) => standbyReads);
    const live = shared.filter(({ name }) => links.some(({ link, live }) => live && link === name)).length;
    const isBlind = shared.length === this.site.links.length && blindness(this.site.plant, readings) !== undefined;
    return isBlind ? 0 : 1 + live;
  }

  private remember(entry: JournalEntry): void {
    this.actions = [...this.actions, entry].slice(-ACTIONS_COPIED);
  }

  private author(maker: string): Author {
    return {
      write: (name) => {
        const { controller } = this.parts;
        return JSON.stringify(
          name === "memory"
            ? {
                memory: controller.memory(),
                actions: this.actions,
                madeBy: maker,
                handOver: controller.standby.handOver(),
              }
            : { plan: this.state.planText(this.plan), learned: controller.forecaster.learned() },
        );
      },
      read: (name, text) => {
        const { controller } = this.parts;
        if (name === "plan") {
          const { plan, learned } = z.object({ plan: z.string(), learned: learnedSchema }).parse(JSON.parse(text));
          controller.forecaster.restore(learned);
          const adopted = this.state.planIn(plan);
          return adopted && controller.standby.followPlan(adopted);
        }
        const { memory, actions, madeBy, handOver } = memoryDocument.parse(JSON.parse(text));
        controller.follow(memory, madeBy === maker ? handOver : undefined);
        for (const entry of actions) if (entry.timeMs > this.copiedUntilMs) controller.journal$.next(entry);
        this.copiedUntilMs = Math.max(this.copiedUntilMs, ...actions.map(({ timeMs }) => timeMs));
      },
    };
  }
}
