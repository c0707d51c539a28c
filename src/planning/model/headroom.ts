// Room that is kept where it costs little. It never changes a state, so only the problem near a point has it.
import type { Point } from "./chords.ts";
import { type Model, nameOf } from "./model.ts";
import type { StorageStep } from "../../devices/battery/constraints.ts";

/** Tangents to the converter's short-time circle, where it takes both power and vars. */
const COVER_ANGLES = [0, 15, 30, 45, 60].map((degrees) => (degrees * Math.PI) / 180);

export function keepHeadroom(model: Model, near: Point, storages: readonly StorageStep[]): void {
  model.scenario.steps.forEach(({ headroom }, t) => {
    if (headroom) keepComfort(model, t);
  });
  for (const storage of storages) {
    const { kind, index, t } = storage.place;
    const share = model.groupAt(t).shareOf(kind, index);
    if (share > 0 && model.scenario.steps[t].headroom) coverLargestUnit(model, near, storage, share);
  }
}

/** Voltages are highest where power and vars come from, and lowest where they go. */
function keepComfort(model: Model, t: number): void {
  const { program, scenario, penalties, v } = model;
  const { minPu, maxPu, busOf } = model.topology;
  const { hours, headroom, voltageMarginPu = 0 } = scenario.steps[t];
  const insidePu = (bus: number): number =>
    Math.min(voltageMarginPu + (headroom?.comfortPu ?? 0), (maxPu[bus] - minPu[bus]) / 2);
  program.begin("comfort", t);
  const [under, over] = ["v_uneasy_under", "v_uneasy_over"].map((name) =>
    program.variable(nameOf(name, 0, t), 0, Infinity, (-penalties.comfortPerPuHour * hours) / 2),
  );
  for (const bus of new Set([model.slackAt(t), ...busOf.electrolyzers]))
    program.atLeast(v[t][bus].plus(under), (minPu[bus] + insidePu(bus)) ** 2);
  for (const bus of new Set([model.slackAt(t), ...busOf.windTurbines, ...busOf.pvPlants]))
    program.atMost(v[t][bus].minus(over), (maxPu[bus] - insidePu(bus)) ** 2);
}

/** A unit that trips leaves all that it drew to the balancing group, until the generators' limits follow. */
function coverLargestUnit(
  { program, scenario, penalties }: Model,
  { replayed }: Point,
  storage: StorageStep,
  share: number,
): void {
  const { index, t } = storage.place;
  const { hours, headroom } = scenario.steps[t];
  const { unitsMw, unitsMvar } = replayed.flows[t];
  const unit = unitsMw.indexOf(Math.max(...unitsMw));
  const shortTimeMva = share * (headroom?.shortTimeMva ?? Infinity);
  const lostMw = share * unitsMw[unit];
  const lostMvar = share * unitsMvar[unit];
  if (Math.hypot(lostMw, lostMvar) + scenario.plant.storages[index].converterMva < shortTimeMva) return;
  program.begin(`cover ${index}`, t);
  const takenMw = storage.charge.minus(storage.discharge).plus(lostMw);
  const takenMvar = storage.q.times(-1).plus(lostMvar);
  const short = program.variable(nameOf("cover_short", index, t), 0, Infinity, -penalties.coverPerMvaHour * hours);
  for (const angle of COVER_ANGLES)
    program.atMost(takenMw.times(Math.cos(angle)).plus(takenMvar, Math.sin(angle)).minus(short), shortTimeMva);
}
