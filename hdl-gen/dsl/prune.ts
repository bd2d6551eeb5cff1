import type { Branch, Expr, ModuleGraph, Signal, Statement } from './graph.js';
import { reference } from './nodes.js';
import { liveBranches } from './resolve.js';
import { inputsOf, project } from './traverse.js';

/** The statements without the branches that a constant condition rules out. */
function dropDeadBranches(statements: readonly Statement[]): Statement[] {
  return statements.flatMap((s): Statement[] => {
    if (s.kind === 'write') return [s];
    const live = liveBranches(s);
    const otherwise = dropDeadBranches(live.otherwise);
    const branches = live.branches.map((b) => ({ ...b, body: dropDeadBranches(b.body) }));
    return branches.length > 0 ? [{ ...s, branches, otherwise }] : otherwise;
  });
}

type Part = Signal | Expr | Branch;

/** What each signal is computed from. A branch needs its condition, and the branch before or around it. */
function needsOf({ items }: ModuleGraph, updates: readonly Statement[]): Map<Part, Part[]> {
  const needs = new Map<Part, Part[]>();
  const visit = (statements: readonly Statement[], around: readonly Branch[]): void => {
    for (const s of statements) {
      if (s.kind === 'write') {
        if (!needs.has(s.target)) needs.set(s.target, []);
        needs.get(s.target)?.push(...around, s.value);
        continue;
      }
      let last = around;
      for (const branch of s.branches) {
        needs.set(branch, [...last, branch.condition]);
        last = [branch];
        visit(branch.body, last);
      }
      visit(s.otherwise, last);
    }
  };
  visit(updates, []);
  for (const item of items) if (item.kind === 'assignment') needs.set(item.target, [item.value]);
  return needs;
}

/** Removes the wires and registers that nothing observes, such as those of an option that is off. */
export function prune(module: ModuleGraph): ModuleGraph {
  const updates = dropDeadBranches(module.updates);
  const needs = needsOf(module, updates);
  const live = new Set<Part>([
    ...module.ports.map((port) => port.signal),
    ...module.items.flatMap((item): Part[] =>
      'condition' in item ? [item.condition] : inputsOf(item),
    ),
  ]);
  // A Set visits what is added while it is being iterated, so this reaches a fixed point.
  for (const part of live) {
    if ('signal' in part) live.add(part.signal);
    for (const needed of 'op' in part ? part.args : (needs.get(part) ?? [])) live.add(needed);
  }
  const holds = module.signals
    .filter((signal) => signal.kind === 'register' && live.has(signal) && !needs.has(signal))
    .map(hold);
  return {
    ...module,
    signals: module.signals.filter((signal) => live.has(signal) || signal.kind === 'pin'),
    items: module.items.filter((item) => item.kind !== 'assignment' || live.has(item.target)),
    updates: [...project(updates, (target) => live.has(target)), ...holds],
  };
}

/** A register whose every write was ruled out still needs a driver. */
function hold(target: Signal): Statement {
  return { kind: 'write', target, value: reference(target), location: target.location };
}
