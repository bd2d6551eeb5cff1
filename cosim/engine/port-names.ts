/** Catches a misspelt port, in a model or a stimulus. */
import { InputError } from '../../refmodel/base/errors.js';
import { nearest, suggest } from '../../refmodel/base/suggest.js';
import type { Ports } from './rows.js';

type Direction = 'input' | 'output';

export class PortNameError extends InputError {}

/** A name as the RTL has it is a likely slip. */
const withoutSuffix = (name: string): string => name.replace(/_[io]$/, '');

const refusal = (direction: Direction, verb: string, name: string, ports: string[]): Error =>
  new PortNameError(
    `${direction}s.${name} is ${verb}, but the model has no such ${direction}. ` +
      suggest(withoutSuffix(name), ports),
  );

/** `addrB` beside `addrA`, or `lane3` beside `lane2`, may be a port that this configuration lacks. */
function areSiblings(a: string, b: string): boolean {
  const [stemA, stemB] = [a, b].map((name) => name.replace(/\d+|[A-Z]$/g, '#'));
  return stemA === stemB;
}

/** Stands behind the ports as their prototype, so only a name that they lack reaches it. */
const backstop = (direction: Direction): object =>
  new Proxy(
    {},
    {
      get(behind: object, name: string | symbol, ports: object): unknown {
        if (typeof name === 'symbol' || name in behind) return Reflect.get(behind, name, ports);
        const meant = nearest(withoutSuffix(name), Object.keys(ports));
        if (meant === undefined || areSiblings(name, meant)) return undefined;
        throw refusal(direction, 'read', name, Object.keys(ports));
      },
      set(behind: object, name: string | symbol, value: unknown, ports: object): boolean {
        if (typeof name === 'symbol') return Reflect.set(behind, name, value, ports);
        throw refusal(direction, 'set', name, Object.keys(ports));
      },
    },
  );

/** Shared, so that V8 sees one shape of ports however many models are made. */
const BACKSTOPS = { input: backstop('input'), output: backstop('output') } as const;

function guard(direction: Direction, ports: Ports): () => void {
  // Not for an instance of a class: V8 would forget the types of its fields, which costs the
  // built-in models a third of their speed, and the compiler has checked their reads.
  if (Object.getPrototypeOf(ports) === Object.prototype) {
    Reflect.setPrototypeOf(ports, BACKSTOPS[direction]);
  }
  const declared = new Set(Object.keys(ports));
  return () => {
    const stray = Object.keys(ports).find((name) => !declared.has(name));
    if (stray !== undefined) throw refusal(direction, 'set', stray, [...declared]);
  };
}

/**
 * Where the ports are plain objects, setting a field that they lack throws from now on, as does
 * reading a near miss. For any ports, the returned function throws if a field has been added.
 */
export function guardPortNames(model: Record<'inputs' | 'outputs', Ports>): () => void {
  const checks = [guard('input', model.inputs), guard('output', model.outputs)];
  return () => {
    for (const check of checks) check();
  };
}
