/** Rearranges a module's register updates into the form in which they are printed. */
import type { Choice, Expr, ModuleGraph, Statement } from '../graph.js';
import { binary, groupsOf, sameValue, unary } from '../nodes.js';
import { FEWEST_CASES, MOST_CASES, matchesOf } from '../table.js';
import { project } from '../traverse.js';

/** The tools' parsers recurse at each `else if`, so a longer chain is printed in groups. */
const LONGEST_CHAIN = 32;

/** What a choice switches on, if it compares that with different constants, named or many. */
export function caseSubject({ branches }: Choice): Expr | undefined {
  const matches = matchesOf(branches);
  const isCase = branches.length >= FEWEST_CASES || matches?.every(({ key }) => key.label);
  return isCase ? matches?.[0].subject : undefined;
}

const sameWrites = (a: readonly Statement[], b: readonly Statement[]): boolean =>
  a.length === b.length &&
  a.every((one, i) => {
    const other = b[i];
    if (one.kind !== 'write' || other.kind !== 'write') return false;
    return one.target === other.target && sameValue(one.value, other.value);
  });

/** Drops the branches that make no difference, which splitting the registers leaves behind. */
function tidyChoice(choice: Choice): readonly Statement[] {
  const { branches, otherwise } = choice;
  if (branches.every(({ body }) => sameWrites(body, otherwise))) return otherwise;
  if (otherwise.length === 0 && caseSubject(choice)) {
    return [{ ...choice, branches: branches.filter(({ body }) => body.length > 0) }];
  }
  const [first, second, ...others] = branches;
  if (first.body.length > 0 || others.length > 0 || (second && otherwise.length > 0))
    return [choice];
  const skipped = unary('not', first.condition);
  const only = second
    ? { condition: binary('and', skipped, second.condition), body: second.body }
    : { condition: skipped, body: otherwise };
  return [{ ...choice, branches: [only], otherwise: [] }];
}

/** A choice of any length, as choices that the tools can read. */
function shorten(choice: Choice): Choice {
  const { branches, otherwise } = choice;
  const matches = branches.length >= FEWEST_CASES && matchesOf(branches);
  if (matches) {
    // Comparisons of its own, which no other user can cause to be named.
    const cases = branches.map(({ body }, i) => ({
      condition: binary('eq', matches[0].subject, matches[i].key),
      body,
    }));
    const [first, ...others] = groupsOf(cases, MOST_CASES);
    const rest = others.reduceRight(
      (inner: readonly Statement[], group): Statement[] => [
        { kind: 'choice', branches: group, otherwise: inner },
      ],
      otherwise,
    );
    return { ...choice, branches: first, otherwise: rest };
  }
  if (branches.length <= LONGEST_CHAIN) return choice;
  const groups = groupsOf(branches, LONGEST_CHAIN).map((group) => ({
    condition: group.map(({ condition }) => condition).reduce((a, b) => binary('or', a, b)),
    body: [shorten({ kind: 'choice', branches: group, otherwise: [] })],
  }));
  return shorten({ ...choice, branches: groups });
}

function tidyStatements(statements: readonly Statement[]): Statement[] {
  return statements.flatMap((s) => {
    if (s.kind === 'write') return s;
    const branches = s.branches.map((b) => ({ ...b, body: tidyStatements(b.body) }));
    const tidied = tidyChoice({ ...s, branches, otherwise: tidyStatements(s.otherwise) });
    return tidied.map((each) => (each.kind === 'choice' ? shorten(each) : each));
  });
}

/** The updates of the registers that are reset, or of those that are not. */
export const updatesOf = (module: ModuleGraph, reset: boolean): Statement[] =>
  project(module.updates, (target) => (target.reset !== undefined) === reset);

export function tidy(module: ModuleGraph): ModuleGraph {
  const updates = [...updatesOf(module, true), ...updatesOf(module, false)];
  return { ...module, updates: tidyStatements(updates) };
}
