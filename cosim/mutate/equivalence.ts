import type { Design } from '../../hdl-gen/dsl/graph.js';
import { settle } from '../formal/abc.js';
import { buildMiter } from './miter.js';

/**
 * - `structure`: once constants are folded, both designs are the same gates.
 * - `invariant`: in every reachable state, both give the same outputs, next state and accesses.
 * - `unobservable`: some state may differ, but never an output or a write to a memory.
 */
export type Argument = 'structure' | 'invariant' | 'unobservable';

/** `detail` is for people: what was proved, or how the attempt ended. */
export type Equivalence =
  | { readonly equivalent: true; readonly argument: Argument; readonly detail: string }
  | { readonly equivalent: false; readonly detail: string };

const unproved = (detail: string): Equivalence => ({ equivalent: false, detail });

function proved(argument: Argument, apart: ReadonlySet<string>): Equivalence {
  if (apart.size > 0) {
    const detail = `only ${[...apart].join(', ')} can differ, and no output shows it`;
    return { equivalent: true, argument: 'unobservable', detail };
  }
  const detail =
    argument === 'structure'
      ? 'it folds to the same gates'
      : 'it changes nothing in any reachable state';
  return { equivalent: true, argument, detail };
}

/**
 * Tries to show that no input tells a mutant from its original. It begins with all state shared,
 * and gives the mutant its own copy of each part that the model checker finds a difference in.
 * With no `seconds` to spend, only the structure is compared, and no tool is run.
 */
export async function checkEquivalence(
  original: Design,
  mutant: Design,
  seconds: number,
): Promise<Equivalence> {
  let left = seconds;
  const apart = new Set<string>();
  for (;;) {
    const { aig, checks } = buildMiter(original, mutant, apart);
    if (checks.length === 0) return proved('structure', apart);
    if (seconds === 0) return unproved('equivalence was not tried');
    const found = await settle(aig.toAiger(checks.map(({ differs }) => differs)), left);
    if (found.answer === 'never') return proved('invariant', apart);
    if (found.answer === 'reached') {
      const { kind, name } = checks[found.output];
      const when = `can differ in cycle ${found.frame + 1}, given any inputs and read data`;
      if (kind === 'output') return unproved(`${name} ${when}`);
      if (kind === 'write') return unproved(`a write to ${name} ${when}`);
      apart.add(name);
    }
    left -= found.seconds;
    if (found.answer === 'unknown' || left <= 0) {
      return unproved(`undecided after ${seconds} s`);
    }
  }
}
