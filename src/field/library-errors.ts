const PROTOCOL_LIBRARY = /node_modules[\\/](node-opcua|mqtt|modbus-serial|protobufjs|sparkplug-payload|ws[\\/])/;
const OTHER_LIBRARY = /node_modules[\\/](?!rep2h[\\/])/;

/**
 * Whether an error that nobody caught arose within a protocol's library. Those leave promises unwatched when a
 * connection ends under them. The link's own watch rebuilds whatever such an error has broken.
 */
export function isLibraryError(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  // Node's wrapping of a rejection with something other than an Error, which our own code never makes.
  if ((error as NodeJS.ErrnoException).code === "ERR_UNHANDLED_REJECTION") return true;
  const frames =
    error.stack?.split("\n").filter((line) => /^\s+at .*[\\/]/.test(line) && !/[( ]node:/.test(line)) ?? [];
  // A socket that nobody listens to fails with no frame but Node's own.
  if (frames.length === 0) return /^E(CONN|PIPE|TIMEDOUT)/.test((error as NodeJS.ErrnoException).code ?? "");
  return PROTOCOL_LIBRARY.test(
    frames.find((frame) => PROTOCOL_LIBRARY.test(frame) || !OTHER_LIBRARY.test(frame)) ?? "",
  );
}
