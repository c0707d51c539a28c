import { rmSync, utimesSync, writeFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { join } from "node:path";
import { Aedes } from "aedes";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { FILE_POLL_MS } from "../../src/sources/file.ts";
import { scratchFolder } from "../support/cli.ts";
import { follow, HOUR, listen, NOW } from "./following.ts";

const csv = (wind) => `time,wind_pu,pv_pu\n${[0, 1, 2, 3].map((h) => `2026-03-25T0${h}:00,${wind},0.125\n`).join("")}`;

describe("a watched file", () => {
  async function watched() {
    const folder = scratchFolder();
    const file = join(folder, "f.csv");
    writeFileSync(file, csv(0.5));
    const source = follow({ type: "file", path: "f.csv" }, { folder });
    await source.becomes({ source: "f.csv", wind: 0.5 });
    return { ...source, file, settle: () => source.clock.advance(2 * FILE_POLL_MS) };
  }

  test("is not read while it grows", async () => {
    const { file, clock, becomes, log } = await watched();
    for (const content of ["time,wi", csv(0.25)]) {
      writeFileSync(file, content);
      clock.advance(FILE_POLL_MS);
    }
    clock.advance(FILE_POLL_MS);
    await becomes({ wind: 0.25 });
    expect(log.join()).not.toContain("unreadable");
  });

  test.each([
    ["left half written", (file) => writeFileSync(file, csv(0.25).slice(0, -3)), "it is half written"],
    ["emptied", (file) => writeFileSync(file, ""), "the file is empty"],
    ["removed", (file) => rmSync(file), "there is no such file"],
    ["put in percent", (file) => writeFileSync(file, csv(25)), /^line 2: .*forecast.sources\[0\].format.windUnit/],
  ])("%s, it keeps its last series until mended", async (_, spoil, error) => {
    const { file, settle, becomes } = await watched();
    spoil(file);
    settle();
    await becomes({ wind: 0.5, error: expect.stringMatching(error) });
    writeFileSync(file, csv(0.75));
    settle();
    await becomes({ wind: 0.75 });
  });

  test("is as old as its last change", async () => {
    const { file, settle, becomes, latest, clock } = await watched();
    writeFileSync(file, csv(0.75));
    utimesSync(file, new Date(), new Date(Date.now() - 50 * HOUR));
    settle();
    await becomes({ wind: 0.75, maxAgeHours: 48 });
    expect((clock.epochMs() - latest().issuedMs) / HOUR).toBeCloseTo(50, 1);
  });
});

describe("a polled address", () => {
  test("is asked again on time, with its secret, which no log shows", async () => {
    vi.stubEnv("FORECAST_TOKEN", "Bearer hush");
    const bodies = [csv(0.5), JSON.stringify([{ time: "2026-03-25T03:00", wind_pu: 0.25, pv_pu: 0 }])];
    const host = await listen(
      createHttpServer(({ headers }, response) =>
        response.end(headers.authorization === "Bearer hush" ? bodies.shift() : ""),
      ),
    );
    const { becomes, clock, log } = follow({
      type: "http",
      url: `http://${host}/f?key=hush`,
      authorizationEnv: "FORECAST_TOKEN",
    });
    await becomes({ source: `http://${host}/f`, wind: 0.5, issuedMs: NOW });
    clock.advance(HOUR / 4);
    await becomes({ wind: 0.25 });
    expect(log.join()).not.toContain("hush");
  });

  test.each([
    [(response) => response.writeHead(503).end(), 30, "the server answered 503 Service Unavailable"],
    [(response) => response.write("time,"), 0.05, "no whole answer within 0.05 s"],
    [(response) => response.write(Buffer.alloc(11e6, "a")), 30, "it is larger than the limit of 10 MB"],
  ])("says why it failed (%#)", async (answer, timeoutSeconds, error) => {
    const host = await listen(createHttpServer((_, response) => answer(response)));
    await follow({ type: "http", url: `http://${host}/`, timeoutSeconds }).becomes({ error });
  });
});

test("on a topic, a retained series is as old as its first row, and a live one is new", async () => {
  const broker = await Aedes.createBroker();
  const host = await listen(createServer(broker.handle));
  onTestFinished(() => broker.close());
  const publish = (payload, retain) =>
    new Promise((done) => broker.publish({ topic: "f", payload, retain, qos: 0 }, done));
  await publish(csv(0.5), true);
  const { becomes } = follow({ type: "mqtt", url: `mqtt://${host}`, topic: "f" });
  await becomes({ wind: 0.5, issuedMs: NOW - 3 * HOUR });
  await publish(csv(0.25), false);
  await becomes({ wind: 0.25, issuedMs: NOW });
});
