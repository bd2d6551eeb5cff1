/**
 * Constructors for expression nodes, whose widths are already checked. They fold constants and
 * empty values, so that an option that is off, or an index of no bits, leaves nothing in the RTL.
 */
import type { BinaryOp, Expr, Signal, UnaryOp } from './graph.js';

export const ones = (width: number): bigint => (1n << BigInt(width)) - 1n;

export function constant(width: number, value: bigint, label?: string): Expr {
  return { op: 'const', width, args: [], value: value & ones(width), label };
}

export function reference(signal: Signal): Expr {
  if (signal.width === 0) return constant(0, 0n);
  return { op: 'signal', width: signal.width, args: [], signal };
}

const truth = (holds: boolean): Expr => constant(1, holds ? 1n : 0n);
const isZero = (e: Expr): boolean => e.op === 'const' && e.value === 0n;
export const isOnes = (e: Expr): boolean => e.op === 'const' && e.value === ones(e.width);

export function unary(op: UnaryOp, a: Expr): Expr {
  if (a.op === 'const') {
    if (op === 'not') return constant(a.width, ~a.value);
    if (op === 'reduceXor') return truth(a.value.toString(2).split('1').length % 2 === 0);
    return truth(op === 'reduceAnd' ? isOnes(a) : !isZero(a));
  }
  if (op !== 'not') return a.width === 1 ? a : { op, width: 1, args: [a] };
  if (a.op === 'eq' || a.op === 'ne') return { ...a, op: a.op === 'eq' ? 'ne' : 'eq' };
  return a.op === 'not' ? a.args[0] : { op, width: a.width, args: [a] };
}

export type Constant = Extract<Expr, { op: 'const' }>;

const signed = ({ width, value }: Constant): bigint => BigInt.asIntN(width, value);
const isLeast = (e: Expr): boolean => e.op === 'const' && e.value === 1n << BigInt(e.width - 1);
const isGreatest = (e: Expr): boolean => e.op === 'const' && e.value === ones(e.width - 1);

function compute(op: BinaryOp, width: number, left: Constant, right: Constant): Expr {
  const [a, b] = [left.value, right.value];
  switch (op) {
    case 'and':
      return constant(width, a & b);
    case 'or':
      return constant(width, a | b);
    case 'xor':
      return constant(width, a ^ b);
    case 'add':
      return constant(width, a + b);
    case 'sub':
      return constant(width, a - b);
    case 'mul':
      return constant(width, a * b);
    case 'smul':
      return constant(width, signed(left) * signed(right));
    case 'sra':
      return constant(width, signed(left) >> (b >= width ? BigInt(width) : b));
    case 'shl':
      return constant(width, b >= width ? 0n : a << b);
    case 'shr':
      return constant(width, b >= width ? 0n : a >> b);
    case 'eq':
      return truth(a === b);
    case 'ne':
      return truth(a !== b);
    case 'lt':
      return truth(a < b);
    case 'le':
      return truth(a <= b);
    case 'slt':
      return truth(signed(left) < signed(right));
    case 'sle':
      return truth(signed(left) <= signed(right));
  }
}

/** Whether `e` begins with constant bits, as after `zext`, that differ from those of `fixed`. */
function outOfReach({ op, args: [top] }: Expr, fixed: Constant): boolean {
  if (op !== 'concat' || top.op !== 'const') return false;
  return top.value !== fixed.value >> BigInt(fixed.width - top.width);
}

/** The result when one operand is a constant that decides it, or that changes nothing. */
function simplify(op: BinaryOp, a: Expr, b: Expr): Expr | undefined {
  const [fixed, other] = a.op === 'const' ? [a, b] : [b, a];
  if (fixed.op !== 'const') return undefined;
  switch (op) {
    case 'and':
      return isZero(fixed) ? fixed : isOnes(fixed) ? other : undefined;
    case 'or':
      return isZero(fixed) ? other : isOnes(fixed) ? fixed : undefined;
    case 'xor':
      return isZero(fixed) ? other : isOnes(fixed) ? unary('not', other) : undefined;
    case 'add':
      return isZero(fixed) ? other : undefined;
    case 'sub':
      return isZero(b) ? a : undefined;
    case 'mul':
      return isZero(fixed) ? fixed : fixed.value === 1n ? other : undefined;
    case 'smul':
      return isZero(fixed) ? constant(a.width + b.width, 0n) : undefined;
    case 'sra':
      if (b.op !== 'const') return isZero(a) || isOnes(a) ? a : undefined;
      return signExtend(above(a, Math.min(Number(b.value), a.width - 1)), a.width);
    case 'slt':
      return isLeast(b) || isGreatest(a) ? truth(false) : undefined;
    case 'sle':
      return isLeast(a) || isGreatest(b) ? truth(true) : undefined;
    case 'shl':
    case 'shr':
      if (isZero(fixed)) return a;
      return b.op === 'const' && b.value >= a.width ? constant(a.width, 0n) : undefined;
    case 'lt':
      return isZero(b) || isOnes(a) ? truth(false) : undefined;
    case 'le':
      return isZero(a) || isOnes(b) ? truth(true) : undefined;
    case 'eq':
    case 'ne':
      if (outOfReach(other, fixed)) return truth(op === 'ne');
      if (fixed.width > 1 || fixed.label) return undefined;
      return isOnes(fixed) === (op === 'eq') ? other : unary('not', other);
  }
}

