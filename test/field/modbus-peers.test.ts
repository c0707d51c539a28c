// Against programs that share no code with ours: Debian's python3-pymodbus as a server, and mbpoll as a client.
import { execFile, spawn, spawnSync } from "node:child_process";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../support/ports.ts";
import { connect, eventually, only, serve, siteWith } from "./bench.ts";

const PYTHON = "/usr/bin/python3";
const runs = (program, ...args) => Boolean(process.env.CI) || spawnSync(program, args).status === 0;
const [HAS_PYMODBUS, HAS_MBPOLL] = [runs(PYTHON, "-c", "import pymodbus.server"), runs("mbpoll", "-V")];
if (!HAS_PYMODBUS || !HAS_MBPOLL)
  console.warn("Install python3-pymodbus, python3-serial-asyncio and mbpoll to test Modbus against them.");

/** Python packs the values, and prints what it unpacks from each write. */
const SERVER = `
import struct, sys
from pymodbus.datastore import ModbusSequentialDataBlock as Block, ModbusServerContext, ModbusSlaveContext
from pymodbus.server import StartTcpServer
def words(form, *values):
    packed = struct.pack(form, *values)
    return list(struct.unpack(form[0] + "%dH" % (len(packed) // 2), packed))
class Holding(Block):
    def setValues(self, address, values):
        super().setValues(address, values)
        print(*struct.unpack(">fh", struct.pack(">3H", *self.values)), flush=True)
class Coils(Block):
    def setValues(self, address, values):
        super().setValues(address, values)
        print("coils", *map(int, self.values), flush=True)
inputs = words(">hfdq", -1500, 2.25, 0.625, -750) + words("<If", 3000000, 1.03125)
unit = ModbusSlaveContext(ir=Block(0, inputs), hr=Holding(0, [0] * 3), co=Coils(0, [0, 1]), di=Block(0, [0, 0, 1]), zero_mode=True)
StartTcpServer(context=ModbusServerContext({7: unit}, single=False), address=("127.0.0.1", int(sys.argv[1])))
`;

test.runIf(HAS_PYMODBUS)("the client reads and writes pymodbus's registers and coils", async () => {
  const port = await freePort();
  const server = spawn(PYTHON, ["-c", SERVER, String(port)]);
  onTestFinished(() => void server.kill("SIGKILL"));
  let printed = "";
  server.stdout.on("data", (chunk) => (printed += chunk));
  const read = [
    ["es1.pMw", -1.5, { address: "input:0", type: "int16", unit: "kW" }],
    ["wt1.pMw", 2.25, { address: "input:1", type: "float32" }],
    ["es1.soc", 0.625, { address: "input:3", type: "float64" }],
    ["es1.qMvar", -0.75, { address: "input:7", type: "int64", unit: "kvar" }],
    ["wt2.pMw", 3, { address: "input:11", type: "uint32", wordOrder: "low", unit: "W" }],
    ["b1.voltagePu", 1.03125, { address: "input:13", type: "float32", wordOrder: "low" }],
    ["wt1.status", 2, { address: "discrete:2", codes: { ok: 0, tripped: 1 } }],
  ];
  const tags = [
    ...read.map(([label, , keys]) => ({ owner: label.split(".")[0], measurement: label.split(".")[1], ...keys })),
    { owner: "wt3", measurement: "pMw", address: "input:99" },
    { owner: "wt1", setpoint: "limitMw", address: "holding:0", type: "float32" },
    { owner: "wt1", setpoint: "qMvar", address: "holding:2", type: "int16", unit: "kvar" },
    { owner: "elz1", setpoint: "state", run: "coil:0", stop: "coil:1" },
  ];
  const link = { name: "python", url: `modbus://127.0.0.1:${port}`, modbus: { unitId: 7, timeoutMs: 5000 } };
  const { reads, send } = connect(siteWith({ links: [link], tags: only(tags) }));
  for (const [label, value] of read) await reads(label, { value });
  await reads("wt3.pMw", { fault: expect.stringContaining("exception 2") });
  send({ "wt1.limitMw": 4.5, "wt1.qMvar": -1.25, "elz1.state": 2 });
  await eventually(() => expect(printed.trim().split("\n").sort()).toEqual(["4.5 -1250", "coils 0 0", "coils 1 0"]));
});

test.runIf(HAS_MBPOLL)("mbpoll reads and commands the simulators", async () => {
  const tags = [
    { owner: "wt1", measurement: "availableMw", address: "input:0", type: "float32" },
    { owner: "wt2", measurement: "availableMw", address: "input:2", type: "int32", wordOrder: "low", unit: "W" },
    { owner: "wt1", setpoint: "limitMw", address: "holding:0", type: "float32" },
    { owner: "elz1", setpoint: "state", run: "coil:3" },
  ];
  const { simulation, served } = await serve(
    siteWith({ links: [{ name: "a", url: "modbus://127.0.0.1:0", modbus: { unitId: 5 } }], tags: only(tags) }),
  );
  const mbpoll = async (options, ...values) => {
    const args = `-0 -1 -o 10 -a 5 -p ${new URL(served.links[0].url).port} ${options} 127.0.0.1`.split(" ");
    return (await promisify(execFile)("mbpoll", [...args, ...values])).stdout;
  };
  expect(await mbpoll("-t 3:float -B -r 0")).toMatch(/\[0\]:\s+3.125\n/);
  expect(await mbpoll("-t 3:int -r 2")).toMatch(/\[2\]:\s+3125000\n/);
  await expect(mbpoll("-t 3 -r 3 -c 2")).rejects.toThrow("Illegal data address");
  await mbpoll("-t 4:float -B -r 0", "2.5");
  await mbpoll("-t 0 -r 3", "1");
  expect(simulation.commands()).toMatchObject({
    windTurbines: { 0: { limitMw: 2.5 } },
    electrolyzers: { 0: { state: 2 } },
  });
});
