import type { Assignment, Expr, Item, ModuleGraph, Signal } from '../graph.js';
import { Namespace } from '../names.js';
import { reference } from '../nodes.js';
import { partsOf, type Table, tablesIn } from '../table.js';
import { expressionsOf, mapStatements, nodesOf, usesOf } from '../traverse.js';

/** A shared expression of more operators than this is written once, under a name. */
const MOST_REPEATED = 4;
/** An expression is cut where it passes these, as the tools' parsers recurse and so do people. */
const MOST_OPERATORS = 256;
const DEEPEST = 32;

/** A module as it is printed. */
export interface Hoisted extends ModuleGraph {
  /** The wires that a `case` statement drives. The assignment of each says only what it reads. */
  readonly tables: ReadonlyMap<Signal, Table>;
}

export function namespaceOf(module: ModuleGraph): Namespace {
  const itemName = (item: Item): string[] => {
    if (item.kind === 'assignment') return [];
    return ['condition' in item ? item.name : `u_${item.name}`];
  };
  const signals = [...module.signals, ...module.ports.map((port) => port.signal)];
  const names = [...signals.map((signal) => signal.name), ...module.items.flatMap(itemName)];
  return new Namespace([module.name, ...names]);
}

/** The nodes that need a name: SystemVerilog can select bits only from a signal. */
function nodesToName(
  roots: readonly Expr[],
  tables: ReadonlyMap<Expr, Table>,
  operandsOf: (node: Expr) => readonly Expr[],
): Set<Expr> {
  const nodes = nodesOf(roots, undefined, operandsOf);
  const uses = usesOf(roots, nodes, operandsOf);
  const named = new Set<Expr>();
  const extents = new Map<Expr, { size: number; depth: number }>();
  for (const node of nodes) {
    const selects = node.op === 'slice' || node.op === 'select';
    if (selects && node.args[0].op !== 'signal') named.add(node.args[0]);
    let size = node.args.length > 0 && node.op !== 'slice' && node.op !== 'not' ? 1 : 0;
    let depth = 0;
    for (const arg of operandsOf(node)) {
      if (node.op === 'concat' && arg.op === 'concat') named.add(arg);
      const extent = extents.get(arg);
      size += extent?.size ?? 0;
      depth = Math.max(depth, (extent?.depth ?? 0) + 1);
    }
    const repeated = size > MOST_REPEATED && (uses.get(node) ?? 0) > 1;
    const large = size > MOST_OPERATORS || depth >= DEEPEST;
    if (repeated || large || tables.has(node) || node.op === 'smul') named.add(node);
    if (!named.has(node)) extents.set(node, { size, depth });
  }
  return named;
}

/** Adds the wires that printing needs, each named after the signal that first uses it. */
export function hoist(module: ModuleGraph): Hoisted {
  const roots = expressionsOf(module);
  const found = tablesIn(roots);
  const operandsOf = (node: Expr): readonly Expr[] => {
    const table = found.get(node);
    return table ? partsOf(table) : node.args;
  };
  const toName = nodesToName(roots, found, operandsOf);
  const names = namespaceOf(module);
  const signals = [...module.signals];
  const items: Item[] = [];
  const tables = new Map<Signal, Table>();
  const rewritten = new Map<Expr, Expr>();

  const renewed = (node: Expr): Expr => rewritten.get(node) ?? node;
  const withArgs = (node: Expr): Expr => ({ ...node, args: operandsOf(node).map(renewed) });
  /** From here on, `target` stands for the node. Returns what drives it. */
  const bind = (target: Signal, node: Expr): Expr => {
    rewritten.set(node, reference(target));
    const table = found.get(node);
    if (table) {
      tables.set(target, {
        subject: renewed(table.subject),
        cases: table.cases.map(({ key, value }) => ({ key, value: renewed(value) })),
        otherwise: renewed(table.otherwise),
      });
    }
    return withArgs(node);
  };
  const rewriteAll = (nodes: readonly Expr[], owner: string): void => {
    for (const node of nodesOf(nodes, rewritten, operandsOf)) {
      if (!toName.has(node)) {
        rewritten.set(node, withArgs(node));
        continue;
      }
      const { location } = module;
      const name = names.claim(`${owner.replace(/_[ioq]$/, '')}_part`);
      const target: Signal = { kind: 'wire', name, width: node.width, location };
      signals.push(target);
      items.push({ kind: 'assignment', target, value: bind(target, node), location });
    }
  };
  const rewrite = (node: Expr, owner: string): Expr => {
    rewriteAll([node], owner);
    return renewed(node);
  };
  const rewriteAssignment = (item: Assignment): Assignment => {
    const { target, value } = item;
    if (!toName.has(value) || rewritten.has(value)) {
      return { ...item, value: rewrite(value, target.name) };
    }
    rewriteAll(operandsOf(value), target.name);
    return { ...item, value: bind(target, value) };
  };

  for (const item of module.items) {
    let result = item;
    if (item.kind === 'assignment') result = rewriteAssignment(item);
    else if ('condition' in item)
      result = { ...item, condition: rewrite(item.condition, item.name) };
    items.push(result);
  }
  const updates = mapStatements(module.updates, (root, target) =>
    rewrite(root, target?.name ?? 'enable'),
  );
  return { ...module, signals, items, updates, tables };
}
