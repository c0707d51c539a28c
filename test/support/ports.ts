import { randomInt } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";

/** Below the ports that a system hands out by itself, to outgoing connections and to servers that ask for 0. */
const RANGE = [20_000, 32_000];

const succeeds = (opening) => once(opening, "listening").then(Boolean, () => false);

/**
 * For a server that cannot be told to pick its own port, or that must find it free again after a restart. This process
 * holds the UDP port of the same number until it ends, so that no other test is given the same.
 */
export async function freePort() {
  for (let tries = 0; tries < 100; tries++) {
    const [port, claim, server] = [randomInt(...RANGE), createSocket("udp4").unref(), createServer()];
    if ((await succeeds(claim.bind(port, "127.0.0.1"))) && (await succeeds(server.listen(port, "127.0.0.1")))) {
      await once(server.close(), "close");
      return port;
    }
    claim.close();
  }
  throw new Error(`No port from ${RANGE.join(" to ")} is free`);
}
