import type { Draft } from '../draft.js';
import type { Assignment, Expr, Item, ModuleGraph, Signal, Statement, Write } from '../graph.js';
import { DesignError } from '../location.js';
import { binary, constant, unary } from '../nodes.js';
import { type Recursion, recurse } from '../recursion.js';
import { valuesAfter } from '../resolve.js';
import { project, writesIn } from '../traverse.js';

/** The nesting of a graph's statements is bounded, for the sake of all that read it or its RTL. */
const DEEPEST = 32;

/** The same writes in the same order, each under the conjunction of the conditions around it. */
function flatten(statements: readonly Statement[]): Statement[] {
  const flat: Statement[] = [];
  function* visit(body: readonly Statement[], reached: Expr): Recursion<void> {
    for (const s of body) {
      if (s.kind === 'write') {
        flat.push({ kind: 'choice', branches: [{ condition: reached, body: [s] }], otherwise: [] });
        continue;
      }
      let noneYet = reached;
      for (const branch of s.branches) {
        yield visit(branch.body, binary('and', noneYet, branch.condition));
        noneYet = binary('and', noneYet, unary('not', branch.condition));
      }
      yield visit(s.otherwise, noneYet);
    }
  }
  recurse(visit(statements, constant(1, 1n)));
  return flat;
}

function limitNesting(statements: readonly Statement[], depth: number): Statement[] {
  if (depth === 0) return flatten(statements);
  return statements.map((s) => {
    if (s.kind === 'write') return s;
    const branches = s.branches.map((b) => ({ ...b, body: limitNesting(b.body, depth - 1) }));
    return { ...s, branches, otherwise: limitNesting(s.otherwise, depth - 1) };
  });
}

function assignmentOf(draft: Draft, { target, location }: Write, value?: Expr): Assignment {
  if (!value) {
    throw new DesignError(
      `${target.name} would be a latch: it is not assigned on every path. ` +
        'Assign a default first, or add otherwise',
      location,
    );
  }
  return { kind: 'assignment', target, value, location, comment: draft.comments.get(target) };
}

/** Gives each wire its one driver, and leaves the registers' statements. */
export function resolveDrivers(draft: Draft): Pick<ModuleGraph, 'items' | 'updates'> {
  const firstWrites = new Map(
    writesIn(draft.statements)
      .reverse()
      .map((write) => [write.target, write]),
  );
  for (const signal of [...draft.ports.map((port) => port.signal), ...draft.signals]) {
    const needsDriver = signal.kind !== 'input' && signal.kind !== 'pin' && signal.width > 0;
    if (needsDriver && !firstWrites.has(signal)) {
      throw new DesignError(`${signal.name} has no driver`, signal.location);
    }
  }
  const values = valuesAfter(draft.statements, new Map(), draft.exhaustive);
  const items = draft.items.map((item): Item => {
    const write = firstWrites.get(item as Signal);
    return write ? assignmentOf(draft, write, values.get(write.target)) : (item as Item);
  });
  const statements = limitNesting(draft.statements, DEEPEST);
  return { items, updates: project(statements, (target) => target.kind === 'register') };
}
