import type { Faces } from "../../simulators/faces/faces.ts";
import type { Simulation } from "../../simulators/simulation.ts";
import type { DemoControls } from "../console/demo.ts";

const SPEEDS = [1, 10, 60, 120, 240];
const LULL = { type: "wind", share: 0.2, rampSeconds: 120 } as const;

/** The console's hand on the simulators. The controller is told nothing: it has to notice. */
export function demoControls(simulation: Simulation, faces: Faces, pace: { speed: number }): DemoControls {
  let windDropped = false;
  const [tripped, cut] = [new Set<string>(), new Set<string>()];
  const mark = (names: Set<string>, name: string, on: boolean): unknown => (on ? names.add(name) : names.delete(name));
  // A link takes a moment to come or go, and a second click must wait for the first.
  let switching = Promise.resolve();
  return {
    state: () => ({ speed: pace.speed, speeds: SPEEDS, windDropped, tripped: [...tripped], cut: [...cut] }),
    async apply(request) {
      switch (request.type) {
        case "speed":
          pace.speed = request.speed;
          return;
        case "wind":
          windDropped = request.dropped;
          return simulation[windDropped ? "inject" : "clear"](LULL);
        case "trip":
          mark(tripped, request.device, request.tripped);
          return simulation[request.tripped ? "inject" : "clear"]({ type: "trip", device: request.device });
        case "link":
          switching = switching.catch(() => undefined).then(() => faces.setLink(request.link, !request.cut));
          await switching;
          mark(cut, request.link, request.cut);
      }
    },
  };
}
