import { isPowerOfTwo } from '../../refmodel/base/schema.js';
import type { BinaryOp, Expr } from './graph.js';
import { DesignError } from './location.js';
import {
  binary,
  constant,
  isComparison,
  join,
  ones,
  replicate,
  select,
  signExtend,
  slice,
  unary,
  zeroExtend,
} from './nodes.js';

/** A plain number takes the width of what it meets, and must fit in it. */
export type Operand = Value | number | bigint;

/** The widest value that every supported simulator accepts. */
const MAX_WIDTH = 65536;

/** The widest signed product that Verilator simulates. */
const WIDEST_SIGNED_PRODUCT = 512;

export const bitsInWords = (width: number): string => (width === 1 ? '1 bit' : `${width} bits`);

export function checkWidth(width: number): number {
  if (Number.isInteger(width) && width >= 0 && width <= MAX_WIDTH) return width;
  throw new DesignError(`a width must be a whole number from 0 to ${MAX_WIDTH}, not ${width}`);
}

function wholeNumber(value: number | bigint): bigint {
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) return BigInt(value);
  throw new DesignError(`expected a signal, a bigint or a whole number below 2^53, not ${value}`);
}

export function literal(width: number, value: number | bigint): Value {
  if (wholeNumber(value) < 0 || value > ones(checkWidth(width))) {
    throw new DesignError(`${value} does not fit in ${bitsInWords(width)}`);
  }
  return new Value(constant(width, BigInt(value)));
}

/** The operand at exactly `width` bits. `use` names what needs it, for the message. */
export function fit(operand: Operand, width: number, use: string): Value {
  if (!(operand instanceof Value)) return literal(width, operand);
  if (operand.width === width) return operand;
  throw new DesignError(
    `width mismatch in ${use}: expected ${bitsInWords(width)}, got ${operand.width}. ` +
      'Extend with zext or cut with low',
  );
}

/** Like `fit`, for a result. One of no bits keeps nothing of a number, so any will do. */
export function fitResult(operand: Operand, width: number, use: string): Value {
  const dropped = width === 0 && !(operand instanceof Value) && wholeNumber(operand) >= 0;
  return fit(dropped ? 0 : operand, width, use);
}

/** Like `fit`, where a plain number is signed. */
function fitSigned(operand: Operand, width: number, use: string): Value {
  if (operand instanceof Value) return fit(operand, width, use);
  const value = wholeNumber(operand);
  if (BigInt.asIntN(width, value) === value) return new Value(constant(width, value));
  throw new DesignError(`${value} does not fit in ${bitsInWords(width)} as a signed number`);
}

export function condition(value: Operand): Value {
  if (value === 0 || value === 1 || value === 0n || value === 1n) return literal(1, value);
  if (!(value instanceof Value)) {
    throw new DesignError(`a condition must be a 1-bit signal, not ${value}`);
  }
  if (value.width === 1) return value;
  throw new DesignError(
    `a condition must be 1 bit wide, not ${value.width}. Compare it, or reduce it with any()`,
  );
}

/**
 * A vector of bits. It is unsigned, except to the methods named `...Signed` and to `sext`, which
 * read two's complement. Nothing is ever extended or cut unless the author says so.
 */
export class Value {
  constructor(readonly expr: Expr) {
    checkWidth(expr.width);
  }

  get width(): number {
    return this.expr.width;
  }

  private combine(op: BinaryOp, other: Operand): Value {
    const operand = (isComparison(op) ? fit : fitResult)(other, this.width, op);
    return new Value(binary(op, this.expr, operand.expr));
  }

  not(): Value {
    return new Value(unary('not', this.expr));
  }

  and(other: Operand): Value {
    return this.combine('and', other);
  }

  or(other: Operand): Value {
    return this.combine('or', other);
  }

  xor(other: Operand): Value {
    return this.combine('xor', other);
  }

  /** Wraps at this width. */
  add(other: Operand): Value {
    return this.combine('add', other);
  }

  /** One bit wider, to keep the carry. */
  addGrow(other: Operand): Value {
    const width = this.width + 1;
    // A number added to a value of no bits need only fit the sum.
    if (width === 1 && !(other instanceof Value)) return literal(1, other);
    return this.zext(width).add(fit(other, this.width, 'addGrow').zext(width));
  }

  /** Wraps at this width. */
  sub(other: Operand): Value {
    return this.combine('sub', other);
  }

  /** The two's complement. It wraps, so the most negative value stays as it is. */
  neg(): Value {
    return literal(this.width, 0).sub(this);
  }

  /** Wraps at this width, and so is right for signed values too. */
  mul(other: Operand): Value {
    return this.combine('mul', other);
  }

  /** The whole product, as wide as both operands together. Their widths may differ. */
  mulGrow(other: Operand): Value {
    const factor = other instanceof Value ? other : fitResult(other, this.width, 'mulGrow');
    const width = this.width + factor.width;
    return this.zext(width).mul(factor.zext(width));
  }

  mulGrowSigned(other: Operand): Value {
    if (this.width === 0 && !(other instanceof Value)) return this;
    const factor = other instanceof Value ? other : fitSigned(other, this.width, 'mulGrowSigned');
    const width = this.width + factor.width;
    if (width > WIDEST_SIGNED_PRODUCT) return this.sext(width).mul(factor.sext(width));
    return new Value(binary('smul', this.expr, factor.expr));
  }

