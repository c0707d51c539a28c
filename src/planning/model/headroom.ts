// Room that is kept where it costs little. It never changes a state, so only the problem near a point has it.
import type { Point } from "./chords.ts";
import { type Model, nameOf } from "./model.ts";
import type { StorageStep } from "../../devices/battery/constraints.ts";

/** Tangents to the converter's short-time circle, where it takes both power and vars. */
const COVER_ANGLES = [0, 15, 30, 45, 60].map((degrees) => (degrees * Math.PI) / 180);

export function keepHeadroom(model: Model, near: Point, storages: readonly StorageStep[]): void {
  const { plant, steps } = model.scenario;
  for (const storage of storages) {
    const { index, t } = storage.place;
    if (!plant.storages[index].gridForming || !steps[t].headroom) continue;
    keepComfort(model, t);
    coverLargestUnit(model, near, storage);
  }
}

/** Voltages are highest where power and vars come from, and lowest where they go. */
function keepComfort({ program, scenario, penalties, v, topology }: Model, t: number): void {
  const { hours, headroom, voltageMarginPu = 0 } = scenario.steps[t];
  const { minVoltagePu, maxVoltagePu } = scenario.plant.network;
  const insidePu = Math.min(voltageMarginPu + (headroom?.comfortPu ?? 0), (maxVoltagePu - minVoltagePu) / 2);
  program.begin("comfort", t);
  const { windTurbines, pvPlants, electrolyzers } = topology.busOf;
  const [under, over] = ["v_uneasy_under", "v_uneasy_over"].map((name) =>
    program.variable(nameOf(name, 0, t), 0, Infinity, (-penalties.comfortPerPuHour * hours) / 2),
  );
  for (const bus of new Set([0, ...electrolyzers]))
    program.atLeast(v[t][bus].plus(under), (minVoltagePu + insidePu) ** 2);
  for (const bus of new Set([0, ...windTurbines, ...pvPlants]))
    program.atMost(v[t][bus].minus(over), (maxVoltagePu - insidePu) ** 2);
}

/** A unit that trips leaves all that it drew to the grid-forming storage, until the generators' limits follow. */
function coverLargestUnit({ program, scenario, penalties }: Model, { replayed }: Point, storage: StorageStep): void {
  const { index, t } = storage.place;
  const { hours, headroom } = scenario.steps[t];
  const { unitsMw, unitsMvar } = replayed.flows[t];
  const unit = unitsMw.indexOf(Math.max(...unitsMw));
  const shortTimeMva = headroom?.shortTimeMva ?? Infinity;
  if (Math.hypot(unitsMw[unit], unitsMvar[unit]) + scenario.plant.storages[index].converterMva < shortTimeMva) return;
  program.begin("cover", t);
  const takenMw = storage.charge.minus(storage.discharge).plus(unitsMw[unit]);
  const takenMvar = storage.q.times(-1).plus(unitsMvar[unit]);
  const short = program.variable(nameOf("cover_short", index, t), 0, Infinity, -penalties.coverPerMvaHour * hours);
  for (const angle of COVER_ANGLES)
    program.atMost(takenMw.times(Math.cos(angle)).plus(takenMvar, Math.sin(angle)).minus(short), shortTimeMva);
}
