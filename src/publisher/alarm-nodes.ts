// The alarm list as plain arrays, most urgent first, for clients without Alarms & Conditions.
import type { Alarm } from "../control/view.ts";
import type { Nodes } from "./nodes.ts";
import type { Updater } from "./status-nodes.ts";

type Column = ["String" | "Boolean" | "DateTime", string, (alarm: Alarm) => string | boolean | Date];

const COLUMNS: Record<string, Column> = {
  Id: ["String", "What Acknowledge and Shelve take.", ({ id }) => id],
  Priority: ["String", "high, medium or low.", ({ priority }) => priority],
  Message: ["String", "What is wrong.", ({ message }) => message],
  Action: ["String", "What to do about it.", ({ action }) => action],
  Raised: ["DateTime", "When it was raised.", ({ raisedMs }) => new Date(raisedMs)],
  Active: ["Boolean", "Whether its cause is still there.", ({ active }) => active],
  Acknowledged: ["Boolean", "Whether an operator has seen it.", ({ acknowledged }) => acknowledged],
  Shelved: ["Boolean", "Whether it is set aside for a time.", ({ shelvedUntilMs }) => shelvedUntilMs !== undefined],
};

export function addAlarmNodes(nodes: Nodes): Updater {
  const columns = Object.entries(COLUMNS).map(([name, [type, description, of]]) => ({
    item: nodes.item(`Alarms.${name}`, { type, description, list: true }),
    of,
  }));
  const [active, unseen] = ["Active", "Unacknowledged"].map((name) =>
    nodes.item(`Alarms.${name}Count`, { type: "UInt32", description: `${name} alarms that are not shelved.` }),
  );
  let shown: { alarms: readonly Alarm[]; values: ReturnType<Column[2]>[][] } | undefined;
  return ({ alarms }, time) => {
    if (alarms !== shown?.alarms) shown = { alarms, values: columns.map(({ of }) => alarms.map(of)) };
    const { values } = shown;
    columns.forEach(({ item }, index) => item.set(values[index], time));
    const standing = alarms.filter(({ shelvedUntilMs }) => shelvedUntilMs === undefined);
    active.set(standing.filter((alarm) => alarm.active).length, time);
    unseen.set(standing.filter((alarm) => !alarm.acknowledged).length, time);
  };
}
