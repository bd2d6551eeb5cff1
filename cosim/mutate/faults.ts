/** Every fault that can be planted in a module. Assertions and cover points are left alone. */
import type {
  Assignment,
  Branch,
  Expr,
  Location,
  ModuleGraph,
  Signal,
  Statement,
  Write,
} from '../../hdl-gen/dsl/graph.js';
import {
  binary,
  constant,
  join,
  reference,
  slice,
  unary,
  zeroExtend,
} from '../../hdl-gen/dsl/nodes.js';
import { nodesOf, writesIn } from '../../hdl-gen/dsl/traverse.js';
import type { Random } from '../../refmodel/base/random.js';

export const FAULT_KINDS = ['operator', 'constant', 'stuck-bit', 'enable', 'off-by-one'] as const;
export type FaultKind = (typeof FAULT_KINDS)[number];

/** An operator, or the holder of a whole expression. A register stands for its reset value. */
export type Site = Expr | Assignment | Write | Branch | Signal;

interface Change {
  readonly kind: FaultKind;
  /** Takes the site's expression, in whose operands other faults may be planted already. */
  apply(before: Expr): Expr;
}

/** What the author wrote around a site. */
interface Owner {
  readonly signal: string;
  readonly location: Location;
}

/** Like an edit of the module's source, a fault is in all of its instances. */
export interface Fault extends Change, Owner {
  readonly module: ModuleGraph;
  readonly site: Site;
  readonly before: Expr;
}

const ONE = constant(1, 1n);

const withOp = (e: Expr, op: Expr['op']): Expr => ({ ...e, op }) as Expr;
const withArg = (e: Expr, index: number, arg: Expr): Expr => ({
  ...e,
  args: e.args.with(index, arg),
});
const plusOne = (e: Expr): Expr => binary('add', e, constant(e.width, 1n));

const OTHER_OPERATOR: Partial<Record<Expr['op'], Expr['op']>> = {
  and: 'or',
  or: 'and',
  xor: 'or',
  add: 'sub',
  sub: 'add',
  mul: 'add',
  eq: 'ne',
  ne: 'eq',
  shl: 'shr',
  shr: 'shl',
  sra: 'shr',
  slt: 'lt',
  sle: 'le',
  reduceAnd: 'reduceOr',
  reduceOr: 'reduceAnd',
  reduceXor: 'reduceOr',
};

const OTHER_BOUND: Partial<Record<Expr['op'], Expr['op']>> = {
  lt: 'le',
  le: 'lt',
  slt: 'sle',
  sle: 'slt',
};

function wrongOperators({ op }: Expr): Change['apply'][] {
  if (op === 'not') return [(e) => e.args[0]];
  if (op === 'mux') return [(e) => ({ ...e, args: [e.args[0], e.args[2], e.args[1]] })];
  if (op === 'smul') {
    return [({ args: [a, b], width }) => binary('mul', zeroExtend(a, width), zeroExtend(b, width))];
  }
  const other = OTHER_OPERATOR[op];
  return [
    ...(op in OTHER_BOUND ? [(e: Expr) => unary('not', e)] : []),
    ...(other ? [(e: Expr) => withOp(e, other)] : []),
  ];
}

function droppedEnables({ op, width }: Expr): Change['apply'][] {
  if (op === 'mux') return [(e) => e.args[1], (e) => e.args[2]];
  const logical = width === 1 && (op === 'and' || op === 'or');
  return logical ? [(e) => e.args[0], (e) => e.args[1]] : [];
}

function offByOne(node: Expr): Change['apply'][] {
  const bound = OTHER_BOUND[node.op];
  if (bound) return [(e) => withOp(e, bound)];
  switch (node.op) {
    case 'add':
    case 'sub':
    case 'mul':
    case 'smul':
      return [plusOne];
    case 'shl':
    case 'shr':
    case 'sra':
    case 'select':
      return [(e) => withArg(e, 1, plusOne(e.args[1]))];
    case 'slice':
      return [(e) => slice(e.args[0], node.low === 0 ? 1 : node.low - 1, e.width)];
    default:
      return [];
  }
}

