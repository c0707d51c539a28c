// At its very first start the publisher must write a key. A plant must not go without its controller for want of room.
import { isDiskFull, messageOf } from "../base/errors.ts";
import { SECOND_MS } from "../base/numbers.ts";
import { type Publisher, type PublisherParts, startPublisher } from "../publisher/publisher.ts";
import { announcedHost } from "../publisher/server.ts";

const RETRY_MS = 10 * SECOND_MS;

/** On a full disk, it raises an alarm and keeps trying. Any other failure of the first attempt is thrown. */
export async function startPublisherPatiently(parts: PublisherParts): Promise<Omit<Publisher, "port">> {
  const { publisher: settings } = parts.site;
  let running: Publisher | undefined;
  let attempt: Promise<void> | undefined;
  let timer: NodeJS.Timeout | undefined;
  const start = async (): Promise<void> => {
    running = await startPublisher(parts);
    parts.report?.("publisher");
  };
  const tryLater = (error: unknown): void => {
    parts.report?.("publisher", {
      priority: "high",
      message: `The OPC UA publisher has not started: ${messageOf(error)}`,
      action: "Free space on the data folder's disk. Control goes on, and the publisher starts by itself.",
    });
    timer = setTimeout(() => {
      attempt = start().catch(tryLater);
    }, RETRY_MS);
  };
  await start().catch((error: unknown) => {
    if (!isDiskFull(error)) throw error;
    tryLater(error);
  });
  return {
    url: running?.url ?? `opc.tcp://${announcedHost(settings)}:${settings.port}`,
    get serverUri() {
      return running?.serverUri ?? "";
    },
    async stop() {
      clearTimeout(timer);
      await attempt;
      clearTimeout(timer);
      await running?.stop();
    },
  };
}
