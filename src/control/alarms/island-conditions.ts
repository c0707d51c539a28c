// What threatens the island itself: its security, its frequency, and the limits that no device keeps by itself.
import { deviationHzIn } from "../../physics/frequency-response.ts";
import { tableLayoutOf } from "../../plant/intertrips.ts";
import { nominalHz } from "../../plant/network.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import { topologyOf } from "../../plant/topology.ts";
import { ALARM_FREQUENCY_SHARE, ALARM_MARGIN, ALARM_SECONDS, PATIENCE_SECONDS, SETTLE_SECONDS } from "../tuning.ts";
import type { SecurityStatus } from "../view.ts";
import type { Condition } from "./alarms.ts";

function firstFew(names: readonly string[]): string {
  return names.slice(0, 5).join(", ") + (names.length > 5 ? " and others" : "");
}

/** A plant that takes no table has chosen to run without one, and one that is not commanded is sent none. */
export function securityConditions(
  plant: Plant,
  readings: Readings,
  status: SecurityStatus,
  isCommanded: boolean,
): Condition[] {
  if (!plant.security) return [];
  const conditions: Condition[] = [];
  if (isCommanded && !status.isTableInForce) {
    const cause = status.covers
      ? "the protection has not taken the table of intertrips"
      : "readings are missing, so no table of intertrips can be made";
    conditions.push({
      id: "intertrip-table",
      priority: "high",
      message: `The plant is not secure: ${cause}`,
      action:
        "Check the protection's link and tags with `rep2h check --connect`. Until then, one loss may black the island out.",
      delaySeconds: 2 * SETTLE_SECONDS,
    });
  }
  if (!status.secure && status.covers?.some(({ isSecure }) => !isSecure)) {
    const uncovered = tableLayoutOf(plant).losses.filter((_, loss) => !status.covers![loss].isSecure);
    conditions.push({
      id: "not-secure",
      priority: "high",
      message: `The plant is not secure: no intertrips cover the loss of ${firstFew(uncovered.map(({ id }) => id))}`,
      action: "Release pinned setpoints, return a battery to service, or switch off fixed loads that can wait.",
      delaySeconds: ALARM_SECONDS.slow,
    });
  }
  if (readings.protection[0].held > 0) {
    conditions.push({
      id: "intertrip-held",
      priority: "medium",
      message: "The protection still holds devices that its intertrips disconnected",
      action: "Reset them at the protection. The controller asks for that only while it commands the plant.",
      delaySeconds: PATIENCE_SECONDS,
    });
  }
  return conditions;
}

export function frequencyConditions(plant: Plant, readings: Readings): Condition[] {
  const hz = nominalHz(plant.network);
  const deviationHz = deviationHzIn(plant, readings);
  if (!(Math.abs(deviationHz) > ALARM_FREQUENCY_SHARE * hz)) return [];
  const limitHz = hz * (1 + Math.sign(deviationHz) * ALARM_FREQUENCY_SHARE);
  return [
    {
      id: "frequency",
      priority: "high",
      message: `The frequency stays ${deviationHz > 0 ? "above" : "below"} ${limitHz.toFixed(1)} Hz`,
      action:
        "Release pinned setpoints, or leave manual mode, and check that the batteries take their power setpoints.",
      delaySeconds: SETTLE_SECONDS,
    },
  ];
}

export function powerLimitConditions(plant: Plant, readings: Readings): Condition[] {
  return plant.storages.flatMap(({ id, maxChargeMw, maxDischargeMw, converterMva }, index): Condition[] => {
    const { pMw } = readings.storages[index];
    const limitMw = pMw > 0 ? maxDischargeMw : maxChargeMw;
    // Past the converter's rating, its overload is the alarm.
    if (limitMw >= converterMva || !(Math.abs(pMw) > limitMw + ALARM_MARGIN.share * converterMva)) return [];
    return [
      {
        id: `power-limit:${id}`,
        priority: "high",
        message: `${id} ${pMw > 0 ? "discharges" : "charges"} at more than its limit of ${limitMw} MW`,
        action: "Release pinned setpoints, or leave manual mode, before the battery's own management stops it.",
        delaySeconds: ALARM_SECONDS.urgent,
      },
    ];
  });
}

/** Branches have no meters. `loadingOf` gives their currents by the power flow of all the others, as shares of their limits. */
export function branchConditions(plant: Plant, loadingOf: (branch: number) => number): Condition[] {
  const overloaded = topologyOf(plant).branches.filter((_, branch) => loadingOf(branch) > 1 + ALARM_MARGIN.share);
  if (overloaded.length === 0) return [];
  return [
    {
      id: "branch-overload",
      priority: "high",
      message: `The current is above its limit in ${firstFew(overloaded.map(({ name }) => name))}`,
      action: "Release pinned setpoints, or lower the device behind it, before its protection opens it.",
      delaySeconds: 2 * SETTLE_SECONDS,
    },
  ];
}
