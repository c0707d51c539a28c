// Electrolyzers with their states open [1-16]. A pool's units flow between a few temperature levels, each by the
// action that it takes. Unlike one heat balance for the pool, that never lets a hot stack warm a cold one.
import { clamp } from "../../../base/numbers.ts";
import { Linear, ZERO } from "../../../planning/linear.ts";
import type { Cones } from "../../../planning/model/cones.ts";
import { type Model, nameOf } from "../../../planning/model/model.ts";
import { modelOf } from "../../../plant/plant.ts";
import { temperatureAfterC } from "../equations.ts";
import { currentRangeKa } from "../limits.ts";
import { type Action, actionsOf, temperatureLevels } from "./actions.ts";
import { addCounts, busLimitsOf, type Counts, matchVoltage } from "./counts.ts";

export interface PoolStep extends Counts {
  /** How many units take each action. */
  readonly spread: readonly { action: Action; units: Linear }[];
  readonly suppliedMvar: Linear;
}

export interface Pool {
  readonly units: readonly number[];
  readonly steps: readonly PoolStep[];
}

/** How many units are at each temperature level. A unit between two levels counts partly to each. */
class Population {
  readonly byLevel: Linear[];

  constructor(private readonly levelsC: readonly number[]) {
    this.byLevel = levelsC.map(() => ZERO);
  }

  add(units: Linear, celsius: number): void {
    const { levelsC, byLevel } = this;
    let above = 1;
    while (above < levelsC.length - 1 && levelsC[above] < celsius) above++;
    const share = clamp((celsius - levelsC[above - 1]) / (levelsC[above] - levelsC[above - 1]), 0, 1);
    byLevel[above] = byLevel[above].plus(units, share);
    byLevel[above - 1] = byLevel[above - 1].plus(units, 1 - share);
  }
}

/** The ranges of temperature and of current are each cut into `cells`. */
export function addPool(model: Model, cones: Cones, units: readonly number[], cells: number): Pool {
  const { program, scenario, penalties } = model;
  const { plant, state } = scenario;
  const [first, size] = [units[0], units.length];
  const unitModel = modelOf(plant, first);
  const { rectifier } = unitModel;
  const found = units.map((unit) => state.electrolyzers[unit]);
  const levelsC = temperatureLevels(
    unitModel,
    Math.min(plant.ambientC, ...found.map((unit) => unit.temperatureC)),
    cells,
  );
  const buses = new Map<number, number>();
  for (const bus of units.map((unit) => model.topology.busOf.electrolyzers[unit]))
    buses.set(bus, (buses.get(bus) ?? 0) + 1);
  const menus = new Map<string, Action[]>();

  let [on, idle] = [new Population(levelsC), new Population(levelsC)];
  for (const unit of found) (unit.state === "idle" ? idle : on).add(Linear.constant(1), unit.temperatureC);

  const steps = addCounts(model, units).map((counts, t): PoolStep => {
    program.begin(`pool ${first}`, t);
    const { hours } = scenario.steps[t];
    const mostDropK = (scenario.maxCoolDownKPerHour ?? Infinity) * hours;
    const given = {
      rangeKa: currentRangeKa(scenario, first, t),
      ...busLimitsOf(model.topology, units),
      hours,
      ignoreVars: !model.hasVars,
      mostDropK,
      cells,
      realStacks: scenario.realStacks === true,
    };
    const key = JSON.stringify(given);
    const actions = menus.get(key) ?? actionsOf(plant, unitModel, levelsC, given);
    menus.set(key, actions);
    const spread = actions.map((action) => ({ action, units: program.variable("action", 0, size) }));
    const sum = (of: (action: Action) => number): Linear =>
      spread.reduce((chain, entry) => chain.plus(entry.units, of(entry.action)), ZERO);

    const [nextOn, nextIdle] = [new Population(levelsC), new Population(levelsC)];
    const acting = levelsC.map(() => ZERO);
    for (const { action, units: taking } of spread) {
      acting[action.level] = acting[action.level].plus(taking);
      nextOn.add(taking, action.endC);
    }
    let [starts, stops] = [ZERO, ZERO];
    levelsC.forEach((celsius, level) => {
      const [starting, stopping, staying] = ["starting", "stopping", "idle"].map((name) =>
        program.variable(nameOf(name, first, t), 0, size),
      );
      program.equal(acting[level], on.byLevel[level].plus(starting).minus(stopping));
      program.equal(staying, idle.byLevel[level].minus(starting).plus(stopping));
      nextIdle.add(staying, temperatureAfterC(unitModel, celsius, 0, plant.ambientC, hours));
      [starts, stops] = [starts.plus(starting), stops.plus(stopping)];
    });
    [on, idle] = [nextOn, nextIdle];
    program.equal(counts.starts, starts);
    program.equal(counts.stops, stops);
    program.equal(
      counts.producing,
      sum(({ currentKa }) => (currentKa > 0 ? 1 : 0)),
    );

    const acMw = sum((action) => action.acMw);
    let suppliedMvar = ZERO;
    if (model.hasVars && rectifier.type === "igbt") {
      suppliedMvar = cones.varsBeside(
        { kind: "electrolyzers", index: first, t },
        acMw,
        rectifier.converterMva,
        counts.producing,
      );
    } else if (model.hasVars) {
      suppliedMvar = sum((action) => -action.acMvar);
      matchVoltage(
        model,
        units,
        t,
        counts.producing,
        sum(({ currentKa, busPu }) => (currentKa > 0 ? busPu * busPu : 0)),
      );
    }
    let suppliedMw = sum((action) => -action.acMw - action.auxiliaryMw);
    let sharedMvar = suppliedMvar;
    // Long sums would otherwise be repeated in the balance of every bus.
    if (buses.size > 1)
      [suppliedMw, sharedMvar] = [program.named("pool_p", suppliedMw), program.named("pool_q", suppliedMvar)];
    for (const [bus, count] of buses) model.inject(t, bus, suppliedMw, sharedMvar, count / size);
    model.produce(
      t,
      sum((action) => action.hydrogenKgPerH),
    );
    program.pay(
      sum((action) => action.auxiliaryMw),
      penalties.wastePerMwh * hours,
    );
    return { ...counts, spread, suppliedMvar };
  });
  return { units, steps };
}
