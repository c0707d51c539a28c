/**
 * A linear expression in a program's variables. It is an immutable chain of terms, so that `plus` costs one small
 * object however long the expression is: a plan builds some hundred thousand of them.
 */
export class Linear {
  private constructor(
    private readonly rest: Linear | undefined,
    private readonly factor: number,
    /** The last term is `factor` times this expression, or times the variable in `column`, or times 1. */
    private readonly inner: Linear | undefined,
    readonly column: number,
  ) {}

  static constant(value: number): Linear {
    return new Linear(undefined, value, undefined, -1);
  }

  static variable(column: number): Linear {
    return new Linear(undefined, 1, undefined, column);
  }

  plus(term: Linear | number, factor = 1): Linear {
    if (typeof term === "number") return new Linear(this, term * factor, undefined, -1);
    if (term.rest || term.inner) return new Linear(this, factor, term, -1);
    return new Linear(this, factor * term.factor, undefined, term.column);
  }

  minus(term: Linear | number, factor = 1): Linear {
    return this.plus(term, -factor);
  }

  times(factor: number): Linear {
    return new Linear(undefined, factor, this, -1);
  }

  /** Calls `visit` for each variable's term, perhaps more than once for a variable. Returns the constant. */
  expand(visit: (column: number, coefficient: number) => void, scale = 1): number {
    let constant = 0;
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- a loop, since a chain can be deeper than the stack
    for (let link: Linear | undefined = this; link; link = link.rest) {
      if (link.inner) constant += link.inner.expand(visit, scale * link.factor);
      else if (link.column >= 0) visit(link.column, scale * link.factor);
      else constant += scale * link.factor;
    }
    return constant;
  }

  valueAt(values: Float64Array): number {
    let total = 0;
    const constant = this.expand((column, coefficient) => (total += coefficient * values[column]));
    return total + constant;
  }
}

export const ZERO = Linear.constant(0);

export function total<T>(items: readonly T[], termOf: (item: T, index: number) => Linear): Linear {
  return items.reduce<Linear>((sum, item, index) => sum.plus(termOf(item, index)), ZERO);
}
