import { describe, expect, test } from "vitest";
import { rep2h, scratchFile } from "../support/cli.ts";
import { examplePlant, plantFile } from "../support/plants.ts";
import { HOUR, read, rows, START } from "./reading.ts";

describe("a zone", () => {
  const at = (heading, clock, title = "") => `${title}${heading};wind_pu\n2026-03-25 ${clock};0,5`;
  test.each([
    ["HourUTC", "04:00"],
    ["utcTime", "04:00"],
    ["TIMEUTC", "04:00"],
    ["time_gmt", "04:00"],
    ["UTCtime", "04:00"],
    ["validUtc", "04:00"],
    ["Time (UTC +01:00)", "05:00"],
    ["Time UTC+0530", "09:30"],
    ["Time (GMT−3)", "01:00"],
    ["time_utc_plus_2", "06:00"],
    ["Time (+01:00)", "05:00"],
    ["Time (Z)", "04:00"],
    ["time_cet", "05:00"],
    ["Zeit (europe/berlin)", "05:00"],
    ["Time [America/Argentina/Salta]", "01:00"],
    ["Time (local)", "12:00"],
    ["Date (yyyy-mm-dd hh:mm)", "12:00"],
  ])("in the heading %s is used", async (heading, clock) => {
    expect((await read(at(heading, clock))).timesMs).toEqual([START]);
  });

  test.each([
    ["Time zone: Europe/Berlin\n", "05:00"],
    ["# All times are UTC\n", "04:00"],
    ["generated_utc: 2026-03-24T10:00:00\n", "12:00"],
    ["From 2026-03-25 04:00 UTC on\n", "04:00"],
    ["Exported 2026-03-26 09:00 UTC\n", "12:00"],
    ["DUTCH WEST WIND FARM\n", "12:00"],
    ["utc_offset_seconds;timezone;x\n3.600;Europe/Berlin;1\n", "05:00"],
  ])("under the title %j", async (title, clock) => {
    expect((await read(at("time", clock, title))).timesMs).toEqual([START]);
  });

  test.each([
    ["Time (EST)"],
    ["time_pst"],
    ["Eastern Time"],
    ["Time (Berlin)"],
    ["Time", "All times in CST\n"],
    ["Time", "Time zone: (UTC+01:00) Amsterdam\n"],
  ])("that %s %s leaves open is a question", async (heading, title) => {
    await expect(read(at(heading, "04:00", title))).rejects.toThrow(/names no one zone.*--zone/);
    expect((await read(at(heading, "04:00", title), { zone: "UTC" })).timesMs).toEqual([START]);
  });
});

describe("a unit", () => {
  test.each([
    ["风电功率(万kW)", 1.25],
    ["风电功率万千瓦", 1.25],
    ["风电功率MW", 12.5],
    ["WINDMW", 12.5],
    ["Wind (K W)", 12500],
    ["Wind at 100 m (W)", 12.5e6],
    ["Wind in megawatts", 12.5],
    ["Wind (% of capacity)", 50],
    ["Wind capacity factor", 0.5],
    ["Wind (forecast)", 0.5],
    ["Wind North (25 MW)", 0.5],
    ["Wind (kW/kWp)", 0.5],
    ["Wind (kWh/kWp)", 0.5],
    ["Wind (MWh/60min)", 12.5],
  ])("as in %s is used", async (heading, figure) => expect((await read(rows(heading, figure))).wind_pu).toEqual([0.5]));

  test.each([
    "Wind (MVA)",
    "wind_hp",
    "wind_10MW",
    "Wind in PS",
    "Wind (10 MW)",
    "Wind (10⁴ kW)",
    "Wind [x100 kW]",
    "Wind (MWh/day)",
    "风电(千kW)",
    "Wind (MWh/15min)",
    "Wind (kWp)",
    "Wind (Bft)",
    "wind_speed",
  ])("as in %s is a question", async (heading) =>
    expect(read(rows(heading, 0.5))).rejects.toThrow(/unit.*--wind-unit/),
  );

  test("of energy over a stated time is read only in rows of that time", async () => {
    const quarters = (heading, figure) => `time,${heading}\n2026-03-25 12:00,${figure}\n2026-03-25 12:15,${figure}`;
    expect((await read(quarters("Wind (MWh/15min)", 2.5))).wind_pu).toEqual([0.4, 0.4]);
    await expect(read(quarters("Wind (kWh/kWp)", 0.1))).rejects.toThrow("rows are 15 minutes apart");
  });
});

describe("a column", () => {
  test.each([
    "Installed wind capacity [MW]",
    "Wind curtailment (MW)",
    "Wind price",
    "风电装机容量(MW)",
    "Wind availability (%)",
  ])("such as %s is not the wind", async (heading) =>
    expect(read(rows(`Forecast [MW],${heading}`, "6,25"))).rejects.toThrow("name one with --wind-column"),
  );

  test("of shares is not summed, nor one column twice, nor past the rating", async () => {
    await expect(read(rows("a,b", "0.2,0.3"), { windColumn: ["a", "b"] })).rejects.toThrow("can be summed");
    await expect(read(rows("a (MW)", 2), { windColumn: ["a", "a (MW)"] })).rejects.toThrow("one column twice");
    await expect(read(rows("a (MW),b (MW)", "20,20"), { windColumn: ["a", "b"] })).rejects.toThrow(
      "1.6 times the rating",
    );
  });
});

