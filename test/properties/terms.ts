/** Random expressions, each built twice: in the DSL, and as plain bigint arithmetic. */
import {
  all,
  any,
  bitsFor,
  concat,
  firstOf,
  literal,
  mux,
  oneHotMux,
  type Value,
  vector,
} from '../../hdl-gen/index.js';
import type { Random } from '../../refmodel/base/random.js';

export interface Term {
  value: Value;
  width: number;
  /** Its value in the cycle under way. */
  now: bigint;
}

const WIDEST = 130;
/** Verilator changes its C++ type at these. */
const EDGES = [1, 2, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 95, 96, 97, 127, 128, 129, 130];

export const ones = (width: number) => (1n << BigInt(width)) - 1n;

export const randomWidth = (random: Random) =>
  random.chance(0.6) ? random.pick(EDGES) : random.between(1, WIDEST);

/** Often a value at which carries, comparisons and reductions change. */
export function randomValue(random: Random, width: number): bigint {
  const bit = 1n << BigInt(random.below(width));
  if (random.chance(0.4))
    return random.pick([0n, 1n, ones(width), bit, bit - 1n, ones(width) ^ bit]);
  let value = 0n;
  for (let at = 0; at < width; at += 32) value = (value << 32n) | BigInt(random.word() >>> 0);
  return value & ones(width);
}

/** The terms of one circuit. Running `steps` in order brings every `now` up to date. */
export class Terms {
  readonly steps: (() => void)[] = [];
  readonly pool: Term[] = [];

  constructor(readonly random: Random) {}

  /** `width` is what the DSL should give, and the result wraps at it. */
  make(value: Value, width: number, compute: () => bigint | boolean): Term {
    if (value.width !== width) throw new Error(`the DSL gave ${value.width} bits, not ${width}`);
    const term = { value, width, now: 0n };
    this.steps.push(() => {
      term.now = BigInt.asUintN(width, BigInt(compute()));
    });
    return term;
  }

  constant(width: number): Term {
    const value = randomValue(this.random, width);
    return this.make(literal(width, value), width, () => value);
  }

  /** Some term, mostly a recent one, so that expressions grow deep. */
  any(): Term {
    return this.random.pick(this.random.chance(0.5) ? this.pool.slice(-4) : this.pool);
  }

  /** Some term, cut or extended to the width. */
  of(width: number): Term {
    const a = this.any();
    if (a.width <= width) return this.make(a.value.zext(width), width, () => a.now);
    const low = this.random.below(a.width - width + 1);
    return this.make(a.value.bits(low + width - 1, low), width, () => a.now >> BigInt(low));
  }

  /** A second operand. */
  like(a: { width: number }): Term {
    return this.random.chance(0.15) ? this.constant(a.width) : this.of(a.width);
  }
}

type Operator = (t: Terms, a: Term) => Term;
type Arithmetic = (a: bigint, b: bigint) => bigint | boolean;

const signed = (a: Term) => BigInt.asIntN(a.width, a.now);

const binary =
  (name: 'and' | 'or' | 'xor' | 'add' | 'sub' | 'mul', compute: Arithmetic): Operator =>
  (t, a) => {
    const b = t.like(a);
    return t.make(a.value[name](b.value), a.width, () => compute(a.now, b.now));
  };

type Order = 'lt' | 'le' | 'gt' | 'ge';

const comparison =
  (name: 'eq' | 'ne' | Order | `${Order}Signed`, compute: Arithmetic): Operator =>
  (t, a) => {
    // Two unrelated wide values would never be equal.
    const [other, same] = [t.like(a), t.of(1)];
    const near = t.make(mux(same.value, a.value, other.value), a.width, () =>
      same.now ? a.now : other.now,
    );
    const b = t.random.chance(0.5) ? near : other;
    const read = name.endsWith('Signed') ? signed : (term: Term) => term.now;
    return t.make(a.value[name](b.value), 1, () => compute(read(a), read(b)));
  };

const shift =
  (name: 'shl' | 'shr' | 'shrSigned', bySignal: boolean): Operator =>
  (t, a) => {
    const fixed = t.random.below(a.width + 2);
    const by = t.of(t.random.chance(0.7) ? bitsFor(a.width + 1) : randomWidth(t.random));
    return t.make(a.value[name](bySignal ? by.value : fixed), a.width, () => {
      const amount = bySignal ? by.now : BigInt(fixed);
      if (name === 'shrSigned') return signed(a) >> (amount >= a.width ? BigInt(a.width) : amount);
      if (amount >= a.width) return 0n;
      return name === 'shl' ? a.now << amount : a.now >> amount;
    });
  };

const product =
  (name: 'mulGrow' | 'mulGrowSigned'): Operator =>
  (t, { width }) => {
    const a = t.of(Math.min(width, WIDEST - 1));
    const b = t.like({ width: t.random.between(1, WIDEST - a.width) });
    return t.make(a.value[name](b.value), a.width + b.width, () =>
      name === 'mulGrow' ? a.now * b.now : signed(a) * signed(b),
    );
  };

function wordAt(t: Terms, a: Term, width: number): Term {
  const index = t.of(bitsFor(Math.ceil(a.width / width)));
  return t.make(
    a.value.word(index.value, width),
    width,
    () => a.now >> (index.now * BigInt(width)),
  );
}

