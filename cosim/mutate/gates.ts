/** Turns one cycle of a design into gates. */
import type { Expr, Memory, ModuleGraph, Signal } from '../../hdl-gen/dsl/graph.js';
import { type Recursion, recurse } from '../../hdl-gen/dsl/recursion.js';
import { nextValues } from '../../hdl-gen/dsl/resolve.js';
import { type Aig, type Bit, type Bits, FALSE, not, TRUE } from './aig.js';

export const constantBits = (width: number, value: bigint): Bits =>
  Array.from({ length: width }, (_, bit) => Number((value >> BigInt(bit)) & 1n));

/** The sum, with its carry as one more bit. */
function add(aig: Aig, a: Bits, b: Bits, carryIn: Bit): Bits {
  let carry = carryIn;
  const sum = a.map((bit, i) => {
    const half = aig.xor(bit, b[i]);
    const result = aig.xor(half, carry);
    carry = aig.or(aig.and(bit, b[i]), aig.and(half, carry));
    return result;
  });
  return [...sum, carry];
}

/** The low `width` bits of the product. An operand that is narrower is sign-extended. */
function multiply(aig: Aig, a: Bits, b: Bits, width: number): Bits {
  const at = (bits: Bits, i: number): Bit => bits[Math.min(i, bits.length - 1)];
  let product = constantBits(width, 0n);
  for (let row = 0; row < width; row++) {
    const partial = product.map((_, i) => (i < row ? FALSE : aig.and(at(a, i - row), at(b, row))));
    product = add(aig, product, partial, FALSE).slice(0, -1);
  }
  return product;
}

/** Inverting the sign puts signed values in unsigned order. */
const biased = (bits: Bits): Bits => bits.with(-1, not(bits[bits.length - 1]));

function shift(aig: Aig, value: Bits, amount: Bits, direction: 1 | -1, fill = FALSE): Bits {
  return amount.reduce((bits: Bits, on, stage) => {
    const moved = bits.map((_, i) => bits[i + direction * 2 ** stage] ?? fill);
    return aig.mux(on, moved, bits);
  }, value);
}

function operate(aig: Aig, e: Exclude<Expr, { op: 'signal' }>, args: readonly Bits[]): Bits {
  const [a, b, c] = args;
  switch (e.op) {
    case 'const':
      return constantBits(e.width, e.value);
    case 'not':
      return a.map(not);
    case 'reduceAnd':
      return [not(aig.any(a.map(not)))];
    case 'reduceOr':
      return [aig.any(a)];
    case 'reduceXor':
      return [a.reduce((x, y) => aig.xor(x, y))];
    case 'and':
    case 'or':
    case 'xor': {
      const { op } = e;
      return a.map((bit, i) => aig[op](bit, b[i]));
    }
    case 'add':
      return add(aig, a, b, FALSE).slice(0, -1);
    case 'sub':
      return add(aig, a, b.map(not), TRUE).slice(0, -1);
    case 'mul':
    case 'smul':
      return multiply(aig, a, b, e.width);
    case 'eq':
      return [not(aig.differ(a, b))];
    case 'ne':
      return [aig.differ(a, b)];
    case 'lt':
    case 'le':
      return add(aig, b, a.map(not), e.op === 'le' ? TRUE : FALSE).slice(-1);
    case 'slt':
    case 'sle':
      return add(aig, biased(b), biased(a).map(not), e.op === 'sle' ? TRUE : FALSE).slice(-1);
    case 'sra':
      return shift(aig, a, b, 1, a[a.length - 1]);
    case 'shl':
    case 'shr':
      return shift(aig, a, b, e.op === 'shr' ? 1 : -1);
    case 'mux':
      return aig.mux(a[0], b, c);
    case 'concat':
      return args.toReversed().flat();
    case 'repeat':
      return Array.from({ length: e.width }, (_, i) => a[i % a.length]);
    case 'slice':
      return a.slice(e.low, e.low + e.width);
    case 'select':
      return b.reduceRight(
        (words: Bits, upper) =>
          aig.mux(upper, words.slice(words.length / 2), words.slice(0, words.length / 2)),
        a,
      );
  }
}

/** What a memory is asked to do. `mask` has the bits that are written: none without a write. */
export interface Access {
  readonly read: Bit;
  readonly readAddress: Bits;
  readonly writeAddress: Bits;
  readonly mask: Bits;
  readonly data: Bits;
}

