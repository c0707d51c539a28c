import { once } from "node:events";
import { createServer } from "node:net";

/**
 * A gateway written from the Modbus specification, sharing no code with the product. `units` holds each unit id's
 * holding registers by address. `answer` may send a request's reply late, changed, or not at all.
 */
export async function modbusDevice(units, answer = (_request, reply, socket) => socket.write(reply)) {
  const [requests, sockets] = [[], new Set()];
  const pduFor = ({ unitId, code, start, count }, frame) => {
    const registers = units[unitId];
    const addresses = Array.from({ length: code === 6 ? 1 : count }, (_, at) => start + at);
    const exception = !registers
      ? 11
      : ![3, 6, 16].includes(code)
        ? 1
        : addresses.every((each) => each in registers)
          ? 0
          : 2;
    if (exception) return [code | 0x80, exception];
    if (code === 3)
      return [3, 2 * count, ...addresses.flatMap((each) => [registers[each] >> 8, registers[each] & 0xff])];
    addresses.forEach((each, at) => (registers[each] = frame.readUInt16BE(code === 6 ? 10 : 13 + 2 * at)));
    return frame.subarray(7, 12);
  };
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket)));
    // The client has one request in flight, so a chunk is a frame.
    socket.on("data", (frame) => {
      const request = { unitId: frame[6], code: frame[7], start: frame.readUInt16BE(8), count: frame.readUInt16BE(10) };
      const framed = (pdu) => Buffer.from([frame[0], frame[1], 0, 0, 0, pdu.length + 1, frame[6], ...pdu]);
      requests.push(request);
      answer({ ...request, framed }, framed(pduFor(request, frame)), socket);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => void (server.close(), sockets.forEach((socket) => socket.destroy()));
  return { url: `modbus://127.0.0.1:${server.address().port}`, requests, sockets, close };
}
