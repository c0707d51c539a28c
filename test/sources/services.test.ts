// The servers here are the tests' own, on loopback, and answer in the shapes that the services document.
import dns from "node:dns";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { getDefaultAutoSelectFamilyAttemptTimeout, setDefaultAutoSelectFamilyAttemptTimeout } from "node:net";
import { dirname, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Forecaster } from "../../src/forecast/forecaster.ts";
import { meanOver } from "../../src/plant/series.ts";
import { loadSite } from "../../src/site/site.ts";
import { sitePlant } from "../forecast/reading.ts";
import { rep2h, scratchFile, scratchFolder } from "../support/cli.ts";
import { spawnDaemon, until } from "../support/daemon.ts";
import { liveSite } from "../support/live-site.ts";
import { plantFile } from "../support/plants.ts";
import { freePort } from "../support/ports.ts";
import { follow, HOUR, listen, NOW } from "./following.ts";

const MINUTE = 60_000;
const NOON = NOW + 9 * HOUR;
const plant = sitePlant((raw) => Object.assign(raw.pvPlants[0], { azimuthDeg: 180, temperatureCoefficientPerK: 0 }));
const iso = (ms) => new Date(ms).toISOString();
const meanAt = (series, column, fromMs) => meanOver(series, column, fromMs, fromMs + HOUR);

/** Gives what is asked for, from midnight: wind of 8 m/s at 100 m, and light of 500 W/m² around noon at 120° E. */
function openMeteo({ searchParams }, nowMs = NOW) {
  const midnightMs = nowMs - (nowMs % (24 * HOUR));
  const timesMs = Array.from(
    { length: 24 * Number(searchParams.get("forecast_days")) },
    (_, hour) => midnightMs + hour * HOUR,
  );
  const light = (ms) => (Math.abs(new Date(ms).getUTCHours() - 5) <= 2 ? 500 : 0);
  const known = {
    wind_speed_120m: ["m/s", () => 8.22432],
    wind_speed_10m: ["m/s", () => 5],
    surface_pressure: ["hPa", () => 1025.77],
    temperature_2m: ["°C", () => 15],
    shortwave_radiation: ["W/m²", light],
    diffuse_radiation: ["W/m²", light],
    direct_normal_irradiance: ["W/m²", () => 0],
  };
  const names = searchParams.get("hourly").split(",");
  return {
    ...{ utc_offset_seconds: 0, timezone: "GMT" },
    hourly_units: { time: "iso8601", ...Object.fromEntries(names.map((name) => [name, known[name][0]])) },
    hourly: {
      time: timesMs.map((ms) => iso(ms).slice(0, 16)),
      ...Object.fromEntries(names.map((name) => [name, timesMs.map(known[name][1])])),
    },
  };
}

/** `answer` gives a body, or [status, headers, body]. */
async function serve(answer) {
  const asked = [];
  const server = createServer((request, response) => {
    const url = new URL(request.url, "http://127.0.0.1");
    const given = answer(url, asked.push({ url, headers: request.headers }));
    const [status, headers, body] = Array.isArray(given) ? given : [200, {}, given];
    response.writeHead(status, headers).end(JSON.stringify(body));
  });
  return { url: `http://${await listen(server)}`, asked };
}

/** A request starts at once when its time comes, so counting starts needs no waiting. */
function countRequests() {
  const spy = vi.spyOn(globalThis, "fetch");
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.length;
}

