import { Flag, HALF_FRAME } from '../../blocks/paging/entry-format.js';
import { LINE_WORDS } from '../../formats/line.js';
import { LINE_BYTES, PAGE_BITS } from '../../params/common.js';
import type { PhysicalMemory } from '../memory.js';

/** A context is two 64-bit words: the root, with a present bit, and the host root. */
export const CONTEXT_BYTES = 16;
export const CONTEXTS_IN_LINE = LINE_BYTES / CONTEXT_BYTES;

export const contextTableLines = (asidBits: number): number =>
  Math.ceil(2 ** asidBits / CONTEXTS_IN_LINE);

/** Tells the delayed TLB's walker where an address space's page tables are. */
export function writeContext(
  memory: PhysicalMemory,
  tableLine: number,
  asid: number,
  root: number,
  hostRoot: number,
): void {
  const line = memory.locate(tableLine + Math.floor(asid / CONTEXTS_IN_LINE));
  memory.words.set(
    [
      (root << PAGE_BITS) | Flag.present,
      root / HALF_FRAME,
      hostRoot << PAGE_BITS,
      hostRoot / HALF_FRAME,
    ],
    line + (asid % CONTEXTS_IN_LINE) * (LINE_WORDS / CONTEXTS_IN_LINE),
  );
}
