// The standard's own nodes for a redundant set of servers, by which a client picks the one to use.
import {
  type AddressSpace,
  DataType,
  EnumRedundancySupport,
  type UAVariable,
  Variant,
  VariantArrayType,
} from "node-opcua";
import type { PairStatus } from "../control/partnership.ts";
import type { Cycle } from "../control/view.ts";

const NODES = { serviceLevel: "i=2267", redundancy: "i=2296", support: "i=3709", serverUris: "i=11314" };

/** From 200 up is the server to use; from 2 to 199, a degraded one; 1 has no data. */
function serviceLevelOf({ role, standbyReady }: PairStatus, cycle: Cycle | undefined): number {
  if (role === "active") return standbyReady ? 255 : 200;
  return cycle?.commands ? 100 : 1;
}

/** Returns what to tell of each cycle. */
export function serveRedundancy(space: AddressSpace, status: () => PairStatus): (cycle: Cycle) => void {
  const variable = (id: string): UAVariable => space.findNode(id) as UAVariable;
  let latest: Cycle | undefined;
  // The library has bound this one already, and would ignore a value that is set.
  const get = (): Variant => new Variant({ dataType: DataType.Byte, value: serviceLevelOf(status(), latest) });
  variable(NODES.serviceLevel).bindVariable({ get }, true);
  variable(NODES.support).setValueFromSource({ dataType: DataType.Int32, value: EnumRedundancySupport.Hot });

  const uris = variable(NODES.serverUris);
  if (!uris.parent) uris.addReference({ referenceType: "HasProperty", isForward: false, nodeId: NODES.redundancy });
  return (cycle) => {
    const value = [...(cycle.pair?.serverUris ?? [])];
    if (value.join() !== latest?.pair?.serverUris.join())
      uris.setValueFromSource({ dataType: DataType.String, arrayType: VariantArrayType.Array, value });
    latest = cycle;
  };
}
