import { heldPosition, isLockedOut, positionIn, type Stepped } from "../../physics/stepped.ts";
import { Linear } from "../linear.ts";
import { type Model, nameOf } from "./model.ts";

/**
 * A stepped device's position in each step: within its range and its moves, each of which has a price. It stands for
 * `count` like devices. `use` writes what the position does in that step.
 */
export function addPositions(
  model: Model,
  device: Stepped,
  count: number,
  use: (position: Linear, t: number) => void,
): Linear[] {
  const { program, scenario, curves, penalties } = model;
  const { kind, index, key, min, max, maxPerStep, pricePerMove } = device;
  const found = positionIn(scenario.state, device);
  let before = Linear.constant(found);

  return scenario.steps.map((_, t) => {
    const name = (what: string): string => nameOf(`${kind}_${key}_${what}`, index, t);
    program.begin(`${kind} ${key} ${index}`, t);
    const held = heldPosition(scenario, device, t);
    const position = curves.position(device, t, held ?? min, held ?? max);
    const most = held === undefined ? maxPerStep : Infinity;
    const up = program.variable(name("up"), 0, held === undefined && isLockedOut(scenario, device, t) ? 0 : most);
    let down = program.variable(name("down"), 0, most);
    if (t === 0 && found - min > most) {
      down = down.plus(model.slack("state", name("dropped"), found - min, penalties.statePerMwh * count));
    }
    program.equal(position, before.plus(up).minus(down));
    program.pay(up.plus(down), pricePerMove * count);
    use(position, t);
    before = position;
    return position;
  });
}
