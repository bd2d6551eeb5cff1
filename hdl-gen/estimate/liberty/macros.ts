import { InputError } from '../../../refmodel/base/errors.js';
import type { Macro } from '../sram.js';
import { areaOf, CONSTRAINTS, DELAYS, inCell, sound, timingsOf } from './cells.js';
import type { Library } from './library.js';
import { children, descendants, type Group, nameOf, numberOf, textOf } from './syntax.js';

/** A sharp clock and a few gates of load. A macro's own delay dwarfs the effect of either. */
const CONDITIONS = { slewNs: 0.05, loadPf: 0.005 };

/**
 * The clock pin lists an energy for each state of the control pins. Idle states cost next to
 * nothing, and of the rest a read is the cheapest.
 */
function readEnergyPj(library: Library, cell: Group): number {
  const clocks = timingsOf(cell, /_edge/).map((timing) => textOf(timing, 'related_pin'));
  const energies = descendants(cell, 'pin')
    .filter((pin) => clocks.includes(nameOf(pin)))
    .flatMap((pin) => library.cycleEnergiesPj(pin, CONDITIONS));
  const most = Math.max(0, ...energies);
  return Math.min(most, ...energies.filter((energy) => energy > most / 4));
}

function measureMacro(library: Library, cell: Group, memory: Group): Macro {
  const need = (what: string, value: number | undefined): number => {
    if (value !== undefined && value > 0) return value;
    throw new InputError(`the memory states no ${what}`);
  };
  const worstNs = (type: RegExp, kinds: readonly string[]): number =>
    Math.max(0, ...library.timesNs(timingsOf(cell, type), kinds, CONDITIONS));
  const addressBits = need('address_width', numberOf(memory, 'address_width'));
  if (addressBits > 32)
    throw new InputError(`address_width is ${addressBits}, which is not in bits`);
  return {
    depth: 2 ** addressBits,
    width: need('word_width', numberOf(memory, 'word_width')),
    areaUm2: need('area', areaOf(cell)),
    accessNs: need('delay from its clock to its data', worstNs(/_edge/, DELAYS)),
    setupNs: worstNs(/setup/, CONSTRAINTS),
    readEnergyPj: need('internal_power on its clock', readEnergyPj(library, cell)),
    leakageNw: need('leakage', library.leakageNw(cell)),
  };
}

/** Every SRAM macro of a library. */
export function measureMacros(library: Library): Macro[] {
  return library.cells.flatMap((cell) =>
    children(cell, 'memory')
      .filter((memory) => textOf(memory, 'type') !== 'rom')
      .map((memory) => inCell(cell, () => sound(measureMacro(library, cell, memory)))),
  );
}
