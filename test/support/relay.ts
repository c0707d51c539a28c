import { once } from "node:events";
import { connect, createServer } from "node:net";

/** A loopback relay to `port`. While it is cut it passes nothing and says nothing, as a dead switch does, and what was sent meanwhile arrives late. */
export async function startRelay(port) {
  const sockets = new Set();
  let isCut = false;
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port, host: "127.0.0.1", noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on("data", (bytes) => to.write(bytes));
      from.on("error", () => {});
      from.on("close", () => (sockets.delete(from), to.end()));
      if (isCut) from.pause();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    port: server.address().port,
    cut(cut = true) {
      isCut = cut;
      for (const socket of sockets) socket[cut ? "pause" : "resume"]();
    },
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
