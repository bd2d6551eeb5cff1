/** Circuits that grow with `n`, each with what it should compute. */
import {
  any,
  type Builder,
  bitsFor,
  concat,
  firstOf,
  input,
  literal,
  module,
  mux,
  output,
  type Value,
  vector,
} from '../../../hdl-gen/index.js';

interface Form {
  /** Gives 8 bits. `a` is just wide enough to pass `n`. */
  build(m: Builder, a: Value, n: number): Value;
  compute(a: number, n: number): number;
  /** The result comes a cycle later. */
  registered?: true;
}

const upTo = (n: number) => Array.from({ length: n }, (_, i) => i);
const word = (i: number) => (Math.imul(i + 1, 0x9e3779b1) >>> 13) & 255;
const lookUp = (a: number, n: number) => (a < n ? word(a) : 0);
const cases = (n: number, test: (i: number) => Value) =>
  upTo(n).map((i) => [test(i), literal(8, word(i))] as const);

/** An else-if chain, which writes with `drive`. Tested by `le`, only its order makes it right. */
function chain(m: Builder, a: Value, n: number, test: 'eq' | 'le', drive: (v: number) => void) {
  let open = m.when(a[test](0), () => drive(word(0)));
  for (let i = 1; i < n; i++) open = open.elseWhen(a[test](i), () => drive(word(i)));
  open.otherwise(() => drive(0));
}

const wire = (drive: (m: Builder, a: Value, n: number, set: (v: number) => void) => void) => ({
  build(m: Builder, a: Value, n: number) {
    const { chosen } = m.declare({ chosen: 8 });
    drive(m, a, n, (value) => m.assign(chosen, value));
    return chosen;
  },
  compute: lookUp,
});

const register: typeof wire = (drive) => ({
  build(m, a, n) {
    const { chosen } = m.regs({ chosen: 8 }, { chosen: 0 });
    drive(m, a, n, (value) => m.next(chosen, value));
    return chosen;
  },
  compute: lookUp,
  registered: true,
});

/** The author's own recursion bounds this one. */
function nest(m: Builder, a: Value, n: number, set: (v: number) => void, i = 0) {
  if (i === Math.min(n, 1000)) set(0);
  else m.when(a.le(i), () => set(word(i))).otherwise(() => nest(m, a, n, set, i + 1));
}
const nested = { compute: (a: number, n: number) => lookUp(a, Math.min(n, 1000)) };

const mix = (a: number, n: number) =>
  upTo(n).reduce((v, i) => (i % 2 ? v ^ word(i) : v + a) & 255, a & 255);
const step = (a: Value, v: Value, i: number) => (i % 2 ? v.xor(word(i)) : v.add(a.resize(8)));

export const FORMS: Record<string, Form> = {
  table: {
    build: (_, a, n) =>
      firstOf(
        cases(n, (i) => a.eq(i)),
        0,
      ),
    compute: lookUp,
  },
  muxes: {
    build: (_, a, n) =>
      cases(n, (i) => a.eq(i)).reduce((rest, [test, v]) => mux(test, v, rest), literal(8, 0)),
    compute: lookUp,
  },
  repeatedKeys: {
    build: (_, a, n) =>
      firstOf(
        cases(n, (i) => a.above(1).eq(i % 100)),
        0,
      ),
    compute: (a, n) => lookUp(a >> 1, Math.min(n, 100)),
  },
  flags: {
    build: (_, a, n) =>
      firstOf(
        upTo(n).map((i) => [a.eq(i), word(i) & 1]),
        literal(1, 0),
      ).zext(8),
    compute: (a, n) => lookUp(a, n) & 1,
  },
  priority: {
    build: (_, a, n) =>
      firstOf(
        cases(n, (i) => a.le(i)),
        0,
      ),
    compute: lookUp,
  },
  constant: {
    build(_, a, n) {
      const size = Math.min(2 ** a.width, 8192);
      return vector(upTo(size).map((i) => literal(8, lookUp(i, n)))).word(a.low(bitsFor(size)), 8);
    },
    compute: (a, n) => lookUp(a % 8192, n),
  },
  wireTable: wire((m, a, n, set) => chain(m, a, n, 'eq', set)),
  wireChain: wire((m, a, n, set) => chain(m, a, n, 'le', set)),
  wireNest: { ...wire(nest), ...nested },
  registerTable: register((m, a, n, set) => chain(m, a, n, 'eq', set)),
  registerChain: register((m, a, n, set) => chain(m, a, n, 'le', set)),
  registerNest: { ...register(nest), ...nested },
  /** Each branch of a chain drives a wire of its own. */
  decoder: {
    build(m, a, n) {
      const { hit } = m.declare({ hit: Array(n).fill(1) });
      m.assign(hit, 0);
      let open = m.when(0, () => {});
      for (const i of upTo(n)) open = open.elseWhen(a.le(i), () => m.assign(hit[i], 1));
      return any(...hit.filter((_, i) => word(i) & 1)).zext(8);
    },
    compute: (a, n) => lookUp(a, n) & 1,
  },
  arithmetic: {
    build: (_, a, n) => upTo(n).reduce((v, i) => step(a, v, i), a.resize(8)),
    compute: mix,
  },
  /** Driven last to first, so that each is read before its driver is seen. */
  wires: {
    build(m, a, n) {
      const { stage } = m.declare({ stage: Array(n + 1).fill(8) });
      for (const i of upTo(n).reverse()) m.assign(stage[i + 1], step(a, stage[i], i));
      m.assign(stage[0], a.resize(8));
      return stage[n];
    },
    compute: mix,
  },
  concatenation: {
    build(_, a, n) {
      const bits = upTo(n).reduce((high, i) => concat(high, a.le(i)), literal(0, 0));
      return concat(bits.bit(a.low(bitsFor(n))), vector(bits.split().slice(0, 7)));
    },
    compute: (a, n) =>
      (a % 2 ** bitsFor(n) < n - a ? 128 : 0) | (2 ** Math.max(0, Math.min(7, n - a)) - 1),
  },
};

/** The forms side by side, as a block. Each has the output of its name. */
export function largeBlock(n: number, names = Object.keys(FORMS)) {
  const width = bitsFor(n + 1);
  const outputs = Object.fromEntries(names.map((name) => [name, 8]));
  return {
    name: 'large_forms',
    hardware: () =>
      module('large_forms', { a: input(width), y: output(outputs) }, (m, io) => {
        for (const name of names) m.assign(io.y[name], FORMS[name].build(m, io.a, n));
      }),
    model() {
      const key = (name: string) => `y${name[0].toUpperCase()}${name.slice(1)}`;
      const inputs = { a: 0 };
      const outputs = Object.fromEntries(names.map((name) => [key(name), 0]));
      let last: number | undefined;
      const step = () => {
        for (const name of names) {
          const a = FORMS[name].registered ? last : inputs.a;
          outputs[key(name)] = a === undefined ? 0 : FORMS[name].compute(a, n);
        }
        last = inputs.a;
      };
      return { inputs, outputs, step, reset: () => (last = undefined) };
    },
    stimulus: (_, { random }) => ({
      drive(inputs) {
        inputs.a = random.chance(0.9) ? random.below(n + 1) : random.bits(width);
        return false;
      },
    }),
  };
}
