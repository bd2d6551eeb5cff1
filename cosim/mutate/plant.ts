/** Rewrites a design with faults in it. */
import { namespaceOf } from '../../hdl-gen/dsl/emitter/hoist.js';
import type {
  Design,
  Expr,
  Item,
  ModuleGraph,
  Signal,
  Statement,
} from '../../hdl-gen/dsl/graph.js';
import { binary, choose, constant, reference } from '../../hdl-gen/dsl/nodes.js';
import { nodesOf } from '../../hdl-gen/dsl/traverse.js';
import { bitsFor } from '../../hdl-gen/dsl/value.js';
import { mapModules } from '../formal/rewrite.js';
import type { Fault, Site } from './faults.js';

type Edit = (site: Site, expr: Expr) => Expr;

function editModule(module: ModuleGraph, edit: Edit): ModuleGraph {
  const signals = new Map(
    module.signals.map((s) => [s, s.reset ? { ...s, reset: edit(s, s.reset) } : s]),
  );
  const renewed = (signal: Signal): Signal => signals.get(signal) ?? signal;
  const rebuilt = new Map<Expr, Expr>();
  const rebuild = (e: Expr): Expr => {
    if (e.op === 'signal') return reference(renewed(e.signal));
    if (e.args.length === 0) return e;
    return edit(e, { ...e, args: e.args.map((arg) => rebuilt.get(arg) ?? arg) });
  };
  const node = (root: Expr): Expr => {
    for (const e of nodesOf([root], rebuilt)) rebuilt.set(e, rebuild(e));
    return rebuilt.get(root) ?? root;
  };
  const statement = (s: Statement): Statement =>
    s.kind === 'write'
      ? { ...s, target: renewed(s.target), value: edit(s, node(s.value)) }
      : {
          ...s,
          branches: s.branches.map((branch) => ({
            condition: edit(branch, node(branch.condition)),
            body: branch.body.map(statement),
          })),
          otherwise: s.otherwise.map(statement),
        };
  return {
    ...module,
    items: module.items.map((item) =>
      item.kind === 'assignment' ? { ...item, value: edit(item, node(item.value)) } : item,
    ),
    updates: module.updates.map(statement),
    signals: [...signals.values()],
  };
}

/** The design with one fault always present. */
export function plant(design: Design, fault: Fault): Design {
  const edit: Edit = (site, expr) => (site === fault.site ? fault.apply(expr) : expr);
  return mapModules(design, (module) =>
    module.name === fault.module.name ? editModule(module, edit) : module,
  );
}

export interface Selectable {
  readonly design: Design;
  /** The added input. At n it turns on the nth fault, counted from 1; at 0, none. */
  readonly selector: string;
}

/** The design with all the faults, each behind one value of a selector. */
export function plantAll(design: Design, faults: readonly Fault[]): Selectable {
  let name = 'mutant_i';
  while (!design.modules.every((module) => namespaceOf(module).reserve(name))) name = `m${name}`;
  const width = bitsFor(faults.length + 1);
  const signal: Signal = { kind: 'input', name, width, location: design.top.location };
  const chosen = (index: number): Expr =>
    binary('eq', reference(signal), constant(width, BigInt(index + 1)));
  const connect = (item: Item): Item =>
    item.kind === 'instance'
      ? { ...item, connections: new Map([...item.connections, [name, signal]]) }
      : item;

  const sites = new Set(faults.map((fault) => fault.site));
  const planted = mapModules(design, (module) => {
    const edit: Edit = (site, expr) =>
      (sites.has(site) ? faults : []).reduce(
        (rest, fault, index) =>
          fault.site === site && fault.module.name === module.name
            ? choose(chosen(index), fault.apply(expr), rest)
            : rest,
        expr,
      );
    const edited = editModule(module, edit);
    return {
      ...edited,
      ports: [...edited.ports, { signal, key: name, group: name }],
      items: edited.items.filter((item) => item.kind !== 'cover').map(connect),
    };
  });
  return { design: planted, selector: name };
}
