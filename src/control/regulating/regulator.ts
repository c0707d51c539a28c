import { clamp, leastOf, mostOf } from "../../base/numbers.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { Exchange } from "../../physics/exchange.ts";
import { adding, type Injections, PowerFlow } from "../../physics/power-flow.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import type { Commands } from "../../plant/readings.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import { type Topology, topologyOf } from "../../plant/topology.ts";
import type { Expectation, Margins } from "../sensing/estimator.ts";
import { pivotOf, type Sizes } from "../sizes.ts";
import { ActivePower, type PowerStanding } from "./active-power.ts";
import type { Brief } from "./brief.ts";
import { commandsOf, pointOf } from "./point.ts";
import { Vars } from "./vars.ts";

const MAX_ROUNDS = 6;
/** The share of the network's room that one round takes up or gives back; and of a voltage's distance from its limit. */
const GAIN = { load: 0.3, level: 0.4 };
/** The fastest that the voltage level is moved by choice. */
const LEVEL_PU_PER_SECOND = 0.002;
const EASE_PU_PER_ROOM = 0.06;
/** The voltage sags by this for each converter of vars that is short, at most this far, and until this much is spare. */
const SAG = { puPerConverter: 0.015, mostPu: 0.04, endShare: 0.03 };
/** The regulator keeps this share of the margins that the dispatch does, so that it lets a base point stand. */
const MARGIN_SHARE = 0.85;
/** Lines take minutes to heat, which is the dispatch's pace. Only beyond this is one the regulator's concern. */
const LINE_SHARE = 1.03;
/** Keeps the sweeps finite when the readings describe a plant that cannot be. */
const SANE_PU = { low: 0.7, high: 1.3 };

/** How the plant stands after a cycle, for the choice of states and steps. */
export interface Standing extends PowerStanding {
  /** The share by which the load could grow before voltages, vars or lines run out; negative if overdrawn. */
  readonly networkRoom: number;
  readonly absorbableMvar: number;
  readonly isLineFull: boolean;
}

/** The calibrated plant, ready to be swept. */
interface Network {
  readonly plant: Plant;
  readonly topology: Topology;
  readonly flow: PowerFlow;
  readonly exchange: Exchange;
  readonly injections: Injections;
}

/** Before the first cycle: nothing calls for a change. */
export const UNDISTURBED: Standing = {
  spareMw: 0,
  uncoveredMw: 0,
  curtailedMw: 0,
  aboveLeastMw: 0,
  isForced: false,
  networkRoom: 0,
  absorbableMvar: 0,
  isLineFull: false,
};

/**
 * Moves around the dispatch's base point to hold the battery and the voltages. It works from what the weather gives,
 * through the plan's own equations, and not from the battery's reading: nothing goes round the loop that could ring.
 */
export class Regulator {
  /** The setpoints of the last cycle, as a plan would state them. */
  readonly point: Setpoints;

  private readonly power: ActivePower;
  private readonly vars: Vars;
  private readonly voltagesPu: number[];
  private readonly pivot: number;
  private levelPu: number;
  private networkRoom = 0;
  private isFresh = true;
  private network?: Network;

  /** Takes the plant up from where it is measured to be. */
  constructor(
    plant: Plant,
    private readonly sizes: Sizes,
    { readings, last }: Brief["moment"],
  ) {
    const models = plant.electrolyzers.map((_, unit) => modelOf(plant, unit));
    this.point = pointOf(last, readings);
    this.power = new ActivePower(sizes, this.point, models);
    this.vars = new Vars(plant, this.point, sizes.former);
    const rootPu = last.storages[sizes.former].voltagePu;
    this.voltagesPu = readings.buses.map(({ voltagePu }) => (voltagePu > 0.5 ? voltagePu : rootPu));
    this.pivot = pivotOf(plant);
    this.levelPu = this.voltagesPu[this.pivot];
  }

  step(brief: Brief): { commands: Commands; expectation: Expectation; standing: Standing } {
    const { point, power, vars, voltagesPu, sizes } = this;
    const network = this.network?.plant === brief.plant ? this.network : (this.network = this.networkOf(brief));
    const { topology, flow, exchange } = network;
    const { gustMw, varsMvar, voltagePu, voltageLean } = brief.estimate.margins;
    const margins = {
      gustMw: MARGIN_SHARE * gustMw,
      varsMvar: MARGIN_SHARE * varsMvar,
      voltagePu: MARGIN_SHARE * voltagePu,
      voltageLean,
    };

    brief.bankSteps.forEach((steps, bank) => (point.capacitorBanks[bank].steps = steps));
    brief.flowsKgPerH.forEach((kgPerH, offtake) => (point.offtakes[offtake].kgPerH = kgPerH));
    power.prepare(brief, (unit) => voltagesPu[topology.busOf.electrolyzers[unit]]);
    this.chooseLevel(brief, margins);
    this.sweep(brief, network);
    for (let round = 0; round < MAX_ROUNDS; round++) {
      // A unit on its way in finds its room in the network made.
      const roomMw = GAIN.load * (this.networkRoom * Math.max(power.loadMw, 0.2 * sizes.plantMw) - power.comingMw);
      const movedMw = power.share(flow.slackMw, roomMw);
      this.sweep(brief, network);
      vars.share(brief, flow.slackMvar, exchange.unitsMw, margins);
      this.sweep(brief, network);
      this.networkRoom = this.roomLeft(brief, margins, network);
      const { pMw, qMvar } = point.storages[sizes.former];
      const unsettledMva = Math.abs(flow.slackMw - pMw) + Math.abs(flow.slackMvar - qMvar);
      if (unsettledMva + 0.1 * movedMw < 0.004 * sizes.converterMva && !this.isFresh) break;
    }

    point.storages[sizes.former].voltagePu = voltagesPu[balancingGroupOf(brief.plant).lead.bus];
    const isLineFull = network.flow.highestLoading > (1 + LINE_SHARE) / 2;
    this.isFresh = false;
    const limitsMw = power.limitsMw(brief);
    const generatedMw = sizes.generators.map(({ kind, index }) => point[kind][index].pMw);
    const { spareMw, uncoveredMw, curtailedMw, aboveLeastMw, isForced } = power.standing;
    const [absorbableMvar, networkRoom] = [vars.absorbableMvar, this.networkRoom];
    return {
      standing: { spareMw, uncoveredMw, curtailedMw, aboveLeastMw, isForced, networkRoom, absorbableMvar, isLineFull },
      commands: commandsOf(point, brief, limitsMw),
      expectation: {
        formerMw: flow.slackMw,
        formerMvar: flow.slackMvar,
        voltagesPu: voltagesPu.slice(),
        generatedMw,
        limitsMw,
      },
    };
  }

