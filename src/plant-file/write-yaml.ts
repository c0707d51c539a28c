// Plant files as the commands print them.
import { Document, isMap, isNode, isPair, isScalar, isSeq, type ScalarTag, visit } from "yaml";
import type { Path } from "../base/document.ts";

export interface Remark {
  readonly path: Path;
  readonly text: string;
}

/** Readers of YAML 1.1, such as Python's, take 1e-7 for text and 1.0e-7 for a number. */
const withPoint: ScalarTag = {
  tag: "tag:yaml.org,2002:float",
  default: true,
  test: /^-?\d\.0e[-+]\d+$/,
  identify: (value) => typeof value === "number" && /^-?\de/.test(String(value)),
  resolve: Number,
  stringify: ({ value }) => String(value).replace("e", ".0e"),
};

/** Users' text may stand in a comment, and must not end it. */
function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]/gu, "?");
}

export function commentLines(lines: readonly string[]): string {
  return lines.map((line) => `# ${oneLine(line)}`.trimEnd() + "\n").join("");
}

/** Each entry of a list has one line, and each remark follows its value. */
export function writeYaml(data: unknown, remarks: readonly Remark[] = []): string {
  const document = new Document(data, {
    aliasDuplicateObjects: false,
    compat: "yaml-1.1",
    customTags: (tags) => [withPoint, ...tags],
  });
  visit(document, {
    Collection(_, node, ancestors) {
      const isListOfValues = isSeq(node) && !node.items.some(isMap);
      node.flow = isListOfValues || !(isPair(ancestors.at(-1)) || node === document.contents);
    },
  });
  for (const { path, text } of remarks) {
    const node = document.getIn(path, true);
    if (isScalar(node) || (isNode(node) && "flow" in node && node.flow)) node.comment = ` ${oneLine(text)}`;
    else if (isNode(node)) node.commentBefore = ` ${oneLine(text)}`;
  }
  return document.toString({ lineWidth: 0 });
}
