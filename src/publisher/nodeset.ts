import { AddressSpace, generateAddressSpace, nodesets } from "node-opcua";
import { packageVersion } from "../base/package.ts";
import type { Plant } from "../plant/plant.ts";
import { populate } from "./address-space.ts";

/** Tools take the later date for the newer model, so it moves on whenever a release changes the nodes. */
const MODEL_DATE = new Date("2026-12-21T00:00:00Z");

/** The publisher's namespace as NodeSet2 XML. It opens no socket. */
export async function nodeSetOf(plant: Plant): Promise<string> {
  const space = AddressSpace.create();
  try {
    await generateAddressSpace(space, [nodesets.standard]);
    const { nodes } = populate(space, plant, () => Promise.resolve({ accepted: false, message: "no controller runs" }));
    Object.assign(nodes.namespace, { version: packageVersion(), publicationDate: MODEL_DATE });
    const xml = nodes.namespace
      .toNodeset2XML()
      // The library puts names into comments as they are, and "--" in one would break the XML.
      .replace(/^<!--.*?-->\n/gms, "")
      // opcua-asyncio takes no fraction of a second here.
      .replace(/(?<=<(?:Required)?Model [^>]*PublicationDate="[^".]*)\.\d+/g, "");
    return `${xml}\n`;
  } finally {
    await space.shutdown();
    space.dispose();
  }
}
