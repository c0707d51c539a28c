// From a MATPOWER case, in per unit, to nameplates.
import { InputError } from "../../base/errors.ts";
import { toDigits } from "../../base/numbers.ts";
import { type CaseRow, type MatpowerCase, readCase } from "./matpower-case.ts";
import { type OutsideBus, OutsideNetwork, UNRATED_A } from "./outside-network.ts";

const BUS_TYPE = { slack: 3, isolated: 4 };
/** The middle of what power transformers have. It gives a rating to one whose impedance alone is known. */
const LIKELY_UK_PERCENT = 10;

/** A case does not state its frequency, which turns its susceptances into capacitances. */
export function readMatpower(program: string, file: string, frequencyHz: number): OutsideNetwork {
  const found = readCase(program, file);
  const network = new OutsideNetwork(frequencyHz);
  const buses = addBuses(network, found, file);
  const busAt = (number: number, line: number): OutsideBus | undefined => {
    if (!buses.has(number)) throw new InputError(`${file}:${line}: mpc.bus has no bus ${number}`);
    return buses.get(number);
  };

  for (const row of found.branch) {
    const from = busAt(row.from, row.line);
    const to = busAt(row.to, row.line);
    if (!from || !to || row.status === 0) network.leftOut.add("Branches out of service", `${row.from} to ${row.to}`);
    else if (from.kv === to.kv && (row.ratio === 0 || row.ratio === 1)) addLine(network, row, from, to, found.baseMva);
    else addTransformer(network, row, from, to, found.baseMva);
  }

  const slackRows = new Map(found.bus.filter(({ type }) => type === BUS_TYPE.slack).map((row) => [row.number, row]));
  found.gen.forEach((row, index) => {
    const bus = busAt(row.bus, row.line);
    const name = `gen${index + 1}`;
    if (!bus || row.status <= 0) network.leftOut.add("Generators out of service", name);
    else if (slackRows.delete(row.bus)) network.slacks.push({ bus: bus.id, voltagePu: row.voltagePu });
    else network.addGenerator(name, bus.id, Number.isFinite(row.maxMw) ? row.maxMw : row.pMw, found.fuels[index] ?? "");
  });
  for (const field of found.otherFields) network.leftOut.add("Other fields", field);
  return network;
}

/** By number. An isolated bus is undefined. */
function addBuses(network: OutsideNetwork, found: MatpowerCase, file: string): Map<number, OutsideBus | undefined> {
  const buses = new Map<number, OutsideBus | undefined>();
  const hasNames = new Set(found.busNames.filter(Boolean)).size === found.bus.length;
  found.bus.forEach(({ line, number, type, kv, minPu, maxPu, pMw, qMvar, shuntMw, shuntMvar }, index) => {
    const id = hasNames ? found.busNames[index] : `b${number}`;
    if (buses.has(number)) throw new InputError(`${file}:${line}: bus ${number} is listed twice`);
    if (type === BUS_TYPE.isolated) {
      buses.set(number, undefined);
      network.leftOut.add("Buses out of service", id);
      return;
    }
    if (!(kv > 0)) throw new InputError(`${file}:${line}: bus ${number} has a baseKV of ${kv}; give it its voltage`);
    // Equal limits are how a case fixes its slack's voltage.
    const bus = { id, kv, ...(minPu < maxPu && minPu > 0 && { minVoltagePu: minPu, maxVoltagePu: maxPu }) };
    buses.set(number, bus);
    network.buses.push(bus);
    network.addLoad(`load${number}`, id, pMw, qMvar);
    network.addShunt(`shunt${number}`, id, { pMw: shuntMw, qMvar: -shuntMvar }, 1);
  });
  return buses;
}

const isRated = ({ ratedMva }: CaseRow<"branch">): boolean => ratedMva > 0 && Number.isFinite(ratedMva);

function addLine(
  network: OutsideNetwork,
  row: CaseRow<"branch">,
  from: OutsideBus,
  to: OutsideBus,
  baseMva: number,
): void {
  const name = `${from.id} to ${to.id}`;
  const baseOhm = from.kv ** 2 / baseMva;
  const rOhm = row.r * baseOhm;
  const xOhm = row.x * baseOhm;
  const nanofarads = (1e9 * row.b) / baseOhm / (2 * Math.PI * network.frequencyHz);
  const values = row.b === 0 ? { rOhm, xOhm } : { km: 1, rOhmPerKm: rOhm, xOhmPerKm: xOhm, nfPerKm: nanofarads };
  const maxA = isRated(row) ? (1e3 * row.ratedMva) / (Math.sqrt(3) * from.kv) : UNRATED_A;
  network.lines.push({ from: from.id, to: to.id, ...values, maxA });
  if (row.b !== 0) network.changed.add(`Lines with charging, as 1 km long at ${network.frequencyHz} Hz`, name);
  if (!isRated(row)) network.changed.add(`Lines with no rating, given a maxA of ${UNRATED_A}`, name);
}

/** MATPOWER too has its ratio at the `from` end and its pi beyond. A phase shift changes no flow in a tree. */
function addTransformer(
  network: OutsideNetwork,
  row: CaseRow<"branch">,
  from: OutsideBus,
  to: OutsideBus,
  baseMva: number,
): void {
  const id = network.newId(`t${row.from}-${row.to}`);
  // A negative reactance has no nameplate. Its sign is kept, so that `check` refuses it.
  const impedancePu = Math.hypot(row.r, row.x) * (row.x < 0 ? -1 : 1);
  const likelyMva = impedancePu > 0 ? toDigits((baseMva * LIKELY_UK_PERCENT) / 100 / impedancePu, 3) : baseMva;
  const mva = isRated(row) ? row.ratedMva : likelyMva;
  const ownPerCasePu = mva / baseMva;
  network.transformers.push({
    id,
    from: from.id,
    to: to.id,
    mva,
    fromKv: from.kv,
    toKv: to.kv,
    ukPercent: 100 * impedancePu * ownPerCasePu,
    copperKw: 1e3 * mva * row.r * ownPerCasePu,
    ...(row.b < 0 && { noLoadPercent: (-100 * row.b) / ownPerCasePu }),
    ...(row.ratio !== 0 && row.ratio !== 1 && { offLoadTapPercent: 100 * (row.ratio - 1) }),
  });
  if (row.b > 0) network.leftOut.add("The charging of transformers", id);
  if (!isRated(row))
    network.changed.add(`Transformers with no rating, given the mva at which ukPercent is ${LIKELY_UK_PERCENT}`, id);
}
