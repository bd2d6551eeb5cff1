/** Finds lookup tables: runs of choices that compare one value with different constants. */
import type { Branch, Expr } from './graph.js';
import { type Constant, constant, sameValue } from './nodes.js';
import { nodesOf, usesOf } from './traverse.js';

/** A run of fewer cases reads well enough as it is. */
export const FEWEST_CASES = 9;
/** A longer table goes on in its default, as Verilator takes quadratic time over one `case`. */
export const MOST_CASES = 1024;

export interface Table {
  readonly subject: Expr;
  /** No two have the same key. */
  readonly cases: readonly { readonly key: Constant; readonly value: Expr }[];
  readonly otherwise: Expr;
}

/** All that a table reads: its subject, then each key and its value, then the default. */
export const partsOf = ({ subject, cases, otherwise }: Table): Expr[] => [
  subject,
  ...cases.flatMap(({ key, value }) => [key, value]),
  otherwise,
];

interface Match {
  readonly subject: Expr;
  readonly key: Constant;
}

function matchOf(test: Expr, op: 'eq' | 'ne' = 'eq'): Match | undefined {
  if (test.op !== op) return undefined;
  const [subject, key] = test.args[0].op === 'const' ? test.args.toReversed() : test.args;
  return key.op === 'const' ? { subject, key } : undefined;
}

/** Accepts matches for as long as they have one subject and new keys. */
function distinctMatches(): (match: Match) => boolean {
  const keys = new Set<string>();
  let first: Expr | undefined;
  return ({ subject, key }) => {
    first ??= subject;
    // As text, since a Set hashes only the low word of a bigint.
    const code = key.value.toString(32);
    if (keys.has(code) || !sameValue(first, subject, 3)) return false;
    keys.add(code);
    return true;
  };
}

/** What each branch compares, if all compare one value with different constants. */
export function matchesOf(branches: readonly Branch[]): Match[] | undefined {
  const accept = distinctMatches();
  const matches = branches.map(({ condition }) => matchOf(condition));
  return matches.every((match): match is Match => !!match && accept(match)) ? matches : undefined;
}

/** The node as `subject == key ? value : rest`. With one bit, that has been folded to a gate. */
function caseOf({ op, width, args }: Expr): (Match & { value: Expr; rest: Expr }) | undefined {
  if (op === 'mux') {
    const match = matchOf(args[0]);
    return match && { ...match, value: args[1], rest: args[2] };
  }
  if (width > 1 || (op !== 'and' && op !== 'or')) return undefined;
  for (const [test, rest] of [args, args.toReversed()]) {
    const match = matchOf(test, op === 'or' ? 'eq' : 'ne');
    if (match) return { ...match, value: constant(1, op === 'or' ? 1n : 0n), rest };
  }
  return undefined;
}

/** The tables under the roots, each by the node that it computes. */
export function tablesIn(roots: readonly Expr[]): Map<Expr, Table> {
  const nodes = nodesOf(roots);
  const uses = usesOf(roots, nodes);
  const tables = new Map<Expr, Table>();
  const inside = new Set<Expr>();
  for (const head of [...nodes].reverse()) {
    const first = inside.has(head) ? undefined : caseOf(head);
    if (!first) continue;
    const accept = distinctMatches();
    const cases: NonNullable<typeof first>[] = [];
    let next: typeof first | undefined = first;
    while (next && cases.length < MOST_CASES && accept(next)) {
      cases.push(next);
      next = uses.get(next.rest) === 1 ? caseOf(next.rest) : undefined;
    }
    if (cases.length < FEWEST_CASES) continue;
    for (const { rest } of cases.slice(0, -1)) inside.add(rest);
    tables.set(head, { subject: first.subject, cases, otherwise: cases[cases.length - 1].rest });
  }
  return tables;
}
