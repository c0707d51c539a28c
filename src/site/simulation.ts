import * as z from "zod";
import { atLeastZero, positive, share, text } from "../base/schema.ts";

const noise = z
  .strictObject({
    ratingShare: share("Powers, currents and stack voltages, as a share of their rating.").default(0.003),
    voltagePu: atLeastZero("Bus voltages, p.u.").default(0.0005),
    frequencyHz: atLeastZero("The frequency, Hz.").default(0.002),
    temperatureC: atLeastZero("Stack temperatures, °C.").default(0.2),
  })
  .describe("One sigma of the meters' noise.");

const protection = z
  .strictObject({
    overloadShare: positive(
      "A grid-forming converter's lowest overload stage, as a share of its rated current.",
    ).optional(),
    overloadSeconds: atLeastZero("How long that overload is borne, s.").optional(),
    instantShare: positive("Its highest stage.").optional(),
    shedSeconds: atLeastZero(
      "The time that last-resort shedding needs, s. An overload stage that is shorter trips the converter. In the field, 0.3.",
    ).optional(),
    minSoc: share("Below this charge, load is shed.").optional(),
    maxSoc: share("Above this charge, generation is shed.").optional(),
    minVoltagePu: positive("Below this a device trips, p.u.").optional(),
    maxVoltagePu: positive("Above this a device trips, p.u.").optional(),
    voltageSeconds: atLeastZero("How long such a voltage is borne, s.").optional(),
    overTemperatureC: atLeastZero("A stack trips this far above its maximum, °C.").optional(),
    resetSeconds: atLeastZero("A device that a protection tripped is available again after this long, s.").optional(),
  })
  .describe("The protections as they really are. A key that is left out is as in the plant file.");

export const CONDITIONS = ["ideal", "field"] as const;

const delay = (what: string): z.ZodOptional<z.ZodNumber> =>
  atLeastZero(`${what}, s, rounded up to whole ones. In the field, 1.`).max(600).optional();

export const simulationSettingsSchema = z
  .strictObject({
    weather: text("A series of the weather that really comes. Absent: synthetic weather from the seed.").optional(),
    seed: z.int().min(0).default(1).describe("Seeds noise, true parameters and synthetic weather."),
    conditions: z
      .enum(CONDITIONS)
      .default("ideal")
      .describe("Sets the defaults of the keys that name a value in the field: all 0, or what a real site has."),
    measurementDelaySeconds: delay("How old a reading is when it is sent"),
    commandDelaySeconds: delay("How long a setpoint takes to reach its device"),
    turbulence: share("Each turbine's own wind varies by this share of its mean. In the field, 0.1.")
      .max(0.3)
      .optional(),
    gustCoherence: share("The share of that variance which all turbines have in common. In the field, 0.3.").optional(),
    brokenDayShare: share("The share of days with passing clouds. In the field, 0.4.").optional(),
    availablePowerError: share("A generator's estimate wanders within this share. In the field, 0.1.").optional(),
    voltageMeterError: share("Each voltage meter's fixed error is within this share. In the field, 0.002.").optional(),
    powerMeterError: share("Likewise for powers and currents. In the field, 0.005.").optional(),
    turbineLagSeconds: atLeastZero("Further lag of a turbine's power limit, s. In the field, 2.").optional(),
    levelError: share("A charge or a tank's level, as read, wanders within this. In the field, 0.02.").optional(),
    dispatchDelaySeconds: atLeastZero(
      "In a backtest, a dispatch's answer comes this late, s. In the field, 2.",
    ).optional(),
    planDelaySeconds: atLeastZero("Likewise a plan. In the field, 20.").optional(),
    deviceSpread: share(
      "True rectifier, capacitor, transformer and battery values lie within this share. In the field, 0.03.",
    )
      .max(0.2)
      .optional(),
    parameterSpread: share(
      "True resistances, thermal values and impedances lie within this share of the plant file's.",
    ).default(0.03),
    lagSeconds: positive(
      "Time constant of vars and of the grid-forming voltage, s. If left out, the plant file's.",
    ).optional(),
    limitUpPerSecond: positive(
      "Rise of a wind or PV power limit, as a share of rating per second. Likewise.",
    ).optional(),
    limitDownPerSecond: positive("Its fall. Likewise.").optional(),
    watchdogSeconds: positive(
      "Under remote control, units ramp to standby after this long without a heartbeat. Likewise.",
    ).optional(),
    noise: noise.prefault({}),
    protection: protection.prefault({}),
  })
  .describe("How the simulators behave. The defaults are assumed, typical values. The controller never reads this.");

export type SimulationSettings = z.output<typeof simulationSettingsSchema>;
