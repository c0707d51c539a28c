// Sites whose every signal is in the shapes that PLCs and devices have. All follows from the catalogue of signals.
import { signalsOf } from "../../src/plant/signals.ts";

/** For a whole number of 16 bits: about 10,000 at the rating. */
const scaleOf = ({ rating }) => 10 ** Math.ceil(Math.log10(rating / 10_000));

/**
 * A register map without gaps: status words, scaled integers, and run and stop bits in a command word.
 * `unitOf` gives each signal its unit id. The link's own points are at the start of unit 1.
 */
export function modbusSite(plant, url = "modbus://127.0.0.1:0", unitOf = (_signal) => 1) {
  const { measurements, setpoints } = signalsOf(plant);
  const next = new Map([
    ["1 input", 1],
    ["1 holding", 1],
  ]);
  const tags = [...measurements, ...setpoints].map((signal) => {
    const [unitId, table] = [unitOf(signal), signal.role === "measurement" ? "input" : "holding"];
    const start = next.get(`${unitId} ${table}`) ?? 0;
    next.set(`${unitId} ${table}`, start + 1);
    const [entry, address] = [{ owner: signal.owner, [signal.role]: signal.name, unitId }, `${table}:${start}`];
    if (signal.role === "setpoint" && signal.labels) {
      const [run, stop, standby] = [0, 1, 2].map((bit) => ({ address, bit }));
      return { ...entry, run, stop, standby };
    }
    if (signal.name === "status") return { ...entry, address, bits: { tripped: 15, local: "not 0" } };
    if (signal.labels)
      return { ...entry, address, codes: signal.labels.map((_, code) => [10 * (code + 1), 10 * (code + 1) + 1]) };
    return { ...entry, address, type: "int16", ...(signal.unit !== "steps" && { scale: scaleOf(signal) }) };
  });
  const own = {
    plantHeartbeatTag: "input:0",
    heartbeatTag: { address: "holding:0", bit: 0 },
    remoteTag: { address: "holding:0", bit: 1 },
  };
  return { links: [{ name: "plc", url, ...own }], tags };
}

/** For the first device of each kind: measurements as members of one structure or message, and commands in several manners. */
export function structuredTags(plant, protocol) {
  const { measurements, setpoints } = signalsOf(plant);
  const at = (name) => (protocol === "opcua" ? `s={owner}.${name}` : `plant/{owner}/${name}`);
  const tags = [...measurements, ...setpoints]
    .filter(({ ownerIndex }) => ownerIndex === 0)
    .map((signal) => {
      const entry = { owner: signal.owner, [signal.role]: signal.name };
      if (signal.role === "measurement") {
        const codes = signal.labels?.map((label) => label.toUpperCase());
        return { ...entry, address: at("Data"), path: "Values.{name}.V", quality: "Values.{name}.Q", codes };
      }
      if (signal.labels) return { ...entry, run: at("Run"), stop: at("Stop"), standby: at("Standby"), pulseSeconds: 2 };
      if (protocol === "mqtt")
        return { ...entry, address: at("rpc"), template: { method: "set", params: { name: "{name}", to: "{value}" } } };
      return signal.name === "qMvar"
        ? { ...entry, address: at("Vars"), path: "[2]", unit: "percentOfRating", enable: at("VarsOn") }
        : { ...entry, address: at("Orders"), path: "{name}" };
    });
  return JSON.parse(JSON.stringify(tags));
}
