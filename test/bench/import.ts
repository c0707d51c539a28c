// Our power flow, through the importer, beside the results that a pandapower file holds.
// node test/bench/run.js import mv_oberrhein.json
import { readFileSync } from "node:fs";
import { readPandapower } from "../../src/plant-file/import/pandapower.ts";
import { PandapowerFile } from "../../src/plant-file/import/pandapower-tables.ts";
import { finishedPlant, loadFlowOf } from "../support/imported.ts";

const TOLERANCE_PU = 1e-4;

const file = process.argv.at(-1);
const text = readFileSync(file, "utf8");
const tables = new PandapowerFile(text, file);
const names = new Map(tables.rawRows("bus").map(({ index, name }) => [index, name]));
const publishedPu = new Map(tables.rawRows("res_bus").map(({ index, vm_pu }) => [names.get(index), Number(vm_pu)]));
const publishedSlacks = tables.rawRows("res_ext_grid");

if (publishedSlacks.length === 0) throw new Error(`${file} holds no results of a power flow`);

const network = readPandapower(text, file);
const errorsPu = network.slacks.flatMap((slack, island) => {
  const { flow, voltagesPu } = loadFlowOf(finishedPlant(network, slack.bus), slack.voltagePu);
  const errors = [...voltagesPu].flatMap(([bus, pu]) =>
    publishedPu.has(bus) ? Math.abs(pu - publishedPu.get(bus)) : [],
  );
  const { p_mw: pMw, q_mvar: qMvar } = publishedSlacks[island];
  console.log(
    `${slack.bus}: ${errors.length} buses, at worst ${Math.max(...errors).toExponential(1)} p.u. off; the slack gives ` +
      `${flow.slackMw.toFixed(4)} MW and ${flow.slackMvar.toFixed(4)} Mvar, ` +
      `against ${Number(pMw).toFixed(4)} and ${Number(qMvar).toFixed(4)}`,
  );
  return errors;
});

const isMet = errorsPu.length === names.size && errorsPu.every((error) => error <= TOLERANCE_PU);
console.log(
  `${errorsPu.length} of ${names.size} buses compared: ${isMet ? "all" : "NOT all"} within ${TOLERANCE_PU} p.u.`,
);
process.exitCode = isMet ? 0 : 1;
