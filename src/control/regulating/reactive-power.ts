// Who moves how far per Mvar: each source by the room that it has left, so that all reach their limits together.
import { clamp, sumOf } from "../../base/numbers.ts";
import { entryOf, type VarSource } from "../../physics/devices.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import type { Margins } from "../estimating/residuals.ts";
import type { RegulatorInputs } from "./inputs.ts";

interface Contributor {
  readonly device: VarSource;
  /** Its entry in the operating point. */
  readonly own: { pMw?: number; qMvar: number };
  base: number;
  low: number;
  high: number;
}

export class ReactivePower {
  /** What the sources could still supply, and still absorb. Negative if the balancing group is left with too much. */
  spareMvar = 0;
  absorbableMvar = 0;

  private readonly sources: Contributor[];

  constructor(
    devices: readonly VarSource[],
    private readonly point: Setpoints,
  ) {
    this.sources = devices.map((device) => ({
      device,
      own: entryOf(point, device) as Contributor["own"],
      base: 0,
      low: 0,
      high: 0,
    }));
  }

  /**
   * One round:  Q = base + way × (end of its range − base),  with one `way` from 0 to 1 for all sources.
   * `slackMvar` is the lead's at the present point, and `loadsMw` what each flexible load draws through its converter.
   */
  share(inputs: RegulatorInputs, slackMvar: number, loadsMw: readonly number[], margins: Margins): void {
    const { point, sources } = this;
    const { group } = inputs.estimate;
    point[group.lead.kind][group.lead.index].qMvar = slackMvar;
    const demandMvar = sumOf(sources, ({ own }) => own.qMvar);
    for (const source of sources) prepare(source, inputs, source.own.pMw ?? loadsMw[source.device.index], margins);
    if (!inputs.targets.base) startNearTheLoad(sources, demandMvar);
    this.spareMvar = sumOf(sources, ({ high }) => high) - demandMvar;
    this.absorbableMvar = demandMvar - sumOf(sources, ({ low }) => low);

    const moreMvar = demandMvar - sumOf(sources, ({ base }) => base);
    const roomOf = ({ base, low, high }: Contributor): number => (moreMvar > 0 ? high : low) - base;
    const roomMvar = sumOf(sources, roomOf);
    const way = Math.min(1, Math.abs(moreMvar / roomMvar)) || 0;
    for (const source of sources) source.own.qMvar = source.base + way * roomOf(source);
    for (const { kind, index, share } of group.members) point[kind][index].qMvar += share * (moreMvar - way * roomMvar);
  }
}

/** A member of the balancing group keeps its share of the margins free. */
function prepare(
  source: Contributor,
  { estimate, targets: { base } }: RegulatorInputs,
  pMw: number,
  margins: Margins,
): void {
  const { device } = source;
  const groupShare = estimate.group.shareOf(device.kind, device.index);
  const [lowMvar, highMvar] = device.rangeAt(Math.abs(pMw) + groupShare * margins.gustMw);
  const keptMvar = Math.min(groupShare * margins.varsMvar, Math.max(0, highMvar));
  const isLead = estimate.group.isLead(device.kind, device.index);
  const pinnedMvar = isLead ? undefined : estimate.pins(device.kind, device.index).qMvar;
  source.low = clamp(pinnedMvar ?? -Infinity, lowMvar + keptMvar, highMvar - keptMvar);
  source.high = clamp(pinnedMvar ?? Infinity, lowMvar + keptMvar, highMvar - keptMvar);
  source.base = clamp(base ? entryOf(base.setpoints, device).qMvar : 0, source.low, source.high);
}

/** With no base point, vars come first from what stands near the load. */
function startNearTheLoad(sources: readonly Contributor[], demandMvar: number): void {
  const near = sources.filter(({ device }) => !device.isRemote);
  const part = clamp(demandMvar / sumOf(near, ({ high }) => high), 0, 1) || 0;
  for (const source of near) source.base = Math.max(source.low, part * source.high);
}
