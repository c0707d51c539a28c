import type { Condition } from "../control/alarms/alarms.ts";
import type { Member } from "./member.ts";
import type { Seat } from "./messages.ts";

/** An election in etcd, or a take-over, is over by then. */
const SETTLE_SECONDS = 5;

/** Why a partner could not take over now without loss, if it could not. */
export function unreadiness(partner: Seat | undefined, own: Pick<Seat, "hearing">): string | undefined {
  if (!partner) return "no partner is heard";
  if (partner.yields) return `${partner.name} is stopping, or has only just handed over`;
  if (partner.versions.memory === 0) return `${partner.name} does not hold the mode and orders yet`;
  return partner.hearing < own.hearing ? `${partner.name} does not hear all of the plant` : undefined;
}

/** What is wrong with the pair, as one side sees it. */
export function pairConditions(
  member: Member,
  own: Pick<Seat, "hearing" | "plantDigest">,
  mayWrite: boolean,
): Condition[] {
  const { role, partner, faults, etcd } = member;
  const conditions: Condition[] = [];
  const add = (
    id: string,
    priority: Condition["priority"],
    message: string,
    action: string,
    delaySeconds = SETTLE_SECONDS,
  ): void => void conditions.push({ id: `pair:${id}`, priority, message, action, delaySeconds });

  if (role.isAlone) {
    const action = "Keep the other controller off until they can talk again, then rejoin.";
    add("alone", "high", `${role.name} runs alone: nothing keeps its partner from writing too`, action, 0);
  } else if (!mayWrite && !role.hasQuorum && !partner) {
    const action = "Mend the network. If the other controller is certainly off, tell this one to run alone.";
    add(
      "isolated",
      "high",
      `${role.name} has lost both etcd's quorum and its partner, and writes nothing`,
      action,
      role.phase === "active" ? 0 : SETTLE_SECONDS,
    );
  }
  if (!role.hasQuorum) {
    const action = "Bring two of etcd's members back. Until then, the loss of either controller stops control.";
    add("quorum", "high", "etcd has no quorum, or cannot be reached", `${action} (${faults.etcd ?? "no answer yet"})`);
  } else {
    for (const [url, why] of etcd.troubles)
      add(
        `etcd:${url}`,
        "medium",
        `The etcd member at ${url} does not serve: ${why}`,
        "Bring it back before another is lost.",
      );
  }
  if (faults.seats) {
    const action = "Give each of two controllers its own redundancy.name, and each pair its own redundancy.group.";
    add("seats", "high", `This controller will not take over: ${faults.seats}`, action);
  }
  if (faults.document) {
    const action = "Run the same release on both sides.";
    add("state", "high", `The partner's state cannot be read: ${faults.document}`, action, 0);
  }
  if (!partner) {
    add(
      "partner",
      "medium",
      "The other controller is not heard",
      "Start it, or check its network.",
      2 * SETTLE_SECONDS,
    );
    return conditions;
  }
  if (faults.line) {
    const action =
      "Check redundancy.peer on that side, and the firewall. Without this line, losing etcd stops control.";
    add("line", "medium", `The direct line to ${partner.name} is down: ${faults.line}`, action);
  }
  if (partner.plantDigest !== own.plantDigest) {
    const action = "Give both the same plant file, and restart the one that had the wrong one.";
    add("plant", "high", `The plant files of ${role.name} and ${partner.name} differ`, action, 0);
  }
  if (mayWrite && partner.hearing < own.hearing) {
    const message = `The standby, ${partner.name}, does not hear all of the plant`;
    add("standby-deaf", "medium", message, "See that side's own alarms.", 3 * SETTLE_SECONDS);
  }
  return conditions;
}
