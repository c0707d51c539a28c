import { Etcd } from "../redundancy/etcd.ts";
import type { RedundancySettings } from "../site/redundancy.ts";
import type { Site } from "../site/site.ts";
import { isLoopback } from "../site/users.ts";
import { formatTable } from "./table.ts";

export interface PairReport {
  name: string;
  /** `serves` is absent unless the members were asked. */
  members: { url: string; serves?: boolean }[];
  faults: string[];
  warnings: string[];
}

/** Reads the certificates and, with `connect`, asks each etcd member for a read. It takes no seat. */
export async function pairReport(site: Site, settings: RedundancySettings, connect: boolean): Promise<PairReport> {
  const etcd = new Etcd(settings, site.folder);
  if (connect) await etcd.watchMembers();
  etcd.close();
  return {
    name: settings.name,
    members: settings.etcd.map((url) => ({ url, serves: connect ? !etcd.troubles.has(url) : undefined })),
    faults: [...etcd.troubles].map(([url, why]) => `the etcd member at ${url} does not serve: ${why}`),
    warnings: [...pairWarnings(site, settings)],
  };
}

export function formatPairReport({ name, members }: PairReport): string {
  const stateOf = (serves?: boolean): string => (serves === undefined ? "not asked" : serves ? "up" : "down");
  return formatTable([
    [`etcd, for controller ${name}`, "State"],
    ...members.map(({ url, serves }) => [url, stateOf(serves)]),
  ]);
}

function* pairWarnings({ links }: Site, { etcd, tls, peer }: RedundancySettings): Generator<string> {
  if (etcd.length < 3) yield "redundancy.etcd names fewer than three members, which suits a test bench only";
  if (etcd.some((url) => !isLoopback(new URL(url).hostname))) {
    if (!tls) yield "etcd is reached without a certificate: anyone on the network can change the mode and orders";
    if (isLoopback(peer.host) && !peer.url)
      yield "redundancy.peer.host is loopback, where a partner on another machine cannot call: losing etcd would stop control";
  }
  for (const { name, setpoints, token } of links)
    if (setpoints.length > 0 && !token)
      yield `link ${name} has no tokenTag, so its devices would take a deposed controller's late write`;
}
