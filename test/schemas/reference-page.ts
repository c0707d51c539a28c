// Turns a JSON Schema into a page of the manual: one table for each group of keys.

const code = (value) => `\`${typeof value === "string" ? value : JSON.stringify(value)}\``;
const variantsOf = (schema) => schema.oneOf ?? schema.anyOf;

function rangeOf({ minimum, exclusiveMinimum, maximum, exclusiveMaximum }) {
  const bounds = { "≥": minimum, ">": exclusiveMinimum, "≤": maximum, "<": exclusiveMaximum };
  return Object.entries(bounds)
    .filter(([, bound]) => Math.abs(bound) < Number.MAX_SAFE_INTEGER)
    .map(([sign, bound]) => ` ${sign} ${bound}`)
    .join(",");
}

function typeOf(schema) {
  if ("const" in schema) return code(schema.const);
  if (schema.enum) return schema.enum.map(code).join(", ");
  if (variantsOf(schema)) return [...new Set(variantsOf(schema).map(typeOf))].join(" or ");
  if (Array.isArray(schema.items)) return `list of ${schema.items.length}`;
  if (schema.type === "array") return `list of ${typeOf(schema.items)}`;
  const names = { string: "text", boolean: "true or false", integer: "whole number", object: "keys" };
  return (names[schema.type] ?? schema.type ?? "any") + rangeOf(schema);
}

/** The groups of keys that a value is made of, each under its path. */
function groupsIn(schema, path) {
  if (variantsOf(schema)) {
    return variantsOf(schema).flatMap((variant) => {
      const [key, tag] = Object.entries(variant.properties ?? {}).find(([, each]) => "const" in each) ?? [];
      const when = tag ? `${key}: ${tag.const}` : variant.title;
      return groupsIn(variant, path).map((group) => ({ ...group, when }));
    });
  }
  if (schema.properties) return [{ schema, path }];
  if (schema.items) return groupsIn(schema.items, `${path}[]`);
  return schema.additionalProperties ? groupsIn(schema.additionalProperties, `${path}.NAME`) : [];
}

export function referencePage(title: string, introduction: string, root) {
  const headings = new Map<string, string>();
  function sections({ schema, path, when }) {
    const heading = path ? code(path) + (when ? ` with ${code(when)}` : "") : "Top level";
    const keys = JSON.stringify(schema.properties);
    if (headings.has(keys)) return headings.get(keys) === heading ? [] : [`## ${heading}\n\nAs ${headings.get(keys)}.`];
    headings.set(keys, heading);
    const entries = Object.entries(schema.properties);
    const rows = entries.map(([key, each]) => {
      const absent = schema.required?.includes(key) ? "required" : "default" in each ? code(each.default) : "";
      const cells = [code(key), typeOf(each), absent, each.description ?? ""];
      return `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
    });
    return [
      [`## ${heading}`, "", "| Key | Value | Default | Meaning |", "| - | - | - | - |", ...rows].join("\n"),
      ...entries.flatMap(([key, each]) => groupsIn(each, path ? `${path}.${key}` : key)).flatMap(sections),
    ];
  }
  return [`# ${title}`, introduction, ...sections({ schema: root, path: "" })].join("\n\n");
}
