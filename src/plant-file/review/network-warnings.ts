// What is legal in a network, but cannot be meant.
import { sumOf } from "../../base/numbers.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { type Line, type Network, nominalHz, ratingsAt, type Transformer } from "../../plant/network.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { GENERATOR_KINDS } from "../../plant/series.ts";
import { topologyOf, treeFrom } from "../../plant/topology.ts";
import { fullLoad } from "./load-points.ts";
import { tapWarnings } from "./model-warnings.ts";

/** A winding is rated up to a tenth above its system's voltage, such as 38.5 kV on 35. */
const MOST_WINDING_OFFSET = 0.12;

/** Each range holds all that is built, with room to spare. */
const USUAL = {
  ukPercent: { least: 2, most: 30 },
  copperShare: { least: 2e-4, most: 0.05 },
  mostIronShare: 0.02,
  mostMva: 2000,
  /** Overhead lines have about 10, and cables 100 to 800. */
  nfPerKm: { least: 1, most: 3000 },
  mostOhmPerKm: 20,
  /** An AC line is not built longer than about this for each kV. */
  mostKmPerKv: 5,
};

const isOutside = (value: number, { least, most }: { least: number; most: number }): boolean =>
  value > 0 && (value < least || value > most);

export function* networkWarnings(plant: Plant): Generator<string> {
  const { network } = plant;
  const hz = nominalHz(network);
  if (hz !== 50 && hz !== 60) yield `network.frequencyHz: ${hz} Hz is neither 50 nor 60`;
  for (const line of network.lines) {
    for (const warning of lineWarnings(line, network)) yield `network.lines: ${line.from} to ${line.to}: ${warning}`;
  }
  for (const transformer of network.transformers ?? []) {
    const warnings = [...windingWarnings(transformer, network), ...nameplateWarnings(transformer)];
    for (const warning of warnings) yield `network.transformers: ${transformer.id}: ${warning}`;
  }
  yield* ratingWarnings(plant);
  yield* chargingWarnings(plant);
}

function* lineWarnings(line: Line, network: Network): Generator<string> {
  const { km = 0, nfPerKm = 0, rOhmPerKm = 0, xOhmPerKm = 0 } = line;
  const { kv } = ratingsAt(network, line.from);
  // Whole values may be written as those of 1 km, and then say nothing of the cable.
  if (km === 1) return;
  if (km > USUAL.mostKmPerKv * kv) yield `${km} km is very long for ${kv} kV; is it in metres?`;
  if (isOutside(nfPerKm, USUAL.nfPerKm)) yield `nfPerKm is ${nfPerKm}; it is in nF, so 0.2 µF/km is written 200`;
  if (Math.max(rOhmPerKm, xOhmPerKm) > USUAL.mostOhmPerKm) yield `it has over ${USUAL.mostOhmPerKm} Ω/km; is that mΩ?`;
}

function* windingWarnings({ from, to, fromKv, toKv }: Transformer, network: Network): Generator<string> {
  const fromBusKv = ratingsAt(network, from).kv;
  const toBusKv = ratingsAt(network, to).kv;
  const suits = (windingKv: number, busKv: number): boolean => Math.abs(windingKv / busKv - 1) <= MOST_WINDING_OFFSET;
  if (suits(fromKv, fromBusKv) && suits(toKv, toBusKv)) return;
  const isReversed = suits(fromKv, toBusKv) && suits(toKv, fromBusKv);
  const advice = isReversed ? "from and to seem to be swapped" : "a bus has baseKv unless network.buses gives its kv";
  yield `its windings of ${fromKv} and ${toKv} kV do not suit ${from} at ${fromBusKv} kV and ${to} at ${toBusKv} kV; ${advice}`;
}

function* nameplateWarnings(transformer: Transformer): Generator<string> {
  const { mva, ukPercent, copperKw = 0, ironKw = 0, noLoadPercent = Infinity, taps } = transformer;
  const ironShare = ironKw / 1e3 / mva;
  if (isOutside(ukPercent, USUAL.ukPercent)) yield `ukPercent is ${ukPercent}; transformers have 4 to 20, in per cent`;
  if (mva > USUAL.mostMva) yield `mva is ${mva}; is it in kVA?`;
  else if (isOutside(copperKw / 1e3 / mva, USUAL.copperShare) || ironShare > USUAL.mostIronShare) {
    yield `losses of ${copperKw} and ${ironKw} kW do not suit ${mva} MVA; they are in kW, for one transformer`;
  } else if (noLoadPercent < 100 * ironShare) {
    yield `noLoadPercent is less than the ${(100 * ironShare).toPrecision(2)}% that ironKw alone draws, so it has no effect`;
  }
  yield* tapWarnings(taps);
}

/** Branches that cannot carry half of what could pass through them. */
function* ratingWarnings(plant: Plant): Generator<string> {
  const topology = topologyOf(plant);
  const { buses, branches, busOf } = topology;
  const { order, parent, feeder } = treeFrom(topology, balancingGroupOf(plant).lead.bus);
  const supplyMw = buses.map(() => 0);
  const demandMw = buses.map(() => 0);
  for (const kind of GENERATOR_KINDS) {
    plant[kind].forEach(({ ratedMw }, index) => (supplyMw[busOf[kind][index]] += ratedMw));
  }
  busOf.electrolyzers.forEach((bus, unit) => (demandMw[bus] += fullLoad(modelOf(plant, unit)).acMw));
  const allSupplyMw = sumOf(supplyMw, (mw) => mw);
  const allDemandMw = sumOf(demandMw, (mw) => mw);
  for (const bus of order.slice(1).reverse()) {
    const { name, isTransformer, maxCurrentPu } = branches[feeder[bus]];
    const outwardMw = Math.min(demandMw[bus], allSupplyMw - supplyMw[bus]);
    const inwardMw = Math.min(supplyMw[bus], allDemandMw - demandMw[bus]);
    const neededMw = Math.max(outwardMw, inwardMw);
    if (maxCurrentPu < neededMw / 2) {
      const carries = `carries ${maxCurrentPu.toPrecision(2)} MVA at most, of the ${neededMw.toFixed(1)} MW that could pass`;
      yield isTransformer
        ? `network.transformers: ${name} ${carries}; are there several, which count would say?`
        : `network.lines: ${name} ${carries}; maxA is in amperes at the line's own voltage`;
    }
    supplyMw[parent[bus]] += supplyMw[bus];
    demandMw[parent[bus]] += demandMw[bus];
  }
}

/** What the lines supply at 1 p.u. */
export function chargingMvar(plant: Plant): number {
  return sumOf(topologyOf(plant).branches, ({ bPu }) => Math.max(0, bPu));
}

/** The turbines are not counted: the island is energised before they run, and must stay up if they trip. */
function* chargingWarnings(plant: Plant): Generator<string> {
  const suppliedMvar = sumOf(topologyOf(plant).branches, ({ bPu }) => bPu) - sumOf(plant.loads, ({ qMvar }) => qMvar);
  const absorbedMvar = sumOf(plant.storages, (each) => each.converterMva) + sumOf(plant.svcs, (svc) => svc.maxMvar);
  if (chargingMvar(plant) === 0 || suppliedMvar <= absorbedMvar) return;
  yield (
    `network: at no load the cables leave ${suppliedMvar.toFixed(1)} Mvar over, and the batteries and SVCs can absorb ` +
    `${absorbedMvar.toFixed(1)}. A shunt reactor can be written as a load with pMw: 0`
  );
}
