// The rule of ../ramp-down.ts as constraints, so that a plan counts on no more than the controller will allow.
import { sumOf } from "../../../base/numbers.ts";
import { balancingGroupOf } from "../../../physics/balancing-group.ts";
import { motorPower } from "../../../physics/hydrogen.ts";
import { type Linear, total, ZERO } from "../../../planning/linear.ts";
import { type Model, nameOf } from "../../../planning/model/model.ts";
import type { StorageStep } from "../../battery/constraints.ts";
import { tankOf } from "../../tank/physics.ts";
import { offtakePrice } from "../physics.ts";
import { rampDownKg } from "../ramp-down.ts";

/** Chords from the least flow to the most. They lie above the parabola, and so err on the safe side. */
const CHORDS = 4;

/** `flows` are by offtake and step, and `stocks` by step. Only flow above the least gives way to this. */
export function keepRampDown(
  model: Model,
  flows: Linear[][],
  stocks: Linear[],
  storages: readonly StorageStep[],
): void {
  const { plant, steps, rampDown } = model.scenario;
  const { offtakes } = plant;
  if (!rampDown || offtakes.length === 0 || model.options.exact) return;
  const tank = tankOf(plant)!;
  const group = balancingGroupOf(plant);
  const { minSoc, capacityMwh, dischargeEfficiency } = group.battery;
  const members = storages.filter(({ place }) => group.shareOf(place.kind, place.index) > 0);
  const stores = [
    {
      name: "stock",
      held: stocks,
      least: rampDown.leastKg,
      limit: tank.minLevel * tank.capacityKg,
      perKg: offtakes.map(() => 1),
    },
    {
      name: "charge",
      held: steps.map((_, t) => total(members, ({ place, energy }) => (place.t === t ? energy : ZERO))),
      least: rampDown.leastMwh,
      limit: minSoc * capacityMwh,
      perKg: offtakes.map((offtake) => motorPower(offtake, 1).pMw / dischargeEfficiency),
    },
  ];
  const extraKg = flows.map((ofOfftake, index) => ofOfftake.map((flow, t) => beyondLeastKg(model, index, t, flow)));

  for (const { name, held, least, limit, perKg } of stores) {
    // What the least flows need is asked for only as far as the store's own limit keeps it anyway.
    const floor = Math.min(
      limit,
      least + sumOf(offtakes, (offtake, i) => perKg[i] * rampDownKg(offtake, offtake.minKgPerH)),
    );
    // Twice what a flow earns, over what it needs of the store along its flattest chord.
    const perHour = Math.max(
      ...offtakes.map((offtake, i) => {
        const { minKgPerH, maxKgPerH, rampKgPerHPerHour } = offtake;
        const needed = (perKg[i] * (minKgPerH + (maxKgPerH - minKgPerH) / CHORDS / 2)) / rampKgPerHPerHour;
        return needed > 0 ? (2 * offtakePrice(plant, offtake)) / needed : 0;
      }),
    );
    const price = name === "stock" ? perHour : Math.min(perHour, model.penalties.shedPerMwh / 2);
    steps.forEach(({ hours }, t) => {
      model.program.begin(`ramp down ${name}`, t);
      const short = model.slack(undefined, nameOf(`ramp_down_${name}_short`, 0, t), Infinity, price * hours);
      model.program.atLeast(held[t].plus(short), total(extraKg, (kgs, i) => kgs[t].times(perKg[i])).plus(floor));
    });
  }
}

/** The hydrogen that a ramp down from this flow takes, beyond one from the least flow. */
function beyondLeastKg({ program, scenario }: Model, index: number, t: number, flow: Linear): Linear {
  const offtake = scenario.plant.offtakes[index];
  const { minKgPerH, maxKgPerH } = offtake;
  program.begin(`ramp down ${index}`, t);
  const extraKg = program.variable(nameOf("ramp_down", index, t), 0, Infinity);
  const width = (maxKgPerH - minKgPerH) / CHORDS;
  for (let chord = 0; chord < CHORDS && width > 0; chord++) {
    const from = minKgPerH + chord * width;
    const [atLeast, atFrom, atEnd] = [minKgPerH, from, from + width].map((kgPerH) => rampDownKg(offtake, kgPerH));
    program.atLeast(
      extraKg,
      flow
        .minus(from)
        .times((atEnd - atFrom) / width)
        .plus(atFrom - atLeast),
    );
  }
  return extraKg;
}
