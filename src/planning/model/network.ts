// The radial network [17], in DistFlow form: v is a squared voltage, l a squared current.
import { pinnedWithin } from "../../physics/converter.ts";
import { pinsOf } from "../../physics/restrictions.ts";
import { Linear, ZERO } from "../linear.ts";
import { type LineFlow, type Model, nameOf } from "./model.ts";

const TYPICAL_POWER_FACTOR = 0.97;
/** As shares of the most that a line is likely to carry. The last chord goes on to its rating. */
const CHORD_ENDS = [0.1, 0.25, 0.55, 1];

/** Comes before the devices, some of which depend on their bus's voltage. */
export function addVoltages(model: Model): void {
  const { program, curves, scenario, topology } = model;
  const { buses, minPu, maxPu } = topology;
  scenario.steps.forEach((step, t) => {
    program.begin("voltages", t);
    if (!model.hasVars) {
      model.v[t] = buses.map((_, bus) => Linear.constant((minPu[bus] ** 2 + maxPu[bus] ** 2) / 2));
      return;
    }
    const { lead } = model.groupAt(t);
    const slack = model.slackAt(t);
    const [lowPu, highPu] = pinnedWithin(pinsOf(step, lead.kind, lead.index).voltagePu, [minPu[slack], maxPu[slack]]);
    const held = curves.heldVoltage(t, slack, lowPu ** 2, highPu ** 2);
    if (step.voltageMarginPu) program.equal(held, withinLimits(model, t, slack));
    model.v[t] = buses.map((_, bus) => (bus === slack ? held : withinLimits(model, t, bus)));
  });
}

/** A bus's squared voltage. Its limits are firm, and the margin inside them gives way at a price. */
function withinLimits(model: Model, t: number, bus: number): Linear {
  const { hours, voltageMarginPu = 0 } = model.scenario.steps[t];
  const minPu = model.topology.minPu[bus];
  const maxPu = model.topology.maxPu[bus];
  const marginPu = Math.min(voltageMarginPu, (maxPu - minPu) / 2);
  const innerHigh = (maxPu - marginPu) ** 2;
  const innerLow = Math.min(innerHigh, (minPu + marginPu) ** 2);
  const v = model.program.variable(nameOf("v", bus, t), innerLow, innerHigh);
  if (marginPu <= 0) return v;
  const price = (model.penalties.voltageMarginPerPuHour * hours) / 2;
  return v
    .plus(model.slack("reserve", nameOf("v_over", bus, t), maxPu ** 2 - innerHigh, price))
    .minus(model.slack("reserve", nameOf("v_under", bus, t), innerLow - minPu ** 2, price));
}

/** Comes after the devices: it balances what they inject. */
export function addBranches(model: Model): void {
  const { program, scenario, topology } = model;
  scenario.steps.forEach((_, t) => {
    topology.branches.forEach((_, branch) => addBranch(model, t, branch));
    program.begin("balance", t);
    model.balanceRows[t] = {
      mw: model.injectedMw[t].map((net) => program.equal(net, 0)),
      mvar: model.hasVars ? model.injectedMvar[t].map((net) => program.equal(net, 0)) : [],
    };
  });
}

function addBranch(model: Model, t: number, branch: number): void {
  const { program, curves, scenario, topology, penalties } = model;
  const { from, to, rPu: r, xPu: x, gPu: g, bPu: b, ratio, taps } = topology.branches[branch];
  program.begin(`line ${branch}`, t);
  const vFrom = (taps && model.tappedV[taps.changer][t]) ?? model.v[t][from].times(1 / ratio ** 2);
  const vTo = model.v[t][to];
  const { p, q, l } = model.hasVars ? curves.lineFlow(t, branch, vFrom) : activeFlow(model, branch);
  if (model.hasVars) program.equal(vTo, vFrom.minus(p, 2 * r).minus(q, 2 * x).plus(l, r * r + x * x)); // prettier-ignore
  program.pay(l, r * scenario.steps[t].hours * penalties.wastePerMwh);
  model.inject(t, from, p, q, -1);
  model.inject(t, to, p.minus(l, r), q.minus(l, x));
  if (g === 0 && b === 0) return;
  model.inject(t, from, vFrom.times(-g / 2), vFrom.times(b / 2));
  model.inject(t, to, vTo.times(-g / 2), vTo.times(b / 2));
}

/** A line where vars are left out: its current follows from its power, by chords, at a typical power factor. */
function activeFlow({ program, topology, plantMw }: Model, branch: number): LineFlow {
  const { maxCurrentPu, to } = topology.branches[branch];
  const mostMw = maxCurrentPu * topology.maxPu[to];
  const endsMw = CHORD_ENDS.map((share) => share * Math.min(mostMw, 1.2 * plantMw));
  let [p, l] = [ZERO, ZERO];
  for (const sign of [1, -1]) {
    endsMw.forEach((endMw, k) => {
      const startMw = endsMw[k - 1] ?? 0;
      const length = program.variable("chord", 0, (k === endsMw.length - 1 ? mostMw : endMw) - startMw);
      p = p.plus(length, sign);
      l = l.plus(length, (startMw + endMw) / TYPICAL_POWER_FACTOR ** 2);
    });
  }
  return { p, q: ZERO, l };
}
