// From an operator's action to its answer: who may take it, the journal, and how safely its effect is kept.
import { messageOf } from "../../base/errors.ts";
import type { Partnership } from "../partnership.ts";
import { type Action, type ActionResult, isForPair, type PlantAction } from "./actions.ts";

export interface Answering {
  readonly carryOut: (action: PlantAction) => ActionResult;
  readonly journal: (result: ActionResult) => void;
  readonly commit?: () => Promise<void>;
  readonly partnership?: Partnership;
}

const refused = (why: string): ActionResult => ({ accepted: false, message: `Refused: ${why}` });

export async function answer(
  action: Action,
  { carryOut, journal, commit, partnership }: Answering,
): Promise<ActionResult> {
  const pair = partnership?.status();
  let result: ActionResult;
  if (pair?.role === "standby" && action.type !== "runAlone") {
    const advice = pair.active === undefined ? pair.reason : `${pair.active} is active, so send this there`;
    result = refused(`${pair.name} is the standby; ${advice}`);
  } else if (!isForPair(action)) result = carryOut(action);
  else result = (await partnership?.act(action)) ?? refused("this controller is not one of a pair");
  journal(result);

  const copying = result.accepted && !isForPair(action) ? partnership?.replicate() : undefined;
  const lacks: string[] = [];
  await commit?.().catch((error: unknown) =>
    lacks.push(`This could not be saved, and will not survive a restart: ${messageOf(error)}`),
  );
  if ((await copying) === false)
    lacks.push("Neither the standby nor etcd has confirmed this, so it may not survive a take-over");
  return lacks.length === 0 ? result : { ...result, message: [result.message, ...lacks].join(". "), durable: false };
}