const flags = (t: Terms) => [t.of(1), t.of(1), t.of(1)];
const values = (terms: Term[]) => terms.map((term) => term.value);
const widerThan = (t: Terms, a: Term) => t.random.between(a.width, WIDEST);

export const OPERATORS: Record<string, Operator> = {
  not: (t, a) => t.make(a.value.not(), a.width, () => ~a.now),
  and: binary('and', (a, b) => a & b),
  or: binary('or', (a, b) => a | b),
  xor: binary('xor', (a, b) => a ^ b),
  add: binary('add', (a, b) => a + b),
  sub: binary('sub', (a, b) => a - b),
  mul: binary('mul', (a, b) => a * b),
  mulGrow: product('mulGrow'),
  mulGrowSigned: product('mulGrowSigned'),
  neg: (t, a) => t.make(a.value.neg(), a.width, () => -a.now),
  eq: comparison('eq', (a, b) => a === b),
  ne: comparison('ne', (a, b) => a !== b),
  lt: comparison('lt', (a, b) => a < b),
  le: comparison('le', (a, b) => a <= b),
  gt: comparison('gt', (a, b) => a > b),
  ge: comparison('ge', (a, b) => a >= b),
  ltSigned: comparison('ltSigned', (a, b) => a < b),
  leSigned: comparison('leSigned', (a, b) => a <= b),
  gtSigned: comparison('gtSigned', (a, b) => a > b),
  geSigned: comparison('geSigned', (a, b) => a >= b),
  shrSigned: shift('shrSigned', true),
  shrSignedFixed: shift('shrSigned', false),
  shl: shift('shl', true),
  shr: shift('shr', true),
  shlFixed: shift('shl', false),
  shrFixed: shift('shr', false),
  any: (t, a) => t.make(a.value.any(), 1, () => a.now !== 0n),
  all: (t, a) => t.make(a.value.all(), 1, () => a.now === ones(a.width)),
  parity: (t, a) =>
    t.make(a.value.parity(), 1, () => BigInt(a.now.toString(2).replaceAll('0', '').length)),
  slice: (t, a) => t.of(t.random.between(1, a.width)),
  bit: (t, a) => wordAt(t, a, 1),
  word: (t, a) => wordAt(t, a, 2 ** t.random.between(1, 7)),
  addGrow(t, { width }) {
    const [a, b] = [0, 1].map(() => t.of(Math.min(width, WIDEST - 1)));
    return t.make(a.value.addGrow(b.value), a.width + 1, () => a.now + b.now);
  },
  zext(t, a) {
    const width = widerThan(t, a);
    return t.make(a.value.zext(width), width, () => a.now);
  },
  sext(t, a) {
    const width = widerThan(t, a);
    return t.make(a.value.sext(width), width, () => signed(a));
  },
  repeat(t) {
    const a = t.of(t.random.between(1, 40));
    const times = t.random.between(2, Math.floor(WIDEST / a.width));
    const pattern = ones(a.width * times) / ones(a.width);
    return t.make(a.value.repeat(times), a.width * times, () => a.now * pattern);
  },
  concat(t, a) {
    const b = t.of(t.random.between(0, WIDEST - a.width));
    const joined = t.random.chance(0.5) ? concat(a.value, b.value) : vector([b.value, a.value]);
    return t.make(joined, a.width + b.width, () => (a.now << BigInt(b.width)) | b.now);
  },
  mux(t, a) {
    const [select, b] = [t.of(1), t.like(a)];
    return t.make(mux(select.value, b.value, a.value), a.width, () => (select.now ? b : a).now);
  },
  firstOf(t, a) {
    const cases = flags(t).map((flag) => [flag, t.like(a)]);
    const chosen = firstOf(
      cases.map(([flag, b]) => [flag.value, b.value] as const),
      a.value,
    );
    return t.make(chosen, a.width, () => (cases.find(([flag]) => flag.now)?.[1] ?? a).now);
  },
  /** Long enough to be a `case` statement, unless a key comes twice. */
  table(t, a) {
    const subject = t.of(5);
    const cases = Array.from({ length: 12 }, (_, i) => ({
      key: t.random.chance(0.9) ? 2 * i : t.random.below(32),
      term: t.random.chance(0.7) ? t.constant(a.width) : t.of(a.width),
    }));
    const chosen = firstOf(
      cases.map(({ key, term }) => [subject.value.eq(key), term.value] as const),
      a.value,
    );
    return t.make(
      chosen,
      a.width,
      () => (cases.find(({ key }) => BigInt(key) === subject.now)?.term ?? a).now,
    );
  },
  oneHotMux(t, a) {
    const [select, choices] = [t.of(3), [a, t.like(a), t.like(a)]];
    return t.make(oneHotMux(select.value, values(choices)), a.width, () =>
      choices.reduce((sum, b, i) => ((select.now >> BigInt(i)) & 1n ? sum | b.now : sum), 0n),
    );
  },
  allOf(t) {
    const terms = flags(t);
    return t.make(all(...values(terms)), 1, () => terms.every((term) => term.now));
  },
  anyOf(t) {
    const terms = flags(t);
    return t.make(any(...values(terms)), 1, () => terms.some((term) => term.now));
  },
};