/** Whether two expressions are written alike, as far down as `depth` operators. */
export function sameValue(a: Expr, b: Expr, depth = 0): boolean {
  if (a === b) return true;
  if (a.op !== b.op || a.width !== b.width || a.args.length !== b.args.length) return false;
  if (a.op === 'const' && b.op === 'const') return a.value === b.value;
  if (a.op === 'signal' && b.op === 'signal') return a.signal === b.signal;
  if (a.op === 'slice' && b.op === 'slice' && a.low !== b.low) return false;
  return depth > 0 && a.args.every((arg, i) => sameValue(arg, b.args[i], depth - 1));
}

/** The result of an operator between a value and itself, if that is constant. Lint would object. */
function withItself(op: BinaryOp, a: Expr): Expr | undefined {
  if (op === 'sub' || op === 'xor') return constant(a.width, 0n);
  return isComparison(op) ? truth(op === 'eq' || op === 'le' || op === 'sle') : undefined;
}

const COMPARISONS = new Set<Expr['op']>(['eq', 'ne', 'lt', 'le', 'slt', 'sle']);

export const isComparison = (op: Expr['op']): boolean => COMPARISONS.has(op);

export function binary(op: BinaryOp, a: Expr, b: Expr): Expr {
  const width = isComparison(op) ? 1 : op === 'smul' ? a.width + b.width : a.width;
  if (a.op === 'const' && b.op === 'const') return compute(op, width, a, b);
  const folded = sameValue(a, b, 3) ? withItself(op, a) : simplify(op, a, b);
  return folded ?? { op, width, args: [a, b] };
}

export function choose(condition: Expr, a: Expr, b: Expr): Expr {
  if (condition.op === 'const') return condition.value ? a : b;
  if (a === b || (a.op === 'const' && b.op === 'const' && a.value === b.value)) return a;
  const isFlag = (e: Expr): boolean => e.width === 1 && e.op === 'const' && !e.label;
  if (isFlag(b)) {
    return isZero(b) ? binary('and', condition, a) : binary('or', unary('not', condition), a);
  }
  if (isFlag(a)) {
    return isZero(a) ? binary('and', unary('not', condition), b) : binary('or', condition, b);
  }
  if (condition.op === 'not' && b.op !== 'mux') return choose(condition.args[0], b, a);
  return { op: 'mux', width: a.width, args: [condition, a, b] };
}

/** A wider concatenation is made of groups, so that adding a part or slicing one stays cheap. */
const MOST_PARTS = 128;

/** The items in runs of `size`; the last may be shorter. */
export function groupsOf<T>(items: readonly T[], size: number): T[][] {
  const count = Math.ceil(items.length / size);
  return Array.from({ length: count }, (_, i) => items.slice(i * size, (i + 1) * size));
}

/** Most significant part first. */
export function join(parts: readonly Expr[]): Expr {
  const args: Expr[] = [];
  const isOpen = (p: Expr): boolean => p.op === 'concat' && p.args.length < MOST_PARTS;
  for (const part of parts.flatMap((p) => (isOpen(p) ? p.args : p))) {
    const last = args.at(-1);
    if (part.width === 0) continue;
    if (last?.op === 'const' && part.op === 'const') {
      const value = (last.value << BigInt(part.width)) | part.value;
      args[args.length - 1] = constant(last.width + part.width, value);
    } else {
      args.push(part);
    }
  }
  return args.length > 0 ? grouped(args) : constant(0, 0n);
}

function grouped(args: readonly Expr[]): Expr {
  if (args.length > MOST_PARTS) return grouped(groupsOf(args, MOST_PARTS).map(grouped));
  if (args.length === 1) return args[0];
  return { op: 'concat', width: args.reduce((sum, arg) => sum + arg.width, 0), args };
}

export function replicate(a: Expr, times: number): Expr {
  if (times <= 1 || a.op === 'const') return join(Array.from({ length: times }, () => a));
  return { op: 'repeat', width: a.width * times, args: [a] };
}

export function slice(a: Expr, low: number, width: number): Expr {
  if (width === a.width) return a;
  if (width === 0) return constant(0, 0n);
  if (a.op === 'const') return constant(width, a.value >> BigInt(low));
  if (a.op === 'slice') return slice(a.args[0], a.low + low, width);
  if (a.op === 'repeat' && a.args[0].width === 1) return replicate(a.args[0], width);
  if (a.op !== 'concat') return { op: 'slice', width, args: [a], low };
  const parts: Expr[] = [];
  let base = a.width;
  for (const part of a.args) {
    base -= part.width;
    const from = Math.max(low, base);
    const to = Math.min(low + width, base + part.width);
    if (to > from) parts.push(slice(part, from - base, to - from));
    if (base <= low) break;
  }
  return join(parts);
}

const above = (a: Expr, count: number): Expr => slice(a, count, a.width - count);

export const zeroExtend = (a: Expr, width: number): Expr =>
  join([constant(width - a.width, 0n), a]);

export function signExtend(a: Expr, width: number): Expr {
  if (a.width === 0) return constant(width, 0n);
  return join([replicate(above(a, a.width - 1), width - a.width), a]);
}

/** `words` has exactly one word, of a power-of-two width, for each value of `index`. */
export function select(words: Expr, index: Expr, width: number): Expr {
  if (index.op === 'const') return slice(words, Number(index.value) * width, width);
  return { op: 'select', width, args: [words, index] };
}
