import { dirname, isAbsolute, join, resolve } from "node:path";
import * as z from "zod";
import { toDotPath } from "zod/v4/core";
import { loadDocument, type Problem } from "../base/document.ts";
import { InputError } from "../base/errors.ts";
import { formatVersion, text } from "../base/schema.ts";
import { controlSettingsSchema } from "../control/settings.ts";
import { loadPlant } from "../plant-file/load-plant.ts";
import type { Plant } from "../plant/plant.ts";
import { forecastProblems, forecastSettingsSchema } from "./forecast.ts";
import { historySettingsSchema } from "./history.ts";
import { httpSettingsSchema } from "./http.ts";
import { linksSchema } from "./links.ts";
import { isCollected, publisherProblems, publisherSettingsSchema } from "./publisher.ts";
import { redundancyProblems, redundancySchema } from "./redundancy.ts";
import { simulationSettingsSchema } from "./simulation.ts";
import { tagsSchema } from "./tag-entries.ts";
import type { WiredSite } from "./tags.ts";
import { usersSchema } from "./users.ts";
import { wire, type Wiring } from "./wire.ts";

export const siteSchema = z.strictObject({
  formatVersion: formatVersion(1),
  plant: text("The plant file. All paths are relative to the site file."),
  dataDir: text("Where state, history and certificates are kept.").default("data"),
  links: linksSchema,
  tags: tagsSchema,
  forecast: forecastSettingsSchema.prefault({}),
  control: controlSettingsSchema.prefault({}),
  publisher: publisherSettingsSchema.prefault({}),
  redundancy: redundancySchema.optional(),
  users: usersSchema,
  http: httpSettingsSchema.prefault({}),
  history: historySettingsSchema.prefault({}),
  simulation: simulationSettingsSchema.prefault({}),
});

export type SiteSettings = z.output<typeof siteSchema>;

export interface Site extends Omit<SiteSettings, "plant" | "links" | "tags" | "dataDir">, WiredSite {
  readonly plant: Plant;
  /** Keys that have no effect, but that the first release let pass. */
  readonly ignored: readonly string[];
}

/** The path of the plant file that a site file names. */
export function plantFileOf(file: string, { plant }: SiteSettings = loadDocument(file, siteSchema)): string {
  return isAbsolute(plant) ? plant : join(dirname(file), plant);
}

/** Reads a site file and the plant file that it names, and checks each against the other. `strict` lets no key pass. */
export function loadSite(file: string, { strict = false } = {}): Site {
  let plant: Plant | undefined;
  const plantOf = (settings: SiteSettings): Plant => (plant ??= loadPlant(plantFileOf(file, settings)));
  const settings = loadDocument(file, siteSchema, (data): Problem[] => {
    const { data: sound } = siteSchema.safeParse(data);
    if (!sound) return [];
    const { problems, ignored } = wireSite(plantOf(sound), sound);
    return [
      ...problems,
      ...(strict ? ignored : []),
      ...publisherProblems(plantOf(sound), sound),
      ...redundancyProblems(sound),
      ...forecastProblems(plantOf(sound), sound.forecast),
    ];
  });
  return siteOf(settings, plantOf(settings), dirname(file));
}

/** Setpoints that a PLC collects from the publisher travel on no link. */
function wireSite(
  plant: Plant,
  { links, tags, publisher }: Pick<SiteSettings, "links" | "tags" | "publisher">,
): Wiring {
  return wire(plant, links, tags, (signal) => isCollected(publisher, signal));
}

export function siteOf({ links, tags, ...settings }: SiteSettings, plant: Plant, folder: string): Site {
  const { wired, problems, ignored } = wireSite(plant, { links, tags, ...settings });
  if (problems.length > 0) throw new InputError(problems.map(({ message }) => message).join("\n"));
  return {
    ...settings,
    plant,
    folder: resolve(folder),
    dataDir: resolve(folder, settings.dataDir),
    links: wired,
    ignored: ignored.map(({ path, message }) => `${toDotPath(path)}: ${message}`),
  };
}
