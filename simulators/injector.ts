import { InputError } from "../src/base/errors.ts";
import { DEFAULT_TAP_SECONDS } from "../src/plant/taps.ts";
import { topologyOf } from "../src/plant/topology.ts";
import type { Device } from "./devices/device.ts";
import type { Fault } from "./faults.ts";
import type { Island } from "./island.ts";
import type { Meters } from "./meters.ts";
import type { Protections } from "./protection.ts";
import type { Sky } from "./sky.ts";

/** Puts faults into the simulated plant, and takes them out again. */
export class Injector {
  constructor(
    private readonly island: Island,
    private readonly sky: Sky,
    private readonly meters: Meters,
    private readonly protections: Protections,
  ) {}

  set(fault: Fault, active: boolean): void {
    const { island } = this;
    switch (fault.type) {
      case "trip":
        this.setTrip(this.named(island.devices, fault.device), active);
        break;
      case "noOutput": {
        const generator = this.named(island.generators, fault.device);
        generator.isDead = active;
        if (!active) break;
        generator.stop();
        this.protections.disturb();
        break;
      }
      case "load":
        this.setLoad(fault, active);
        break;
      case "local":
        this.named(island.devices, fault.device).local = active;
        break;
      case "ignoreWrites":
        this.named(island.devices, fault.device).ignoresWrites = active;
        break;
      case "wind":
      case "sun":
        this.sky.scale(
          fault.type === "wind" ? "windTurbines" : "pvPlants",
          active ? fault.share : 1,
          fault.rampSeconds ?? 0,
        );
        break;
      case "charge":
        if (active) this.named(island.storages, fault.device).soc = fault.soc;
        break;
      case "temperature":
        if (active) this.named(island.electrolyzers, fault.device).temperatureC = fault.temperatureC;
        break;
      case "level":
        if (active) this.named(island.tanks, fault.device).level = fault.level;
        break;
      case "diaphragm": {
        const { gas } = this.named(island.electrolyzers, fault.device);
        if (!gas) throw new InputError(`"${fault.device}" has no diaphragm to age: its model has no purity`);
        gas.age(active ? fault.htoPercentAtMinCurrent : undefined);
        break;
      }
      case "slowTaps": {
        const { drive } = this.named([...island.tapChangers, ...island.electrolyzers], fault.device);
        if (!drive) throw new InputError(`"${fault.device}" has no tap changer`);
        const usualSeconds = drive.taps.secondsPerStep ?? DEFAULT_TAP_SECONDS;
        drive.secondsPerStep = active ? (fault.secondsPerStep ?? Infinity) : usualSeconds;
        break;
      }
      case "meter":
        this.meters.setFault(fault, active);
    }
  }

  private setTrip(device: Device, active: boolean): void {
    if (!active) {
      device.trippedSeconds = 0;
      return;
    }
    if (!device.tripped) this.protections.disturb(device);
    device.trip(Infinity);
  }

  private setLoad({ bus: name, pMw, qMvar = 0 }: Extract<Fault, { type: "load" }>, active: boolean): void {
    const { plant, loads } = this.island;
    const bus = topologyOf(plant).buses.indexOf(name);
    if (bus < 0) throw new InputError(`there is no bus "${name}"`);
    const place = loads.findIndex((load, index) => index >= plant.loads.length && load.bus === bus);
    if (place >= 0) loads.splice(place, 1);
    if (active) loads.push({ bus, pMw, qMvar });
    this.protections.disturb();
  }

  private named<T extends Device>(devices: readonly T[], id: string): T {
    const device = devices.find((candidate) => candidate.id === id);
    if (!device) throw new InputError(`there is no device "${id}" that can have this fault`);
    return device;
  }
}
