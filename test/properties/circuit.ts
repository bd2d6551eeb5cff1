/** The state of a random circuit: registers, wires under `when`s, and memories. */
import { type Builder, bitsFor, literal, mux, type Value } from '../../hdl-gen/index.js';
import type { Random } from '../../refmodel/base/random.js';
import { ones, randomValue, randomWidth, type Term, Terms } from './terms.js';

/** After a reset, what has no reset value is filled, and reads as 0 until this cycle. */
const WARM = 8;

export class Circuit {
  readonly terms: Terms;
  readonly edges: (() => void)[] = [];
  readonly resets: (() => void)[] = [];
  private readonly age: Term;
  private readonly warm: Term;
  private readonly registers: { target: Value; width: number; next: bigint }[] = [];

  constructor(
    private readonly m: Builder,
    private readonly random: Random,
  ) {
    this.terms = new Terms(random);
    let cycles = 0;
    const { age } = m.regs({ age: 4 }, { age: 0 });
    m.when(age.ne(WARM), () => m.next(age, age.add(1)));
    this.age = this.terms.make(age, 4, () => BigInt(Math.min(cycles, WARM)));
    this.warm = this.terms.make(age.eq(WARM), 1, () => cycles >= WARM);
    this.edges.push(() => cycles++);
    this.resets.push(() => (cycles = 0));
  }

  private onceWarm(width: number, value: Value, compute: () => bigint): Term {
    const { warm } = this;
    return this.terms.make(mux(warm.value, value, 0), width, () => (warm.now ? compute() : 0n));
  }

  /** Nested `when`s that write some of the targets. Returns the same as a function. */
  private statements<T extends { width: number }>(
    targets: T[],
    write: (target: T, source: Term) => () => void,
    depth: number,
  ): () => void {
    const { m, random, terms } = this;
    const body = () => this.statements(targets, write, depth + 1);
    const actions = targets
      .filter(() => depth > 0 && random.chance(0.5))
      .map((target) => write(target, terms.like(target)));
    for (let chains = depth === 0 ? 2 : random.below(4 - depth) >> 1; chains > 0; chains--) {
      const arms: [Term | undefined, () => void][] = [];
      const [first, second] = [terms.of(1), terms.of(1)];
      let chain = m.when(first.value, () => arms.push([first, body()]));
      if (random.chance(0.5))
        chain = chain.elseWhen(second.value, () => arms.push([second, body()]));
      if (random.chance(0.5)) chain.otherwise(() => arms.push([undefined, body()]));
      actions.push(() => arms.find(([test]) => test?.now !== 0n)?.[1]());
    }
    return () => {
      for (const action of actions) action();
    };
  }

  register(name: string, withReset: boolean): Term {
    const width = randomWidth(this.random);
    const initial = randomValue(this.random, width);
    const target = this.m.regs({ [name]: width }, withReset ? { [name]: initial } : {})[name];
    const register = { target, width, next: initial };
    this.registers.push(register);
    this.resets.push(() => (register.next = initial));
    this.m.when(this.warm.value.not(), () => this.m.next(target, initial));
    return withReset
      ? this.terms.make(target, width, () => register.next)
      : this.onceWarm(width, target, () => register.next);
  }

  driveRegisters(): void {
    const { m, warm } = this;
    m.when(warm.value, () => {
      const run = this.statements(
        this.registers,
        (register, source) => {
          m.next(register.target, source.value);
          return () => (register.next = source.now);
        },
        0,
      );
      this.edges.push(() => warm.now && run());
    });
  }

  /** A wire with a default, which nested `when`s override. */
  wire(name: string): Term {
    const { m, terms } = this;
    const initial = terms.any();
    const target = m.declare({ [name]: initial.width })[name];
    let result = 0n;
    m.assign(target, initial.value);
    const run = this.statements(
      [initial],
      (_, source) => {
        m.assign(target, source.value);
        return () => (result = source.now);
      },
      0,
    );
    return terms.make(target, initial.width, () => {
      result = initial.now;
      run();
      return result;
    });
  }

  /** `cold` until the circuit is warm, and then any value below `limit`. */
  private pin(width: number, limit: bigint, cold: Term): Term {
    const { terms, warm } = this;
    const free = terms.of(width);
    const fits = free.value.le(limit - 1n);
    const value = mux(warm.value, mux(fits, free.value, 0), cold.value.resize(width));
    return terms.make(value, width, () =>
      !warm.now ? cold.now : free.now < limit ? free.now : 0n,
    );
  }

  memory(name: string, policy: 'one port' | 'old' | 'new'): Term {
    const { m, random, terms, age } = this;
    const depth = random.between(1, WARM - 1);
    const data = terms.any();
    const { width } = data;
    const filling = terms.make(age.value.lt(depth), 1, () => age.now < depth);
    const cursor = terms.make(mux(filling.value, age.value, 0), 4, () => filling.now * age.now);
    const set = (bits: number) => terms.make(literal(bits, ones(bits)), bits, () => -1n);
    const [enable, write] = [this.pin(1, 2n, set(1)), this.pin(1, 2n, filling)];
    const [from, to] = [0, 1].map(() => this.pin(bitsFor(depth), BigInt(depth), cursor));
    const mask = random.chance(0.7) ? this.pin(width, 1n << BigInt(width), set(width)) : undefined;
    const common = { depth, data: data.value, mask: mask?.value, write: write.value };
    const single = policy === 'one port';
    const pin = m.memory(
      name,
      single
        ? { ...common, enable: enable.value, address: to.value }
        : {
            ...common,
            ...{ read: enable.value, readAddress: from.value, writeAddress: to.value },
            readDuringWrite: policy,
          },
    );
    const words = Array.from({ length: depth }, () => 0n);
    let word = 0n;
    this.edges.push(() => {
      const old = [...words];
      const [at, bits] = [Number(to.now), mask?.now ?? -1n];
      if (write.now && (enable.now || !single)) words[at] = (old[at] & ~bits) | (data.now & bits);
      if (!enable.now || (single && write.now)) return;
      word = single ? old[at] : (policy === 'new' ? words : old)[Number(from.now)];
    });
    return this.onceWarm(width, pin, () => word);
  }
}
