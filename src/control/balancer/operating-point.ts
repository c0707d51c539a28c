import { clamp, sumOf } from "../../base/numbers.ts";
import { bankMvar, pvMaxMvar, spareMvar, windMaxMvar, windMinMvar } from "../../physics/devices.ts";
import { PowerFlow } from "../../physics/power-flow.ts";
import { formerIndex, modelOf, type Plant } from "../../plant/plant.ts";
import { Feeders } from "./feeders.ts";
import { type BalancerInput, fixedValue, restrictionOn } from "./inputs.ts";
import type { Layout } from "./layout.ts";
import type { Picture } from "./picture.ts";
import { newSharer, share, type Sharer } from "./share.ts";
import { UnitLoad } from "./unit-load.ts";

const MAX_ROUNDS = 12;
/** Keeps the sweeps finite when the readings describe a plant that cannot be. */
const SANE_PU = [0.7, 1.3] as const;
const PASS_SECONDS = 2.5;
/** The share of the network's room that one pass takes up, or gives back. */
const ROOM_GAIN = { up: 0.15, down: 0.4 };
const LIFT_STEP_PU = 0.0005;
/** Voltages keep `least` from their limits always, and up to `spare` more while that costs no load. */
const MARGIN_PU = { least: 0.0007, spare: 0.012 };
/** The grid-forming converter is loaded to this share, with this much more of it left for an error in active power. */
const CONVERTER = { share: 0.995, surpriseShare: 0.1 };
/** The fastest rise of load, as a share of the plant per second: vars and voltage must keep up. */
const RISE_PER_SECOND = 0.012;
/** With less room than this the network counts as cramped, and with this time constant. A line must carry vars to count. */
const CRAMPED = { room: 0.02, seconds: 120, lineMvarPerMw: 0.3 };
/** The most room that is believed: so far from a limit, its distance says little. */
const AMPLE = 1;

/**
 * The best steady state for this cycle: the most load that the weather, the batteries, the var sources, the lines and
 * the voltage limits allow. Each round shares active power, then vars, then sweeps the network and shifts the
 * grid-forming voltage. Starting from the last cycle's answer, one or two rounds are usually enough.
 */
export class OperatingPoint {
  readonly units: UnitLoad[];
  readonly generatorPower: Sharer[];
  readonly generatorVars: Sharer[];
  readonly storagePower: Sharer[];
  readonly storageVars: Sharer[];
  readonly svcVars: Sharer[];
  readonly bankSteps: number[];
  /** By unit: how much more of its range than the others the plan gives it. */
  readonly offsetShares: number[];
  readonly voltagesPu: Float64Array;
  readonly flow: PowerFlow;
  readonly feeders: Feeders;

  /** What the weather and the batteries' course would give the producing units. */
  budgetMw = 0;
  loadMw = 0;
  /** The share by which the load could grow before the network or the var sources run out; negative if overdrawn. */
  networkRoom = AMPLE;
  /** Smoothed: from 0, while power limits the load, to 1, while the network does and saving vars would ease it. */
  cramped = 0;
  /** Vars asked of the continuous sources, beyond what turbines must give anyway. */
  effortMvar = 0;

  private readonly unitPower: Sharer[];
  private readonly allVars: Sharer[];
  private readonly former: number;
  private lossMvar = 0;
  private varRoom = AMPLE;
  /** The network's room, but for its lines. */
  private voltageRoom = AMPLE;
  /** How much narrower the spread of the voltages is than their limits. */
  private slackPu = Infinity;
  /** How far above its limit and margin the lowest bus is held. */
  private liftPu = 0;