/** Where a cycle's values come from. State is named by its path, such as `array.set_q`. */
export interface Sources {
  readonly reset: Bit;
  input(port: Signal): Bits;
  /** A register, or the read data of a memory. */
  state(path: string, width: number, reset?: Bits): Bits;
}

export interface Cycle {
  readonly outputs: Map<string, Bits>;
  /** The next value of each register. */
  readonly registers: Map<string, Bits>;
  readonly memories: Map<string, Access>;
}

/** One instance. Its signals become gates when they are first asked for. */
class Scope {
  private readonly drivers = new Map<string, () => Recursion<Bits>>();
  /** The signals that the sources give. */
  private readonly given = new Map<string, () => Bits>();
  private readonly signals = new Map<string, Bits>();
  private readonly nodes = new Map<Expr, Bits>();
  private readonly children: Scope[] = [];

  constructor(
    private readonly aig: Aig,
    private readonly module: ModuleGraph,
    private readonly prefix: string,
    private readonly sources: Sources,
  ) {
    for (const { signal } of module.ports) {
      if (signal.kind === 'input') this.given.set(signal.name, () => sources.input(signal));
    }
    for (const { kind, name, width, reset } of module.signals) {
      if (kind !== 'register') continue;
      this.given.set(name, () => sources.state(prefix + name, width, reset && this.value(reset)));
    }
    for (const item of module.items) {
      if (item.kind === 'assignment') {
        this.drivers.set(item.target.name, () => this.lower(item.value));
      } else if (item.kind === 'memory') {
        this.given.set(item.pins.rdata.name, () => sources.state(prefix + item.name, item.width));
      } else if (item.kind === 'instance') {
        const child = new Scope(aig, item.module, `${prefix}${item.name}.`, sources);
        this.children.push(child);
        for (const [port, pin] of item.connections) {
          if (pin.kind === 'pin') this.drivers.set(pin.name, () => child.follow(port));
          else child.drivers.set(port, () => this.follow(pin.name));
        }
      }
    }
  }

  signal(name = ''): Bits {
    return recurse(this.follow(name));
  }

  private value(e: Expr): Bits {
    return recurse(this.lower(e));
  }

  private *follow(name: string): Recursion<Bits> {
    const driver = this.drivers.get(name);
    const bits = this.signals.get(name) ?? (driver ? yield driver() : this.given.get(name)?.());
    if (!bits) throw new Error(`${this.prefix}${name} has no driver`);
    this.signals.set(name, bits);
    return bits;
  }

  private *lower(e: Expr): Recursion<Bits> {
    if (e.op === 'signal') return yield this.follow(e.signal.name);
    const known = this.nodes.get(e);
    if (known) return known;
    const operands: Bits[] = [];
    for (const arg of e.args) operands.push(yield this.lower(arg));
    const bits = operate(this.aig, e, operands);
    this.nodes.set(e, bits);
    return bits;
  }

  private access({ pins }: Memory): Access {
    const { aig } = this;
    const pin = (signal?: Signal): Bits => this.signal(signal?.name);
    const enabled = pins.req ? pin(pins.req)[0] : TRUE;
    const write = aig.and(enabled, pin(pins.write)[0]);
    return {
      read: pins.read ? pin(pins.read)[0] : aig.and(enabled, not(write)),
      readAddress: pin(pins.raddr ?? pins.addr),
      writeAddress: pin(pins.waddr ?? pins.addr),
      mask: pin(pins.wmask).map((bit) => aig.and(bit, write)),
      data: pin(pins.wdata),
    };
  }

  collect(cycle: Cycle): void {
    const { aig, module, prefix, sources } = this;
    for (const [{ name, reset }, value] of nextValues(module)) {
      // Asked for here, so that the sources learn the reset value even of one that nothing reads.
      this.signal(name);
      const next = this.value(value);
      cycle.registers.set(
        prefix + name,
        reset ? aig.mux(sources.reset, this.value(reset), next) : next,
      );
    }
    for (const item of module.items) {
      if (item.kind === 'memory') cycle.memories.set(prefix + item.name, this.access(item));
    }
    for (const child of this.children) child.collect(cycle);
  }
}

export function cycleOf(aig: Aig, top: ModuleGraph, sources: Sources): Cycle {
  const scope = new Scope(aig, top, '', sources);
  const outputs = top.ports
    .filter(({ signal }) => signal.kind === 'output' && signal.width > 0)
    .map(({ signal }): [string, Bits] => [signal.name, scope.signal(signal.name)]);
  const cycle: Cycle = { outputs: new Map(outputs), registers: new Map(), memories: new Map() };
  scope.collect(cycle);
  return cycle;
}
