import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { draftPlant } from "../../src/plant-file/import/draft.ts";
import { readMatpower } from "../../src/plant-file/import/matpower.ts";
import { readPandapower } from "../../src/plant-file/import/pandapower.ts";
import { parsePlant } from "../../src/plant-file/load-plant.ts";
import { rep2h, scratchFile, scratchFolder } from "../support/cli.ts";
import { finishedPlant, loadFlowOf } from "../support/imported.ts";

const reportOf = (network) => draftPlant(network, "n").report.join("\n");

describe("a pandapower network", () => {
  const frame = (rows) => {
    const columns = [...new Set(rows.flatMap(Object.keys))];
    const data = rows.map((row) => columns.map((column) => row[column] ?? null));
    return { _class: "DataFrame", _object: JSON.stringify({ columns, index: rows.map((_, index) => index), data }) };
  };
  const cable = (from_bus, to_bus, r, x, nf) => ({
    from_bus,
    to_bus,
    length_km: 2,
    r_ohm_per_km: r / 2,
    x_ohm_per_km: x / 2,
    c_nf_per_km: nf / 2,
    max_i_ka: 0.6,
  });
  const tables = () => ({
    bus: Object.entries({ A: 35, B: 35, C: 10, D: 10, W: 35 }).map(([name, vn_kv]) => ({ name, vn_kv })),
    line: [cable(0, 1, 1, 0.92, 1680), cable(1, 4, 0.579, 0.366, 540), cable(2, 3, 0.09, 0.1, 540)],
    trafo: [
      {
        hv_bus: 1,
        lv_bus: 2,
        sn_mva: 12.5,
        vn_hv_kv: 35,
        vn_lv_kv: 10.5,
        vk_percent: 8,
        vkr_percent: 0.52,
        pfe_kw: 10,
        i0_percent: 0.4,
        tap_side: "hv",
        tap_neutral: 5,
        tap_min: 1,
        tap_max: 9,
        tap_pos: 7,
        tap_step_percent: 2.5,
      },
    ],
    load: [
      { bus: 2, p_mw: 0.5, q_mvar: 0.2 },
      { bus: 3, p_mw: 18, q_mvar: 8, scaling: 0.5 },
    ],
    sgen: [{ name: "farm", bus: 4, p_mw: 6, sn_mva: 8, type: "WP" }],
    shunt: [{ bus: 2, q_mvar: -2.205, vn_kv: 10.5 }],
    ext_grid: [{ bus: 0, vm_pu: 1.02 }],
    switch: [],
  });
  function read(edit = (_tables) => {}) {
    const net = tables();
    edit(net);
    const frames = Object.fromEntries(Object.entries(net).map(([name, rows]) => [name, frame(rows)]));
    return readPandapower(JSON.stringify({ _class: "pandapowerNet", _object: frames }), "n.json");
  }

  test("has the power flow that PyPSA and power-grid-model give it", () => {
    const plant = finishedPlant(read());
    expect(plant.windTurbines).toMatchObject([{ id: "farm", bus: "W", ratedMw: 8 }]);
    const withWind = { ...plant, loads: [...plant.loads, { id: "wind", bus: "W", pMw: -6, qMvar: -0.5 }] };
    const { flow, voltagesPu } = loadFlowOf(withWind, 1.02);
    expect(voltagesPu.get("B")).toBeCloseTo(1.015563, 5);
    expect(voltagesPu.get("D")).toBeCloseTo(0.97998, 5);
    expect(flow.slackMw).toBeCloseTo(3.675823, 5);
    expect(flow.slackMvar).toBeCloseTo(1.695658, 5);
  });

  test("has its on-load taps counted from neutral, at the winding that has them", () => {
    const network = read(({ trafo }) => Object.assign(trafo[0], { oltc: true, tap_side: "lv", tap_max: 7 }));
    expect(finishedPlant(network).network.transformers).toMatchObject([
      { from: "C", to: "B", fromKv: 10.5, toKv: 35, taps: { min: -4, max: 2, percent: 2.5 } },
    ]);
  });

  test("has its switches as they stand", () => {
    const network = read((net) => {
      net.bus.push({ name: "E", vn_kv: 10 });
      net.load[0].bus = 5;
      net.line.push({ name: "tie", ...cable(0, 4, 1, 1, 100) });
      net.switch.push({ bus: 5, element: 2, et: "b", closed: true }, { bus: 4, element: 3, et: "l", closed: false });
    });
    const plant = finishedPlant(network);
    expect(plant.loads[0].bus).toBe("C");
    expect(plant.network.lines[3]).toMatchObject({ from: "A", to: "tie, open end" });
  });

  test("has all that is left out named, and each loop", () => {
    const network = read((net) => {
      net.bus.push({ name: "far", vn_kv: 10 });
      net.sgen.push({ name: "diesel", bus: 3, p_mw: 2 });
      net.line.push(cable(0, 4, 1, 1, 100), { name: "spare", in_service: false, ...cable(0, 1, 1, 1, 0) });
      net.trafo3w = [{ hv_bus: 0 }];
    });
    for (const words of ["on them: far", "diesel (2 MW at D)", "service: spare", "trafo3w (1)", "close them: A to W"]) {
      expect(reportOf(network)).toContain(words);
    }
  });

  test.each([
    [(net) => (net.load[1].bus = 9), "n.json: load 1: there is no bus 9"],
    [(net) => (net.line[2].length_km = "long"), 'n.json: line 2: length_km: expected a number, found "long"'],
    [(net) => (net.load = [{ bus: 2, p_kw: 500 }]), "The file is from pandapower 1"],
    [(net) => delete net.bus, "it has no table of buses"],
  ])("is refused with the place of its fault (%#)", (edit, message) => expect(() => read(edit)).toThrow(message));
});

