import { type DeviceControl, knownOr } from "../../control/device-control.ts";

export const tapChangerControl: DeviceControl = {
  condition: ({ readings, before }, index) => ({
    tap: knownOr(readings.tapChangers[index].tap, before?.tapChangers[index].tap ?? 0),
  }),
};
