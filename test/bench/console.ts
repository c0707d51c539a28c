// What open pages cost the daemon and the browser, and what history costs on disk.
// usage: node test/bench/run.js console pages|memory|history [PLANT]
import { statSync } from "node:fs";
import { join } from "node:path";
import { setImmediate, setTimeout } from "node:timers/promises";
import { rowOf } from "../../src/history/columns.ts";
import { historyFile } from "../../src/history/database.ts";
import { HistoryReader } from "../../src/history/reader.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { launchBrowser } from "../console/browser.ts";
import { START_MS, startSite } from "../console/site.ts";
import { examplePlant } from "../support/plants.ts";

const SCREENS = ["overview", "schedule", "devices", "alarms"];
const [measure, name = "nine-bus"] = process.argv.slice(2);
const percentile = (values, share) =>
  +values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1].toFixed(1);

async function openPage(browser, site, screen) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  await page.goto(`${site.server.url}/#${screen}`);
  await page.waitForSelector("header", { timeout: 120_000 });
  return page;
}

/** Cycles in real time. Lateness is from when a cycle was due to when it began; work includes the simulators'. */
async function realTime(site, seconds) {
  const [late, work] = [[], []];
  const [startMs, cpu] = [performance.now(), process.cpuUsage()];
  for (let second = 1; second <= seconds; second++) {
    const dueMs = startMs + 1000 * second;
    await setTimeout(Math.max(0, dueMs - performance.now()));
    const beganMs = performance.now();
    site.loop.tick();
    late.push(Math.max(0, beganMs - dueMs));
    work.push(performance.now() - beganMs);
  }
  const { user, system } = process.cpuUsage(cpu);
  return {
    ...{ lateMedianMs: percentile(late, 0.5), lateWorstMs: percentile(late, 1) },
    ...{ workMedianMs: percentile(work, 0.5), workWorstMs: percentile(work, 1) },
    cpuMsPerSecond: Math.round((user + system) / 1000 / seconds),
  };
}

const MEASURES = {
  async pages(site) {
    const none = await realTime(site, 60);
    const browser = await launchBrowser();
    for (let count = 0; count < 10; count++) await openPage(browser, site, SCREENS[count % SCREENS.length]);
    const ten = await realTime(site, 60);
    await browser.close();
    console.table({ "no pages": none, "ten pages": ten });
  },

  /** An hour's 3,600 states, as fast as the stream sends them, after 600 to warm up. The screen changes every 150. */
  async memory(site) {
    const browser = await launchBrowser();
    const page = await openPage(browser, site, SCREENS[0]);
    const devtools = await page.context().newCDPSession(page);
    const rows = {};
    for (let state = 1; state <= 4200; state++) {
      await Promise.all([site.loop.run(1), setTimeout(250)]);
      if (state % 600 === 0) {
        await devtools.send("HeapProfiler.collectGarbage");
        const { usedSize } = await devtools.send("Runtime.getHeapUsage");
        const { nodes, jsEventListeners } = await devtools.send("Memory.getDOMCounters");
        rows[`minute ${state / 60 - 10}`] = { heapMb: +(usedSize / 1e6).toFixed(2), nodes, jsEventListeners };
      }
      if (state % 150 === 0) await page.goto(`${site.server.url}/#${SCREENS[(state / 150) % SCREENS.length]}`);
    }
    await browser.close();
    console.table(rows);
  },

  /** The second half-hour of a run, by when the units are producing. */
  async history(site) {
    const sizeAfter = async (seconds) => {
      for (let second = 0; second < seconds; second++) await site.loop.run(1).then(() => setImmediate());
      await site.history.flush();
      const reader = new HistoryReader(historyFile(site.dataDir));
      const copy = join(site.dataDir, `copy-${site.loop.cycle.count}`);
      reader.backUp(copy);
      reader.close();
      return statSync(copy).size;
    };
    const bytes = -(await sizeAfter(1770)) + (await sizeAfter(1800));
    const { cycle, controller } = site.loop;
    const record = () => new Float32Array(rowOf(controller.plant, cycle.snapshot.readings, cycle.commands, cycle));
    const times = Array.from({ length: 500 }, () => -performance.now() + (record(), performance.now()));
    const signals = record().length;
    const [bytesPerValue, megabytesPerDay] = [+(bytes / 1800 / signals).toFixed(2), Math.round((48 * bytes) / 1e6)];
    const plans = (await site.history.query("plans", { fromMs: START_MS + 1_800_000 })).length;
    console.table([
      { signals, bytesPerValue, megabytesPerDay, plans, rowMs: percentile(times, 0.5), dropped: site.history.dropped },
    ]);
  },
};

if (!Object.hasOwn(MEASURES, measure)) throw new Error(`expected one of ${Object.keys(MEASURES).join(", ")}`);
// Solves would run on this thread, unlike the daemon's, so a timed run keeps its first plan.
const solve = createPlanner();
let solves = 0;
const planner = (request) => (measure === "pages" && solves++ > 0 ? new Promise(() => {}) : solve(request));
const site = await startSite({ plant: examplePlant(name), planner });
await site.loop.run(1);
if (measure === "pages") for (let second = 0; second < 29; second++) site.loop.tick();
else await site.loop.run(29);
await MEASURES[measure](site);
await site.stop();
