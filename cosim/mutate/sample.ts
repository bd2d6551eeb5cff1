import type { Design } from '../../hdl-gen/dsl/graph.js';
import { Random } from '../../refmodel/base/random.js';
import { FAULT_KINDS, type Fault, faultsOf } from './faults.js';

function shuffled<T>(items: readonly T[], random: Random): T[] {
  return items
    .map((item) => ({ item, rank: random.fraction() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item);
}

/** The first of each list, then the second of each, and so on. */
function inTurn<T>(lists: readonly (readonly T[])[]): T[] {
  const longest = Math.max(0, ...lists.map((list) => list.length));
  return Array.from({ length: longest }, (_, turn) =>
    lists.flatMap((list) => list.slice(turn, turn + 1)),
  ).flat();
}

/**
 * All faults of a design, in an order of which every prefix is a fair sample: the modules take
 * turns, and within a module the kinds do. So a mutant's number does not depend on the count.
 */
export function orderedFaults(design: Design, seed: number): Fault[] {
  const byModule = design.modules.map((module, index) => {
    // A generator for each module, so that an edit of one leaves the faults of the others alone.
    const random = new Random(new Random(seed).bits(48) + index);
    const faults = shuffled(faultsOf(module, random), random);
    const kinds = shuffled(FAULT_KINDS, random);
    return inTurn(kinds.map((kind) => faults.filter((fault) => fault.kind === kind)));
  });
  return inTurn(byModule);
}
