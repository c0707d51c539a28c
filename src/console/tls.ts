import { createServer, type RequestListener, type Server } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { Socket } from "node:net";
import { resolve } from "node:path";
import type { Logger } from "pino";
import { InputError, messageOf } from "../base/errors.ts";
import { readText } from "../base/files.ts";
import type { HttpSettings } from "../site/http.ts";

const LIMITS = { requestTimeout: 30_000, headersTimeout: 15_000, keepAliveTimeout: 65_000 };
/** The plant's links need file descriptors too. */
const MAX_CONNECTIONS = 400;
const TLS_HANDSHAKE = 0x16;
const USE_HTTPS =
  "HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\r\nThis port takes HTTPS: begin the address with https://\n";

export function listenerOf(
  { tls }: HttpSettings,
  folder: string,
  logger: Logger,
): (handler: RequestListener) => Server {
  return (handler) => {
    const server = tls ? secureServer(tls, folder, logger).on("request", handler) : createServer(LIMITS, handler);
    server.maxConnections = MAX_CONNECTIONS;
    return server;
  };
}

function secureServer({ certFile, keyFile }: NonNullable<HttpSettings["tls"]>, folder: string, logger: Logger): Server {
  const [cert, key] = [certFile, keyFile].map((file) => readText(resolve(folder, file), 1));
  let server;
  try {
    server = createSecureServer({ ...LIMITS, cert, key });
  } catch (error) {
    throw new InputError(
      `http.tls: expected a certificate in ${certFile} and its key in ${keyFile}, as PEM (${messageOf(error)})`,
    );
  }
  server.on("tlsClientError", (error: NodeJS.ErrnoException) => {
    if (error.code !== "ECONNRESET")
      logger.warn(`A TLS handshake failed (${error.code}); the client must trust ${certFile}`);
  });

  // Node hangs up on plain HTTP without a word, so the first byte is looked at before TLS gets the socket.
  const [startTls] = server.listeners("connection") as ((socket: Socket) => void)[];
  const sockets = new Set<Socket>();
  const closeAll = server.closeAllConnections.bind(server);
  server.closeAllConnections = () => {
    closeAll();
    for (const socket of sockets) socket.destroy();
  };
  return server.off("connection", startTls).on("connection", (socket: Socket) => {
    sockets.add(socket.on("close", () => sockets.delete(socket)).on("error", () => socket.destroy()));
    socket.setTimeout(LIMITS.headersTimeout, () => socket.destroy());
    socket.once("data", (first) => {
      if (first[0] === TLS_HANDSHAKE) {
        socket.setTimeout(0).pause().unshift(first);
        startTls.call(server, socket);
      } else {
        logger.warn({ address: socket.remoteAddress }, "HTTP request refused: plain HTTP on the HTTPS port");
        socket.end(USE_HTTPS);
      }
    });
  });
}
