import type { Design, Expr, ModuleGraph, Signal } from '../../dsl/graph.js';
import { type Recursion, recurse } from '../../dsl/recursion.js';
import { nextValues } from '../../dsl/resolve.js';
import { partsOf, type Table, tablesIn } from '../../dsl/table.js';
import { pathTo } from '../hierarchy.js';
import { choose } from './choice.js';
import { type Bit, Gates } from './gates.js';
import { constantWord, lookUp, operate, type Word } from './operators.js';

/** A signal under its full name, such as `array.way0.valid_q`. */
export interface NamedWord {
  readonly name: string;
  readonly bits: Word;
  /** The path of the memory that it is a pin of. */
  readonly memory?: string;
}

export interface Register extends NamedWord {
  readonly next: Word;
}

/** A whole design, flattened to gates. Assertions and cover points are not hardware. */
export interface Circuit {
  readonly gates: Gates;
  /** The instance path of each of `gates.owners`. */
  readonly owners: string[];
  /** A signal comes before those that merely copy it. */
  readonly signals: NamedWord[];
  readonly registers: Register[];
  /** The top's outputs and the memories' inputs. */
  readonly sinks: NamedWord[];
}

/** What all the instances of a module share. */
interface Logic {
  readonly next: ReadonlyMap<Signal, Expr>;
  readonly tables: ReadonlyMap<Expr, Table>;
}

const logics = new WeakMap<ModuleGraph, Logic>();

function logicOf(module: ModuleGraph): Logic {
  const cached = logics.get(module);
  if (cached) return cached;
  const next = nextValues(module);
  const wires = module.items.flatMap((item) => (item.kind === 'assignment' ? item.value : []));
  const logic = { next, tables: tablesIn([...wires, ...next.values()]) };
  logics.set(module, logic);
  return logic;
}

/** One instance. Its signals turn into gates on demand, as paths weave in and out of children. */
class Scope {
  private readonly owner: number;
  private readonly logic: Logic;
  private readonly children: Scope[] = [];
  private readonly drivers: Map<Signal, () => Recursion<Word>> = new Map();
  private readonly words: Map<Expr | Signal, Word> = new Map();
  private readonly readData: Map<Signal, string> = new Map();

  constructor(
    private readonly circuit: Circuit,
    private readonly module: ModuleGraph,
    private readonly path: string,
  ) {
    this.owner = circuit.owners.push(path) - 1;
    this.logic = logicOf(module);
    for (const item of module.items) {
      if (item.kind === 'assignment') this.drivers.set(item.target, () => this.lower(item.value));
      if (item.kind === 'memory') this.readData.set(item.pins.rdata, pathTo(path, item.name));
      if (item.kind !== 'instance') continue;
      const child = new Scope(circuit, item.module, pathTo(path, item.name));
      this.children.push(child);
      for (const { signal: port } of item.module.ports) {
        const outer = item.connections.get(port.name);
        if (outer && port.kind === 'input') child.drivers.set(port, () => this.follow(outer));
        else if (outer) this.drivers.set(outer, () => child.follow(port));
      }
    }
  }

  read(signal: Signal): Word {
    return recurse(this.follow(signal));
  }

  private *follow(signal: Signal): Recursion<Word> {
    const known = this.words.get(signal);
    if (known) return known;
    const driver = this.drivers.get(signal);
    const bits = driver ? yield driver() : this.sources(signal.width);
    this.words.set(signal, bits);
    const name = pathTo(this.path, signal.name);
    this.circuit.signals.push({ name, bits, memory: this.readData.get(signal) });
    return bits;
  }

  /** Builds what feeds the registers and memories, here and below. */
  finish(reset: Bit): void {
    const { circuit, module, path } = this;
    for (const item of module.items) if (item.kind === 'assignment') this.read(item.target);
    for (const child of this.children) child.finish(reset);
    for (const [signal, value] of this.logic.next) {
      let next = recurse(this.lower(value));
      if (signal.reset?.op === 'const') {
        const initial = constantWord(signal.width, signal.reset.value);
        circuit.gates.owner = this.owner;
        next = next.map((bit, i) => choose(circuit.gates, reset, initial[i], bit));
      }
      circuit.registers.push({ name: pathTo(path, signal.name), bits: this.read(signal), next });
    }
    for (const item of module.items.filter((each) => each.kind === 'memory')) {
      const memory = pathTo(path, item.name);
      for (const pin of Object.values(item.pins).filter(({ kind }) => kind !== 'pin')) {
        circuit.sinks.push({ name: pathTo(path, pin.name), bits: this.read(pin), memory });
      }
    }
  }

  private sources(width: number): Word {
    const { gates } = this.circuit;
    gates.owner = this.owner;
    return new Int32Array(width).map(() => gates.source());
  }

  private *lower(node: Expr): Recursion<Word> {
    if (node.op === 'signal')
      return this.words.get(node.signal) ?? (yield this.follow(node.signal));
    const known = this.words.get(node);
    if (known) return known;
    const { gates } = this.circuit;
    const table = this.logic.tables.get(node);
    const args: Word[] = [];
    for (const arg of table ? partsOf(table) : node.args) args.push(yield this.lower(arg));
    gates.owner = this.owner;
    const bits = table ? lookUp(gates, args) : operate(gates, node, args);
    this.words.set(node, bits);
    return bits;
  }
}

export function lowerDesign({ top }: Design): Circuit {
  const gates = new Gates();
  const reset = gates.source();
  const signals = [{ name: 'rst_ni', bits: Int32Array.of(reset) }];
  const circuit: Circuit = { gates, owners: [], signals, registers: [], sinks: [] };
  const scope = new Scope(circuit, top, '');
  scope.finish(reset);
  for (const { signal } of top.ports.filter((port) => port.signal.kind === 'output')) {
    circuit.sinks.push({ name: signal.name, bits: scope.read(signal) });
  }
  return circuit;
}
