// Between what devices are told and what a plan states.
import { clamp } from "../../base/numbers.ts";
import { positionIn, setPosition } from "../../physics/stepped.ts";
import type { Commands } from "../../plant/readings.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import { copyOfTable, setValue, signalsOf, unknownCommands, valueOf } from "../../plant/signals.ts";
import { knownOr } from "../device-control.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import type { RegulatorInputs } from "./inputs.ts";

/** The point that the plant is at, under the commands in force. */
export function pointOf({ last, readings, sizes, state, group }: StateEstimate): Setpoints {
  const point = { ...copyOfTable(last), loadShare: 1 } as unknown as Setpoints;
  for (const { kind, index } of sizes.sources) {
    const { limitMw, qMvar } = last[kind][index];
    point[kind][index] = { pMw: clamp(knownOr(readings[kind][index].pMw, limitMw), 0, limitMw), qMvar };
  }
  const stores = group.lead.kind;
  point[stores] = last[stores].map(({ voltagePu, pMw, qMvar }) => ({
    voltagePu: voltagePu || 1,
    pMw: pMw || 0,
    qMvar: qMvar || 0,
  }));
  for (const device of sizes.stepped) setPosition(point, device, positionIn(state, device));
  return point;
}

/** Each setpoint takes the point's value of the same name. `limitsMw` is by source. */
export function commandsOf(
  point: Setpoints,
  { estimate, lineup }: RegulatorInputs,
  limitsMw: readonly number[],
): Commands {
  const { plant, sizes } = estimate;
  const commands = unknownCommands(plant);
  for (const signal of signalsOf(plant).setpoints) {
    if (signal.unit !== "code") setValue(commands, signal, valueOf(point as unknown as Commands, signal) ?? NaN);
  }
  sizes.sources.forEach(({ kind, index }, source) => (commands[kind][index].limitMw = limitsMw[source]));
  sizes.stepped.forEach((device, k) => device.isCommanded && setPosition(commands, device, lineup.positions[k]));
  return commands;
}