describe("a value that is not good is a gap", () => {
  test.each([
    ["Wind (MW),Quality", ["10,Good", "0,Bad", "20,Good"]],
    ["Wind (MW),Status", ["10,OK", "0,Uncertain", "20,Running"]],
    ["Wind (MW),OPC quality", ["10,192", "0,0", "20,216"]],
    ["Wind (MW),Quality", ["10,0", "0,2147483648", "20,0"]],
    ["Wind (MW),Wind quality,PV (MW),PV quality", ["10,Good,1,Bad", "0,Bad,1,Good", "20,Good,1,Good"]],
    ["Wind (MW)", ["10", "I/O Timeout", "20"]],
    ["Wind (MW)", ["10", "Shutdown", "20"]],
  ])("%s: %j", async (header, cells) => {
    expect(await read(rows(header, ...cells))).toMatchObject({
      wind_pu: [0.4, 0.6, 0.8],
      warnings: [expect.stringContaining("gap")],
    });
  });

  test("marks that could mean either are a question", async () => {
    const content = rows("Wind (MW),Quality", "10,0", "0,1", "20,0");
    await expect(read(content)).rejects.toThrow("--good-quality");
    expect((await read(content, { goodQuality: "0" })).wind_pu).toEqual([0.4, 0.6, 0.8]);
    expect((await read(content, { qualityColumn: "none" })).wind_pu).toEqual([0.4, 0, 0.8]);
  });
});

describe("an option is never ignored", () => {
  test("a rating asks for the unit", async () => {
    await expect(read(rows("wind", 0.9), { windRatingMw: 25 })).rejects.toThrow("the values have no unit");
  });

  test.each([
    [{ windRatingMw: 25 }, "--wind-rating-mw"],
    [{ zone: "UTC" }, "--zone"],
    [{ sheet: "Data" }, "--sheet"],
    [{ jsonPath: "rows" }, "--json-path"],
    [{ dateOrder: "mdy" }, "--date-order"],
    [{ windHeightM: 10 }, "--wind-height-m"],
    [{ pvUnit: "kW" }, "--pv-unit"],
  ])("%j on the clean form is said to have no use", async (format, flag) => {
    expect((await read("time,wind_pu\n2026-03-25T04:00Z,0.5", format)).notes).toEqual([
      expect.stringContaining(`no use for ${flag}`),
    ]);
  });

  test("a column given twice is summed, and any other flag given twice is refused", async () => {
    const file = scratchFile("f.csv", rows("North (MW),South (MW)", "5.5,6"));
    const args = [
      "check",
      "--plant",
      plantFile(),
      "--series",
      file,
      "--pv-column",
      "none",
      "--wind-column",
      "North",
      "--wind-column",
      "South",
    ];
    expect((await rep2h(args)).stdout).toContain("0.46000");
    expect(await rep2h([...args, "--zone", "UTC", "--zone", "UTC+1"])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("given already"),
    });
  });
});

describe("common sense", () => {
  /** A day's sun at 120° E, with its times in UTC but not saying so. */
  const dayInUtc = [
    "time,pv_pu",
    ...Array.from({ length: 24 }, (_, hour) => {
      const pu = Math.max(0, Math.cos(((hour + 0.5 - 4) * Math.PI) / 12));
      return `${new Date(START + (hour - 4) * HOUR).toISOString().slice(0, 16)},${pu.toFixed(3)}`;
    }),
  ].join("\n");

  test.each([[undefined], [examplePlant()]])(
    "sun at night suggests the zone, with a location or without (%#)",
    async (plant) => {
      expect((await read(dayInUtc, {}, plant)).warnings).toEqual([
        expect.stringMatching(/sun at night.*look like UTC: .*--zone/),
      ]);
      expect((await read(dayInUtc, { zone: "UTC" }, plant)).warnings).toEqual([]);
    },
  );

  test("sun at night with offsets of its own is noted, and no fault", async () => {
    expect(await read("time,pv_pu\n2026-03-25T00:00+08:00,0.5")).toMatchObject({
      warnings: [],
      notes: [expect.stringContaining("sun at night")],
    });
  });

  test.each([
    ["time,wind_pu\n3912-02-01 00:00,0.4", "the year 3912"],
    [`Installed capacity\n${rows("Wind (MW)", 25)}`, "not the plant's size"],
    [rows("Wind (kW)", 12.5), "never above 0.2% of 25 MW"],
    [rows("wind_speed_100m (m/s)", 30, 40), "a storm throughout"],
    [rows("ghi (W/m2)", 0.8), "never above 2 W/m²"],
  ])("%j is doubted", async (content, warning) =>
    expect((await read(content)).warnings).toEqual([expect.stringContaining(warning)]),
  );
});
