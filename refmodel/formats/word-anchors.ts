/** An anchor's contiguity as a 7-bit code in its own entry, so that one store changes it. */
import type { AnchorFormat, Word } from './page-table.js';

const CODE_MASK = 0x7f;

/** The run that a code stands for: 1 to 16 pages exactly, then eight lengths to each doubling. */
export function codedPages(code: number): number {
  const exponent = code >> 3;
  const mantissa = code & 7;
  return exponent === 0 ? mantissa + 1 : (9 + mantissa) << (exponent - 1);
}

/** The code of the longest run that is no longer than `pages`. */
export function runCode(pages: number): number {
  let code = 0;
  for (let bit = 64; bit > 0; bit >>= 1) if (codedPages(code | bit) <= pages) code |= bit;
  return code;
}

/** `firstBit` is the code's lowest bit in the entry, from 32 up. */
export function wordAnchors(firstBit: number): AnchorFormat {
  const shift = firstBit - 32;
  const withCode = ({ low, high }: Word, code: number): Word => ({
    low,
    high: (high & ~(CODE_MASK << shift)) | (code << shift),
  });
  return {
    entries: () => 1,
    last: (leaf) => codedPages((leaf.high >>> shift) & CODE_MASK) - 1,
    unmarked: (word) => withCode(word, 0),
    setEntry: (entry, word) => entry.store(0, word),
    mark: (leaf, pages) => leaf.store(0, withCode(leaf.load(0), runCode(pages))),
    retire: () => {},
  };
}