describe("a service by name", () => {
  test("Open-Meteo is asked for the plant's place and hub, and its weather becomes power", async () => {
    vi.stubEnv("METEO_KEY", "hush");
    const { url, asked } = await serve((address) => openMeteo(address));
    const source = follow({ type: "open-meteo", url, keyEnv: "METEO_KEY" }, { plant });
    await source.becomes({ source: "open-meteo", wind: expect.closeTo(0.5, 3), warnings: [], notes: [] });
    expect(asked[0].url.pathname).toBe("/v1/forecast");
    expect(Object.fromEntries(asked[0].url.searchParams)).toMatchObject({
      latitude: "40",
      longitude: "120",
      apikey: "hush",
    });
    const { series } = source.latest();
    // The stamps 03:00Z to 07:00Z close the hours from 02:00Z.
    expect([-3, -2, 2, 3].map((hour) => meanAt(series, series.columns.get("pv_pu"), NOON + hour * HOUR))).toEqual([
      0, 0.5, 0.5, 0,
    ]);
    expect(source.log.join()).not.toContain("hush");
  });

  test.each([
    [{}, "/data/forecast/radiation_and_weather", { ghi: 600, ghi10: 300, ghi90: 800, air_temp: 20 }],
    [
      { resourceId: "ab-12" },
      "/rooftop_sites/ab-12/forecasts",
      { pv_estimate: 3000, pv_estimate10: 1500, pv_estimate90: 4000 },
    ],
  ])("Solcast with %j gives its quantiles too", async (keys, path, figures) => {
    vi.stubEnv("SOLCAST_API_KEY", "hush");
    const forecasts = [0.5, 1].map((hours) => ({ ...figures, period_end: iso(NOON + hours * HOUR), period: "PT30M" }));
    const { url, asked } = await serve(() => ({ forecasts }));
    const source = follow({ type: "solcast", url, ...keys }, { plant });
    await source.becomes({ kinds: ["pvPlants"], series: { endMs: NOON + HOUR } });
    expect([asked[0].url.pathname, asked[0].headers.authorization]).toEqual([path, "Bearer hush"]);
    const { columns, quantiles } = source.latest().series;
    expect([quantiles.low, columns, quantiles.high].map((each) => each.get("pv_pu")[0])).toEqual(
      [0.3, 0.6, 0.8].map((pu) => expect.closeTo(pu, 9)),
    );
  });

  test("forecast.solar is told the plane in its own terms, and its reply covers the nights around it", async () => {
    const watts = {
      "2026-03-24T22:00:00+00:00": 0,
      "2026-03-25T04:00:00+00:00": 4e6,
      "2026-03-25T05:00:00+00:00": 3e6,
      "2026-03-25T10:10:00+00:00": 0,
    };
    const { url, asked } = await serve(() => ({ result: { watts }, message: { code: 0, type: "success" } }));
    const facingEast = sitePlant((raw) =>
      Object.assign(raw.pvPlants[0], { tiltDeg: 30, azimuthDeg: 90, dcRatedMw: 6 }),
    );
    const source = follow({ type: "forecast.solar", url }, { plant: facingEast });
    await source.becomes({ issuedMs: NOW });
    expect(asked[0].url.pathname).toBe("/estimate/40/120/30/-90/6000");
    const { series } = source.latest();
    expect([NOW, NOON].map((ms) => meanAt(series, series.columns.get("pv_pu"), ms))).toEqual([
      0,
      expect.closeTo(0.7, 9),
    ]);
    expect([series.timesMs[0] <= NOW, series.endMs >= NOW + 24 * HOUR]).toEqual([true, true]);
  });

  test("with no key in the environment, nothing is asked", async () => {
    const { url, asked } = await serve(() => ({}));
    await follow({ type: "solcast", url, keyEnv: "NO_SUCH_KEY" }, { plant }).becomes({
      error: expect.stringContaining("NO_SUCH_KEY is not set"),
    });
    expect(asked).toEqual([]);
  });

  test.each([
    [{ type: "open-meteo" }, {}, "needs the plant's place"],
    [{ type: "solcast", everyMinutes: 1 }, { latitude: 40, longitude: 120 }, "everyMinutes: expected at least 5"],
    [{ type: "forecast.solar", serves: "wind" }, { latitude: 40, longitude: 120 }, "gives no wind"],
  ])("%j is refused in the site file", (source, location, message) => {
    const forecast = { sources: [source], ...("latitude" in location && { location }) };
    const file = scratchFile(
      "site.yaml",
      JSON.stringify({ plant: plantFile(), links: [{ name: "bus", url: "mqtt://127.0.0.1:1" }], forecast }),
    );
    expect(() => loadSite(file)).toThrow(message);
  });
});

