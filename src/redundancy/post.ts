import { type Agent, type IncomingMessage, type OutgoingHttpHeaders, request as plainRequest } from "node:http";
import { request as tlsRequest } from "node:https";

/** More than the plan of the largest plant, packed. */
const MOST_BYTES = 32e6;

export async function bodyOf(message: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of message as AsyncIterable<Buffer>) {
    if ((bytes += chunk.length) > MOST_BYTES) throw new Error("the message is too long");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Node's own `fetch` cannot show a client certificate. */
export async function post(
  url: URL,
  body: string | Buffer,
  agent: Agent,
  limitMs: number,
  headers: OutgoingHttpHeaders = {},
): Promise<Buffer> {
  const signal = AbortSignal.timeout(limitMs);
  // Within the limit, a name's other addresses must get their turn.
  const options = { method: "POST", agent, signal, headers, autoSelectFamilyAttemptTimeout: Math.ceil(limitMs / 4) };
  try {
    const response = await new Promise<IncomingMessage>((answered, failed) =>
      (url.protocol === "https:" ? tlsRequest : plainRequest)(url, options, answered).on("error", failed).end(body),
    );
    const answer = await bodyOf(response);
    if (response.statusCode === 200) return answer;
    throw new Error(`status ${response.statusCode} ${complaintIn(answer.toString()).slice(0, 160).trim()}`);
  } catch (error) {
    throw signal.aborted ? new Error("no answer") : error;
  }
}

/** etcd wraps its words in JSON, twice over. */
function complaintIn(body: string): string {
  return /"message": ?"([^"]*)"/.exec(body)?.[1] ?? body;
}
