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

  /** Adds `scale` times each coefficient into `byColumn`, and its column to `touched`. Returns the constant. */
  addTo(byColumn: Float64Array, touched: number[], scale: number): number {
    let constant = 0;
    for (let link = this as Linear | undefined; link; link = link.rest) {
      if (link.inner) {
        constant += link.inner.addTo(byColumn, touched, scale * link.factor);
      } else if (link.column < 0) {
        constant += scale * link.factor;
      } else {
        byColumn[link.column] += scale * link.factor;
        touched.push(link.column);
      }
    }
    return constant;
  }

  valueAt(values: Float64Array): number {
    let value = 0;
    for (let link = this as Linear | undefined; link; link = link.rest) {
      value += link.factor * (link.inner ? link.inner.valueAt(values) : link.column < 0 ? 1 : values[link.column]);
    }
    return value;
  }
}

export const ZERO = Linear.constant(0);

export function total<T>(items: readonly T[], termOf: (item: T, index: number) => Linear): Linear {
  return items.reduce<Linear>((sum, item, index) => sum.plus(termOf(item, index)), ZERO);
}
