import type { Expr } from './graph.js';
import { DesignError } from './location.js';
import { type Path, pascalCase } from './names.js';
import { constant, join } from './nodes.js';
import { bitsFor, checkWidth, fit, fitResult, type Operand, Value } from './value.js';

const MEMBERS: unique symbol = Symbol('members');

interface Enumerated {
  readonly [MEMBERS]: readonly string[];
}

/** Named constants, numbered from 0. It is also the layout of a signal that holds one. */
export type Enumeration<Member extends string> = Enumerated & Readonly<Record<Member, Value>>;

/** A width, an enumeration, or an array or object of layouts. `[]` has a literal read as a tuple. */
export type Layout =
  number | Enumerated | readonly [] | readonly Layout[] | { readonly [field: string]: Layout };

/** The items of an array of any length. Unlike a tuple's, they all have one type. */
type ItemOf<A> = A extends readonly (infer Item)[]
  ? number extends A['length']
    ? Item
    : never
  : never;

/** The signals of a layout: a Value, or an array or object of them, as in the layout. */
export type Shape<L> = L extends number | Enumerated
  ? Value
  : [ItemOf<L>] extends [never]
    ? { readonly [Field in keyof L]: Shape<L[Field]> }
    : readonly Shape<ItemOf<L>>[];

export type Bundle = Value | readonly Bundle[] | { readonly [field: string]: Bundle };

/** What may drive a bundle: the same fields, where a plain number may stand for a Value, or 0. */
export type Driver<B> = NoInfer<B | Source<B> | 0>;

type Source<B> = B extends Value
  ? Operand
  : B extends readonly (infer Item)[]
    ? readonly Source<Item>[] | 0
    : { readonly [Field in keyof B]: Source<B[Field]> } | 0;

export function enumeration<const Member extends string>(
  name: string,
  members: readonly Member[],
): Enumeration<Member> {
  const seen = new Set<string>();
  const repeated = members.find((member) => seen.has(member) || !seen.add(member));
  if (repeated) throw new DesignError(`${name} has two members named ${repeated}`);
  const width = bitsFor(members.length);
  const constants = members.map((member, index) => {
    const label = pascalCase(name) + pascalCase(member);
    return [member, new Value(constant(width, BigInt(index), label))];
  });
  return { ...Object.fromEntries(constants), [MEMBERS]: members };
}

export interface Field {
  readonly path: Path;
  readonly width: number;
  readonly members?: readonly string[];
}

const isGroup = (given: unknown): given is object =>
  typeof given === 'object' && given !== null && !(given instanceof Value);

/** An array or an object like `group`, with each of its members replaced. */
function mapMembers<T>(
  group: object,
  replace: (member: T, key: string | number) => unknown,
): unknown {
  if (Array.isArray(group)) return Array.from(group, replace);
  return Object.fromEntries(
    Object.entries(group).map(([key, member]) => [key, replace(member, key)]),
  );
}

/** Builds the shape of a layout, with `make` giving the Value of each field in order. */
export function shapeOf<L extends Layout>(
  layout: L,
  make: (field: Field) => Value,
  path: Path = [],
): Shape<L> {
  const given: Layout = layout;
  if (typeof given !== 'object' || given === null)
    return make({ path, width: checkWidth(given) }) as Shape<L>;
  if (MEMBERS in given) {
    const members = (given as Enumerated)[MEMBERS];
    return make({ path, width: bitsFor(members.length), members }) as Shape<L>;
  }
  if (given instanceof Value) {
    throw new DesignError(`${path.join('.')} needs a width or a layout here, not a signal`);
  }
  return mapMembers(given, (inner: Layout, key) =>
    shapeOf(inner, make, [...path, key]),
  ) as Shape<L>;
}

