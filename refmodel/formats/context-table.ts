/** The table in which the delayed TLB of hybrid-mmu finds the page tables of each ASID. */
import { PAGE_BITS } from '../params/common.js';
import { LINE_ENTRIES, type Word } from './page-table.js';
import { wrap } from './wrap.js';

/** A context is two 64-bit words: the root, with a present bit, and the host root. */
const CONTEXT_WORDS = 2;
export const CONTEXTS_IN_LINE = LINE_ENTRIES / CONTEXT_WORDS;

const PRESENT = 1;
/** A frame begins at bit 12, so the low half has 20 of its bits. */
const HALF_FRAME = 2 ** (32 - PAGE_BITS);

export const contextTableLines = (asidBits: number): number =>
  Math.ceil(2 ** asidBits / CONTEXTS_IN_LINE);

/** Which line of the table holds an ASID's context. */
export const contextLine = (asid: number): number => Math.floor(asid / CONTEXTS_IN_LINE);

/** Which 64-bit word of that line is the context's first. */
export const contextIndex = (asid: number): number => (asid % CONTEXTS_IN_LINE) * CONTEXT_WORDS;

const rootWord = (frame: number, flags: number): Word => ({
  low: (frame << PAGE_BITS) | flags,
  high: (frame / HALF_FRAME) | 0,
});

/** The two words that an OS stores for a context. Zeros are a context that is not present. */
export const contextWords = (root: number, hostRoot: number): [Word, Word] => [
  rootWord(root, PRESENT),
  rootWord(hostRoot, 0),
];

export const isContextPresent = (first: Word): boolean => (first.low & PRESENT) !== 0;

/** The frame in either word of a context, in a machine that has this many frames. */
export const contextRoot = ({ low, high }: Word, frames: number): number =>
  wrap((high >>> 0) * HALF_FRAME + (low >>> PAGE_BITS), frames);
