import { steppedOf } from "../../physics/devices.ts";
import type { Model } from "../../planning/model/model.ts";
import { addPositions } from "../../planning/model/stepped.ts";
import { tapRatio } from "../../plant/taps.ts";

/** Behind its ideal ratio, a transformer has the voltage at `from` over that ratio. */
export function addTapChangers(model: Model): void {
  const { scenario, curves, topology } = model;
  scenario.state.tapChangers.forEach((_, index) => {
    const device = steppedOf(scenario.plant, "tapChangers", index)!;
    const branch = topology.branches.find(({ taps }) => taps?.changer === index);
    model.tappedV[index] = [];

    addPositions(model, device, 1, (position, t) => {
      model.readers.push((valueOf, schedule) => (schedule[t].tapChangers[index] = { tap: valueOf(position) }));
      if (!model.hasVars || !branch) return;
      const factorAt = (tap: number): number => 1 / (branch.ratio * tapRatio(branch.taps, tap)) ** 2;
      const scaling = { device, t, position, factorAt };
      model.tappedV[index][t] = curves.scaledVoltage(scaling, branch.from, model.v[t][branch.from]);
    });
  });
}
