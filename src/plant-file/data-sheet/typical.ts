// What is taken where a data sheet is silent. These are the example plants' values, scaled by the stack's rating.
import type { DataSheet } from "./sheet.ts";

interface Technology {
  readonly name: string;
  /** Current density at rated load. With the rated current it gives the cell's area. */
  readonly ratedAPerM2: number;
  readonly temperatureC: number;
  readonly minLoad: number;
  /** The cell's curve that the fit starts from. Its change with temperature is kept, since a sheet has only one. */
  readonly cell: Record<"r1" | "r2" | "s" | "t1" | "t2" | "t3" | "f1" | "f2", number>;
  /** Heat capacity, and conductance to ambient, for each MW of rated DC power. */
  readonly capacityMjPerKPerMw: number;
  readonly conductanceKwPerKPerMw: number;
  readonly rectifier: "thyristor" | "igbt";
  /** Keys of a model whose defaults suit an alkaline stack only. */
  readonly timing: Readonly<Record<string, number>>;
}

export const TECHNOLOGIES: Readonly<Record<DataSheet["technology"], Technology>> = {
  alkaline: {
    name: "alkaline",
    ratedAPerM2: 4000,
    temperatureC: 80,
    minLoad: 0.25,
    // Ulleberg's fit of 2003.
    cell: { r1: 8.05e-5, r2: -2.5e-7, s: 0.185, t1: -0.1002, t2: 8.424, t3: 247.3, f1: 25000, f2: 0.98 },
    capacityMjPerKPerMw: 23,
    conductanceKwPerKPerMw: 0.057,
    rectifier: "thyristor",
    timing: {},
  },
  pem: {
    name: "PEM",
    ratedAPerM2: 20_000,
    temperatureC: 60,
    minLoad: 0.1,
    // A fit of H2Integrate's 1 MW stack, which has no temperature in it.
    cell: { r1: 3.629e-6, r2: 0, s: 0.1756, t1: 0.1286, t2: 0, t3: 0, f1: 25000, f2: 0.9909 },
    capacityMjPerKPerMw: 10,
    conductanceKwPerKPerMw: 0.05,
    rectifier: "igbt",
    timing: { coldStartMinutes: 5, warmStartSeconds: 10, rampUpPerSecond: 0.1, rampDownPerSecond: 0.4 },
  },
};

/** At rated load. Energy that rises steeply at part load is the mark of shunt currents, which cost some at full load too. */
export const LOWER_FARADAY_EFFICIENCIES = [0.95, 0.92, 0.88, 0.84];

/** Of water at 25 °C and 1 bar. */
export const WATER = { reversibleV: 1.229, thermoneutralV: 1.482 };

export const TYPICAL = {
  minTemperatureC: 25,
  /** Pumps and controls, as a share of the rated DC power. */
  standbyShare: 0.01,
  coolantC: 20,
  coolingCop: 15,
  /** A cooler is sized for an aged stack, which releases about this many times the heat of a new one. */
  coolerMargin: 1.5,
  /** The least that a cooler removes, as a share of the rated DC power, however efficient the stack. */
  leastCoolingShare: 0.1,
  /** A rectifier's fixed, linear and quadratic loss at rated current, as shares of the rated DC power. */
  lossShares: [0.002, 0.01, 0.012],
  /** A bridge's no-load voltage over the hot stack's: room for a low bus voltage and a cooler stack. */
  bridgeMargin: 1.17,
  /** Two six-pulse bridges, the usual least for a unit of some MW. */
  pulses: 12,
  minFiringAngleDeg: 5,
  /** An IGBT converter's MVA over its most MW, which leaves it vars at full load. */
  converterMargin: 1.2,
} as const;
