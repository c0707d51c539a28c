import type { BalancingGroup } from "../../physics/balancing-group.ts";
import { entryOf } from "../../physics/devices.ts";
import { voltageRoomPu } from "../../physics/power-flow.ts";
import { positionIn, setPosition } from "../../physics/stepped.ts";
import type { Commands } from "../../plant/readings.ts";
import type { Power, Setpoints } from "../../plant/setpoints.ts";
import { flexibleLoadsOf } from "../devices.ts";
import type { Margins } from "../estimating/residuals.ts";
import type { Balance, Expectation, StateEstimate } from "../estimating/state-estimate.ts";
import { MARGIN, METER, REGULATOR } from "../tuning.ts";
import { ActivePower } from "./active-power.ts";
import type { FlexibleLoad, RegulatorInputs } from "./inputs.ts";
import { NetworkModel } from "./network.ts";
import { commandsOf, pointOf } from "./operating-point.ts";
import { ReactivePower } from "./reactive-power.ts";
import { levelChangePu, type LevelInputs } from "./voltage-level.ts";

/**
 * Moves around the dispatch's base point to hold the balancing group and the voltages. It works from what the weather
 * gives, through the plan's own equations, and not from the group's reading: nothing goes round the loop that could ring.
 */
export class Regulator {
  /** The setpoints of the last cycle, as a plan would state them. */
  readonly point: Setpoints;
  readonly group: BalancingGroup;

  private readonly loads: readonly FlexibleLoad[];
  private readonly power: ActivePower;
  private readonly vars: ReactivePower;
  private readonly voltagesPu: number[];
  private network: NetworkModel;
  private networkRoom = 0;
  private isFresh = true;

  /** Takes the plant up from where it is measured to be. */
  constructor(estimate: StateEstimate) {
    const { sizes, group, readings } = estimate;
    this.group = group;
    this.point = pointOf(estimate);
    this.loads = flexibleLoadsOf(estimate, this.point);
    this.power = new ActivePower(sizes.sources, this.loads, this.point);
    this.vars = new ReactivePower(sizes.varSources, this.point);
    const leadPu = entryOf(this.point, group.lead).voltagePu;
    this.voltagesPu = readings.buses.map(({ voltagePu }) => (voltagePu > METER.livePu ? voltagePu : leadPu));
    this.network = new NetworkModel(estimate.calibrated, estimate, this.point, this.voltagesPu);
  }

  step(inputs: RegulatorInputs): { commands: Commands; expectation: Expectation } {
    const { estimate } = inputs;
    const { point, power, vars, voltagesPu, group } = this;
    if (this.network.plant !== estimate.calibrated)
      this.network = new NetworkModel(estimate.calibrated, estimate, point, voltagesPu);
    const margins = narrowed(estimate.margins);

    this.takeWhatIsGiven(inputs);
    power.prepare(inputs, voltagesPu);
    this.network.shiftLevel(levelChangePu(this.levelInputs(inputs, margins)));
    this.network.sweep(estimate);
    for (let round = 0; round < REGULATOR.mostRounds; round++) {
      const isSettled = this.round(inputs, margins);
      if (isSettled && !this.isFresh) break;
    }
    this.isFresh = false;

    // Each member is told the voltage that its bus has at these powers, so that no vars circulate between them.
    const stores = group.lead.kind;
    this.network.topology.busOf[stores].forEach((bus, index) => (point[stores][index].voltagePu = voltagesPu[bus]));
    const limitsMw = power.limitsMw(inputs);
    const commands = commandsOf(point, inputs, limitsMw);
    for (const load of this.loads) load.command(commands, inputs);

    const { flow } = this.network;
    const { spareMw, uncoveredMw, curtailedMw, aboveLeastMw, isForced } = power.balance;
    const balance: Balance = {
      spareMw,
      uncoveredMw,
      curtailedMw,
      aboveLeastMw,
      isForced,
      networkRoom: this.networkRoom,
      absorbableMvar: vars.absorbableMvar,
      isBranchFull: flow.highestLoading > (1 + REGULATOR.branchLoading) / 2,
    };
    const generatedMw = power.sources.eachMw();
    return {
      commands,
      expectation: { point, balance, group: this.groupPower(), voltagesPu: voltagesPu.slice(), generatedMw, limitsMw },
    };
  }

