// Who may change anything. Every write and every method passes here, the standard's own nodes included.
import {
  type AddressSpace,
  AttributeIds,
  type ISessionContext,
  MethodIds,
  type NodeId,
  type OPCUAServer,
  sameNodeId,
  type ServerSession,
  StatusCodes,
  UserNameIdentityToken,
  type ValidUserAsyncFunc,
} from "node-opcua";
import type { Logger } from "pino";
import { Lockout, LOCKOUT_MINUTES } from "../base/lockout.ts";
import { authenticate, type User } from "../site/users.ts";

const MAX_WAITING_LOGINS = 50;

/** These concern only the caller's own subscriptions. */
const OPEN_METHODS: unknown[] = [
  MethodIds.ConditionType_ConditionRefresh,
  MethodIds.ConditionType_ConditionRefresh2,
  MethodIds.Server_GetMonitoredItems,
  MethodIds.Server_ResendData,
];

/** Checks one password at a time, which bounds both the rate of guesses and the CPU that they take from the cycle. */
export function loginChecker(users: readonly User[], logger: Logger): ValidUserAsyncFunc {
  let [queue, waiting] = [Promise.resolve(), 0];
  const lockout = new Lockout(() => performance.now());
  return function (this: ServerSession, name, password, done) {
    const address = this.channel?.remoteAddress ?? "";
    if (waiting >= MAX_WAITING_LOGINS) return done(null, false);
    waiting++;
    queue = queue.then(async () => {
      const isBarred = lockout.bars(address);
      const user = isBarred ? undefined : await authenticate(users, name, password).catch(() => undefined);
      waiting--;
      // An unknown name is not logged: it may be a password typed in the wrong field.
      const known = users.find((each) => each.name === name)?.name;
      const why = isBarred
        ? `too many failures from this address; wait ${LOCKOUT_MINUTES} minutes`
        : "wrong name or password; see users in the site file";
      if (!user) logger.warn({ user: known, address }, `login refused: ${why}`);
      if (!user && !isBarred) lockout.fail(address);
      setImmediate(done, null, user !== undefined);
    });
  };
}

/** Only a name that came with a password counts. The library's getUserName also takes one from a certificate. */
export function userNameOf({ session }: ISessionContext): string | undefined {
  const token = session?.userIdentityToken;
  return token instanceof UserNameIdentityToken ? (token.userName ?? undefined) : undefined;
}

export function guardMethods(space: AddressSpace, users: readonly User[], logger: Logger): void {
  space.addMethodCallInterceptor((context, _, { nodeId, browseName }) => {
    const user = userNameOf(context);
    const open = nodeId.namespace === 0 && OPEN_METHODS.includes(nodeId.value);
    if (open) return StatusCodes.Good;
    if (users.some(({ name, role }) => name === user && role === "operator")) {
      // The standard's other methods, such as Disable, would change an alarm behind the journal's back.
      const journalled = browseName.namespaceIndex !== 0 || browseName.name === "Acknowledge";
      return journalled ? StatusCodes.Good : StatusCodes.BadNotSupported;
    }
    logger.warn({ user: user ?? "anonymous", method: browseName.name }, "call refused: it takes the operator role");
    return StatusCodes.BadUserAccessDenied;
  });
}

/** Lets one user write one node's value, and nobody anything else. */
export function guardWrites(
  { engine }: OPCUAServer,
  writable: NodeId,
  writer: string | undefined,
  logger: Logger,
): void {
  const write = engine.write.bind(engine);
  engine.write = async (context, writes) => {
    const user = userNameOf(context);
    const isWriter = user !== undefined && user === writer;
    const allowed = writes.filter(
      ({ nodeId, attributeId }) =>
        isWriter && attributeId === Number(AttributeIds.Value) && sameNodeId(nodeId, writable),
    );
    const refused = writes.filter((each) => !allowed.includes(each));
    if (refused.length > 0) {
      const about = { user: user ?? "anonymous", node: refused[0].nodeId.toString(), nodes: refused.length };
      logger.warn(
        about,
        "write refused: operators act through methods, and only publisher.plc.user writes Plc.Heartbeat",
      );
    }
    const results = allowed.length > 0 ? await write(context, allowed) : [];
    return writes.map((each) => results[allowed.indexOf(each)] ?? StatusCodes.BadUserAccessDenied);
  };
}
