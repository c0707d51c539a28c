import { Command, Option } from "commander";
import { InputError } from "../../base/errors.ts";
import { loadPlant } from "../../plant-file/load-plant.ts";
import { startLogging } from "../logger.ts";
import { openSite } from "../open-site.ts";
import { example } from "../options.ts";
import { outputOrStdout } from "../output-file.ts";

export const command = new Command("nodeset")
  .description("write the publisher's address space as NodeSet2 XML, for a SCADA or PLC project")
  .option("--config <file>", "the site file")
  .addOption(new Option("--plant <file>", "or the plant file alone").conflicts("config"))
  .option("--output <file>", "where to write it, instead of standard output")
  .addHelpText("after", example("nodeset --config site.yaml --output rep2h.NodeSet2.xml"))
  .action(async ({ config, plant: plantFile, output }: { config?: string; plant?: string; output?: string }) => {
    const plant = config ? openSite(config).plant : plantFile && loadPlant(plantFile);
    if (!plant) throw new InputError("expected --config or --plant");
    const write = outputOrStdout(output, [config, plantFile]);
    startLogging("error");
    const { nodeSetOf } = await import("../../publisher/nodeset.ts");
    write(await nodeSetOf(plant));
  });
