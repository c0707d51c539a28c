import { join } from "node:path";
import { distinctUntilChanged, filter, map, merge, type Observable, Subscription, throttleTime } from "rxjs";
import { messageOf } from "../base/errors.ts";
import { SECOND_MS } from "../base/numbers.ts";
import type { Controller } from "../control/controller.ts";
import type { AdoptedPlan, Cycle } from "../control/view.ts";
import { formatPlanInput } from "../planning/plan-input.ts";
import type { PlanRequest } from "../plant/plan.ts";
import { AtomicFile } from "./atomic-file.ts";
import type { SavedState } from "./saved-state.ts";

/** Counters are saved this often, in real time. What a restart must not forget is saved as it changes. */
const ROUTINE_MS = 30 * SECOND_MS;

const FAILED_INPUT_FILE = "failed-plan-input.json";

/** Whenever a unit changes its state or a bank its steps, which starts a dwell time. */
export function switchesOf(cycles$: Observable<Cycle>): Observable<unknown> {
  return cycles$.pipe(
    map(({ snapshot: { readings } }) =>
      [
        ...readings.electrolyzers.map(({ state }) => state),
        ...readings.capacitorBanks.map(({ steps }) => steps),
      ].join(),
    ),
    distinctUntilChanged(),
  );
}

/** Keeps a controller's memory, its plan and the input of its last failed solve on disk, without ever holding it up. */
export function keepSaved(
  controller: Controller,
  state: SavedState,
  folder: string,
): { save(): Promise<void>; stop(): void } {
  let adopted: AdoptedPlan | undefined;
  let failed: PlanRequest | undefined;
  const memoryFile = state.memoryFile(() => controller.memory());
  const planFile = state.planFile(() => adopted);
  const inputFile = new AtomicFile(join(folder, FAILED_INPUT_FILE), () => (failed ? formatPlanInput(failed) : ""));

  const save = async (file = memoryFile): Promise<void> => {
    try {
      await file.save();
      if (file === memoryFile) controller.report("state-file");
    } catch (error) {
      controller.report("state-file", {
        priority: "medium",
        message: `State is not being saved: ${messageOf(error)}`,
        action: "Free space on the data folder's disk. Control goes on, but a restart would forget recent changes.",
      });
      throw error;
    }
  };
  // The alarm has said it all.
  const saveQuietly = (file: AtomicFile): void => void save(file).catch(() => undefined);

  const routine$ = controller.cycles$.pipe(throttleTime(ROUTINE_MS));
  const ruleBased$ = controller.plans$.pipe(filter(({ plan }) => plan.solver.status === "fallback"));
  const running = new Subscription();
  running.add(
    merge(switchesOf(controller.cycles$), routine$, controller.journal$).subscribe(() => saveQuietly(memoryFile)),
  );
  running.add(
    controller.plans$.subscribe((plan) => {
      adopted = plan;
      saveQuietly(planFile);
    }),
  );
  running.add(
    merge(controller.failedPlans$, ruleBased$).subscribe(({ request }) => {
      failed = request;
      saveQuietly(inputFile);
    }),
  );
  return { save: () => save(), stop: () => running.unsubscribe() };
}