  eq(other: Operand): Value {
    return this.combine('eq', other);
  }

  ne(other: Operand): Value {
    return this.combine('ne', other);
  }

  lt(other: Operand): Value {
    return this.combine('lt', other);
  }

  le(other: Operand): Value {
    return this.combine('le', other);
  }

  gt(other: Operand): Value {
    return fit(other, this.width, 'gt').lt(this);
  }

  ge(other: Operand): Value {
    return fit(other, this.width, 'ge').le(this);
  }

  ltSigned(other: Operand): Value {
    return this.combine('slt', fitSigned(other, this.width, 'ltSigned'));
  }

  leSigned(other: Operand): Value {
    return this.combine('sle', fitSigned(other, this.width, 'leSigned'));
  }

  gtSigned(other: Operand): Value {
    return fitSigned(other, this.width, 'gtSigned').ltSigned(this);
  }

  geSigned(other: Operand): Value {
    return fitSigned(other, this.width, 'geSigned').leSigned(this);
  }

  /** Keeps this width. The amount may have any width. */
  shl(amount: Operand): Value {
    if (amount instanceof Value)
      return new Value(binary('shl', this.expr, this.narrowed(amount).expr));
    const zeros = literal(this.places(amount), 0);
    return new Value(join([this.low(this.width - zeros.width).expr, zeros.expr]));
  }

  shr(amount: Operand): Value {
    if (amount instanceof Value)
      return new Value(binary('shr', this.expr, this.narrowed(amount).expr));
    return this.above(this.places(amount)).zext(this.width);
  }

  /** The arithmetic shift: copies of the sign come in. */
  shrSigned(amount: Operand): Value {
    const by = amount instanceof Value ? this.narrowed(amount) : literal(32, this.places(amount));
    return new Value(binary('sra', this.expr, by.expr));
  }

  /** An amount with the same effect, of at most 32 bits: Verilator 5.006 gets wider ones wrong. */
  private narrowed(amount: Value): Value {
    if (amount.width <= 32) return amount;
    const useful = bitsFor(this.width);
    return new Value(join([amount.above(useful).any().expr, amount.low(useful).expr]));
  }

  private places(amount: number | bigint): number {
    if (amount >= this.width) return this.width;
    if (wholeNumber(amount) < 0) throw new DesignError(`cannot shift by ${amount}`);
    return Number(amount);
  }

  any(): Value {
    return new Value(unary('reduceOr', this.expr));
  }

  all(): Value {
    return new Value(unary('reduceAnd', this.expr));
  }

  parity(): Value {
    return new Value(unary('reduceXor', this.expr));
  }

  /** Bits `high` down to `low`, both included. */
  bits(high: number, low: number): Value {
    const whole = Number.isInteger(high) && Number.isInteger(low);
    if (!whole || low < 0 || high >= this.width || high < low - 1) {
      throw new DesignError(`bits [${high}:${low}] are not within ${bitsInWords(this.width)}`);
    }
    return new Value(slice(this.expr, low, high - low + 1));
  }

  bit(index: Operand): Value {
    return this.word(index, 1);
  }

  /** Word number `index`, counted from bit 0. A signal that points past the end reads 0. */
  word(index: Operand, width: number): Value {
    if (typeof index === 'bigint') return this.word(Number(index), width);
    if (!(index instanceof Value)) return this.bits((index + 1) * width - 1, index * width);
    if (width === 0) return literal(0, 0);
    if (!isPowerOfTwo(width)) {
      throw new DesignError(`a word chosen by a signal needs a power-of-two width, not ${width}`);
    }
    const indexBits = bitsFor(Math.ceil(this.width / width));
    fit(index, indexBits, 'an index');
    return new Value(select(this.zext(width * 2 ** indexBits).expr, index.expr, width));
  }

  /** The lowest `count` bits. */
  low(count: number): Value {
    return this.bits(count - 1, 0);
  }

  /** All but the lowest `count` bits. */
  above(count: number): Value {
    return this.bits(this.width - 1, count);
  }

  /** The highest `count` bits. */
  top(count: number): Value {
    return this.above(this.width - count);
  }

  /** Each bit on its own, bit 0 first. */
  split(): Value[] {
    return Array.from({ length: this.width }, (_, index) => this.bit(index));
  }

  private checkWider(width: number): number {
    if (checkWidth(width) >= this.width) return width;
    throw new DesignError(`cannot extend ${bitsInWords(this.width)} to ${width}. Cut with low`);
  }

  zext(width: number): Value {
    return new Value(zeroExtend(this.expr, this.checkWider(width)));
  }

  sext(width: number): Value {
    return new Value(signExtend(this.expr, this.checkWider(width)));
  }

  /** Cuts or zero-extends, for widths whose order depends on the parameters. */
  resize(width: number): Value {
    return width < this.width ? this.low(width) : this.zext(width);
  }

  repeat(times: number): Value {
    return new Value(replicate(this.expr, checkWidth(times)));
  }
}

/** The bits that number `count` things: 0 for one thing, 3 for five to eight. */
export function bitsFor(count: number): number {
  return count <= 1 ? 0 : (count - 1).toString(2).length;
}