  /** A bank switches at once, so it counts as told. A tap takes seconds, and counts where it is seen. */
  private takeWhatIsGiven({ estimate, targets, lineup }: RegulatorInputs): void {
    Object.assign(this.point, targets.given);
    estimate.sizes.stepped.forEach((device, k) => {
      const position = device.moveSeconds > 0 ? positionIn(estimate.state, device) : lineup.positions[k];
      setPosition(this.point, device, position);
    });
  }

  /** Active power, then vars, each followed by a sweep of the network. Returns whether the balance has closed. */
  private round(inputs: RegulatorInputs, margins: Margins): boolean {
    const { power, vars, network, group } = this;
    const { estimate } = inputs;
    const { flow, exchange } = network;
    const loadBeforeMw = power.loadMw;
    const scaleMw = (): number => Math.max(power.loadMw, REGULATOR.lightLoadShare * estimate.sizes.plantMw);

    // A load on its way in finds its room in the network made.
    const roomMw = this.networkRoom * scaleMw() - power.comingMw;
    power.share(inputs, flow.slackMw, REGULATOR.gain * roomMw);
    network.sweep(estimate);
    vars.share(inputs, flow.slackMvar, exchange.rectifiersMw, margins);
    network.sweep(estimate);

    // The vars needed grow about with the square of the load.
    this.networkRoom = Math.min(
      network.voltageRoom(margins.voltagePu, this.pinnedPu(estimate) !== undefined),
      vars.spareMvar / (2 * scaleMw()),
      REGULATOR.branchLoading - flow.highestLoading,
    );
    const lead = entryOf(this.point, group.lead);
    const mismatchMva = Math.abs(flow.slackMw - lead.pMw) + Math.abs(flow.slackMvar - lead.qMvar);
    // A move of the load leaves an error of the order of the losses, and of the vars that it takes.
    const leftMva = mismatchMva + REGULATOR.gain ** 2 * Math.abs(power.loadMw - loadBeforeMw);
    return leftMva < REGULATOR.settledShare * group.ratingMva;
  }

  private levelInputs(
    { estimate, targets: { base } }: RegulatorInputs,
    { voltagePu: marginPu, voltageLean }: Margins,
  ): LevelInputs {
    const { voltagesPu, group } = this;
    const { pivot } = estimate.sizes;
    const { down, up } = voltageRoomPu(this.network.topology, voltagesPu);
    const pinnedPu = this.pinnedPu(estimate);
    return {
      underPu: (1 - voltageLean) * marginPu - down,
      overPu: (1 + voltageLean) * marginPu - up,
      marginPu,
      toBasePu: base && base.voltagesPu[pivot] - voltagesPu[pivot],
      toPinPu: pinnedPu === undefined ? undefined : pinnedPu - voltagesPu[group.lead.bus],
      networkRoom: this.networkRoom,
      spareVarShare: this.vars.spareMvar / group.ratingMva,
      isForced: this.power.balance.isForced,
      cycleSeconds: estimate.cycleSeconds,
    };
  }

  private pinnedPu({ pins }: StateEstimate): number | undefined {
    return pins(this.group.lead.kind, this.group.lead.index).voltagePu;
  }

  /** The members' setpoints, with what the last sweep left to the lead. */
  private groupPower(): Power {
    const { flow } = this.network;
    const told = this.group.powerIn(this.point);
    const lead = entryOf(this.point, this.group.lead);
    return { pMw: told.pMw - lead.pMw + flow.slackMw, qMvar: told.qMvar - lead.qMvar + flow.slackMvar };
  }
}

function narrowed({ gustMw, varsMvar, voltagePu, voltageLean }: Margins): Margins {
  const { regulatorShare: share } = MARGIN;
  return { gustMw: share * gustMw, varsMvar: share * varsMvar, voltagePu: share * voltagePu, voltageLean };
}
