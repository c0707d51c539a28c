// What the plant does by itself, in less than a controller's cycle.
import type { Behaviour } from "./behaviour.ts";
import type { Device } from "./devices/device.ts";
import type { Storage } from "./devices/storage.ts";
import type { IntertripRelay } from "./intertrip-relay.ts";
import type { Island } from "./island.ts";
import { chargeFault, shed } from "./shedding.ts";

/** The second after a loss is solved in steps of this length, which is short beside any overload stage. */
const STEP_SECONDS = 0.025;
/** Sums of steps are not exact. */
const ROUNDING_SECONDS = 1e-9;

export interface Verdict {
  /** Why each protection that acted did so. */
  readonly acted: string[];
  /** For each loss that the table of intertrips answered: the devices that it stopped. */
  readonly intertrips: { readonly lost: string; readonly stopped: string[] }[];
  /** Why the island went dark, if it did. */
  collapsed?: string;
}

/** Solves the network second by second, and lets the protections act on what they see. */
export class Protections {
  /** Devices that have been lost, and that the intertrips have not answered yet. */
  private lost: Device[] = [];
  private isDisturbed = false;
  private isSolved = true;
  private verdict: Verdict = { acted: [], intertrips: [] };

  constructor(
    private readonly island: Island,
    private readonly limits: Behaviour["protection"],
    private readonly relay: IntertripRelay,
  ) {}

  /** Something has changed in an instant: a device is lost, or a load has stepped. */
  disturb(lost?: Device): void {
    this.isDisturbed = true;
    if (lost) this.lost.push(lost);
  }

  runSecond(): Verdict {
    this.verdict = { acted: [], intertrips: [] };
    this.tripOnProcess();
    if (!this.isDisturbed) {
      this.isSolved = this.island.solve(1);
      this.timeOverloads(1);
    }
    if (this.isDisturbed) this.rideThrough();
    if (this.isSolved && !this.isOver) this.tripOnVoltage();
    if (this.isDisturbed && !this.isOver) this.rideThrough();
    if (!this.isOver) this.guardCharge();
    this.lost.length = 0;
    this.isDisturbed = false;
    return this.verdict;
  }

  private get isOver(): boolean {
    return this.verdict.collapsed !== undefined;
  }

  /** The second after a loss: at once, when the intertrips have acted, and as the frequency response comes in. */
  private rideThrough(): void {
    const { island } = this;
    const intertripSeconds = island.plant.security?.intertripSeconds ?? 0;
    for (let seconds = 0; seconds < 1 - ROUNDING_SECONDS && !this.isOver;) {
      if (island.members.length === 0) {
        this.verdict.collapsed = `${this.lost.at(-1)?.id ?? island.formers[0].id} tripped`;
      } else if (this.isDisturbed) {
        const lost = this.lost.splice(0);
        this.isDisturbed = false;
        this.isSolved = island.solve(0);
        this.timeOverloads(intertripSeconds);
        for (const device of lost) this.intertrip(device);
        if (!this.isDisturbed) this.isSolved = island.solve(0);
        seconds += intertripSeconds;
      } else {
        // The state at a step's start holds for the whole step.
        this.timeOverloads(STEP_SECONDS);
        if (!this.isDisturbed && !this.isOver) this.isSolved = island.solve(STEP_SECONDS);
        seconds += STEP_SECONDS;
      }
      if (this.isDisturbed) seconds = 0;
    }
  }

  private intertrip(lost: Device): void {
    const stopped = this.relay.actOn(lost).map(({ id }) => id);
    if (stopped.length > 0) this.verdict.intertrips.push({ lost: lost.id, stopped });
  }

  /** Runs each converter's stages on. A network with no solution is above every stage. */
  private timeOverloads(seconds: number): void {
    const { island, limits } = this;
    let toRelieve: Storage | undefined;
    for (const former of island.formers) {
      if (former.tripped) continue;
      const share = this.isSolved ? island.currentShareOf(former) : Infinity;
      const { stages, overloadedSeconds } = former;
      let shortestSeconds = Infinity;
      for (let stage = 0; stage < stages.length; stage++) {
        const isAbove = share > stages[stage][0];
        overloadedSeconds[stage] = isAbove ? overloadedSeconds[stage] + seconds : 0;
        if (isAbove && overloadedSeconds[stage] > stages[stage][1] - ROUNDING_SECONDS)
          shortestSeconds = Math.min(shortestSeconds, stages[stage][1]);
      }
      if (shortestSeconds < limits.shedSeconds) this.lose(former, this.overloadOf(former, share));
      else if (shortestSeconds < Infinity) toRelieve = former;
    }
    if (toRelieve && !this.isDisturbed) this.relieve(toRelieve);
  }