/** The changes of a constant; none for anything else. */
function wrongConstants(node: Expr, random: Random): Change[] {
  if (node.op !== 'const') return [];
  const { width, value } = node;
  const bit = random.below(width);
  const flipped = constant(width, value ^ (1n << BigInt(bit)));
  const changes: Change[] = [{ kind: 'constant', apply: () => flipped }];
  // Stepping away from the flipped bit 0, so that the two are never the same fault.
  const step = (value & 1n) === 1n ? 1n : -1n;
  const next = constant(width, value + step);
  return width > 1 ? [...changes, { kind: 'off-by-one', apply: () => next }] : changes;
}

function nodeChanges(node: Expr, random: Random): Change[] {
  const inOperands = node.args.flatMap((arg, index) =>
    wrongConstants(arg, random).map(
      ({ kind, apply }): Change => ({ kind, apply: (e) => withArg(e, index, apply(arg)) }),
    ),
  );
  return [
    ...wrongOperators(node).map((apply): Change => ({ kind: 'operator', apply })),
    ...droppedEnables(node).map((apply): Change => ({ kind: 'enable', apply })),
    ...offByOne(node).map((apply): Change => ({ kind: 'off-by-one', apply })),
    ...inOperands,
  ];
}

/** One bit stuck at 0 and one at 1, so that a wide bus weighs no more than a control signal. */
function stuckBits(value: Expr, random: Random): Change[] {
  if (value.op === 'const') return wrongConstants(value, random);
  return [0n, 1n].flatMap((level): Change[] => {
    const bit = random.below(value.width);
    const now = slice(value, bit, 1);
    if (now.op === 'const' && now.value === level) return [];
    const apply = (e: Expr): Expr =>
      join([slice(e, bit + 1, e.width - bit - 1), constant(1, level), slice(e, 0, bit)]);
    return [{ kind: 'stuck-bit', apply }];
  });
}

/** `random` picks the bits to flip and to stick. */
export function faultsOf(module: ModuleGraph, random: Random): Fault[] {
  const faults: Fault[] = [];
  const seen = new Set<Expr>();
  const add = (site: Site, before: Expr, owner: Owner, changes: readonly Change[]): void => {
    for (const change of changes) faults.push({ ...change, ...owner, module, site, before });
  };
  const addRoot = (site: Site, root: Expr, owner: Owner, changes: readonly Change[]): void => {
    add(site, root, owner, changes);
    for (const node of nodesOf([root], seen)) {
      add(node, node, owner, nodeChanges(node, random));
      seen.add(node);
    }
  };
  const addDriver = (driver: Assignment | Write, ...more: Change[]): void => {
    const { target, value, location } = driver;
    const owner = { signal: target.name, location };
    addRoot(driver, value, owner, [...stuckBits(value, random), ...more]);
  };
  const addStatement = (statement: Statement): void => {
    if (statement.kind === 'write') {
      addDriver(statement, { kind: 'enable', apply: () => reference(statement.target) });
      return;
    }
    const [firstOfAll] = writesIn([statement]);
    for (const branch of statement.branches) {
      const [first = firstOfAll] = writesIn(branch.body);
      const owner = { signal: `the enable of ${first.target.name}`, location: first.location };
      addRoot(branch, branch.condition, owner, [{ kind: 'enable', apply: () => ONE }]);
      branch.body.forEach(addStatement);
    }
    statement.otherwise.forEach(addStatement);
  };

  for (const item of module.items) if (item.kind === 'assignment') addDriver(item);
  module.updates.forEach(addStatement);
  for (const register of module.signals) {
    const { name, reset, location } = register;
    const owner = { signal: `the reset of ${name}`, location };
    if (reset) add(register, reset, owner, wrongConstants(reset, random));
  }
  return faults;
}
