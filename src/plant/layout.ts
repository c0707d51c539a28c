// Between a table of readings or commands, and the same numbers as a list by signal index. Every cycle goes back and
// forth several times, and a lookup by a name that varies is slow, so each shape of row gets a compiled copy.

type Row = Record<string, number>;

/** A row's keys, in order, and whether each has a signal. One that has none holds NaN. */
export type Shape = readonly (readonly [key: string, hasSignal: boolean])[];

interface Copier {
  flatten(row: Row, values: number[], at: number): void;
  assemble(values: readonly number[], at: number): Row;
}

const copiers = new Map<string, Copier>();

/** The keys come from the descriptions of the kinds, and never from a user's file. */
function copierOf(shape: Shape): Copier {
  let place = 0;
  const cells = shape.map(([key, hasSignal]) => [JSON.stringify(key), hasSignal && `values[at + ${place++}]`] as const);
  const source = `return {
    flatten(row, values, at) { ${cells.map(([key, cell]) => (cell ? `${cell} = +row[${key}];` : "")).join("")} },
    assemble: (values, at) => ({ ${cells.map(([key, cell]) => `${key}: ${cell || "NaN"}`).join()} }),
  };`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  if (!copiers.has(source)) copiers.set(source, (new Function(source) as () => Copier)());
  return copiers.get(source)!;
}

export class Layout<Table> {
  /** A list in which nothing is known. */
  readonly unknown: readonly number[];

  private readonly kinds: { kind: string; rows: { copier: Copier; at: number }[] }[];
  private readonly blank: Record<string, Row[]>;

  constructor(shapes: Readonly<Record<string, readonly Shape[]>>) {
    const unknown: number[] = [];
    this.kinds = Object.entries(shapes).map(([kind, ofKind]) => ({
      kind,
      rows: ofKind.map((shape) => {
        const at = unknown.length;
        for (const [, hasSignal] of shape) if (hasSignal) unknown.push(NaN);
        return { copier: copierOf(shape), at };
      }),
    }));
    this.unknown = unknown;
    this.blank = Object.fromEntries(this.kinds.map(({ kind }) => [kind, []]));
  }

  flatten(table: Table): number[] {
    const values = this.unknown.slice();
    for (const { kind, rows } of this.kinds) {
      const own = (table as Record<string, Row[]>)[kind];
      for (let index = 0; index < rows.length; index++) rows[index].copier.flatten(own[index], values, rows[index].at);
    }
    return values;
  }

  assemble(values: readonly number[]): Table {
    const table = { ...this.blank };
    for (const { kind, rows } of this.kinds) {
      const own: Row[] = [];
      for (const { copier, at } of rows) own.push(copier.assemble(values, at));
      table[kind] = own;
    }
    return table as Table;
  }
}
