/** What the exact equations give for one step's setpoints. */
export interface StepOutcome {
  /** By bus, in the topology's order. */
  voltagesPu: number[];
  /** By unit, at the end of the step. */
  temperaturesC: number[];
  /** By storage, at the end of the step. */
  socs: number[];
  /** By tank, at the end of the step. */
  levels: number[];
  /** By unit: power and vars drawn, auxiliaries included. */
  unitsMw: number[];
  unitsMvar: number[];
  lossMw: number;
  hydrogenKg: number;
}