  private overloadOf({ id }: Storage, share: number): string {
    return this.isSolved
      ? `${id} tripped at ${(100 * share).toFixed(0)}% of its current`
      : `${id} tripped as the voltage collapsed`;
  }

  private relieve(former: Storage): void {
    const { island, verdict } = this;
    const cause = this.isSolved ? `${former.id} was overloaded` : "the voltage collapsed";
    const { count, isSolved } = shed(island, this.limits, this.isSolved);
    this.isSolved = isSolved;
    if (count > 0) verdict.acted.push(cause);
    for (const member of island.members) member.overloadedSeconds.fill(0);
    const isStillOver = (member: Storage): boolean => island.currentShareOf(member) > member.stages[0][0];
    if (!isSolved) verdict.collapsed = "the power flow has no solution";
    else if (island.members.some(isStillOver))
      verdict.collapsed = `${former.id} was overloaded, with nothing left to shed`;
  }

  private guardCharge(): void {
    const { island, limits, verdict } = this;
    for (const former of island.formers) {
      const fault = chargeFault(former, limits);
      if (!fault) continue;
      const { count, isSolved } = shed(island, limits, true);
      if (count > 0) verdict.acted.push(`${former.id} was ${fault}`);
      if (!isSolved) verdict.collapsed = "the power flow has no solution";
      if (former.soc > 0 || former.pMw <= 0) continue;
      if (island.members.length === 1) verdict.collapsed = `${former.id} ran empty`;
      else this.lose(former, `${former.id} ran empty`);
    }
    if (this.isDisturbed && !this.isOver) this.rideThrough();
  }

  /** A device's own protection disconnects it. */
  private lose(device: Device, cause: string): void {
    device.trip(Math.max(1, this.limits.resetSeconds));
    this.verdict.acted.push(cause);
    this.disturb(device);
  }

  private tripOnProcess(): void {
    const { electrolyzers, tanks, offtakes } = this.island;
    const { limits, verdict } = this;
    for (const unit of electrolyzers) {
      if (!unit.producing) continue;
      if (unit.gas?.isUnsafe) {
        // To idle, since only a start from there purges it.
        this.lose(unit, `${unit.id} had ${unit.gas.htoPercent.toFixed(1)}% hydrogen in its oxygen`);
      } else if (unit.temperatureC > unit.model.maxTemperatureC + limits.overTemperatureC) {
        unit.shed(limits.resetSeconds);
        verdict.acted.push(`${unit.id} overheated`);
        this.disturb(unit);
      }
    }
    for (const tank of tanks) {
      const { id, level, tripped } = tank;
      const blocked = tripped || level >= limits.fullLevel ? electrolyzers.filter(({ producing }) => producing) : [];
      for (const unit of blocked) unit.shed(limits.resetSeconds);
      if (blocked.length > 0) {
        verdict.acted.push(tripped ? `the compressor of ${id} had tripped` : `${id} was full`);
        this.disturb(tank);
      }
      for (const offtake of offtakes)
        if (level <= limits.emptyLevel && offtake.kgPerH > 0) this.lose(offtake, `${offtake.id} had emptied ${id}`);
    }
  }

  private tripOnVoltage(): void {
    const { island, limits } = this;
    for (const device of island.followers) {
      const busPu = island.flow.voltagesPu[device.bus];
      const connected = !device.tripped && (device.pMw !== 0 || device.qMvar !== 0);
      const outside = connected && (busPu < limits.minVoltagePu || busPu > limits.maxVoltagePu);
      device.outOfVoltageSeconds = outside ? device.outOfVoltageSeconds + 1 : 0;
      if (outside && device.outOfVoltageSeconds >= limits.voltageSeconds)
        this.lose(device, `${device.id} saw ${busPu.toFixed(3)} p.u.`);
    }
  }
}
