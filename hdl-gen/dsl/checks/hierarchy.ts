import type { Draft } from '../draft.js';
import type { Expr, Location, Signal } from '../graph.js';
import { DesignError } from '../location.js';
import { nodesOf, statementsIn, writesIn } from '../traverse.js';

/** A module may read and drive only its own signals; others are reached through ports. */
export function checkHierarchy(draft: Draft): void {
  const own = new Set([...draft.signals, ...draft.ports.map((port) => port.signal)]);
  const check = (signal: Signal, where: () => Location): void => {
    if (own.has(signal)) return;
    throw new DesignError(
      `${signal.name}, declared at ${signal.location}, is not a signal of ${draft.name}. ` +
        'Pass it through a port',
      where(),
    );
  };
  const checked = new Set<Expr>();
  const checkReads = (root: Expr, where: () => Location): void => {
    for (const node of nodesOf([root], checked)) {
      checked.add(node);
      if (node.op === 'signal') check(node.signal, where);
    }
  };
  for (const statement of statementsIn(draft.statements)) {
    if (statement.kind === 'write') {
      check(statement.target, () => statement.location);
      checkReads(statement.value, () => statement.location);
      continue;
    }
    for (const { condition, body } of statement.branches) {
      checkReads(condition, () => writesIn(body)[0]?.location ?? draft.location);
    }
  }
  for (const item of draft.items) {
    if ('condition' in item) checkReads(item.condition, () => item.location);
  }
}
