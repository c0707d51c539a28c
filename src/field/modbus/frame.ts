// Says what is wrong with a reply. The library drops one that it cannot match to its request, without a word.
import { Socket } from "node:net";

/** The transaction id, the protocol id and the length; the length counts the bytes after these. */
const PREFIX_BYTES = 6;
const UNIT_AT = 6;
const FUNCTION_AT = 7;
const EXCEPTION_FLAG = 0x80;
/** A frame has 260 at most. */
const MOST_KEPT_BYTES = 300;
const SHOWN_BYTES = 16;

/** A socket that remembers its last request, and what has come since. */
export class WatchedSocket extends Socket {
  private request: Buffer = Buffer.alloc(0);
  private reply: Buffer = Buffer.alloc(0);

  override _write(bytes: Buffer, encoding: BufferEncoding, done: (error?: Error | null) => void): void {
    this.request = bytes;
    this.reply = Buffer.alloc(0);
    super._write(bytes, encoding, done);
  }

  note(bytes: Buffer): void {
    this.reply = Buffer.concat([this.reply, bytes]).subarray(0, MOST_KEPT_BYTES);
  }

  /** The field that is wrong, and the bytes that came. Undefined if nothing came, or its frame is in order. */
  get faultInReply(): string | undefined {
    const { request, reply } = this;
    const fault = reply.length > 0 && request.length > 0 ? faultIn(request, reply) : undefined;
    const shown = reply.toString("hex", 0, SHOWN_BYTES).replace(/..(?!$)/g, "$& ");
    return fault && `${fault} (it sent ${shown}${reply.length > SHOWN_BYTES ? " …" : ""})`;
  }
}

function faultIn(request: Buffer, reply: Buffer): string | undefined {
  if (reply.length <= FUNCTION_AT) return `it ends after ${reply.length} bytes, within the header`;
  const fields: [name: string, came: number, expected: number][] = [
    ["transaction id", reply.readUInt16BE(0), request.readUInt16BE(0)],
    ["protocol id", reply.readUInt16BE(2), 0],
    ["length field", reply.readUInt16BE(4), reply.length - PREFIX_BYTES],
    ["unit id", reply[UNIT_AT], request[UNIT_AT]],
    ["function code", reply[FUNCTION_AT] & ~EXCEPTION_FLAG, request[FUNCTION_AT]],
  ];
  const isRead = request[FUNCTION_AT] <= 4 && reply[FUNCTION_AT] < EXCEPTION_FLAG && reply.length > FUNCTION_AT + 1;
  if (isRead) {
    const count = request.readUInt16BE(10);
    fields.push(["byte count", reply[FUNCTION_AT + 1], request[FUNCTION_AT] <= 2 ? Math.ceil(count / 8) : 2 * count]);
  }
  const wrong = fields.find(([, came, expected]) => came !== expected);
  return wrong && `its ${wrong[0]} is ${wrong[1]}, where ${wrong[2]} is due`;
}