describe("a service's limits", () => {
  const date = new Date(NOW).toUTCString();
  test.each([
    ["Retry-After in seconds", [429, { "retry-after": "7200" }, {}], 120],
    ["Retry-After as a date", [503, { date, "retry-after": new Date(NOW + 2 * HOUR).toUTCString() }, {}], 120],
    ["429 alone", [429, {}, {}], 60],
    [
      "a limit inside a 200",
      [
        200,
        { date },
        { result: "Rate limit for hush reached.", message: { ratelimit: { "retry-at": iso(NOW + 3 * HOUR) } } },
      ],
      180,
    ],
    ["a bad key", [401, {}, { error: true, reason: "hush is not a key" }], 60],
    ["a passing failure", [500, {}, {}], 2],
  ])("after %s, the last forecast stays and the next request waits", async (_, refusal, minutes) => {
    vi.stubEnv("METEO_KEY", "hush");
    const requests = countRequests();
    const { url } = await serve((address, count) => (count === 2 ? refusal : openMeteo(address)));
    const { becomes, clock, log } = follow({ type: "open-meteo", url, keyEnv: "METEO_KEY" }, { plant });
    await becomes({ issuedMs: NOW });
    clock.advance(HOUR);
    await becomes({ error: expect.any(String), wind: expect.closeTo(0.5, 3) });
    clock.advance(minutes * MINUTE - 1000);
    expect(requests()).toBe(2);
    clock.advance(1000);
    await becomes({ error: undefined });
    expect(log.join()).not.toContain("hush");
  });

  test.each([
    ["is busy", undefined, 2],
    ["has no quota left", { response_status: { message: "You have exceeded your free daily limit." } }, 180],
  ])("row 75: Solcast answers 429, and %s", async (_, body, minutes) => {
    vi.stubEnv("SOLCAST_API_KEY", "hush");
    const requests = countRequests();
    const { url } = await serve(() => [429, {}, body]);
    const { becomes, clock } = follow({ type: "solcast", url }, { plant });
    await becomes({ error: expect.stringMatching(body ? /daily limit/ : /it is busy/) });
    clock.advance(minutes * MINUTE - 1000);
    expect(requests()).toBe(1);
    clock.advance(1000);
    expect(requests()).toBe(2);
  });

  test("row 75: each address of a name has seconds to connect, and the reason names them all", async () => {
    setDefaultAutoSelectFamilyAttemptTimeout(250);
    const addresses = [
      { address: "127.0.0.1", family: 4 },
      { address: "::1", family: 6 },
    ];
    const port = await freePort();
    const lookup = vi.spyOn(dns, "lookup").mockImplementation((_name, _options, done) => done(null, addresses));
    onTestFinished(() => lookup.mockRestore());
    const { becomes } = follow({ type: "http", url: `http://weather.test:${port}` });
    await becomes({ error: expect.stringMatching(/ECONNREFUSED 127.0.0.1.*; .*::1/) });
    expect(getDefaultAutoSelectFamilyAttemptTimeout()).toBeGreaterThan(3000);
  });

  test("row 75: where the wind is null, at the end or for long, the next source serves; the sun stays", async () => {
    const { url } = await serve((address) => {
      const reply = openMeteo(address);
      // The reply starts at 00:00Z, and NOW is 19:00Z.
      reply.hourly.wind_speed_120m.fill(null, 21, 22).fill(null, 24, 30).fill(null, 32);
      return reply;
    });
    const first = follow({ type: "open-meteo", url }, { plant });
    await first.becomes({ issuedMs: NOW });
    const columns = new Map(["wind_pu", "pv_pu"].map((name) => [name, Float64Array.of(0.1)]));
    const forecaster = new Forecaster(plant, { correction: false });
    forecaster.offer([
      first.latest(),
      { source: "next", series: { timesMs: Float64Array.of(0), endMs: 2e12, columns } },
    ]);
    const { steps, flags } = forecaster.outlook(NOW);
    const windTenths = steps.map(({ availableMw }) => Math.round((10 * availableMw.windTurbines[0]) / 6.25));
    expect(windTenths.join("")).toBe("555551111115511111111111");
    expect(steps[9].availableMw.pvPlants).toEqual([2.5]);
    expect(flags[0]).toMatch(/^open-meteo is short: it has no wind_pu from 2026-03-25T08:00/);
  });

  test("a restart has the last reply at once, and asks no sooner than it would have", async () => {
    const [requests, dataDir] = [countRequests(), scratchFolder()];
    const { url } = await serve((address, count) =>
      count === 1 ? openMeteo(address) : [429, { "retry-after": "7200" }, {}],
    );
    const startAt = (minutes) => follow({ type: "open-meteo", url }, { plant, dataDir }, NOW + minutes * MINUTE);
    for (const [minutes, error, count] of [
      [0, false, 1],
      [30, false, 1],
      [60, true, 2],
      [170, true, 2],
    ]) {
      const source = startAt(minutes);
      await source.becomes({ issuedMs: NOW, ...(error && { error: expect.stringContaining("429") }) });
      source.stop();
      expect(requests()).toBe(count);
    }
  });
});