const CASE = `function mpc = feeder
mpc.version = '2';
mpc.baseMVA = 10; % it's in MVA
mpc.bus = [
  1 3 0 0 0 0   1 1 0 110 1 1   1;
  2 1 0 0 0 1.5 1 1 0 20  1 1.1 0.9;
% 3 1 9 9 0 0   1 1 0 20  1 1.1 0.9;
  3, 1, 4, 3, 0, 0, ... the load
    1, 1, 0, 20, 1, 1.1, 0.9
];
mpc.gen = [1 0 0 9 -9 1.02 10 1 9 0; 3 1 0 0 0 1 10 1 5 0];
mpc.branch = [
  1 2 0.003 0.04 0      20 0 0 0.975 30 1;
  2 3 0.05  0.1  0.0025 10 0 0 0     0  1;
];
mpc.genfuel = { 'ng'; 'wind' };
`;

describe("a MATPOWER case", () => {
  const read = (text) => readMatpower(text, "c.m", 50);

  test("is turned from per unit into nameplates", () => {
    const { network, loads, capacitorBanks, windTurbines } = finishedPlant(read(CASE));
    const near = (value) => expect.closeTo(value, 2);
    expect(network).toMatchObject({ baseKv: 20, minVoltagePu: 0.9, buses: [{ id: "b1", kv: 110 }] });
    // The base is 40 ohms at 20 kV, and the transformer's own base is twice the case's.
    expect(network.lines).toEqual([
      { from: "b2", to: "b3", km: 1, rOhmPerKm: 2, xOhmPerKm: 4, nfPerKm: near(198.94), maxA: near(288.675) },
    ]);
    expect(network.transformers).toMatchObject([
      { from: "b1", mva: 20, fromKv: 110, toKv: 20, ukPercent: near(8.02), copperKw: 120, offLoadTapPercent: -2.5 },
    ]);
    expect(loads).toEqual([{ id: "load3", bus: "b3", pMw: 4, qMvar: 3 }]);
    expect(capacitorBanks).toMatchObject([{ bus: "b2", steps: 1, mvarPerStep: 1.5 }]);
    expect(windTurbines).toMatchObject([{ bus: "b3", ratedMw: 5 }]);
  });

  test("gives a transformer with no rating a likely one, and the same impedance", () => {
    const network = read(CASE.replace("0.003 0.04 0      20", "0 0.04 0 0"));
    expect(finishedPlant(network).network.transformers).toMatchObject([{ mva: 25, ukPercent: 10 }]);
    expect(reportOf(network)).toContain("Transformers with no rating");
  });

  test("may convert its own units, as MATPOWER's feeders do", () => {
    const { loads, lines } = read(`${CASE}
      Vbase = mpc.bus(1, BASE_KV) * 1e3;
      Sbase = mpc.baseMVA * 1e6;
      mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
      mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;`);
    expect(loads[0].pMw).toBe(0.004);
    expect(lines[0].rOhmPerKm).toBeCloseTo(0.05 * (20 / 110) ** 2, 9);
  });

  test.each([
    [`${CASE}mpc.bus(:, PD) = 2 * mpc.bus(:, PD);`, /^c.m:17: "mpc.bus\(:, PD\) = 2.*" is code.*savecase$/],
    [CASE.replace("0.0025", "1/400"), /^c.m:14: expected a number, found "1\/400"/],
    [CASE.replace("0.05  0.1", "0.05"), /^c.m:14: expected 11 columns, found 10/],
    [CASE.replace("2 3 0.05", "2 7 0.05"), /^c.m:14: mpc.bus has no bus 7/],
    [CASE.replace("0 110 1", "0 0 1"), /^c.m:5: bus 1 has a baseKV of 0/],
    [CASE.slice(0, CASE.indexOf("0.975")), /^c.m:12: a bracket is never closed/],
  ])("is refused with the line of its fault (%#)", (text, message) => expect(() => read(text)).toThrow(message));

  test("keeps a bus's name as text, in the keys and in the comments", () => {
    const plant = finishedPlant(read(`${CASE}mpc.bus_name = { 'a: b # c'; 'O''Neil 5%'; '007' };`));
    expect(plant.network.transformers[0]).toMatchObject({ from: "a: b # c", to: "O'Neil 5%" });
    expect(plant.loads[0].bus).toBe("007");
  });
});

test("import writes a file that check refuses until it is finished, and overwrites none", async () => {
  const output = join(scratchFolder(), "plant.yaml");
  const command = ["import", scratchFile("feeder.m", CASE), "--output", output];
  expect(await rep2h(command)).toMatchObject({ code: 0, stderr: expect.stringContaining("The slack: b1 (1.02 p.u.)") });
  expect(() => parsePlant(readFileSync(output, "utf8"), "p")).toThrow(
    "storages: expected a list, but the key is missing",
  );
  expect(await rep2h(command)).toMatchObject({ code: 2, stderr: expect.stringContaining("exists already") });
});
