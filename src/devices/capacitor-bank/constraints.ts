import { steppedOf } from "../../physics/devices.ts";
import { ZERO } from "../../planning/linear.ts";
import type { Model } from "../../planning/model/model.ts";
import { addPositions } from "../../planning/model/stepped.ts";
import type { Setpoints } from "../../plant/setpoints.ts";

/** [21]. Banks that nothing tells apart switch together. */
export function addBanks(model: Model, near?: readonly Setpoints[]): void {
  const { plant, state } = model.scenario;
  const traits = (index: number): unknown => [state, ...(near ?? [])].map((each) => each.capacitorBanks[index]);
  for (const group of model.alike("capacitorBanks", traits)) {
    const [index] = group;
    const device = steppedOf(plant, "capacitorBanks", index)!;
    const bus = model.topology.busOf.capacitorBanks[index];
    const mvarPerStep = plant.capacitorBanks[index].mvarPerStep * group.length;

    addPositions(model, device, group.length, (position, t) => {
      model.readers.push((valueOf, schedule) => {
        for (const member of group) schedule[t].capacitorBanks[member] = { steps: valueOf(position) };
      });
      if (!model.hasVars) return;
      const scaling = { device, t, position, factorAt: (steps: number) => steps };
      model.inject(t, bus, ZERO, model.curves.scaledVoltage(scaling, bus, model.v[t][bus]), mvarPerStep);
    });
  }
}
