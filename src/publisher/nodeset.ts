import { AddressSpace, generateAddressSpace, nodesets } from "node-opcua";
import type { Plant } from "../plant/plant.ts";
import { populate } from "./address-space.ts";

/** The publisher's namespace as NodeSet2 XML. It opens no socket. */
export async function nodeSetOf(plant: Plant): Promise<string> {
  const space = AddressSpace.create();
  try {
    await generateAddressSpace(space, [nodesets.standard]);
    const { nodes } = populate(space, plant, () => Promise.resolve({ accepted: false, message: "no controller runs" }));
    // The library puts names into comments as they are, and "--" in one would break the XML.
    return `${nodes.namespace.toNodeset2XML().replace(/^<!--.*?-->\n/gms, "")}\n`;
  } finally {
    await space.shutdown();
    space.dispose();
  }
}
