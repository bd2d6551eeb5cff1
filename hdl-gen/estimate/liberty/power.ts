/** A cell's power, from groups that each cover one rail (`related_pg_pin`) in one state (`when`). */
import { mean, sum } from '../fit.js';
import { children, type Group, nameOf, numberOf, textOf, unquote } from './syntax.js';
import { allRows, MOST_INPUTS, OPERAND, truthTable } from './truth-table.js';

function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const lists = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const list = lists.get(key) ?? [];
    list.push(item);
    lists.set(key, list);
  }
  return [...lists.values()];
}

const railOf = (group: Group): string => textOf(group, 'related_pg_pin') ?? '';
const whenOf = (group: Group): string => textOf(group, 'when')?.trim() ?? '';
const countRows = (table: bigint): number => table.toString(2).replaceAll('0', '').length;

/** A condition in terms of what is free to vary: the inputs and the stored bits. */
function inFreeTerms(cell: Group, when: string): string {
  const functions = new Map(
    children(cell, 'pin')
      .filter((pin) => textOf(pin, 'direction') === 'output')
      .map((pin) => [nameOf(pin), textOf(pin, 'function')]),
  );
  const inverses = new Map(
    cell.groups
      .filter(({ kind, args }) => (kind === 'ff' || kind === 'latch') && args.length === 2)
      .map((store) => [unquote(store.args[1]), `!${nameOf(store)}`]),
  );
  return [functions, inverses].reduce(
    (text, meanings) =>
      text.replace(OPERAND, (name) => (meanings.get(name) ? `(${meanings.get(name)})` : name)),
    when,
  );
}

/** The share of the cell's states that each condition is the first to cover. */
function sharesOf(cell: Group, conditions: readonly string[]): number[] {
  const formulas = conditions.map((when) => inFreeTerms(cell, when));
  const operands = new Set(formulas.flatMap((formula) => formula.match(OPERAND) ?? []));
  const names = [...operands].filter((name) => name !== '0' && name !== '1');
  if (names.length > MOST_INPUTS) return conditions.map(() => 1 / conditions.length);
  let open = allRows(names.length);
  return formulas.map((formula) => {
    const covered = open & truthTable(formula, names);
    open ^= covered;
    return countRows(covered) / 2 ** names.length;
  });
}

/** The mean over all states. One that no condition covers has the default, or else is left out. */
function railLeakage(cell: Group, groups: readonly Group[], cellLeakage?: number): number {
  const valueIn = (group: Group): number => numberOf(group, 'value') ?? 0;
  const states = groups.filter(whenOf);
  const unconditional = groups.filter((group) => !whenOf(group));
  const otherwise = unconditional.length > 0 ? mean(unconditional.map(valueIn)) : cellLeakage;
  const shares = sharesOf(cell, states.map(whenOf));
  const covered = sum(states.map((state, i) => valueIn(state) * shares[i]));
  if (otherwise !== undefined) return covered + otherwise * (1 - sum(shares));
  return sum(shares) > 0 ? covered / sum(shares) : mean(states.map(valueIn));
}

/**
 * In the library's unit; undefined if the cell states none. The supplies add up. Ground is left
 * out, as in OpenSTA, since it only returns their current.
 */
export function leakageOf(cell: Group): number | undefined {
  const grounds = children(cell, 'pg_pin')
    .filter((pin) => textOf(pin, 'pg_type')?.endsWith('_ground'))
    .map(nameOf);
  const groups = children(cell, 'leakage_power').filter((each) => !grounds.includes(railOf(each)));
  const rails = groupBy(groups, railOf);
  const whole = numberOf(cell, 'cell_leakage_power');
  if (rails.length === 0) return whole;
  // The whole cell's figure cannot stand for one rail of several.
  return sum(rails.map((rail) => railLeakage(cell, rail, rails.length === 1 ? whole : undefined)));
}

/**
 * For each input and state that a pin's `internal_power` groups name, the energy of a rise and a
 * fall from all rails together. A rail that does not name the state gives its unconditional group.
 */
export function cycleEnergies(pin: Group, read: (table: Group) => number): number[] {
  const energyOf = (groups: readonly Group[]): number => {
    const tables = groups.flatMap((group) => group.groups);
    const kinds = groupBy(tables, ({ kind }) => kind);
    return sum(kinds.map((alike) => mean(alike.map(read)) * (alike[0].kind === 'power' ? 2 : 1)));
  };
  const stateOf = (group: Group): string => whenOf(group).replace(/\s/g, '');
  const arcs = groupBy(children(pin, 'internal_power'), (arc) => textOf(arc, 'related_pin') ?? '');
  return arcs.flatMap((arc) =>
    [...new Set(arc.map(stateOf))].map((state) =>
      sum(
        groupBy(arc, railOf).map((rail) => {
          const own = rail.filter((group) => stateOf(group) === state);
          return energyOf(own.length > 0 ? own : rail.filter((group) => !whenOf(group)));
        }),
      ),
    ),
  );
}