  constructor(
    private readonly plant: Plant,
    private readonly layout: Layout,
    private readonly picture: Picture,
  ) {
    const { topology, generators, varWeights } = layout;
    const { busOf } = topology;
    const varSource = (bus: number): Sharer => ({ ...newSharer(), weight: varWeights[bus] });
    this.units = busOf.electrolyzers.map((bus, index) => new UnitLoad(modelOf(plant, index), bus));
    for (const unit of this.units) unit.vars.weight = varWeights[unit.bus];
    this.unitPower = this.units.map(({ power }) => power);
    this.generatorPower = generators.map(newSharer);
    this.generatorVars = generators.map(({ bus }) => varSource(bus));
    this.storagePower = plant.storages.map(newSharer);
    this.storageVars = busOf.storages.map(varSource);
    this.svcVars = busOf.svcs.map(varSource);
    this.allVars = [...this.generatorVars, ...this.storageVars, ...this.svcVars, ...this.units.map(({ vars }) => vars)];
    this.bankSteps = plant.capacitorBanks.map(() => 0);
    this.offsetShares = plant.electrolyzers.map(() => 0);
    this.voltagesPu = new Float64Array(topology.buses.length).fill(1);
    this.flow = new PowerFlow(topology);
    this.feeders = new Feeders(plant, layout, this.generatorPower, this.unitPower);
    this.former = formerIndex(plant);
  }

  /** The units, the storages' power and the banks' steps have been set for this cycle. */
  settle(input: BalancerInput): void {
    const { scaleMw } = this.layout;
    this.lineariseUnits();
    this.loadMw = sumOf(this.units, (unit) => unit.drawnMw);
    const mostMw = this.loadMw + RISE_PER_SECOND * scaleMw * input.cycleSeconds;
    // A rectifier's vars swing with its voltage, so load and voltage level move once a pass, and only then is the rest
    // made consistent with them. Moving all at once oscillates.
    for (let pass = 0; pass < Math.ceil(input.cycleSeconds / PASS_SECONDS); pass++) {
      const gain = this.networkRoom > 0 ? ROOM_GAIN.up : ROOM_GAIN.down;
      const ceilingMw = Math.min(mostMw, this.loadMw + gain * this.networkRoom * Math.max(this.loadMw, 0.2 * scaleMw));
      this.chooseLift();
      for (let round = 0; round < MAX_ROUNDS; round++) {
        this.lineariseUnits();
        const movedMw = this.sharePower(input, ceilingMw);
        this.shareVars(input);
        const movedPu = this.sweep(input);
        const unsharedMvar = Math.abs(this.flow.slackMvar - this.storageVars[this.former].value);
        if (movedMw + unsharedMvar < 0.0005 * scaleMw && movedPu < 0.0002) break;
      }
    }
    const room = Math.min(this.voltageRoom, this.feeders.lineRoom(this.flow, CRAMPED.lineMvarPerMw));
    const pressure = clamp(1 - room / CRAMPED.room, 0, 1);
    this.cramped += (pressure - this.cramped) * Math.min(1, input.cycleSeconds / CRAMPED.seconds);
  }

  /** Starts from the voltages as they are, so that taking over causes no bump. */
  takeUpVoltages({ readings, last }: BalancerInput): void {
    const { voltagesPu, plant } = this;
    readings.buses.forEach(
      ({ voltagePu }, bus) => (voltagesPu[bus] = voltagePu > 0.5 ? voltagePu : last.storages[this.former].voltagePu),
    );
    this.liftPu = Math.max(0, Math.min(...voltagesPu) - plant.network.minVoltagePu - MARGIN_PU.least);
  }

  /** Low voltages make thyristors draw the fewest vars, but a cold stack needs more to take its current. */
  private chooseLift(): void {
    let wantedPu = clamp(0.1 * this.networkRoom, 0, MARGIN_PU.spare);
    for (const unit of this.units) {
      const neededPu = unit.neededPu(Math.min(unit.model.maxCurrentKa, 1.02 * unit.currentKa));
      wantedPu = Math.max(wantedPu, this.liftPu + neededPu - this.voltagesPu[unit.bus]);
    }
    const risePu = clamp(0.01 * (this.networkRoom - CRAMPED.room / 2), -LIFT_STEP_PU, LIFT_STEP_PU);
    this.liftPu = Math.max(
      0,
      Math.min(this.slackPu, this.liftPu + clamp(wantedPu - this.liftPu, -LIFT_STEP_PU, risePu)),
    );
  }

  private lineariseUnits(): void {
    this.units.forEach((unit, index) => unit.linearise(this.voltagesPu[unit.bus], this.offsetShares[index]));
  }

