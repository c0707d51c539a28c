import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";
import { Subscription } from "rxjs";
import type { Clock } from "../base/clock.ts";
import type { PairStatus } from "../control/partnership.ts";
import { type ControllerView, type Cycle, MODES, PRIORITIES, type StackLedger } from "../control/view.ts";
import type { History } from "../history/history.ts";
import { frequencyHzIn } from "../physics/frequency-response.ts";

type Labelled = [labels: Record<string, string>, value: number][];

const countOf = <T>(items: readonly T[], test: (item: T) => boolean): number => items.filter(test).length;

/** Prometheus metrics. Unsubscribing stops the counting. */
export function watchMetrics(controller: ControllerView, history: History, clock: Clock): [Registry, Subscription] {
  const registry = new Registry();
  const named = (name: string, help: string): { name: string; help: string; registers: Registry[] } => ({
    name: `rep2h_${name}`,
    help,
    registers: [registry],
  });
  let latest: Cycle | undefined;
  const ofCycle = (name: string, help: string, read: (cycle: Cycle) => number | Labelled, label?: string): void => {
    const metric: Gauge | Counter = new (name.endsWith("_total") ? Counter : Gauge)({
      ...named(name, help),
      labelNames: label ? [label] : [],
      collect() {
        metric.reset();
        const found = latest ? read(latest) : [];
        for (const [labels, value] of typeof found === "number" ? ([[{}, found]] as Labelled) : found) {
          if (metric instanceof Gauge) metric.set(labels, value);
          else metric.inc(labels, value);
        }
      },
    });
  };

  collectDefaultMetrics({ register: registry });
  ofCycle("cycles_total", "Finished control cycles.", ({ count }) => count);
  ofCycle("plan_age_seconds", "Time since the plan in force was adopted; NaN without one.", ({ plan }) =>
    plan ? (clock.epochMs() - plan.adoptedMs) / 1000 : NaN,
  );
  ofCycle("stale_tags", "Measurements that are stale, implausible or missing.", ({ snapshot }) =>
    countOf(snapshot.qualities, (quality) => quality !== "good"),
  );
  ofCycle("dropped_values_total", "Unusable values received.", ({ snapshot }) => snapshot.dropped);
  ofCycle("hydrogen_kg_total", "Hydrogen made, from measured currents.", ({ hydrogenTotalKg }) => hydrogenTotalKg);
  ofCycle(
    "hydrogen_today_kg",
    "The same since midnight in the plant's zone.",
    ({ hydrogenTodayKg }) => hydrogenTodayKg,
  );
  ofCycle("history_dropped_total", "Records given up because the disk failed.", () => history.dropped);
  ofCycle(
    "mode",
    "1 for the mode in force.",
    (cycle) => MODES.map((mode) => [{ mode }, Number(mode === cycle.mode)]),
    "mode",
  );
  ofCycle(
    "link_up",
    "1 for a live link.",
    ({ snapshot }) => snapshot.links.map(({ link, live }) => [{ link }, Number(live)]),
    "link",
  );
  ofCycle(
    "alarms",
    "Active alarms that are not shelved.",
    ({ alarms }) =>
      PRIORITIES.map((priority) => [
        { priority },
        countOf(alarms, (alarm) => alarm.priority === priority && alarm.active && alarm.shelvedUntilMs === undefined),
      ]),
    "priority",
  );
  ofCycle(
    "loop_delay_seconds",
    "From a command to its showing in the readings; NaN until known.",
    ({ loop }) => loop.delaySeconds ?? NaN,
  );
  ofCycle("covers_largest_unit", "1 if the battery would bear a trip of the largest unit.", ({ loop }) =>
    Number(loop.coversLargestUnit),
  );
  ofCycle("secure", "1 if the island would survive the loss of any one device.", ({ security }) =>
    Number(security.secure),
  );
  ofCycle("frequency_hertz", "NaN where no converter has droop.", ({ snapshot }) => frequencyHzIn(snapshot.readings));
  ofCycle("plan_departures", "Reasons for which setpoints leave the plan.", ({ loop }) => loop.departures.length);
  const ofStacks = (name: string, help: string, read: (stack: StackLedger) => number): void =>
    ofCycle(name, help, ({ loop }) => loop.stacks.map((stack) => [{ unit: stack.id }, read(stack)]), "unit");
  ofStacks("stack_run_hours_total", "Hours in production.", ({ runHours }) => runHours);
  ofStacks("stack_starts_total", "Times that it left idle.", ({ starts }) => starts);
  ofStacks("stack_stops_total", "Times that it left production.", ({ stops }) => stops);
  ofStacks("stack_voltage_drift_percent", "Its voltage over its model's.", (stack) => stack.voltageDriftPercent);
  ofStacks("stack_least_current_ka", "The least current that is safe for it.", (stack) => stack.leastCurrentKa);
  if (controller.plant.tanks.length > 0) {
    ofCycle("tank_level", "As a share of its capacity.", ({ snapshot }) => snapshot.readings.tanks[0].level);
    ofCycle(
      "offtake_hold_hours",
      "How long the least flows could be kept with no wind or sun.",
      ({ loop }) => loop.holdHours ?? NaN,
    );
    ofCycle(
      "offtake_kg_per_hour",
      "Measured flow.",
      ({ snapshot }) =>
        controller.plant.offtakes.map(({ id }, index) => [{ offtake: id }, snapshot.readings.offtakes[index].kgPerH]),
      "offtake",
    );
  }

  const { pairStatus } = controller;
  if (pairStatus) {
    const ofPair = (name: string, help: string, read: (pair: PairStatus) => number | boolean): void =>
      ofCycle(`pair_${name}`, help, () => [[{ side: pairStatus().name }, Number(read(pairStatus()))]], "side");
    ofPair("active", "1 while this side has the right to write.", ({ role }) => role === "active");
    ofPair("token", "Rises with every take-over; 0 on the standby.", ({ token }) => token ?? 0);
    ofPair("standby_ready", "1 if the standby could take over now.", ({ standbyReady }) => standbyReady);
    ofPair("quorum", "1 while etcd answers this side.", ({ quorum }) => quorum);
    ofPair("alone", "1 while it has been told to run alone.", ({ alone }) => alone);
  }

  const cycleSeconds = new Histogram({
    ...named("cycle_seconds", "A cycle's work."),
    buckets: [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1],
  });
  const solveSeconds = new Histogram({
    ...named("solve_seconds", "The solves of adopted plans."),
    buckets: [0.25, 0.5, 1, 2, 5, 10, 30, 60, 120],
  });
  const failedSolves = new Counter(named("failed_solves_total", "Solves that gave no plan."));
  const watching = new Subscription();
  watching.add(
    controller.cycles$.subscribe((cycle) => {
      // A cycle is stamped as it begins and arrives here as it ends. The first may be an old one, replayed.
      if (latest) cycleSeconds.observe(Math.max(0, clock.epochMs() - cycle.timeMs) / 1000);
      latest = cycle;
    }),
  );
  watching.add(controller.plans$.subscribe(({ plan }) => solveSeconds.observe(plan.solver.seconds)));
  watching.add(controller.failedPlans$.subscribe(() => failedSolves.inc()));
  return [registry, watching];
}
