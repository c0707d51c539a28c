// The radial network [17], in DistFlow form: v is a squared voltage, l a squared current.
import { clamp } from "../../base/numbers.ts";
import { pinsOf } from "../../physics/restrictions.ts";
import { formerIndex } from "../../plant/plant.ts";
import { Linear, ZERO } from "../linear.ts";
import { type LineFlow, type Model, nameOf } from "./model.ts";

const TYPICAL_POWER_FACTOR = 0.97;
/** As shares of the most that a line is likely to carry. The last chord goes on to its rating. */
const CHORD_ENDS = [0.1, 0.25, 0.55, 1];

/** Comes before the devices, some of which depend on their bus's voltage. */
export function addVoltages(model: Model): void {
  const { program, curves, scenario, topology, penalties } = model;
  const { minVoltagePu, maxVoltagePu } = scenario.plant.network;
  const [low, high] = [minVoltagePu ** 2, maxVoltagePu ** 2];

  scenario.steps.forEach((step, t) => {
    program.begin("voltages", t);
    if (!model.hasVars) {
      model.v[t] = topology.buses.map(() => Linear.constant((low + high) / 2));
      return;
    }
    const pinnedPu = pinsOf(step, "storages", formerIndex(scenario.plant)).voltagePu;
    const held = pinnedPu === undefined ? undefined : clamp(pinnedPu ** 2, low, high);
    const marginPu = Math.min(step.voltageMarginPu ?? 0, (maxVoltagePu - minVoltagePu) / 2);
    const [innerLow, innerHigh] = [(minVoltagePu + marginPu) ** 2, (maxVoltagePu - marginPu) ** 2];
    const price = (penalties.voltageMarginPerPuHour * step.hours) / 2;

    const withinLimits = (bus: number): Linear => {
      const v = program.variable(nameOf("v", bus, t), Math.min(innerLow, innerHigh), innerHigh);
      if (marginPu <= 0) return v;
      return v
        .plus(model.slack("reserve", nameOf("v_over", bus, t), high - innerHigh, price))
        .minus(model.slack("reserve", nameOf("v_under", bus, t), innerLow - low, price));
    };
    const root = curves.rootVoltage(t, held ?? low, held ?? high);
    if (marginPu > 0) program.equal(root, withinLimits(0));
    model.v[t] = topology.buses.map((_, bus) => (bus === 0 ? root : withinLimits(bus)));
  });
}

/** Comes after the devices: it balances what they inject. */
export function addLines(model: Model): void {
  const { program, curves, scenario, topology, penalties } = model;
  scenario.steps.forEach(({ hours }, t) => {
    const v = model.v[t];
    const netMw = [...model.injectedMw[t]];
    const netMvar = [...model.injectedMvar[t]];
    for (let j = 1; j < topology.buses.length; j++) {
      program.begin(`line ${j}`, t);
      const [i, r, x] = [topology.parent[j], topology.rPu[j], topology.xPu[j]];
      const { p, q, l } = model.hasVars ? curves.lineFlow(t, j, v[i]) : activeFlow(model, j);
      if (model.hasVars) program.equal(v[j], v[i].minus(p, 2 * r).minus(q, 2 * x).plus(l, r * r + x * x)); // prettier-ignore
      program.pay(l, r * hours * penalties.wastePerMwh);
      netMw[i] = netMw[i].minus(p);
      netMvar[i] = netMvar[i].minus(q);
      netMw[j] = netMw[j].plus(p).minus(l, r);
      netMvar[j] = netMvar[j].plus(q).minus(l, x);
    }
    program.begin("balance", t);
    model.balanceRows[t] = {
      mw: netMw.map((net) => program.equal(net, 0)),
      mvar: model.hasVars ? netMvar.map((net) => program.equal(net, 0)) : [],
    };
  });
}

/** A line where vars are left out: its current follows from its power, by chords, at a typical power factor. */
function activeFlow({ program, scenario, topology, plantMw }: Model, bus: number): LineFlow {
  const mostMw = topology.maxCurrentPu[bus] * scenario.plant.network.maxVoltagePu;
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
