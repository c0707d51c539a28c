import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import axe from "axe-core";
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { stringify } from "yaml";
import { hashPassword } from "../../src/site/users.ts";
import { examplePlant, plantText } from "../support/plants.ts";
import { freePort } from "../support/ports.ts";
import { CHROMIUM, launch, launchBrowser, launchDemo } from "./browser.ts";
import { startSite } from "./site.ts";

if (!CHROMIUM) {
  process.stderr.write(
    "No Chromium was found, so the console's browser tests do not run. Install it (apt-get install chromium), " +
      "or set REP2H_CHROMIUM to its path, then run: npx vitest run test/console/page.test.ts\n",
  );
}

const SCRIPT = "<script>alert(1)</script>";
const IMAGE = '<img src=x onerror="alert(1)"> 电解槽';
const PATIENCE = { timeout: 120_000 };

describe.runIf(CHROMIUM)("the page", () => {
  let browser, folder, page;
  const complaints = [];

  async function open(url) {
    await page?.context().close();
    page = await browser.newPage({ viewport: { width: 1024, height: 768 }, timezoneId: "America/Lima" });
    page.setDefaultTimeout(PATIENCE.timeout);
    page.on("pageerror", (error) => complaints.push(error.message));
    page.on("dialog", (dialog) => complaints.push(`a script ran: ${dialog.message()}`));
    page.on("request", (request) => request.url().startsWith(new URL(url).origin) || complaints.push(request.url()));
    await page.goto(url);
  }
  const press = (name) => page.getByRole("button", { name, exact: true }).first().click();
  const go = (name) => page.locator("header").getByRole("link", { name, exact: true }).click();
  const textOf = (selector) => expect.poll(() => page.locator(selector).first().textContent(), PATIENCE);
  const sign = (label) => `.sign:has-text("${label}") b`;

  async function seriousFindings() {
    await page.evaluate(axe.source);
    const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
    const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
    return serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
  }

  beforeAll(async () => {
    browser = await launchBrowser();
    folder = mkdtempSync(join(tmpdir(), "rep2h-test-"));
    const plant = plantText("nine-bus", (raw) => {
      raw.horizon.steps = 6;
      raw.timezone = "UTC+05:30";
      raw.electrolyzers[1].id = SCRIPT;
      raw.windTurbines[0].id = IMAGE;
    });
    writeFileSync(join(folder, "plant.yaml"), plant);
  });
  afterEach(() => expect(complaints.splice(0)).toEqual([]));
  afterAll(async () => {
    await browser?.close();
    rmSync(folder, { recursive: true, force: true });
  });

  describe("against the demo", () => {
    let demo;
    const flags = () => ["--plant", join(folder, "plant.yaml"), "--start", "2026-03-25T09:00", "--speed", "10"];
    beforeAll(async () => {
      demo = await launchDemo(flags(), await freePort());
      await open(demo.url);
      await page.locator(sign("Mode"), { hasText: "Automatic" }).waitFor();
    });
    afterAll(() => demo?.stop());

    test("values move, with their units, in the plant's time", async () => {
      await textOf(".clock").toMatch(/^09:\d\d:\d\d.*25 Mar, UTC\+05:30/);
      await textOf('.card[title="wt2"]').toMatch(/\d\sMW.*\d\sMvar/);
      await textOf('.card[title="wt2"]').not.toBe(await page.locator('.card[title="wt2"]').textContent());
      await textOf('.busbar:has-text("b9")').toMatch(/[01]\.\d{3}\sp\.u\./);
    });

    test("a tripped unit raises an alarm and a new plan, and row 29: its name stays text", async () => {
      await page.getByLabel("Unit to trip").selectOption(SCRIPT);
      await press("Trip unit");
      await textOf('.card[data-condition="tripped"]:has-text("script")').toContain(SCRIPT);
      await textOf(".banner").toContain("has tripped");
      await textOf(".events").toMatch(/Plan \d+ adopted.*Alarm raised: <script>/);
      await textOf(".reasons").toContain(`${SCRIPT} is out of service`);
      await page.locator(".card", { hasText: IMAGE }).click();
      await textOf("main h2").toBe(IMAGE);
      expect(await page.locator("body script, img").count()).toBe(0);
    });

    test("an alarm is acknowledged by keyboard, after a confirmation", async () => {
      await page.getByRole("link", { name: "Alarms and journal" }).press("Enter");
      const row = `.alarms tr:has-text("script")`;
      await page.locator(row).getByRole("button", { name: "Acknowledge…" }).press("Enter");
      await textOf("dialog").toContain("stays listed until its cause has gone");
      await page.keyboard.press("Tab");
      await page.keyboard.press("Enter");
      await textOf(row).toContain("Active, acknowledged");
    });

    test("an override reaches the device, and one beyond its limits is refused", async () => {
      await page.goto(`${demo.url}/#devices?device=svc1`);
      await press("Pin…");
      await page.getByLabel("Value").fill("7");
      await press("Pin");
      await textOf("dialog .failure").toContain("Refused");
      await page.getByLabel("Value").fill("-0.4");
      await press("Pin");
      await textOf('.signals tr:has-text("Reactive power") td:nth-of-type(3)').toMatch(/^−0\.(39|40|41)\sMvar$/);
      await textOf(".rows").toContain("svc1.qMvar pinned at −0.40");
    });

    test("a trend exports as CSV", async () => {
      const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Export CSV").click()]);
      expect(readFileSync(await download.path(), "utf8")).toMatch(
        /commanded:svc1\.qMvar \[Mvar\]\n2026-03-25T09:.*\+05:30,/,
      );
    });

    test("the schedule says why for another hour, and what changed", async () => {
      await go("Schedule");
      await textOf(".side").toContain("What changed from the last plan");
      await press("Later");
      await textOf(".side h2").toMatch(/^Why, 1\d:00 to 1\d:00$/);
      await textOf(".why li").toMatch(/\w+.*\.$/);
    });

    test.each(["Overview", "Schedule", "Control", "Devices", "Alarms and journal"])(
      "%s is accessible, and fits a tablet",
      async (name) => {
        await go(name);
        await page.locator("header [aria-current]", { hasText: name }).waitFor();
        expect(await seriousFindings()).toEqual([]);
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(1024);
      },
    );

    test("a cut link shows its values as stale", async () => {
      await go("Overview");
      await page.getByLabel("Link to cut").selectOption({ index: 1 });
      await press("Cut link");
      await textOf('.card[title="wt2"]').toMatch(/MW\?stale/);
      await press("Restore link");
      await textOf('.card[title="wt2"]').not.toContain("?");
    });

    test("it says when the daemon has gone, and recovers when it is back", async () => {
      await demo.stop();
      await textOf("#connection").toMatch(/connection to the controller is lost.*stale/);
      demo = await launchDemo(["--start", "2026-07-01T09:00", "--speed", "10"], new URL(demo.url).port);
      await textOf(".clock").toContain("1 Jul, Asia/Shanghai");
      await textOf("#connection").toBe("");
      await textOf('.card[title="elz2"]').toContain("MW");
    });
  });

  test("under run, an observer cannot act, an operator can, and there are no demo controls", async () => {
    writeFileSync(join(folder, "user.hash"), await hashPassword("a long password"));
    const config = join(folder, "site.yaml");
    const writeSite = (url) => {
      const users = ["observer", "operator"].map((role) => ({ name: role, role, hashFile: "user.hash" }));
      const ports = { http: { port: 0 }, publisher: { port: 0 } };
      writeFileSync(config, stringify({ plant: "plant.yaml", links: [{ name: "scada", url }], users, ...ports }));
    };
    writeSite("mqtt://127.0.0.1:0");
    const simulators = await launch(["simulate", "--config", config], /"url":"(.*?)".*simulators ready/);
    onTestFinished(simulators.stop);
    writeSite(simulators.match[1]);
    const daemon = await launch(["run", "--config", config], /"console":"(.*?)"/);
    onTestFinished(daemon.stop);
    const logIn = async (name, password) => {
      await page.getByLabel("Name").fill(name);
      await page.getByLabel("Password").fill(password);
      await press("Log in");
    };

    await open(daemon.match[1]);
    await logIn("observer", "a wrong one");
    await textOf(".failure").toContain("Wrong name or password");
    expect(await seriousFindings()).toEqual([]);
    await logIn("observer", "a long password");
    await textOf(sign("Mode")).toBe("Shadow");
    expect(await page.getByRole("button", { name: "Change…" }).isDisabled()).toBe(true);
    const request = { method: "POST", headers: { "content-type": "application/json" }, body: '{"type":"replan"}' };
    expect(await page.evaluate(async (init) => (await fetch("api/v1/actions", init)).status, request)).toBe(403);
    expect(await page.locator(".demo").count()).toBe(0);

    await press("Log out");
    await logIn("operator", "a long password");
    await press("Change…");
    expect(await seriousFindings()).toEqual([]);
    await page.getByRole("radio", { name: /^automatic/ }).check();
    await press("Change mode");
    await textOf(".sign[data-mode]").toContain("Automaticchosen by operator");
  });

  test("without users, the daemon's link makes an operator; a silent plant shows as having no data", async () => {
    const site = await startSite();
    onTestFinished(site.stop);
    site.loop.clock.advance(1000);
    await open(site.server.operatorUrl);
    await textOf(".user").toContain("local operator");
    expect(page.url()).not.toContain("key");
    await textOf('.card[title="es1"]').toContain("no data");
    for (const name of ["Schedule", "Devices"]) await go(name);
    await press("Log out");
    await textOf(".user").toBe("Log in");
    await press("Change…");
    await textOf("dialog").toContain("operator.key");
  });

  test("a tank is in the header, the diagram and the schedule, and the control screen says why a device leaves the plan", async () => {
    const site = await startSite({ plant: examplePlant("nine-bus-ammonia", (raw) => (raw.horizon.steps = 4)) });
    onTestFinished(site.stop);
    await site.loop.run(60);
    site.loop.simulation.inject({ type: "trip", device: "wt2" });
    await site.loop.run(30);
    await open(site.server.url);
    await textOf('.sign:has-text("Tank")').toMatch(/^Tank50\s%\d+\.\d\sh in a calm$/);
    await textOf('.card[title="ammonia1"]').toMatch(/7\d\skg\/h.*0\.3\d\sMW/);
    await go("Schedule");
    await textOf(".charts").toMatch(/Tank level.*Offtake/);
    await go("Control");
    await textOf('.beside tr:has-text("wt2")').toContain("out of service");
    await textOf('.beside tr:has-text("ammonia1")').toMatch(/Flow(\d+\skg\/h){3}/);
    await textOf('.ledger tr:has-text("elz4")').toContain("3.0\u00A0kA");
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(1024);
  });

  test("transformers are drawn with their taps, and buses with their kV and their own limits", async () => {
    const nameplate = { mva: 30, fromKv: 35, toKv: 10, ukPercent: 6 };
    const plant = examplePlant("nine-bus", (raw) => {
      raw.horizon.steps = 2;
      raw.network.lines.pop();
      raw.network.buses = [
        { id: "b9", kv: 10 },
        { id: "aux", kv: 10, minVoltagePu: 0.9, maxVoltagePu: 1.2 },
      ];
      raw.network.transformers = [
        { id: SCRIPT, from: "b7", to: "b9", ...nameplate, count: 2, taps: { min: -4, max: 4, percent: 2.5 } },
        { id: "t-aux", from: "b7", to: "aux", ...nameplate, offLoadTapPercent: -7.5 },
      ];
    });
    const site = await startSite({ plant });
    onTestFinished(site.stop);
    await site.loop.run(3);
    await open(site.server.url);
    await textOf("a.transformer").toMatch(/^<script>alert\(1\)<\/script>\s×2tap (0|[+−]\d)/);
    await textOf('.transformer[title="t-aux"]').toBe("t-auxtap −7.5%");
    await textOf('.busbar:has-text("b7")').toMatch(/35\skV$/);
    // That tap raises its bus by 8%, which is past the network's limit and within its own.
    await textOf('.busbar:has-text("aux")').toMatch(/^aux1\.(0[5-9]|1)\d+\sp\.u\.10\skV$/);
    await page.locator("a.transformer").click();
    await textOf(".signals").toContain("Tap");
  });

  test("a large plant folds by hall", async () => {
    const site = await startSite({ plant: examplePlant("gigawatt") });
    onTestFinished(site.stop);
    site.loop.clock.advance(1000);
    await open(site.server.url);
    await textOf(".diagram").toContain("hall25");
    expect(await page.locator('a.card[title^="elz"]').count()).toBe(0);
    await page.locator('[title="hall2"]').press("Enter");
    expect(await page.locator('a.card[title^="elz"]').count()).toBe(8);
    await page.keyboard.press("Enter");
    expect(await page.locator('a.card[title^="elz"]').count()).toBe(0);
  });
});
