// The same client against a real broker, with what the embedded one lacks: TLS and MQTT 5.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { scratchFolder } from "../support/cli.ts";
import { connect, eventually, serve, siteWith } from "./bench.ts";

const MOSQUITTO = ["/usr/sbin/mosquitto", "/usr/local/sbin/mosquitto", "/opt/homebrew/sbin/mosquitto"].find(existsSync);
if (!MOSQUITTO) console.warn("Install mosquitto and openssl to run the tests against a real broker.");

async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function securedBroker() {
  const [folder, port] = [scratchFolder(), await freePort()];
  const run = (program, args) => execFileSync(program, args.split(" "), { cwd: folder, stdio: "ignore" });
  run(
    "openssl",
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1",
  );
  run("mosquitto_passwd", "-c -b passwords ali sesame");
  const settings = [
    `user ${userInfo().username}`,
    `listener ${port} 127.0.0.1`,
    "certfile cert.pem",
    "keyfile key.pem",
    "password_file passwords",
  ];
  writeFileSync(join(folder, "conf"), `${settings.join("\n")}\n`);
  const broker = spawn(MOSQUITTO, ["-c", "conf"], { cwd: folder });
  onTestFinished(() => void broker.kill());
  let log = "";
  broker.stderr.on("data", (chunk) => (log += chunk));
  await eventually(() => expect(log).toContain("running"));
  vi.stubEnv("BROKER_PASSWORD", "sesame");
  const mqtt = { version: 5, caFile: join(folder, "cert.pem") };
  return { name: "plc", url: `mqtts://127.0.0.1:${port}`, username: "ali", passwordEnv: "BROKER_PASSWORD", mqtt };
}

test.runIf(MOSQUITTO)(
  "row 27: over TLS and MQTT 5 values pass both ways, and each wrong setting gets its advice",
  async () => {
    const link = await securedBroker();
    const { simulation, served } = await serve(siteWith({ links: [link] }));
    const { reads, send, becomes } = connect(served);
    await becomes({ live: true });
    await reads("wt1.availableMw", { value: 3.125 });
    send({ "wt1.limitMw": 2 });
    await eventually(() => expect(simulation.commands().windTurbines[0].limitMw).toBe(2));

    for (const [change, advice] of [
      [{ mqtt: {} }, "mqtt.caFile"],
      [{ username: "baba" }, "check username and passwordEnv"],
      [{ url: link.url.replace("mqtts", "mqtt") }, "use mqtts://"],
    ]) {
      await connect(siteWith({ links: [{ ...link, ...change }] })).becomes({
        live: false,
        detail: expect.stringContaining(advice),
      });
    }
  },
  90_000,
);
