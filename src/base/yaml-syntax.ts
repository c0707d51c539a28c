// From text to a YAML document, in time that grows with the text's length alone.
import { Composer, type CST, type Document, isNode, isScalar, Lexer, LineCounter, Parser, visit } from "yaml";
import { InputError } from "./errors.ts";
import { MOST_LEVELS, tooDeep } from "./nesting.ts";

export interface Parsed {
  readonly document: Document;
  /** The file and the line of an offset in the text. */
  readonly placeOf: (offset: number) => string;
  /** Each with its place. */
  readonly faults: readonly string[];
}

type Fault = readonly [offset: number, message: string];

export function parseYaml(text: string, file: string): Parsed {
  if (text.includes("\0")) throw new InputError(`${file}: expected YAML or JSON, but this is not a text file`);
  const lines = new LineCounter();
  lines.addNewLine(0);
  const lineOf = (offset: number): number => lines.linePos(offset).line;
  const placeOf = (offset: number): string => `${file}:${lineOf(offset)}`;

  const parser = new Parser(lines.addNewLine);
  const tokens: CST.Token[] = [];
  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    if (parser.stack.length > MOST_LEVELS) throw tooDeep(placeOf(parser.offset));
  }
  tokens.push(...parser.end());
  // The library's own check of keys compares each with every other.
  const [document, second] = new Composer({ merge: true, uniqueKeys: false }).compose(tokens, true, text.length);

  const sourceLines = text.split("\n");
  const faults: Fault[] = [
    ...document.errors.map(({ pos: [at], message }): Fault => [at, causeOf(sourceLines[lineOf(at) - 1]) ?? message]),
    ...faultsInNodes(document),
  ];
  if (second) faults.push([second.range[0], "a second document starts here; expected one"]);
  return { document, placeOf, faults: faults.map(([offset, message]) => `${placeOf(offset)}: ${message}`) };
}

/** What pasting and word processors do to a line, which the parser describes only by its effects. */
function causeOf(line = ""): string | undefined {
  if (/^ *\t/.test(line)) return "this line is indented with a tab; YAML takes spaces";
  if (line.includes("\u00A0")) return "this line has a no-break space; type an ordinary one";
  return line.startsWith("```") ? "this line is a Markdown fence; remove it" : undefined;
}

function faultsInNodes(document: Document): Fault[] {
  const faults: Fault[] = [];
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<unknown>();
      for (const key of items.map((pair) => pair.key).filter(isScalar)) {
        if (seen.has(key.value))
          faults.push([key.range?.[0] ?? 0, `"${key.source}" is there twice; keys must be unique`]);
        seen.add(key.value);
      }
    },
    Alias(_, { source, range }, ancestors) {
      if (ancestors.some((node) => isNode(node) && node.anchor === source))
        faults.push([range?.[0] ?? 0, `*${source} stands within what it names`]);
    },
    // A legacy code page is harmless in a comment, but would silently change an id.
    Scalar(_, { source, range }) {
      if (source?.includes("\uFFFD"))
        faults.push([range?.[0] ?? 0, "this text is not Unicode; save the file as UTF-8"]);
    },
  });
  return faults;
}