test("from init, a location and a service give a first plan", async () => {
  const folder = scratchFolder();
  const { url, asked } = await serve((address) => openMeteo(address, Date.now()));
  expect(await rep2h(["init", folder, "--location", "40,120", "--service", "open-meteo"])).toMatchObject({ code: 0 });
  const site = join(folder, "site.yaml");
  writeFileSync(site, readFileSync(site, "utf8").replace("type: open-meteo", `$&, url: "${url}"`));
  expect(loadSite(site).forecast.sources).toMatchObject([{ url }]);

  const { stdout, stderr } = await rep2h(["plan", "--config", site, "--format", "json"]);
  expect(stderr).toMatch(/open-meteo has wind speed, converted with defaults.*powerCurve/);
  expect(stderr).not.toContain("no source serves");
  const { steps } = JSON.parse(stdout);
  expect([steps.length, asked.length, steps[0].time]).toEqual([24, 1, expect.stringMatching(/:00:00\+08:00$/)]);
  // The default curve gives (8³ − 3³) / (12³ − 3³) of 6.25 MW.
  expect(Math.max(...steps.map(({ setpoints }) => setpoints.wt1.pMw))).toBeCloseTo(1.78, 1);
});

test("the daemon plans from a service, shows it in its API, and goes on from what it had learned", async () => {
  const folder = scratchFolder();
  const { url } = await serve((address) => openMeteo(address, Date.now()));
  const forecast = { location: { latitude: 40, longitude: 120 }, sources: [{ type: "open-meteo", url }] };
  const { file, simulators } = await liveSite(folder, { forecast });
  onTestFinished(() => simulators.stop());
  const score = { source: "open-meteo", kind: "windTurbines", lead: 23, hours: 99, biasPu: 0.05, squarePu2: 0.04 };
  const learned = {
    ...new Forecaster(plant, { correction: true }).learned(),
    scorecard: { claims: [], scores: [score] },
  };
  const saved = join(folder, "data", "forecast.json");
  mkdirSync(dirname(saved));
  writeFileSync(saved, JSON.stringify(learned));

  const daemon = spawnDaemon(file);
  onTestFinished(async () => void (await daemon.kill()));
  const plan = await until("there is a plan", async () => (await daemon.json("/api/v1/plan")).forecast);
  expect(plan).toEqual({ source: "open-meteo", flags: [] });
  const [standing] = (await daemon.json("/api/v1/forecast")).sources;
  expect(standing.errors[0].dayAhead).toEqual({ hours: 99, biasPu: 0.05, rmsPu: 0.2 });
  expect(standing.notes.join()).toContain("powerCurve");
  await daemon.kill("SIGTERM");
  expect(JSON.parse(readFileSync(saved, "utf8")).scorecard).toMatchObject({
    scores: expect.arrayContaining([score]),
    claims: expect.arrayContaining([expect.anything()]),
  });
});
