/** Turns statements into multiplexers, for all the signals that they write in one pass. */
import type { Branch, Choice, Expr, ModuleGraph, Signal, Statement } from './graph.js';
import { binary, choose, constant, reference } from './nodes.js';
import { type Recursion, recurse } from './recursion.js';
import { matchesOf } from './table.js';

/** A value is undefined where some path leaves the signal without one. */
type Values = Map<Signal, Expr | undefined>;

/** In a longer chain, a signal has no multiplexer for each branch that leaves it alone. */
const LONGEST_SPELT_OUT = 32;

/** The choice without the branches that a constant condition rules out. */
export function liveBranches({
  branches,
  otherwise,
}: Pick<Choice, 'branches' | 'otherwise'>): Pick<Choice, 'branches' | 'otherwise'> {
  const possible = branches.filter(({ condition: c }) => c.op !== 'const' || c.value === 1n);
  const certain = possible.findIndex(({ condition }) => condition.op === 'const');
  if (certain < 0) return { branches: possible, otherwise };
  return { branches: possible.slice(0, certain), otherwise: possible[certain].body };
}

const either = (test: Expr, a?: Expr, b?: Expr): Expr | undefined => a && b && choose(test, a, b);

/** The values after a chain, given what each branch and its `otherwise` wrote. */
function merge(
  branches: readonly Branch[],
  written: readonly Values[],
  otherwise: Values,
  before: Values,
): Values {
  const writers = new Map<Signal, number[]>([...otherwise.keys()].map((target) => [target, []]));
  for (const [index, values] of written.entries()) {
    for (const target of values.keys()) {
      if (!writers.get(target)?.push(index)) writers.set(target, [index]);
    }
  }
  const long = branches.length > LONGEST_SPELT_OUT;
  const exclusive = long && matchesOf(branches) !== undefined;
  // Item i is 1 when one of the first i branches is taken.
  const takenBefore = [constant(1, 0n)];
  for (const [i, { condition }] of long ? branches.entries() : []) {
    takenBefore.push(binary('or', takenBefore[i], condition));
  }

  const after: Values = new Map();
  for (const [target, indices] of writers) {
    const old = before.get(target);
    let value = otherwise.has(target) ? otherwise.get(target) : old;
    let end = branches.length;
    for (const index of [...indices.toReversed(), -1]) {
      // The branches between `index` and `end` leave the target alone.
      if (!long) {
        while (--end > index) value = either(branches[end].condition, old, value);
      } else if (end > index + 1 && (!exclusive || otherwise.has(target))) {
        value = either(takenBefore[end], old, value);
      }
      if (index >= 0) value = either(branches[index].condition, written[index].get(target), value);
      end = index;
    }
    after.set(target, value);
  }
  return after;
}

/**
 * The value of each signal after the statements, given those before. In an `exhaustive` choice,
 * the last branch is taken if no other is.
 */
export function valuesAfter(
  statements: readonly Statement[],
  initial: ReadonlyMap<Signal, Expr>,
  exhaustive?: ReadonlySet<Statement>,
): Values {
  const current: Values = new Map(initial);

  /** Returns what the body wrote, and leaves `current` as it was. */
  function* run(body: readonly Statement[]): Recursion<Values> {
    const saved: Values = new Map();
    const set = (target: Signal, value: Expr | undefined): void => {
      if (!saved.has(target)) saved.set(target, current.get(target));
      current.set(target, value);
    };
    for (const s of body) {
      if (s.kind === 'write') {
        set(s.target, s.value);
        continue;
      }
      const last = exhaustive?.has(s) ? s.branches.at(-1) : undefined;
      const { branches, otherwise } = liveBranches(
        last ? { branches: s.branches.slice(0, -1), otherwise: last.body } : s,
      );
      const written: Values[] = [];
      for (const branch of branches) written.push(yield run(branch.body));
      const merged = merge(branches, written, yield run(otherwise), current);
      for (const [target, value] of merged) set(target, value);
    }
    const after: Values = new Map([...saved.keys()].map((target) => [target, current.get(target)]));
    for (const [target, value] of saved) current.set(target, value);
    return after;
  }

  return recurse(run(statements));
}

/** What each register holds after the next clock edge, if there is no reset. */
export function nextValues({ signals, updates }: ModuleGraph): Map<Signal, Expr> {
  const registers = signals.filter(({ kind }) => kind === 'register');
  const held = new Map(registers.map((register) => [register, reference(register)]));
  const next = valuesAfter(updates, held);
  return new Map([...held].map(([register, value]) => [register, next.get(register) ?? value]));
}
