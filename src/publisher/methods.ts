// Operator actions as methods. They are made from the actions' own schema, so OPC UA and HTTP cannot drift apart.
import { type CallMethodResultOptions, DataType, type ISessionContext, StatusCodes, type Variant } from "node-opcua";
import * as z from "zod";
import { type Action, type ActionResult, actionSchema } from "../control/operators/actions.ts";
import type { Nodes } from "./nodes.ts";

/** Carries out an action for the session's user, whose role has been checked. */
export type Act = (action: Action, context: ISessionContext) => Promise<ActionResult>;

const OUTPUTS = [
  { name: "Accepted", dataType: DataType.Boolean, description: "Whether it was done." },
  { name: "Message", dataType: DataType.String, description: "What was done, or why not." },
];

const capitalised = (name: string): string => name[0].toUpperCase() + name.slice(1);

function describe(field: z.ZodType): string {
  if (field instanceof z.ZodOptional) return `${describe(field.unwrap() as z.ZodType)} May be empty.`;
  return field instanceof z.ZodEnum ? `One of ${field.options.join(", ")}.` : (field.description ?? "");
}

export function addMethods(nodes: Nodes, act: Act): void {
  for (const { shape } of actionSchema.options) {
    const { type, ...rest } = shape;
    const fields = Object.entries<z.ZodType>(rest);
    const path = `Actions.${capitalised(type.value)}`;
    const method = nodes.namespace.addMethod(nodes.parentOf(path), {
      ...nodes.named(path),
      inputArguments: fields.map(([name, field]) => ({
        name: capitalised(name),
        dataType: field instanceof z.ZodNumber ? DataType.Double : DataType.String,
        description: describe(field),
      })),
      outputArguments: OUTPUTS,
    });
    method.bindMethod(async (inputs: Variant[], context: ISessionContext): Promise<CallMethodResultOptions> => {
      // OPC UA has no optional arguments: empty text stands for none.
      const given = fields.map(
        ([name], at) => [name, inputs[at].value === "" ? undefined : (inputs[at].value ?? undefined)] as unknown[],
      );
      const { data, error } = actionSchema.safeParse({ ...Object.fromEntries(given), type: type.value });
      const { accepted, message } = data
        ? await act(data, context)
        : {
            accepted: false,
            message: error.issues.map((issue) => `${issue.path.join(".")}: ${issue.message}`).join("; "),
          };
      const outputArguments = [accepted, message].map((value, at) => ({ dataType: OUTPUTS[at].dataType, value }));
      return { statusCode: StatusCodes.Good, outputArguments };
    });
  }
}
