import { AddressSpace, generateAddressSpace, nodesets } from "node-opcua";
import type { Plant } from "../plant/plant.ts";
import { populate } from "./address-space.ts";

/** The publisher's namespace as NodeSet2 XML. It opens no socket. */
export async function nodeSetOf(plant: Plant): Promise<string> {
  const space = AddressSpace.create();
  try {
    await generateAddressSpace(space, [nodesets.standard]);
    const { nodes } = populate(space, plant, () => Promise.resolve({ accepted: false, message: "no controller runs" }));
    return `${nodes.namespace.toNodeset2XML()}\n`;
  } finally {
    await space.shutdown();
    space.dispose();
  }
}
