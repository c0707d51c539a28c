// One TCP connection to a Modbus server, with one request in flight.
import { once } from "node:events";
import type { Socket } from "node:net";
import { setTimeout as pause } from "node:timers/promises";
import modbusSerial from "modbus-serial";
import { messageOf } from "../../base/errors.ts";
import type { ModbusSettings } from "../../site/links.ts";
import { holdsBits, type Span } from "../../site/points.ts";
import { NO_RIGHT } from "../session.ts";
import { WatchedSocket } from "./frame.ts";

const ModbusClient = modbusSerial.default;
type Client = InstanceType<typeof ModbusClient>;

export const MODBUS_PORT = 502;
/** Some devices take one connection only, so the old one gets this long to be seen to close. */
const HANG_UP_MS = 200;

/**
 * `refused`: the device does not have or take this. `later`: it is busy. `silent`: no answer came that could be
 * matched to the request. `garbled`: its answer does not fit the request.
 */
export class ModbusFault extends Error {
  constructor(
    readonly kind: "refused" | "later" | "silent" | "garbled",
    message: string,
    readonly code?: number,
  ) {
    super(message);
  }
}

const EXCEPTIONS: Partial<Record<number, [ModbusFault["kind"], string]>> = {
  1: ["refused", "the device lacks this function"],
  2: ["refused", "the device has no such address; addresses count from 0"],
  3: ["refused", "the device does not take this value or length"],
  4: ["refused", "the device has failed"],
  5: ["later", "the device is working on it"],
  6: ["later", "the device is busy"],
  10: ["silent", "the gateway has no path to this unit"],
  11: ["silent", "the unit does not answer its gateway"],
};

/** No byte came, which may be for a reason that a setting mends. */
export class NoAnswer extends ModbusFault {}

function faultOf(error: unknown, { faultInReply }: WatchedSocket): ModbusFault {
  if (error instanceof ModbusFault) return error;
  const code = (error as { modbusCode?: number }).modbusCode;
  if (code === undefined)
    return new ModbusFault("garbled", `its answer does not fit the request: ${faultInReply ?? messageOf(error)}`);
  const [kind, meaning] = EXCEPTIONS[code] ?? ["refused", "the device refuses it"];
  return new ModbusFault(kind, `${meaning} (exception ${code})`, code);
}

export class Channel {
  private line?: { socket: WatchedSocket; client: Client };
  private queue: Promise<unknown> = Promise.resolve();
  private abandon?: (error: Error) => void;
  private closed = false;
  private answeredMs = -Infinity;

  constructor(
    private readonly url: string,
    private readonly settings: Pick<ModbusSettings, "timeoutMs" | "pauseMs">,
    private readonly lost: (reason: string) => void,
    private readonly mayWrite: () => boolean = () => true,
  ) {}

  /** The socket is our own, since the library says nothing of a reset. */
  async open(): Promise<void> {
    if (this.closed) throw new Error("the connection is closed");
    const { hostname, port } = new URL(this.url);
    const line = (this.line = { socket: new WatchedSocket().setNoDelay(), client: new ModbusClient() });
    const { socket, client } = line;
    const end = (reason: string): void => void (this.line === line && (this.close(), this.lost(reason)));
    socket.on("error", (error) => end(messageOf(error)));
    socket.on("close", () => end("the server closed the connection"));
    await once(socket.connect(port === "" ? MODBUS_PORT : Number(port), hostname.replace(/^\[|\]$/g, "")), "connect");
    await client.linkTCP(socket, { port: 0 });
    // The library throws on some malformed frames.
    const [parse] = socket.listeners("data") as ((bytes: Buffer) => void)[];
    socket.off("data", parse).on("data", (bytes: Buffer) => {
      socket.note(bytes);
      try {
        parse(bytes);
      } catch {
        end(`the server sent something that is not Modbus TCP: ${socket.faultInReply ?? "it was not asked"}`);
      }
    });
  }

  close(): void {
    this.closed = true;
    this.line?.socket.destroy();
    this.line = undefined;
    this.abandon?.(new Error("the connection is closed"));
  }

  read(unitId: number, { table, start, length }: Span): Promise<number[]> {
    const method = (
      {
        holding: "readHoldingRegisters",
        input: "readInputRegisters",
        coil: "readCoils",
        discrete: "readDiscreteInputs",
      } as const
    )[table];
    return this.ask(unitId, `the read of ${table}:${start}`, async (client) => {
      const { data } = await client[method](start, length);
      if (holdsBits(table) ? data.length < length : data.length !== length)
        throw new Error(`${data.length} values came for ${length}`);
      return data.slice(0, length).map(Number);
    });
  }

  /** Coils go one at a time. `asOne` picks function 6 over 16. The library takes any echo for the right one. */
  write(unitId: number, { table, start }: Span, words: readonly number[], asOne: boolean): Promise<void> {
    const code = table === "coil" ? 5 : asOne ? 6 : 16;
    return this.ask(unitId, `the write of ${table}:${start} by function ${code}`, async (client) => {
      // With a code, since nothing was sent and the connection is sound.
      if (!this.mayWrite()) throw new ModbusFault("later", NO_RIGHT, 0);
      const [echo, expected] =
        table === "coil"
          ? [await client.writeCoil(start, words[0] !== 0), { state: words[0] !== 0 }]
          : asOne
            ? [await client.writeRegister(start, words[0]), { value: words[0] }]
            : [await client.writeRegisters(start, [...words]), { length: words.length }];
      const isEcho = Object.entries({ ...expected, address: start }).every(
        ([key, value]) => Reflect.get(echo, key) === value,
      );
      if (!isEcho) throw new Error("it confirms another write");
    });
  }

  /** Rejects with a ModbusFault, unless the connection has ended. */
  private ask<T>(unitId: number, what: string, request: (client: Client) => Promise<T>): Promise<T> {
    const answer = this.queue.then(() => this.exchange(unitId, what, request));
    this.queue = answer.catch(() => undefined);
    return answer;
  }

  private async exchange<T>(unitId: number, what: string, request: (client: Client) => Promise<T>): Promise<T> {
    const { timeoutMs, pauseMs } = this.settings;
    // A timer may fire a little early.
    while (performance.now() < this.answeredMs + pauseMs) await pause(this.answeredMs + pauseMs - performance.now());
    const { line } = this;
    if (!line) throw new Error("the connection is closed");
    let timer: NodeJS.Timeout | undefined;
    try {
      return await new Promise<T>((resolve, reject) => {
        this.abandon = reject;
        const giveUp = (): void => {
          const { faultInReply } = line.socket;
          if (faultInReply) reject(new ModbusFault("silent", `the answer to ${what} is broken: ${faultInReply}`));
          else reject(new NoAnswer("silent", `the unit gave no answer to ${what} within ${timeoutMs} ms`));
        };
        // After a pause of our own, an answer that has come meanwhile is read first.
        timer = setTimeout(() => setImmediate(giveUp), timeoutMs);
        line.client.setID(unitId);
        request(line.client).then(resolve, (error: unknown) => reject(faultOf(error, line.socket)));
      });
    } catch (error) {
      // A late answer, or the rest of a broken one, must never be taken for the next request's.
      if (error instanceof ModbusFault && error.code === undefined && this.line === line) await this.renew(line.socket);
      throw error;
    } finally {
      clearTimeout(timer);
      this.answeredMs = performance.now();
    }
  }

  private async renew(old: Socket): Promise<void> {
    this.line = undefined;
    await once(old.end(), "close", { signal: AbortSignal.timeout(HANG_UP_MS) }).catch(() => undefined);
    old.destroy();
    await this.open();
  }
}
