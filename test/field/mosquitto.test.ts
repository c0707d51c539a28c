// The same client against a real broker, with what the embedded one lacks: TLS and MQTT 5.
import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import { expect, test, vi } from "vitest";
import { scratchFolder } from "../support/cli.ts";
import { MOSQUITTO, startMosquitto } from "../support/mosquitto.ts";
import { connect, eventually, serve, siteWith } from "./bench.ts";

async function securedBroker(...settings) {
  const folder = scratchFolder();
  const run = (program, args) => execFileSync(program, args.split(" "), { cwd: folder, stdio: "ignore" });
  run(
    "openssl",
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1",
  );
  run(
    "openssl",
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout client-key.pem -out client.pem -subj /CN=client",
  );
  run("mosquitto_passwd", "-c -b passwords ali sesame");
  const port = await startMosquitto(folder, [
    "certfile cert.pem",
    "keyfile key.pem",
    "password_file passwords",
    ...settings,
  ]);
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
);

test.runIf(MOSQUITTO)(
  "row 27: a broker that wants a client certificate takes a trusted one, and no other",
  async () => {
    const anonymous = await securedBroker("require_certificate true", "cafile client.pem");
    const showing = (certFile, keyFile) => {
      const folder = dirname(anonymous.mqtt.caFile);
      return {
        ...anonymous,
        mqtt: { ...anonymous.mqtt, certFile: join(folder, certFile), keyFile: join(folder, keyFile) },
      };
    };
    const { served } = await serve(siteWith({ links: [showing("client.pem", "client-key.pem")] }));
    await connect(served).reads("wt1.availableMw", { value: 3.125 });

    for (const [link, advice] of [
      [anonymous, "set mqtt.certFile and mqtt.keyFile"],
      [showing("cert.pem", "key.pem"), "does not trust mqtt.certFile"],
    ]) {
      await connect(siteWith({ links: [link] })).becomes({ live: false, detail: expect.stringContaining(advice) });
    }
  },
);