  private sharePower(input: BalancerInput, ceilingMw: number): number {
    const { layout, picture, storagePower, generatorPower, units } = this;
    layout.generators.forEach(({ kind, index }, generator) => {
      const availableMw = Math.max(0, picture.availableMw[generator]);
      const fixedMw = fixedValue(restrictionOn(input, kind, index), "pMw");
      const power = generatorPower[generator];
      power.weight = power.high = Math.min(availableMw, fixedMw ?? Infinity);
      power.low = fixedMw === undefined ? 0 : power.high;
    });
    this.feeders.holdBack(this.flow);
    const availableMw = sumOf(generatorPower, ({ high }) => high);
    const otherMw = layout.fixedLoadMw + this.flow.lossMw + picture.biasMw + sumOf(units, (unit) => unit.auxiliaryMw);
    this.budgetMw = availableMw + sumOf(storagePower, ({ base }) => base) - otherMw;

    const wantedMw = Math.min(this.budgetMw, ceilingMw);
    const unplacedMw = share(wantedMw, this.unitPower);
    this.loadMw = wantedMw - unplacedMw;
    const movedMw = sumOf(units, (unit) => unit.adopt());

    // What the units cannot use goes to the batteries, and only the rest is curtailed.
    const demandMw = this.loadMw + otherMw;
    share(demandMw - availableMw, storagePower);
    const storedMw = sumOf(storagePower, ({ value }) => value);
    const shortMw = share(demandMw - storedMw, generatorPower);
    storagePower[this.former].value += shortMw;
    return movedMw;
  }

  private shareVars(input: BalancerInput): void {
    const { plant, layout, voltagesPu, units } = this;
    const setRange = (vars: Sharer, fixedMvar: number | undefined, low: number, high: number): void => {
      vars.low = clamp(fixedMvar ?? low, low, high);
      vars.high = clamp(fixedMvar ?? high, low, high);
    };
    layout.generators.forEach(({ kind, index }, generator) => {
      const pMw = this.generatorPower[generator].value;
      const high =
        kind === "pvPlants" ? pvMaxMvar(plant.pvPlants[index], pMw) : windMaxMvar(plant.windTurbines[index], pMw);
      const low = kind === "pvPlants" ? -high : windMinMvar(plant.windTurbines[index], pMw);
      setRange(
        this.generatorVars[generator],
        fixedValue(restrictionOn(input, kind, index), "qMvar"),
        Math.min(low, high),
        high,
      );
    });
    plant.storages.forEach(({ converterMva, gridForming }, index) => {
      const pMw = Math.abs(this.storagePower[index].value);
      const surpriseMw = CONVERTER.surpriseShare * converterMva * Math.sqrt(input.cycleSeconds);
      const spare = gridForming
        ? spareMvar(CONVERTER.share * converterMva, pMw + surpriseMw)
        : spareMvar(converterMva, pMw);
      setRange(
        this.storageVars[index],
        gridForming ? undefined : fixedValue(restrictionOn(input, "storages", index), "qMvar"),
        -spare,
        spare,
      );
    });
    plant.svcs.forEach(({ maxMvar }, index) =>
      setRange(this.svcVars[index], fixedValue(restrictionOn(input, "svcs", index), "qMvar"), -maxMvar, maxMvar),
    );
    units.forEach(({ vars }, index) =>
      setRange(vars, fixedValue(restrictionOn(input, "electrolyzers", index), "qMvar"), vars.low, vars.high),
    );

    const drawnMvar =
      sumOf(units, (unit) => unit.drawnMvar(voltagesPu[unit.bus])) +
      sumOf(plant.loads, ({ qMvar }) => qMvar) +
      this.lossMvar;
    const banksMvar = sumOf(plant.capacitorBanks, (bank, i) =>
      bankMvar(bank, this.bankSteps[i], voltagesPu[layout.topology.busOf.capacitorBanks[i]]),
    );
    const demandMvar = drawnMvar + this.picture.biasMvar - banksMvar;
    const shortMvar = share(demandMvar, this.allVars);
    this.storageVars[this.former].value += shortMvar;
    this.effortMvar = demandMvar - sumOf(this.generatorVars, ({ low }) => Math.max(0, low));
    // More load draws more vars and leaves the turbines fewer to give, hence the two.
    this.varRoom =
      (sumOf(this.allVars, ({ high }) => high) - demandMvar) / (2 * Math.max(drawnMvar, 0.1 * layout.scaleMw));
  }

