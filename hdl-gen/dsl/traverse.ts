/** Ways to read and rewrite an elaborated module. */
import type { Expr, Item, ModuleGraph, Signal, Statement, Write } from './graph.js';

/**
 * Every node under the roots once, operands before their users. It does not enter the nodes in
 * `known`, so a caller with many roots need not walk what they share again.
 */
export function nodesOf(
  roots: Iterable<Expr>,
  known?: { has(node: Expr): boolean },
  operandsOf: (node: Expr) => readonly Expr[] = (node) => node.args,
): Set<Expr> {
  const nodes = new Set<Expr>();
  const open: { node?: Expr; rest: Iterator<Expr> }[] = [{ rest: roots[Symbol.iterator]() }];
  while (open.length > 0) {
    const { node, rest } = open[open.length - 1];
    const { done, value } = rest.next();
    if (done) {
      open.pop();
      if (node) nodes.add(node);
    } else if (!nodes.has(value) && !known?.has(value)) {
      open.push({ node: value, rest: operandsOf(value).values() });
    }
  }
  return nodes;
}

/** How often each node is a root, or an operand of one of `nodes`. */
export function usesOf(
  roots: readonly Expr[],
  nodes: Iterable<Expr>,
  operandsOf: (node: Expr) => readonly Expr[] = (node) => node.args,
): Map<Expr, number> {
  const uses = new Map<Expr, number>();
  const count = (used: Expr): unknown => uses.set(used, (uses.get(used) ?? 0) + 1);
  roots.forEach(count);
  for (const node of nodes) operandsOf(node).forEach(count);
  return uses;
}

export function signalsIn(roots: Iterable<Expr>): Set<Signal> {
  return new Set([...nodesOf(roots)].flatMap((node) => (node.op === 'signal' ? node.signal : [])));
}

/** The statements and all those within them, in the author's order. */
export function* statementsIn(statements: readonly Statement[]): Generator<Statement> {
  const pending = statements.toReversed();
  for (let s = pending.pop(); s; s = pending.pop()) {
    yield s;
    if (s.kind === 'write') continue;
    const inner = [...s.branches.flatMap((branch) => branch.body), ...s.otherwise];
    for (const each of inner.reverse()) pending.push(each);
  }
}

export function writesIn(statements: readonly Statement[]): Write[] {
  return [...statementsIn(statements)].filter((s) => s.kind === 'write');
}

/** The conditions and values in the statements. */
function expressionsIn(statements: readonly Statement[]): Expr[] {
  return statements.flatMap((s) =>
    s.kind === 'write'
      ? s.value
      : [
          ...s.branches.flatMap((b) => [b.condition, ...expressionsIn(b.body)]),
          ...expressionsIn(s.otherwise),
        ],
  );
}

/** The root of every expression in the module, reset values aside. */
export function expressionsOf(module: ModuleGraph): Expr[] {
  const ofItem = (item: Item): Expr[] => {
    if (item.kind === 'assignment') return [item.value];
    return item.kind === 'assert' || item.kind === 'cover' ? [item.condition] : [];
  };
  return [...module.items.flatMap(ofItem), ...expressionsIn(module.updates)];
}

/** The parent's signals that an instance or a memory reads. */
export function inputsOf(item: Item): Signal[] {
  if (item.kind !== 'instance' && item.kind !== 'memory') return [];
  const pins = item.kind === 'instance' ? [...item.connections.values()] : Object.values(item.pins);
  return pins.filter((pin) => pin.kind !== 'pin');
}

/** The statements with only the writes to signals that `keep` accepts. */
export function project(
  statements: readonly Statement[],
  keep: (target: Signal) => boolean,
): Statement[] {
  return statements.flatMap((s): Statement[] => {
    if (s.kind === 'write') return keep(s.target) ? [s] : [];
    const branches = s.branches.map((b) => ({ ...b, body: project(b.body, keep) }));
    const otherwise = project(s.otherwise, keep);
    while (otherwise.length === 0 && branches.at(-1)?.body.length === 0) branches.pop();
    return branches.length > 0 ? [{ ...s, branches, otherwise }] : [];
  });
}

/** The statements with each condition and value replaced. */
export function mapStatements(
  statements: readonly Statement[],
  replace: (root: Expr, target?: Signal) => Expr,
): Statement[] {
  return statements.map((s) =>
    s.kind === 'write'
      ? { ...s, value: replace(s.value, s.target) }
      : {
          ...s,
          branches: s.branches.map((b) => ({
            condition: replace(b.condition),
            body: mapStatements(b.body, replace),
          })),
          otherwise: mapStatements(s.otherwise, replace),
        },
  );
}

const isProperty = (item: Item): boolean => item.kind === 'assert' || item.kind === 'cover';

/** Whether the module has the port `clk_i`. */
export function usesClock(module: ModuleGraph): boolean {
  return (
    module.updates.length > 0 ||
    module.items.some((item) =>
      item.kind === 'instance' ? usesClock(item.module) : item.kind !== 'assignment',
    )
  );
}

/** Whether the module has the port `rst_ni`. */
export function usesReset(module: ModuleGraph): boolean {
  return (
    module.signals.some((signal) => signal.reset !== undefined) ||
    module.items.some((item) =>
      item.kind === 'instance' ? usesReset(item.module) : isProperty(item),
    )
  );
}
