import { StateMachine, When } from './control.js';
import type { Draft } from './draft.js';
import type { Expr, ModuleGraph, Operation, Property, Signal } from './graph.js';
import {
  type Bundle,
  checkLengths,
  type Driver,
  fieldOf,
  findField,
  type Layout,
  mapFields,
  type Shape,
  shapeOf,
} from './layout.js';
import { DesignError, here } from './location.js';
import { addMemory, type OnePort, type TwoPorts } from './memory.js';
import { snakeCase } from './names.js';
import { binary, reference, unary } from './nodes.js';
import type { Io, Ports, Stream } from './ports.js';
import { condition, fit, fitResult, literal, type Operand, Value } from './value.js';

/** A finished module, which can be instantiated any number of times. */
export interface Module<P extends Ports = Ports> {
  readonly ports: P;
  readonly graph: ModuleGraph;
}

type Layouts = Readonly<Record<string, Layout>>;

type Resets<B> =
  | Operand
  | (B extends Value
      ? never
      : B extends readonly (infer Item)[]
        ? readonly (Resets<Item> | undefined)[]
        : { readonly [K in keyof B]?: Resets<B[K]> });

const WRONG_TARGET: Readonly<Record<Signal['kind'], string>> = {
  input: 'is an input, which cannot be driven',
  pin: 'is driven by its instance already',
  register: 'is a register: use next',
  wire: 'is a wire: use assign',
  output: 'is an output: use assign',
};

/** The `m` in a module's body. Signals take their names from the keys of the objects given. */
export class Builder {
  constructor(private readonly draft: Draft) {}

  /** Names values, or bundles of them. A constant stays a constant. */
  wires<B extends Readonly<Record<string, Bundle>>>(values: B): B {
    return mapFields(values, (value, path) => {
      if (value.expr.op === 'const') return value;
      const wire = this.draft.declare('wire', snakeCase(path), value.width);
      this.draft.write(wire, value.expr, true);
      return new Value(reference(wire));
    });
  }

  /** Wires that are driven later, with `assign`. */
  declare<L extends Layouts>(layouts: L): Shape<L> {
    return shapeOf(layouts, ({ path, width }) => this.signal('wire', snakeCase(path), width));
  }

  /** Registers. Only those with a value in `resets` are reset; a number covers a whole bundle. */
  regs<L extends Layouts>(layouts: L, resets?: Resets<NoInfer<Shape<L>>>): Shape<L> {
    checkLengths(layouts, resets);
    return shapeOf(layouts, ({ path, width }) => {
      const name = `${snakeCase(path)}_q`;
      const given = findField(resets, path);
      const reset =
        given === undefined ? given : fitResult(given, width, `the reset of ${name}`).expr;
      if (reset && reset.op !== 'const') {
        throw new DesignError(`the reset value of ${name} must be a constant`);
      }
      return this.signal('register', name, width, reset);
    });
  }

  private signal(kind: Signal['kind'], name: string, width: number, reset?: Expr): Value {
    if (width === 0) return literal(0, 0);
    return new Value(reference(this.draft.declare(kind, name, width, reset)));
  }

  /** Drives a wire, an output or an instance's input. Inside `when`, the last one reached wins. */
  assign<B extends Bundle>(target: B, source: Driver<B>): void {
    this.drive(target, source, ['wire', 'output']);
  }

  /** Gives a register its value for the next cycle. Where none is reached, it holds. */
  next<B extends Bundle>(register: B, source: Driver<B>): void {
    this.drive(register, source, ['register']);
  }

  private drive(targets: Bundle, source: unknown, kinds: readonly Signal['kind'][]): void {
    checkLengths(targets, source);
    mapFields(targets, (target, path) => {
      const { expr } = target;
      // A signal of no bits is not built, so whatever would drive it is left out with it.
      if (expr.width === 0) return target;
      if (expr.op !== 'signal') {
        throw new DesignError('only a whole signal can be driven, not a slice or an expression');
      }
      const { signal } = expr;
      if (!kinds.includes(signal.kind)) {
        throw new DesignError(`${signal.name} ${WRONG_TARGET[signal.kind]}`);
      }
      const value = fit(fieldOf(source, path), signal.width, `the value of ${signal.name}`);
      this.draft.write(signal, value.expr);
      return target;
    });
  }

  /** Joins two streams: `valid` and the payload go to `sink`, and `ready` comes back. */
  connect<B extends Bundle>(sink: Stream<B>, source: Stream<B>): void {
    this.assign(sink.valid, source.valid);
    this.assign(source.ready, sink.ready);
    this.assign(sink.payload, source.payload);
  }

  when(test: Operand, body: () => void): Pick<When, 'elseWhen' | 'otherwise'> {
    return new When(this.draft).elseWhen(test, body);
  }

  stateMachine<const State extends string>(
    name: string,
    states: readonly State[],
  ): StateMachine<State> {
    return new StateMachine(this.draft, name, states);
  }

  /** A synchronous memory. It returns the read data, which holds until the next read. */
  memory<B extends Bundle = Value>(name: string, spec: OnePort<B> | TwoPorts<B>): B {
    return addMemory(this.draft, name, spec);
  }

  /** Places a module, and returns its ports: drive its inputs with `assign` or `connect`. */
  instance<P extends Ports>(givenName: string, { ports, graph }: Module<P>): Io<P> {
    const name = this.draft.names.claim(`u_${snakeCase([givenName])}`).slice(2);
    const connections = new Map<string, Signal>();
    const inner = graph.ports.values();
    const groups = Object.entries(ports).map(([key, group]) => [
      key,
      group.build(({ path, width }, direction) => {
        const port = inner.next().value?.signal.name ?? '';
        const kind = direction === 'input' ? 'wire' : 'pin';
        const value = this.signal(kind, snakeCase([name, key, ...path]), width);
        if (value.expr.op === 'signal') connections.set(port, value.expr.signal);
        return value;
      }),
    ]);
    const comment = this.draft.takeComment();
    this.draft.items.push({ kind: 'instance', name, module: graph, connections, comment });
    return Object.fromEntries(groups);
  }

  /** Fails the simulation or the proof if `holds` is 0 at a clock edge where this is reached. */
  assert(name: string, holds: Operand): void {
    const skipped = unary('not', this.draft.reached);
    this.property('assert', name, binary('or', skipped, condition(holds).expr));
  }

  /** A situation that verification should reach. */
  cover(name: string, happens: Operand): void {
    this.property('cover', name, binary('and', this.draft.reached, condition(happens).expr));
  }

  /** A situation in which verification should reset the design. */
  coverReset(name: string, happens: Value): void {
    this.property('cover', name, binary('and', this.draft.reached, condition(happens).expr), true);
  }

  private property(kind: Property['kind'], givenName: string, test: Expr, inReset = false): void {
    const comment = this.draft.takeComment();
    // An assertion that folds to true, or a cover point to false, is about an option that is off.
    if (test.op === 'const' && (test.value === 1n) === (kind === 'assert')) return;
    const name = this.draft.names.claim(snakeCase([givenName]));
    this.draft.items.push({ kind, name, condition: test, inReset, location: here(), comment });
  }

  /** A comment in the RTL, above whatever is written next. */
  comment(text: string): void {
    this.draft.comment(text);
  }

  /** States the latency and memory accesses of one kind of work, for `estimate`. */
  operation(name: string, operation: Operation): void {
    this.draft.operations[name] = operation;
  }
}