  /** Finds the voltages and the network's room, and shifts all voltages to the chosen level. Returns how far they moved. */
  private sweep(input: BalancerInput): number {
    const { plant, layout, flow, voltagesPu, picture } = this;
    flow.sweepFrom(voltagesPu, this.injections);
    const { xPu } = layout.topology;
    let [lowestPu, highestPu] = [Infinity, -Infinity];
    this.lossMvar = 0;
    for (let bus = 0; bus < voltagesPu.length; bus++) {
      const busPu = flow.voltagesPu[bus] + picture.biasesPu[bus];
      lowestPu = Math.min(lowestPu, busPu);
      highestPu = Math.max(highestPu, busPu);
      this.lossMvar += xPu[bus] * flow.currentsSquaredPu[bus];
    }
    const { minVoltagePu, maxVoltagePu } = plant.network;
    const bandPu = maxVoltagePu - minVoltagePu;
    this.slackPu = bandPu - 2 * MARGIN_PU.least - (highestPu - lowestPu);
    // The spread of the voltages grows about with the square of the load.
    const spreadRoom = Math.sqrt(Math.max(0.25, 1 + this.slackPu / Math.max(highestPu - lowestPu, 0.1 * bandPu))) - 1;
    this.voltageRoom = Math.min(AMPLE, spreadRoom, this.varRoom);

    let shiftPu = minVoltagePu + MARGIN_PU.least + Math.min(this.liftPu, Math.max(0, this.slackPu)) - lowestPu;
    const pinnedPu = restrictionOn(input, "storages", this.former)?.pinned?.voltagePu;
    if (pinnedPu !== undefined) {
      shiftPu = pinnedPu - voltagesPu[0];
      this.voltageRoom = Math.min(this.voltageRoom, (lowestPu + shiftPu - minVoltagePu - MARGIN_PU.least) / bandPu);
    }
    this.networkRoom = Math.min(this.voltageRoom, this.feeders.lineRoom(flow));

    let movedPu = 0;
    for (let bus = 0; bus < voltagesPu.length; bus++) {
      const busPu = clamp(flow.voltagesPu[bus] + picture.biasesPu[bus] + shiftPu, ...SANE_PU);
      movedPu = Math.max(movedPu, Math.abs(busPu - voltagesPu[bus]));
      voltagesPu[bus] = busPu;
    }
    return movedPu;
  }

  private readonly injections = (_: Float64Array, pMw: Float64Array, qMvar: Float64Array): void => {
    const { plant, layout, voltagesPu } = this;
    const { busOf } = layout.topology;
    const add = (bus: number, mw: number, mvar: number): void => {
      pMw[bus] += mw;
      qMvar[bus] += mvar;
    };
    for (const unit of this.units)
      add(unit.bus, -unit.drawnMw - unit.auxiliaryMw, unit.vars.value - unit.drawnMvar(voltagesPu[unit.bus]));
    layout.generators.forEach(({ bus }, i) => add(bus, this.generatorPower[i].value, this.generatorVars[i].value));
    busOf.storages.forEach(
      (bus, i) => i === this.former || add(bus, this.storagePower[i].value, this.storageVars[i].value),
    );
    busOf.svcs.forEach((bus, i) => add(bus, 0, this.svcVars[i].value));
    busOf.capacitorBanks.forEach((bus, i) =>
      add(bus, 0, bankMvar(plant.capacitorBanks[i], this.bankSteps[i], voltagesPu[bus])),
    );
    busOf.loads.forEach((bus, i) => add(bus, -plant.loads[i].pMw, -plant.loads[i].qMvar));
    add(layout.centre, -this.picture.biasMw, -this.picture.biasMvar);
  };
}
