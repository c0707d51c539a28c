// The direct line between the two sides. A call is sealed with the callee's key, which only etcd's clients can learn,
// and its answer is bound to that very call, so that a promise can be neither forged nor played again.
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { once } from "node:events";
import { Agent, createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { messageOf } from "../base/errors.ts";
import { type Contact, type Letter, letterSchema } from "./messages.ts";
import { bodyOf, post } from "./post.ts";

const LIMIT_MS = 1500;
const [NONCE_BYTES, TAG_BYTES] = [12, 16];
const UNASKED = Buffer.alloc(0);

export const newKey = (): string => randomBytes(32).toString("base64");

function sealed(letter: Letter, key: string, answers: Buffer): Buffer {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv("aes-256-gcm", Buffer.from(key, "base64"), nonce).setAAD(answers);
  return Buffer.concat([nonce, cipher.update(JSON.stringify(letter)), cipher.final(), cipher.getAuthTag()]);
}

function opened(bytes: Buffer, key: string, answers: Buffer): Letter {
  const cipher = createDecipheriv("aes-256-gcm", Buffer.from(key, "base64"), nonceOf(bytes), {
    authTagLength: TAG_BYTES,
  });
  cipher.setAAD(answers).setAuthTag(bytes.subarray(-TAG_BYTES));
  const text = Buffer.concat([cipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), cipher.final()]).toString();
  return letterSchema.parse(JSON.parse(text));
}

const nonceOf = (bytes: Buffer): Buffer => bytes.subarray(0, NONCE_BYTES);

export class PeerLine {
  private readonly agent = new Agent({ keepAlive: true });
  private readonly server;

  constructor(key: string, answer: (call: Letter) => Promise<Letter>) {
    this.server = createServer({ noDelay: true }, (request, response) => {
      bodyOf(request)
        .then(async (call) => response.end(sealed(await answer(opened(call, key, UNASKED)), key, nonceOf(call))))
        .catch(() => response.writeHead(403).end("this is not a call from the partner"));
    });
  }

  /** Returns the address at which it is called. */
  async listen(host: string, port: number): Promise<string> {
    await once(this.server.listen(port, host), "listening").catch((cause: unknown) => {
      const message = `the pair's line cannot listen on ${host} port ${port}: ${messageOf(cause)}; see redundancy.peer`;
      throw new Error(message, { cause });
    });
    return `http://${host.includes(":") ? `[${host}]` : host}:${(this.server.address() as AddressInfo).port}`;
  }

  async call({ url, key }: Contact, letter: Letter): Promise<Letter> {
    const call = sealed(letter, key, UNASKED);
    return opened(await post(new URL(url), call, this.agent, LIMIT_MS), key, nonceOf(call));
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
    this.agent.destroy();
  }
}
