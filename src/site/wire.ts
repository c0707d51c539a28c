// Puts each of a plant's signals on its link, and finds what is wrong with the site's links and tags.
import type { Problem } from "../base/document.ts";
import { MOST_FAULTS_SHOWN } from "../base/errors.ts";
import type { Plant } from "../plant/plant.ts";
import { type Signal, wiredSignalsOf } from "../plant/signals.ts";
import { addressProblems } from "./address-problems.ts";
import { linkProblems, unusedLinkKeys } from "./link-problems.ts";
import type { Link } from "./links.ts";
import type { TagEntry } from "./tag-entries.ts";
import { entryProblems, type Placed, tagProblems } from "./tag-problems.ts";
import { entryFor, tagOf, type WiredLink, wiredLink } from "./tags.ts";

export interface Wiring {
  readonly wired: WiredLink[];
  readonly problems: Problem[];
  /** Keys that cannot apply, but that the first release let pass. A site that has them must go on running. */
  readonly ignored: Problem[];
}

export function wire(
  plant: Plant,
  links: readonly Link[],
  entries: readonly TagEntry[],
  goesElsewhere: (signal: Signal) => boolean = () => false,
): Wiring {
  const signals = wiredSignalsOf(plant);
  const problems = [...linkProblems(links, signals)];
  // Each fault's hint searches every name, and no more than these would be shown.
  for (let index = 0; index < entries.length && problems.length <= MOST_FAULTS_SHOWN; index++) {
    problems.push(...entryProblems(entries[index], index, links, signals));
  }
  if (problems.length > 0) return { wired: [], problems, ignored: [] };

  const placed: Placed[] = [];
  const unserved = new Set<string>();
  for (const signal of signals) {
    const keys = entryFor(signal, entries);
    if (keys.absent || goesElsewhere(signal)) continue;
    const link =
      links.find(({ name }) => name === keys.link) ??
      links.find(({ serves }) => serves?.includes(signal.owner)) ??
      links.find(({ serves }) => serves?.includes(signal.kind)) ??
      links.find(({ serves }) => !serves);
    if (link) placed.push({ signal, link, keys });
    else unserved.add(signal.owner);
  }
  if (unserved.size > 0) problems.push({ path: ["links"], message: `no link serves ${[...unserved].join(", ")}` });

  const tagsOn = (link: Link): Placed[] => placed.filter((each) => each.link === link);
  const wired = links.map((link) =>
    wiredLink(
      link,
      tagsOn(link).map(({ signal, keys }) => tagOf(signal, link, keys)),
    ),
  );
  const unused = [...wired.flatMap(unusedLinkKeys), ...tagProblems(entries, placed, signals.filter(goesElsewhere))];
  problems.push(...unused.filter(({ released }) => !released));
  if (problems.length === 0) problems.push(...wired.flatMap((link, index) => addressProblems(link, index, entries)));
  return { wired, problems, ignored: unused.filter(({ released }) => released) };
}