/** Rebuilds a bundle with each Value replaced. */
export function mapFields<B extends Bundle>(
  bundle: B,
  replace: (value: Value, path: Path) => Value,
  path: Path = [],
): B {
  if (bundle instanceof Value) return replace(bundle, path) as B;
  if (!isGroup(bundle)) throw notASignal(bundle, path);
  return mapMembers(bundle, (inner: Bundle, key) => mapFields(inner, replace, [...path, key])) as B;
}

export function notASignal(given: unknown, path: Path): DesignError {
  const hint = isNumber(given) ? '. Give it a width with literal' : '';
  const found = isGroup(given) ? 'a bundle' : given;
  return new DesignError(`${path.join('.') || 'this'} must be a signal, not ${found}${hint}`);
}

const isNumber = (given: unknown): given is number | bigint =>
  typeof given === 'number' || typeof given === 'bigint';

/** A bundle with the shape that the alternatives share. Each field's width is that of any signal. */
export function commonShape(alternatives: readonly unknown[], path: Path = []): Bundle {
  const first = alternatives.find((each) => !isNumber(each) && each !== undefined);
  if (first instanceof Value) return first;
  if (!isGroup(first)) throw notASignal(first ?? alternatives[0], path);
  return mapMembers(first, (_, key) =>
    commonShape(
      alternatives.map((each) => (isGroup(each) ? Reflect.get(each, key) : undefined)),
      [...path, key],
    ),
  ) as Bundle;
}

/** Refuses an array in `source` whose length is not that of its place in a layout or a bundle. */
export function checkLengths(shape: unknown, source: unknown, path: Path = []): void {
  if (!isGroup(shape) || !isGroup(source)) return;
  if (Array.isArray(shape) && Array.isArray(source) && shape.length !== source.length) {
    throw new DesignError(
      `length mismatch in ${path.join('.') || 'an array'}: expected ${shape.length}, got ${source.length}`,
    );
  }
  mapMembers(shape, (inner, key) => checkLengths(inner, Reflect.get(source, key), [...path, key]));
}

/** The operand that `source` has at `path`. A plain number stands for every field below it. */
export function findField(source: unknown, path: Path): Operand | undefined {
  if (isNumber(source)) return source;
  if (source instanceof Value) return path.length === 0 ? source : undefined;
  if (!isGroup(source) || path.length === 0) return undefined;
  return findField(Reflect.get(source, path[0]), path.slice(1));
}

export function fieldOf(source: unknown, path: Path): Operand {
  const found = findField(source, path);
  if (found !== undefined) return found;
  if (path.length > 0) throw new DesignError(`no value for the field ${path.join('.')}`);
  const given = isGroup(source) ? 'a bundle' : source;
  throw new DesignError(`expected a signal or a number, not ${given}`);
}

/** The layout of a bundle's signals. */
export function layoutOf(bundle: Bundle, path: Path = []): Layout {
  if (bundle instanceof Value) return bundle.width;
  if (!isGroup(bundle)) throw notASignal(bundle, path);
  return mapMembers(bundle, (inner: Bundle, key) => layoutOf(inner, [...path, key])) as Layout;
}

export function widthOf(layout: Layout): number {
  let total = 0;
  shapeOf(layout, ({ width }) => {
    total += width;
    return new Value(constant(width, 0n));
  });
  return total;
}

/** The fields side by side, the layout's first in the lowest bits. */
export function pack<L extends Layout>(layout: L, fields: Driver<Shape<L>>): Value {
  checkLengths(layout, fields);
  const parts: Expr[] = [];
  shapeOf(layout, ({ path, width }) => {
    const part = fitResult(fieldOf(fields, path), width, path.join('.'));
    parts.push(part.expr);
    return part;
  });
  return new Value(join(parts.reverse()));
}

/** The inverse of `pack`. */
export function unpack<L extends Layout>(layout: L, vector: Operand): Shape<L> {
  const packed = fit(vector, widthOf(layout), 'unpack');
  let next = 0;
  return shapeOf(layout, ({ width }) => {
    next += width;
    return packed.bits(next - 1, next - width);
  });
}
