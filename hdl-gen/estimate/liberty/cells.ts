import { InputError } from '../../../refmodel/base/errors.js';
import { mean } from '../fit.js';
import type { CellFigures } from '../technology.js';
import type { Conditions, Library } from './library.js';
import { children, descendants, type Group, nameOf, numberOf, textOf } from './syntax.js';
import { MOST_INPUTS, truthTable } from './truth-table.js';

export const DELAYS = ['cell_rise', 'cell_fall'];
export const CONSTRAINTS = ['rise_constraint', 'fall_constraint'];
export const SLEWS = ['rise_transition', 'fall_transition'];
const SPECIAL = ['dont_use', 'pad_cell', 'is_isolation_cell', 'is_level_shifter', 'always_on'];
const GATES = {
  buffer: { inputs: 1, table: 0b10n },
  inverter: { inputs: 1, table: 0b01n },
  'two-input NAND': { inputs: 2, table: 0b0111n },
};

export const pinsOf = (cell: Group, direction: 'input' | 'output'): Group[] =>
  children(cell, 'pin').filter((pin) => textOf(pin, 'direction') === direction);

export const timingsOf = (group: Group, type: RegExp): Group[] =>
  descendants(group, 'timing').filter((timing) => type.test(textOf(timing, 'timing_type') ?? ''));

export const areaOf = (cell: Group): number => numberOf(cell, 'area') ?? 0;

const usableCells = (library: Library): Group[] =>
  library.cells.filter((cell) => !SPECIAL.some((flag) => textOf(cell, flag) === 'true'));

/** Runs `work`, and names the cell in whatever it finds wrong. */
export function inCell<T>(cell: Group, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`cell ${nameOf(cell)}: ${error.message}`);
  }
}

/** Far beyond any process, yet safe to add and multiply. */
const LARGEST_FIGURE = 1e15;

/** The figures, unless one of them, at any depth, is negative or absurd. */
export function sound<T extends object>(figures: T): T {
  for (const [name, value] of Object.entries(figures)) {
    if (typeof value === 'object') sound(value);
    if (typeof value === 'number' && !(value >= 0 && value < LARGEST_FIGURE)) {
      throw new InputError(`its tables and units give ${value} for ${name}`);
    }
  }
  return figures;
}

/** The cells that logic may be mapped to: stateless, with inputs and one timed, driven output. */
export function logicCells(library: Library): Group[] {
  return usableCells(library).filter((cell) => {
    const [output, ...others] = pinsOf(cell, 'output');
    return (
      output &&
      others.length === 0 &&
      pinsOf(cell, 'input').length <= MOST_INPUTS &&
      pinsOf(cell, 'input').length === children(cell, 'pin').length - 1 &&
      !cell.groups.some(({ kind }) => /^(ff|latch|statetable|bus|bundle|memory)/.test(kind)) &&
      textOf(output, 'function') !== undefined &&
      textOf(output, 'three_state') === undefined &&
      descendants(output, 'cell_rise').length > 0 &&
      areaOf(cell) > 0
    );
  });
}

export const tableOf = (cell: Group): bigint =>
  truthTable(
    textOf(pinsOf(cell, 'output')[0], 'function') ?? '',
    pinsOf(cell, 'input').map(nameOf),
  );

function smallest(library: Library, cells: readonly Group[], what: string): Group {
  const load = (cell: Group): number => library.capacitancePf(pinsOf(cell, 'input')[0]);
  const [cell] = cells.toSorted((a, b) => areaOf(a) - areaOf(b) || load(a) - load(b));
  if (cell) return cell;
  const hint = descendants(library.root, 'memory').length ? '; it describes a memory' : '';
  throw new InputError(`the library has no usable ${what} with an area and delay tables${hint}`);
}

export function smallestGate(library: Library, what: keyof typeof GATES): Group {
  const { inputs, table } = GATES[what];
  const matches = logicCells(library).filter(
    (cell) =>
      pinsOf(cell, 'input').length === inputs && inCell(cell, () => tableOf(cell)) === table,
  );
  return smallest(library, matches, what);
}

/** The input that a flip-flop's `clocked_on` or `next_state` names, if it names just one. */
function flopPin(cell: Group, role: string): Group | undefined {
  const names = children(cell, 'ff').flatMap((ff) => textOf(ff, role)?.match(/\w+/g) ?? []);
  return pinsOf(cell, 'input').find((pin) => names.length === 1 && nameOf(pin) === names[0]);
}

/** A gate in an endless chain, in which each drives `fanout` copies of itself. */
function inChain(library: Library, cell: Group, fanout: number): Conditions & { delayNs: number } {
  const pinPf = mean(pinsOf(cell, 'input').map((pin) => library.capacitancePf(pin)));
  const timings = descendants(pinsOf(cell, 'output')[0], 'timing');
  const at = { slewNs: 0, loadPf: fanout * pinPf + library.wirePf(fanout) };
  for (let stage = 0; stage < 16; stage++) at.slewNs = mean(library.timesNs(timings, SLEWS, at));
  const delayNs = mean(library.timesNs(timings, DELAYS, at));
  if (delayNs > 0 && pinPf > 0) return { ...at, delayNs };
  throw new InputError('no input capacitance, or no positive delay');
}

function smallestFlop(library: Library): Group {
  const flops = usableCells(library).filter(
    (cell) =>
      flopPin(cell, 'clocked_on') &&
      flopPin(cell, 'next_state') &&
      timingsOf(cell, /rising_edge/).length > 0 &&
      areaOf(cell) > 0,
  );
  return smallest(library, flops, 'rising-edge D flip-flop');
}

function flopFigures(library: Library, flop: Group, at: Conditions): CellFigures['flop'] {
  const clock = flopPin(flop, 'clocked_on') as Group;
  const data = flopPin(flop, 'next_state') as Group;
  const unloaded = { ...at, loadPf: 0 };
  return {
    name: nameOf(flop),
    areaUm2: areaOf(flop),
    clockToOutputNs: mean(library.timesNs(timingsOf(flop, /rising_edge/), DELAYS, unloaded)),
    setupNs: Math.max(0, ...library.timesNs(timingsOf(data, /setup/), CONSTRAINTS, at)),
    clockEnergyPj:
      mean(library.cycleEnergiesPj(clock, at)) + library.capacitancePf(clock) * library.volts ** 2,
    leakageNw: library.leakageNw(flop),
  };
}

/** The few figures of a standard-cell library that estimates are scaled by. */
export function measureCells(library: Library): CellFigures {
  const inverter = smallestGate(library, 'inverter');
  const nand = smallestGate(library, 'two-input NAND');
  const flop = smallestFlop(library);
  if (!(library.volts > 0)) throw new InputError('the library states no nom_voltage');
  const fo4 = inCell(inverter, () => inChain(library, inverter, 4));
  const typical = inCell(nand, () => inChain(library, nand, 2));
  const output = pinsOf(nand, 'output')[0];
  const internalPj = mean(inCell(nand, () => library.cycleEnergiesPj(output, typical)));
  return sound({
    name: nameOf(library.root),
    fo4Ns: fo4.delayNs,
    wireLoad: library.wirePf(4) > 0,
    nand: {
      areaUm2: areaOf(nand),
      delayNs: typical.delayNs,
      toggleEnergyPj: (internalPj + typical.loadPf * library.volts ** 2) / 2,
      leakageNw: inCell(nand, () => library.leakageNw(nand)),
    },
    flop: inCell(flop, () => flopFigures(library, flop, typical)),
  });
}