  /** The base point's level, as far as it keeps every bus inside its limits. A lower one saves vars where they are short. */
  private chooseLevel({ plant, base, moment }: Brief, { voltagePu: marginPu, voltageLean }: Margins): void {
    const { voltagesPu, pivot, levelPu } = this;
    const { minVoltagePu, maxVoltagePu } = plant.network;
    const pinnedPu = moment.pins("storages", this.sizes.former).voltagePu;
    const underPu = minVoltagePu + (1 - voltageLean) * marginPu - leastOf(voltagesPu);
    const overPu = mostOf(voltagesPu) - maxVoltagePu + (1 + voltageLean) * marginPu;
    const pacePu = LEVEL_PU_PER_SECOND * Math.sqrt(moment.cycleSeconds);
    // With room to spare, the margins are doubled.
    const easePu = clamp(EASE_PU_PER_ROOM * this.networkRoom, 0, marginPu);
    const wantedPu = base
      ? Math.max(underPu + easePu, Math.min(base.voltagesPu[pivot] - levelPu, -overPu - easePu))
      : (underPu - overPu) / 2;
    const risePu = this.vars.spareMvar < 0 ? -pacePu / 4 : clamp(0.05 * this.networkRoom, 0, pacePu);
    const movePu = clamp(GAIN.level * wantedPu, -pacePu, risePu);
    // Where load cannot give way to a want of vars, the voltage must: a sag trips nothing, and an overload does.
    const { isForced } = this.power.standing;
    const isStrained = isForced && this.vars.spareMvar < this.sizes.converterMva * (underPu > 0 ? SAG.endShare : 0);
    if (isStrained && pinnedPu === undefined) {
      const sagPu = clamp(
        (-SAG.puPerConverter * this.vars.spareMvar) / this.sizes.converterMva,
        0,
        Math.max(0, SAG.mostPu - underPu),
      );
      this.levelPu -= sagPu;
    } else
      this.levelPu +=
        pinnedPu === undefined
          ? Math.max(
              Math.min(GAIN.level * underPu, isForced ? pacePu / 4 : Infinity),
              Math.min(movePu, -GAIN.level * overPu),
            )
          : GAIN.level * (pinnedPu - voltagesPu[balancingGroupOf(plant).lead.bus]);
    this.levelPu = clamp(this.levelPu, SANE_PU.low, SANE_PU.high);
    voltagesPu.forEach((busPu, bus) => (voltagesPu[bus] = busPu + this.levelPu - levelPu));
  }

  private networkOf({ plant, estimate }: Brief): Network {
    const [topology, exchange] = [topologyOf(plant), new Exchange(plant, this.point, balancingGroupOf(plant).lead)];
    const injections = adding(exchange.injections, this.pivot, estimate.unexplained);
    return { plant, topology, flow: new PowerFlow(topology, balancingGroupOf(plant).lead.bus), exchange, injections };
  }

  /** One sweep of the network at the present point, with the pivot held. */
  private sweep({ estimate }: Brief, { flow, exchange, injections }: Network): void {
    const { voltagesPu, pivot } = this;
    exchange.update(estimate.temperaturesC);
    flow.sweepFrom(voltagesPu, injections);
    const shiftPu = this.levelPu - flow.voltagesPu[pivot];
    for (let bus = 0; bus < voltagesPu.length; bus++)
      voltagesPu[bus] = clamp(flow.voltagesPu[bus] + shiftPu, SANE_PU.low, SANE_PU.high);
  }

  private roomLeft({ plant, moment }: Brief, { voltagePu: marginPu }: Margins, network: Network): number {
    const { minVoltagePu, maxVoltagePu } = plant.network;
    const [lowestPu, highestPu] = [leastOf(this.voltagesPu), mostOf(this.voltagesPu)];
    const isPinned = moment.pins("storages", this.sizes.former).voltagePu !== undefined;
    const bandPu = maxVoltagePu - minVoltagePu;
    const slackPu = lowestPu - minVoltagePu - marginPu + (isPinned ? 0 : maxVoltagePu - marginPu - highestPu);
    // The voltages' spread, and the vars needed, grow about with the square of the load.
    const voltageRoom = slackPu / (2 * Math.max(highestPu - lowestPu, 0.25 * bandPu));
    const varRoom = this.vars.spareMvar / (2 * Math.max(this.power.loadMw, 0.2 * this.sizes.plantMw));
    return Math.min(voltageRoom, varRoom, LINE_SHARE - network.flow.highestLoading);
  }
}
