import { spawn } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { until } from "./daemon.ts";
import { freePort } from "./ports.ts";

export const MOSQUITTO = ["/usr/sbin/mosquitto", "/usr/local/sbin/mosquitto", "/opt/homebrew/sbin/mosquitto"].find(
  existsSync,
);
if (!MOSQUITTO) console.warn("Install mosquitto and openssl to run the tests against a real broker.");

/** A broker on loopback for the length of the test. Returns its port. */
export async function startMosquitto(folder, settings) {
  const port = await freePort();
  writeFileSync(
    join(folder, "conf"),
    [`user ${userInfo().username}`, `listener ${port} 127.0.0.1`, ...settings, ""].join("\n"),
  );
  const broker = spawn(MOSQUITTO, ["-c", "conf"], { cwd: folder });
  onTestFinished(() => void broker.kill());
  let log = "";
  broker.stderr.on("data", (chunk) => (log += chunk));
  await until("Mosquitto runs", () => log.includes("running"));
  return port;
}
