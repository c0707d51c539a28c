import { signalsOf, valueOf } from "../../src/plant/signals.ts";

/** How far the commands are from the plan's present step: the worst share of each kind's rating, and the steps. */
export function distanceFromPlan({ cycle, controller: { plant } }) {
  const { setpoints } = cycle.plan.plan.steps.findLast(({ startMs }) => startMs <= cycle.timeMs);
  const worst = (name) =>
    Math.max(
      0,
      ...signalsOf(plant)
        .setpoints.filter((signal) => signal.name === name)
        .map(
          (signal) =>
            Math.abs(valueOf(cycle.commands, signal) - valueOf(setpoints, signal)) /
            (name === "steps" || name === "voltagePu" ? 1 : signal.rating),
        ),
    );
  const totalKa = ({ electrolyzers }) => electrolyzers.reduce((sum, { currentKa }) => sum + currentKa, 0);
  const totalCurrent = Math.abs(totalKa(cycle.commands) / totalKa(setpoints) - 1);
  return {
    current: worst("currentKa"),
    totalCurrent,
    vars: worst("qMvar"),
    voltagePu: worst("voltagePu"),
    steps: worst("steps"),
  };
}

/** The alarms that a run raised, by id, with how often. */
export function alarmsRaised({ journal }) {
  const counts = {};
  for (const { alarm, message } of journal)
    if (message.startsWith("Alarm raised")) counts[alarm.id] = (counts[alarm.id] ?? 0) + 1;
  return counts;
}
