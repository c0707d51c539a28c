// Where a cycle's commands start from. Whatever has not been under our control is taken up from where it is, so that
// nothing takes a bump.
import { clamp } from "../../base/numbers.ts";
import type { DeviceKind, Plant } from "../../plant/plant.ts";
import { type Commands, type Readings, UnitCode, type UnitCommand } from "../../plant/readings.ts";
import {
  copyOfTable,
  inRange,
  isWhole,
  setValue,
  type Signal,
  signalsOf,
  unknownCommands,
  valueOf,
} from "../../plant/signals.ts";
import { knownOr } from "../device-control.ts";
import { CONTROL } from "../devices.ts";
import { METER } from "../tuning.ts";
import { lostSetpoints, type Troubles } from "./troubles.ts";

/** The commands that would keep each device doing what it is measured to do; where it is not, those of `told`. */
export function commandsAsMeasured(plant: Plant, readings: Readings, told?: Commands): Commands {
  const commands = unknownCommands(plant);
  for (const signal of signalsOf(plant).setpoints) {
    const { ownerIndex: index, name } = signal;
    const kind = signal.kind as DeviceKind;
    const measured = CONTROL[kind].asMeasured?.(plant, index, readings, told)[name] ?? valueOf(readings, signal);
    const neutral = signal.unit === "p.u." ? (signal.min + signal.max) / 2 : 0;
    setValue(commands, signal, inRange(signal, knownOr(measured, told ? valueOf(told, signal) : neutral)));
  }
  return commands;
}

/** From a measured value towards one asked for: far enough to see whether the device follows, and no further. */
function trialStep(signal: Signal, measured: number, asked: number): number {
  const tolerance = signal.unit === "p.u." ? METER.followPu : METER.followShare * signal.rating;
  const most = isWhole(signal) ? 1 : 2 * tolerance;
  return clamp(asked, measured - most, measured + most);
}

export class StartingPoint {
  /** The last commands, while they are in force. */
  inForce?: Commands;
  private lastTroubles: Troubles = new Map();
  private lastReadings?: Readings;

  constructor(private readonly plant: Plant) {}

  /** Troubled devices are `held` as measured. One on trial is asked only a step away, since the batteries bear what it fails to do. */
  from(readings: Readings, troubles: Troubles): { last: Commands; held: Commands } {
    const { lastTroubles } = this;
    const inForce = this.inForce && this.withoutStoppedUnits(this.inForce, readings);
    this.lastReadings = readings;
    this.lastTroubles = troubles;
    if (inForce && troubles.size + lastTroubles.size === 0) return { last: inForce, held: inForce };
    const held = commandsAsMeasured(this.plant, readings, inForce);
    const last = copyOfTable(inForce ?? held);
    for (const [device, trouble] of new Map([...lastTroubles, ...troubles])) {
      const isOnTrial = troubles.has(device) && trouble.cause === "ignoring";
      for (const signal of lostSetpoints(device, trouble)) {
        const measured = valueOf(held, signal);
        const trial = isOnTrial && trouble.setpoint === signal.name ? trouble.trial : undefined;
        if (trial === undefined) setValue(last, signal, measured);
        else setValue(held, signal, trialStep(signal, measured, trial));
      }
    }
    return { last, held };
  }

  /** A unit that an intertrip has taken to standby is taken up from there, and joins again like any other. */
  private withoutStoppedUnits(commands: Commands, readings: Readings): Commands {
    const wasStopped = ({ state }: UnitCommand, unit: number): boolean =>
      state === UnitCode.production &&
      readings.electrolyzers[unit].state === UnitCode.standby &&
      this.lastReadings?.electrolyzers[unit].state === UnitCode.production;
    if (!commands.electrolyzers.some(wasStopped)) return commands;
    const electrolyzers = commands.electrolyzers.map((command, unit) =>
      wasStopped(command, unit) ? { ...command, state: UnitCode.standby, currentKa: 0 } : command,
    );
    return { ...commands, electrolyzers };
  }

  /** Whether the units' currents are answering our commands, so that their delay can be measured. */
  areUnitsFollowing(troubles: Troubles): boolean {
    if (troubles.size === 0) return this.inForce !== undefined;
    return this.inForce !== undefined && ![...troubles.keys()].some(({ kind }) => kind === "electrolyzers");
  }
}
