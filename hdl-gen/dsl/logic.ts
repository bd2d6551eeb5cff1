/** Functions of several values. */
import {
  type Bundle,
  checkLengths,
  commonShape,
  type Driver,
  fieldOf,
  mapFields,
  notASignal,
} from './layout.js';
import { DesignError } from './location.js';
import { choose, join } from './nodes.js';
import { condition, fit, fitResult, literal, type Operand, Value } from './value.js';

/** Combines values pairwise, as a balanced tree. */
export function reduceTree(
  values: readonly Value[],
  combine: (a: Value, b: Value) => Value,
): Value {
  if (values.length === 0) throw new DesignError('there is nothing to combine');
  if (values.length === 1) return values[0];
  const half = Math.ceil(values.length / 2);
  return combine(
    reduceTree(values.slice(0, half), combine),
    reduceTree(values.slice(half), combine),
  );
}

/** 1 when every condition is; 1 for none. */
export function all(...conditions: readonly Operand[]): Value {
  return reduceTree([...conditions.map(condition), literal(1, 1)], (a, b) => a.and(b));
}

/** 1 when some condition is; 0 for none. */
export function any(...conditions: readonly Operand[]): Value {
  return reduceTree([...conditions.map(condition), literal(1, 0)], (a, b) => a.or(b));
}

/** Most significant part first, as in SystemVerilog. */
export function concat(...parts: readonly Value[]): Value {
  return vector(parts.toReversed());
}

/** Least significant part first, so that item i of a list of bits is bit i. */
export function vector(parts: readonly Value[]): Value {
  const exprs = parts.map((part) => {
    if (part instanceof Value) return part.expr;
    throw notASignal(part, ['a part of a concatenation']);
  });
  return new Value(join(exprs.reverse()));
}

/** Builds each field from that field of every alternative. One signal among them gives its width. */
function fieldByField(
  use: string,
  alternatives: readonly unknown[],
  build: (fields: readonly Value[]) => Value,
): Bundle {
  const shape = commonShape(alternatives);
  for (const each of alternatives) checkLengths(shape, each);
  return mapFields(shape, ({ width }, path) =>
    build(alternatives.map((each) => fitResult(fieldOf(each, path), width, use))),
  );
}

type Case<T> = readonly [Operand, T];
type OrNumber<B> = B | number | bigint;

function priority(use: string, cases: readonly Case<unknown>[], otherwise: unknown): Bundle {
  const tests = cases.map(([test]) => condition(test).expr);
  return fieldByField(use, [...cases.map(([, value]) => value), otherwise], (fields) =>
    fields.reduceRight((rest, value, i) => new Value(choose(tests[i], value.expr, rest.expr))),
  );
}

/** `whenSet` if `select` is 1, else `whenClear`. It works on bundles, field by field. */
export function mux<B extends Bundle>(select: Operand, whenSet: B, whenClear: Driver<B>): B;
export function mux<B extends Bundle>(select: Operand, whenSet: Driver<B>, whenClear: B): B;
export function mux(select: Operand, whenSet: unknown, whenClear: unknown): Bundle {
  return priority('mux', [[select, whenSet]], whenClear);
}

/** The value of the first case whose condition is 1, or else `otherwise`. */
export function firstOf<B extends Bundle>(cases: readonly Case<Driver<B>>[], otherwise: B): B;
export function firstOf<B extends Bundle>(
  cases: readonly Case<OrNumber<B>>[],
  otherwise: Driver<B>,
): B;
export function firstOf(cases: readonly Case<unknown>[], otherwise: unknown): Bundle {
  return cases.length > 0 ? priority('firstOf', cases, otherwise) : (otherwise as Bundle);
}

/** The choice whose bit of `oneHot` is 1, or zeros if none is: an AND-OR multiplexer. */
export function oneHotMux<B extends Bundle>(oneHot: Operand, choices: readonly OrNumber<B>[]): B {
  const selects = fit(oneHot, choices.length, 'oneHotMux').split();
  return fieldByField('oneHotMux', choices, (fields) =>
    reduceTree(
      fields.map((field, i) => mux(selects[i], field, 0)),
      (a, b) => a.or(b),
    ),
  ) as B;
}
