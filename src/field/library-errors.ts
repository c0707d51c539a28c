const PROTOCOL_LIBRARY =
  /node_modules[\\/](node-opcua|mqtt|modbus-serial|protobufjs|sparkplug-payload|thenify-ex|backoff|ws[\\/])/;

/**
 * Whether an error that nobody caught arose within a protocol's library. Those leave promises unwatched when a
 * connection ends under them. The link's own watch rebuilds whatever such an error has broken.
 */
export function isLibraryError(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  // Node's wrapping of a rejection with something other than an Error, which our own code never makes.
  if ((error as NodeJS.ErrnoException).code === "ERR_UNHANDLED_REJECTION") return true;
  const origin = error.stack?.split("\n").find((line) => /^\s+at .*[\\/]/.test(line) && !/[( ]node:/.test(line));
  return origin !== undefined && PROTOCOL_LIBRARY.test(origin);
}
