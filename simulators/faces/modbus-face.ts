import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";
import modbusSerial from "modbus-serial";
import { clamp } from "../../src/base/numbers.ts";
import { MODBUS_PORT } from "../../src/field/modbus/channel.ts";
import { decodeRegisters, encodeRegisters } from "../../src/field/modbus/registers.ts";
import { registerCapacityOf, type Span, spanOf } from "../../src/site/points.ts";
import { wordOf } from "../../src/site/tag-values.ts";
import { type Cell, type Face, type FaceParts, withPort } from "./face.ts";

const EXCEPTIONS = { noSuchAddress: 2, deviceFailure: 4, noSuchUnit: 11 };
const refusal = (why: keyof typeof EXCEPTIONS): Error =>
  Object.assign(new Error(why), { modbusErrorCode: EXCEPTIONS[why] });

/** A gateway to the link's units. As on real devices, an address that no tag names is not there. */
export async function serveModbus({ link, cells, written }: FaceParts): Promise<Face> {
  /** Undefined while a whole number has no value. */
  const contents = new Map<Cell, number[] | undefined>();
  const places = new Map<string, { cell: Cell; at: number }>();
  for (const cell of cells) {
    const { table, start, length } = spanOf(cell.point);
    for (let at = 0; at < length; at++) places.set(`${cell.point.unitId} ${table} ${start + at}`, { cell, at });
    contents.set(cell, Array<number>(length).fill(0));
  }
  const placeAt = (table: Span["table"], address: number, unitId: number): { cell: Cell; at: number } => {
    const place = places.get(`${unitId} ${table} ${address}`);
    if (place) return place;
    throw refusal(cells.some(({ point }) => point.unitId === unitId) ? "noSuchAddress" : "noSuchUnit");
  };
  const get = (table: Span["table"], address: number, unitId: number): number => {
    const { cell, at } = placeAt(table, address, unitId);
    const words = contents.get(cell);
    if (!words) throw refusal("deviceFailure");
    return words[at];
  };
  const set = (table: Span["table"], address: number, words: readonly number[], unitId: number): void => {
    const targets = words.map((_, at) => placeAt(table, address + at, unitId));
    if (targets.some(({ cell }) => cell.written.length === 0)) throw refusal("noSuchAddress");
    targets.forEach(({ cell, at }, index) => contents.get(cell)?.splice(at, 1, words[index]));
    for (const cell of new Set(targets.map(({ cell }) => cell)))
      written(cell.written, decodeRegisters(cell.point, contents.get(cell) ?? []));
  };

  const { hostname, port } = new URL(link.url);
  const server = new modbusSerial.ServerTCP(
    {
      getHoldingRegister: (address: number, unitId: number) => get("holding", address, unitId),
      getInputRegister: (address: number, unitId: number) => get("input", address, unitId),
      getCoil: (address: number, unitId: number) => get("coil", address, unitId) !== 0,
      getDiscreteInput: (address: number, unitId: number) => get("discrete", address, unitId) !== 0,
      setCoil: (address: number, value: boolean, unitId: number) => set("coil", address, [Number(value)], unitId),
      setRegister: (address: number, word: number, unitId: number) => set("holding", address, [word], unitId),
      // Without this, a value of two registers would be taken one half at a time.
      setRegisterArray: (address: number, words: number[], unitId: number) => set("holding", address, words, unitId),
    },
    // As text, since the library takes the number 0 for no port at all.
    { host: hostname.replace(/^\[|\]$/g, ""), port: (port || MODBUS_PORT) as number },
  );
  const listener = (server as unknown as { _server: Server })._server;
  listener.on("connection", (socket) => socket.setNoDelay());
  await once(listener, "listening");

  return {
    url: withPort(link.url, (listener.address() as AddressInfo).port),
    publish(values) {
      for (const [cell, value] of values) {
        const [number, capacity] = [Number(wordOf(value)), registerCapacityOf(cell.point)];
        if (capacity?.kind === "real") contents.set(cell, encodeRegisters(cell.point, number));
        // A whole number saturates, and has no way to be garbage.
        else
          contents.set(
            cell,
            capacity && !Number.isNaN(number)
              ? encodeRegisters(cell.point, clamp(number, capacity.min, capacity.max))
              : undefined,
          );
      }
    },
    close: () => new Promise((closed) => server.close(() => closed())),
  };
}
