// The controller's present, as JSON. A cycle costs the console one assignment; the rest is done when someone asks.
import { randomUUID } from "node:crypto";
import type { Subscription } from "rxjs";
import { roundTo } from "../base/numbers.ts";
import type { AdoptedPlan, ControllerView, Cycle, SecurityStatus } from "../control/view.ts";
import { type Column, columnsOf, rowOf } from "../history/columns.ts";
import { balancingGroupOf } from "../physics/balancing-group.ts";
import { frequencyHzIn } from "../physics/frequency-response.ts";
import type { Field } from "../plant/field.ts";
import { allOf, DEVICE_KINDS, devicesOf, KINDS, type Plant } from "../plant/plant.ts";
import { signalsOf } from "../plant/signals.ts";
import { type Branch, topologyOf, treeFrom } from "../plant/topology.ts";
import { lossReport } from "../security/report.ts";
import type { DemoControls } from "./demo.ts";
import { planJson, rounded } from "./plan-json.ts";
import type { PlanJson, PlantJson, SecurityJson, StateJson } from "./shapes.ts";

function transformerJson({ network }: Plant, branch: Branch | undefined): PlantJson["buses"][number]["transformer"] {
  const transformer = branch?.isTransformer ? network.transformers?.find(({ id }) => id === branch.name) : undefined;
  if (!transformer) return undefined;
  const { id, count = 1, offLoadTapPercent = 0 } = transformer;
  return { id, count, offLoadTapPercent };
}

export function securityJson(plant: Plant, { secure, covers = [], isTableInForce }: SecurityStatus): SecurityJson {
  const losses = covers.map((cover, loss) => {
    // Intertrips that the protection does not hold save nothing.
    const isSecure = cover.isSecure && (cover.intertrips.length === 0 || isTableInForce === true);
    return lossReport(plant, loss, { ...cover, isSecure });
  });
  return { secure, tableInForce: isTableInForce, losses };
}

export class Live {
  readonly plant: PlantJson;
  readonly subscription: Subscription;
  cycle?: Cycle;
  private readonly columns: Column[];
  private planBefore?: AdoptedPlan;
  private described?: PlanJson;

  constructor(
    private readonly controller: ControllerView,
    field: Pick<Field, "routeOf"> | undefined,
    private readonly demo: DemoControls | undefined,
  ) {
    const { plant } = controller;
    const topology = topologyOf(plant);
    const { buses, branches, busOf, kv, minPu, maxPu } = topology;
    const { order, parent, feeder } = treeFrom(topology, balancingGroupOf(plant).lead.bus);
    const { measurements, setpoints } = signalsOf(plant);
    const routes = [...measurements, ...setpoints].map((signal) => field?.routeOf(signal));
    this.columns = columnsOf(plant);
    this.plant = {
      run: randomUUID(),
      name: plant.name,
      timezone: plant.timezone,
      currency: plant.prices.currency,
      minVoltagePu: plant.network.minVoltagePu,
      maxVoltagePu: plant.network.maxVoltagePu,
      buses: order.map((bus) => ({
        name: buses[bus],
        kv: kv[bus],
        minVoltagePu: minPu[bus],
        maxVoltagePu: maxPu[bus],
        parent: order.indexOf(parent[bus]),
        maxMva: branches[feeder[bus]]?.maxCurrentPu,
        transformer: transformerJson(plant, branches[feeder[bus]]),
      })),
      kinds: DEVICE_KINDS.filter((kind) => allOf(plant, kind).length > 0).map((kind) => ({
        kind,
        ...KINDS[kind].look,
        draws: KINDS[kind].draws,
      })),
      devices: devicesOf(plant).map(({ id, kind, index }) => ({
        ...{ id, kind, bus: order.indexOf(busOf[kind][index]) },
        mvarPerStep: kind === "capacitorBanks" ? plant[kind][index].mvarPerStep : undefined,
        limits: KINDS[kind].limits?.(allOf(plant, kind)[index]),
      })),
      loads: plant.loads.map((load, index) => ({ ...load, bus: order.indexOf(busOf.loads[index]) })),
      columns: this.columns.map((column, index) => ({ ...column, link: routes[index]?.link, tag: routes[index]?.tag })),
    };
    this.subscription = controller.cycles$.subscribe((cycle) => {
      if (cycle.plan !== this.cycle?.plan) [this.planBefore, this.described] = [this.cycle?.plan, undefined];
      this.cycle = cycle;
    });
  }

  /** Who is in charge at this moment. Nothing, at a site with one controller. */
  charge(): Pick<StateJson, "role" | "pair"> {
    const status = this.controller.pairStatus?.();
    if (!status) return {};
    const { role, name, reason, active, token, partner, standbyReady, quorum, alone } = status;
    return { role, pair: { name, reason, active, token, partner, standbyReady, quorum, alone } };
  }

  state(): StateJson | undefined {
    if (!this.cycle) return undefined;
    const { count, timeMs, mode, modeReason, dispatched, plan, snapshot, commands, alarms, overrides } = this.cycle;
    const { delaySeconds, coversLargestUnit, holdHours, departures } = this.cycle.loop;
    const { plant } = this.controller;
    const row = rowOf(plant, snapshot.readings, commands, this.cycle);
    snapshot.values.forEach((value, index) => (row[index] = value));
    return {
      ...{ run: this.plant.run, cycle: count, timeMs, mode, modeReason, dispatched, alarms, overrides },
      ...this.charge(),
      plan: plan && { id: plan.id, adoptedMs: plan.adoptedMs },
      values: rounded(row, this.columns),
      qualities: snapshot.qualities.map((quality) => quality[0]).join(""),
      agesSeconds: snapshot.agesMs.map((ageMs) => (Number.isFinite(ageMs) ? roundTo(ageMs / 1000, 1) : null)),
      links: snapshot.links,
      loop: { delaySeconds, coversLargestUnit, holdHours, departures },
      security: securityJson(plant, this.cycle.security),
      frequencyHz: roundTo(frequencyHzIn(snapshot.readings), 3) || undefined,
      demo: this.demo?.state(),
    };
  }

  plan(): PlanJson | undefined {
    const adopted = this.cycle?.plan;
    return adopted && (this.described ??= planJson(adopted, this.planBefore, this.columns));
  }
}
