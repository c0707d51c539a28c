import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { freePort } from "./ports.ts";

export const HAS_ETCD = !spawnSync("etcd", ["--version"]).error;
if (!HAS_ETCD) console.warn("Install etcd-server to run the tests of a pair of controllers.");

/** Members on loopback, each of which can be stopped and started again. */
export async function startEtcd(folder, count, { scheme = "http", flags = [] } = {}) {
  const ports = await Promise.all(Array.from({ length: 2 * count }, freePort));
  const peerUrl = (index) => `http://127.0.0.1:${ports[count + index]}`;
  const cluster = ports.slice(0, count).map((_, index) => `m${index}=${peerUrl(index)}`);
  return ports.slice(0, count).map((port, index) => {
    const url = `${scheme}://127.0.0.1:${port}`;
    const args = [
      ...[`--name=m${index}`, `--data-dir=${join(folder, `etcd-${index}`)}`, `--initial-cluster=${cluster}`],
      ...[`--listen-client-urls=${url}`, `--advertise-client-urls=${url}`],
      ...[`--listen-peer-urls=${peerUrl(index)}`, `--initial-advertise-peer-urls=${peerUrl(index)}`],
      ...["--pre-vote", "--auto-compaction-retention=1h", ...flags],
    ];
    let child;
    const member = {
      url,
      port,
      start: () => void (child ??= spawn("etcd", args, { stdio: "ignore" })),
      async stop() {
        const running = child;
        child = undefined;
        if (running?.kill("SIGKILL")) await once(running, "exit");
      },
    };
    member.start();
    return member;
  });
}
