/** What every radix page-table format has in common, and what each must say for itself. */
import { PAGE_BITS, Perm } from '../params/common.js';
import { wrap } from './wrap.js';

/** The VPN bits that index one table. */
export const LEVEL_BITS = 9;
export const TABLE_ENTRIES = 1 << LEVEL_BITS;
export const LINE_ENTRIES = 8;
export const TABLE_LINES = TABLE_ENTRIES / LINE_ENTRIES;

/** The pages under one entry of each level, and under the root itself. */
export const LEVEL_PAGES = Float64Array.from({ length: 6 }, (_, n) => 2 ** (LEVEL_BITS * n));
const PER_PAGE = LEVEL_PAGES.map((pages) => 1 / pages);

export const levelCount = (vaBits: number): number => ((vaBits - PAGE_BITS) / LEVEL_BITS) | 0;

/** Which entry of a table at this level lies over the page. */
export const entryIndex = (page: number, level: number): number =>
  (page * PER_PAGE[level]) & (TABLE_ENTRIES - 1);

/** How far the page lies into a leaf of this level. From level 4, a mask would pass 32 bits. */
export const leafOffset = (page: number, level: number): number =>
  level < 4 ? page & ((1 << (LEVEL_BITS * level)) - 1) : wrap(page, LEVEL_PAGES[level]);

/** What a page may be, as bits of one number. A format keeps those that it has a place for. */
export const Attribute = {
  ...Perm,
  /** The page is a synonym. */
  shared: 8,
  /** The page is unmapped, but its lines may still be in a virtual cache. */
  expired: 16,
  user: 32,
  global: 64,
  accessed: 128,
  dirty: 256,
  /** Svpbmt's types 1 and 2: non-cacheable memory, and I/O. */
  uncached: 512,
  io: 1024,
  /** Svnapot: the page is one of an aligned 64 KB, whose frames are aligned too. */
  napot: 2048,
} as const;

export const NAPOT_PAGES = 16;

export const ALL_PERMS = Perm.read | Perm.write | Perm.execute;
/** The attributes that a page has only if every pointer above it allows them. */
export const LIMITS = ALL_PERMS | Attribute.user;

/** 64 bits of memory, as two signed 32-bit halves. */
export interface Word {
  readonly low: number;
  readonly high: number;
}

/** `beyond` is a pointer past the end of memory, in a format that does not call it malformed. */
export const EntryType = { absent: 0, pointer: 1, leaf: 2, malformed: 3, beyond: 4 } as const;

/** What an entry says. */
export class Entry {
  type: number = EntryType.absent;
  /** The next table, or a leaf's first frame. */
  frame = 0;
  /** A leaf's own, those that a pointer allows under it, or whether an absent entry has expired. */
  attributes = 0;
}

/** An entry in memory and those after it, like the `volatile uint64_t *` of the C header. */
export interface EntryPointer {
  load(offset: number): Word;
  store(offset: number, word: Word): void;
}

/**
 * Where a leaf keeps its contiguity. The three functions that store are those of the C header. No
 * store of theirs lets a walk find an anchor that is longer than its run.
 */
export interface AnchorFormat {
  /** How many entries the walker reads together for an anchor at distance 2^d. */
  entries(d: number): number;
  /** The contiguity less one, from a leaf and the entry after it. It may exceed the distance. */
  last(leaf: Word, next: Word, d: number): number;
  /** The word with 0 in the bits of a mark. */
  unmarked(word: Word): Word;
  /** Replaces the entry at `level` over `vpn` by an unmarked word. */
  setEntry(entry: EntryPointer, word: Word, vpn: number, level: number, d: number): void;
  /** Marks the leaf of an anchor page that begins a run of this many pages. */
  mark(leaf: EntryPointer, pages: number, d: number): void;
  /** Readies an anchor of distance 2^d for the marks of another distance. */
  retire(leaf: EntryPointer, d: number): void;
}

/** A way to spoil a sound entry, so that a walk through it must fail. */
export interface Flaw {
  readonly name: string;
  /** The `EntryType` that the entry then has. */
  readonly type: number;
  /** `pick` chooses a number in a range. Undefined if such an entry cannot have this flaw. */
  spoil(
    word: Word,
    level: number,
    leaf: boolean,
    pick: (least: number, most: number) => number,
  ): Word | undefined;
}

/** The encoders fill every bit that the walker ignores from the 32 bits of `noise`. */
export interface PageTableFormat {
  readonly name: string;
  readonly levels: number;
  /** The level of the largest page. */
  readonly topLeafLevel: number;
  /** The attributes that it has a place for. */
  readonly attributes: number;
  /** Those of them that a pointer can withhold from the pages under it. */
  readonly limits: number;
  readonly anchors: AnchorFormat | undefined;
  readonly flaws: readonly Flaw[];
  decode(word: Word, level: number, into: Entry): void;
  leaf(frame: number, level: number, attributes: number, noise: number): Word;
  /** Pages under the entry lose each of the `limits` that `attributes` lacks. */
  pointer(frame: number, attributes: number, noise: number): Word;
  absent(attributes: number, noise: number): Word;
}

export const flipBit = ({ low, high }: Word, bit: number): Word =>
  bit < 32 ? { low: low ^ (1 << bit), high } : { low, high: high ^ (1 << (bit - 32)) };
