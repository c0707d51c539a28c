import { bankMvar, pvMaxMvar, spareMvar, windMaxMvar, windMinMvar } from "../../physics/devices.ts";
import { PowerFlow } from "../../physics/power-flow.ts";
import { clamp, sumOf } from "../../plant/numbers.ts";
import { formerIndex, modelOf, type Plant } from "../../plant/plant.ts";
import { type BalancerInput, fixedValue, restrictionOn } from "./inputs.ts";
import type { Layout } from "./layout.ts";
import type { Picture } from "./picture.ts";
import { newSharer, share, type Sharer } from "./share.ts";
import { UnitLoad } from "./unit-load.ts";

const MAX_ROUNDS = 10;
/** Voltages keep `least` from their limits always, and up to `spare` more while that costs no load. */
const MARGIN_PU = { least: 0.0012, spare: 0.012 };
/** The grid-forming converter is loaded to this share, with this much more of it left for an error in active power. */
const CONVERTER = { share: 0.98, surpriseShare: 0.1 };
/** The fastest rise of load, as a share of the plant per second: vars and voltage must keep up. */
const RISE_PER_SECOND = 0.012;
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

  /** What the weather and the batteries' course would give the producing units. */
  budgetMw = 0;
  loadMw = 0;
  /** The share by which the load could grow before the network or the var sources run out; negative if overdrawn. */
  networkRoom = AMPLE;
  /** Vars asked of the continuous sources, beyond what turbines must give anyway. */
  effortMvar = 0;

  private readonly unitPower: Sharer[];
  private readonly allVars: Sharer[];
  private readonly former: number;
  private lossMvar = 0;
  private varRoom = AMPLE;
  private starved = false;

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
    this.former = formerIndex(plant);
  }

  /** The units, the storages' power and the banks' steps have been set for this cycle. */
  settle(input: BalancerInput): void {
    const { scaleMw } = this.layout;
    this.lineariseUnits();
    this.loadMw = sumOf(this.units, (unit) => unit.drawnMw);
    const mostMw = this.loadMw + RISE_PER_SECOND * scaleMw * input.cycleSeconds;
    for (let round = 0; round < MAX_ROUNDS; round++) {
      if (round > 0) this.lineariseUnits();
      const ceilingMw = Math.min(mostMw, this.loadMw + 0.5 * this.networkRoom * Math.max(this.loadMw, 0.2 * scaleMw));
      const movedMw = this.sharePower(input, ceilingMw);
      this.shareVars(input);
      const movedPu = this.sweep(input);
      if (movedMw < 0.001 * scaleMw && movedPu < 0.0004 && this.networkRoom > -0.002) break;
    }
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
    const availableMw = sumOf(generatorPower, ({ high }) => high);
    const otherMw = layout.fixedLoadMw + this.flow.lossMw + picture.biasMw + sumOf(units, (unit) => unit.auxiliaryMw);
    this.budgetMw = availableMw + sumOf(storagePower, ({ base }) => base) - otherMw;

    const wantedMw = Math.min(this.budgetMw, ceilingMw);
    const unplacedMw = share(wantedMw, this.unitPower);
    this.starved = unplacedMw > 0;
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

  /** Finds the voltages and the network's room, and shifts all voltages to their best level. Returns how far they moved. */
  private sweep(input: BalancerInput): number {
    const { plant, layout, flow, voltagesPu, picture } = this;
    if (!flow.solve(voltagesPu[0], this.injections, 2e-5)) {
      this.networkRoom = -0.5;
      this.lossMvar = flow.lossMw = 0;
      return Infinity;
    }
    const { xPu, maxCurrentPu } = layout.topology;
    let [lowestPu, highestPu, lineRoom] = [Infinity, -Infinity, AMPLE];
    this.lossMvar = 0;
    for (let bus = 0; bus < voltagesPu.length; bus++) {
      const busPu = flow.voltagesPu[bus] + picture.biasesPu[bus];
      lowestPu = Math.min(lowestPu, busPu);
      highestPu = Math.max(highestPu, busPu);
      this.lossMvar += xPu[bus] * flow.currentsSquaredPu[bus];
      lineRoom = Math.min(lineRoom, 1 - Math.sqrt(flow.currentsSquaredPu[bus]) / maxCurrentPu[bus]);
    }
    const leastShiftPu = plant.network.minVoltagePu + MARGIN_PU.least - lowestPu;
    const mostShiftPu = plant.network.maxVoltagePu - MARGIN_PU.least - highestPu;
    const bandPu = plant.network.maxVoltagePu - plant.network.minVoltagePu;
    const slackPu = mostShiftPu - leastShiftPu;
    this.networkRoom = Math.min(slackPu / (2.5 * bandPu), this.varRoom, lineRoom);

    // Low voltages make thyristors draw the fewest vars, but a cold stack needs more to take its current.
    let shiftPu = leastShiftPu + clamp(Math.min(slackPu / 4, 0.1 * this.varRoom), 0, MARGIN_PU.spare);
    const probeShare = this.starved ? 1.05 : 1.01;
    for (const unit of this.units) {
      const neededPu = unit.neededPu(Math.min(unit.model.maxCurrentKa, unit.currentKa * probeShare));
      shiftPu = Math.max(shiftPu, neededPu - flow.voltagesPu[unit.bus] - picture.biasesPu[unit.bus]);
    }
    shiftPu = slackPu < 0 ? (leastShiftPu + mostShiftPu) / 2 : Math.min(shiftPu, mostShiftPu);
    const pinnedPu = restrictionOn(input, "storages", this.former)?.pinned?.voltagePu;
    if (pinnedPu !== undefined) {
      shiftPu = pinnedPu - voltagesPu[0];
      this.networkRoom = Math.min(this.networkRoom, (shiftPu - leastShiftPu) / (2.5 * bandPu));
    }

    let movedPu = 0;
    for (let bus = 0; bus < voltagesPu.length; bus++) {
      const busPu = flow.voltagesPu[bus] + picture.biasesPu[bus] + shiftPu;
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
