/** x86-64 page tables, as docs/blocks/paging.md gives them. */
import type { AnchorFormatName } from '../params/anchor-mmu.js';
import { PAGE_BITS, Perm } from '../params/common.js';
import {
  ALL_PERMS,
  type AnchorFormat,
  Attribute,
  type Entry,
  type EntryPointer,
  EntryType,
  type Flaw,
  flipBit,
  LEVEL_BITS,
  leafOffset,
  levelCount,
  type PageTableFormat,
  type Word,
} from './page-table.js';
import { wordAnchors } from './word-anchors.js';

export interface X86Options {
  readonly vaBits: number;
  readonly paBits: number;
  readonly anchors?: boolean;
  readonly anchorFormat?: AnchorFormatName;
  /** Whether bits 9 and 10 mean shared and expired. */
  readonly sharing?: boolean;
  /** Whether bit 2 means user, and a leaf's bit 8 global. */
  readonly privilege?: boolean;
}

// The low half.
const PRESENT = 1 << 0;
const WRITABLE = 1 << 1;
const USER = 1 << 2;
const LARGE = 1 << 7;
const GLOBAL = 1 << 8;
const SHARED = 1 << 9;
const EXPIRED = 1 << 10;
/** A large leaf has PAT in the place of its lowest frame bit; a small one has it in bit 7. */
const LARGE_PAT = 1 << 12;
const IGNORED_LOW = 0xf7c;
// The high half.
const IGNORED_HIGH = 0x7ff00000;
const NO_EXECUTE = 1 << 31;

/** The frame is bits 12 to 51, so each half has 20 of its bits. */
const HALF_FRAME = 1 << 20;
const FRAME_END = 52;
const TOP_LEAF_LEVEL = 2;

export const frameOf = ({ low, high }: Word): number =>
  (high & (HALF_FRAME - 1)) * HALF_FRAME + (low >>> PAGE_BITS);

const LOW_BITS = 11;
const LOW_MASK = (1 << LOW_BITS) - 1;
const HIGH_MASK = 0x1f;
const MARK_SHIFT = FRAME_END - 32;

const markOf = (word: Word, mask: number): number => (word.high >>> MARK_SHIFT) & mask;

const withMark = ({ low, high }: Word, mask: number, value: number): Word => ({
  low,
  high: (high & ~(mask << MARK_SHIFT)) | ((value & mask) << MARK_SHIFT),
});

function markSplit(leaf: EntryPointer, pages: number, d: number): void {
  const wide = d > LOW_BITS;
  const last = Math.min(pages - 1, wide ? (HIGH_MASK << LOW_BITS) | LOW_MASK : LOW_MASK);
  if (wide) {
    // The old low bits under the new high bits could overstate the run.
    leaf.store(0, withMark(leaf.load(0), LOW_MASK, 0));
    leaf.store(1, withMark(leaf.load(1), HIGH_MASK, last >> LOW_BITS));
  }
  leaf.store(0, withMark(leaf.load(0), LOW_MASK, last));
}

function retireSplit(leaf: EntryPointer, d: number): void {
  if (d > LOW_BITS) markSplit(leaf, 1, d);
}

/** `last` has its low 11 bits in the anchor's entry, and for d > 11 five more in the next entry. */
const SPLIT_ANCHORS: AnchorFormat = {
  entries: (d) => (d > LOW_BITS ? 2 : 1),
  last: (leaf, next, d) =>
    (d > LOW_BITS ? markOf(next, HIGH_MASK) << LOW_BITS : 0) | markOf(leaf, LOW_MASK),
  unmarked: (word) => withMark(word, LOW_MASK, 0),
  setEntry(entry, word, vpn, level, d) {
    // The high bits in the next entry would otherwise count for the new frame.
    if (level < TOP_LEAF_LEVEL && (vpn & ((1 << d) - 1)) === 0) retireSplit(entry, d);
    entry.store(0, word);
  },
  mark: markSplit,
  retire: retireSplit,
};

const ANCHOR_FORMATS: Readonly<Record<AnchorFormatName, AnchorFormat>> = {
  split: SPLIT_ANCHORS,
  word: wordAnchors(FRAME_END),
};

function flaws(paBits: number): Flaw[] {
  const beyond: Flaw = {
    name: 'a frame is beyond paBits',
    type: EntryType.malformed,
    spoil: (word, _level, _leaf, pick) => flipBit(word, pick(paBits, FRAME_END - 1)),
  };
  return [
    {
      name: 'an entry on the way is not present',
      type: EntryType.absent,
      spoil: ({ low, high }) => ({ low: low & ~(PRESENT | EXPIRED), high }),
    },
    {
      name: 'a leaf above level 2',
      type: EntryType.malformed,
      spoil: ({ low, high }, level) =>
        level > TOP_LEAF_LEVEL ? { low: low | LARGE, high } : undefined,
    },
    {
      name: 'a large leaf is not aligned',
      type: EntryType.malformed,
      spoil: (word, level, leaf, pick) =>
        leaf && level > 0 ? flipBit(word, PAGE_BITS + pick(1, LEVEL_BITS * level - 1)) : undefined,
    },
    ...(paBits < FRAME_END ? [beyond] : []),
  ];
}

export class X86Format implements PageTableFormat {
  readonly name = 'x86-64';
  readonly levels: number;
  readonly topLeafLevel = TOP_LEAF_LEVEL;
  readonly attributes: number;
  readonly limits: number;
  readonly anchors: AnchorFormat | undefined;
  readonly flaws: readonly Flaw[];
  private readonly frameLimit: number;
  private readonly sharing: boolean;
  /** The bits that the options give a meaning to, in a leaf and in a pointer. */
  private readonly leafFlags: number;
  private readonly pointerFlags: number;

  constructor(options: X86Options) {
    const { vaBits, paBits, anchors, anchorFormat = 'split', sharing = false, privilege } = options;
    this.levels = levelCount(vaBits);
    this.leafFlags = (sharing ? SHARED : 0) | (privilege ? USER | GLOBAL : 0);
    this.pointerFlags = this.leafFlags & USER;
    this.attributes = ALL_PERMS | attributesOf(this.leafFlags) | (sharing ? Attribute.expired : 0);
    this.limits = ALL_PERMS | attributesOf(this.pointerFlags);
    this.anchors = anchors ? ANCHOR_FORMATS[anchorFormat] : undefined;
    this.flaws = flaws(paBits);
    this.frameLimit = 2 ** (paBits - PAGE_BITS);
    this.sharing = sharing;
  }

  decode(word: Word, level: number, into: Entry): void {
    const { low, high } = word;
    if ((low & PRESENT) === 0) {
      into.type = EntryType.absent;
      into.attributes = this.sharing && low & EXPIRED ? Attribute.expired : 0;
      return;
    }
    const leaf = level === 0 || (low & LARGE) !== 0;
    const frame = frameOf(word);
    const excess = leaf && level <= TOP_LEAF_LEVEL ? leafOffset(frame, level) : 0;
    const malformed = frame >= this.frameLimit || (leaf && level > TOP_LEAF_LEVEL) || excess > 1;
    into.type = malformed ? EntryType.malformed : leaf ? EntryType.leaf : EntryType.pointer;
    into.frame = frame - excess;
    into.attributes =
      Perm.read |
      (low & WRITABLE ? Perm.write : 0) |
      (high & NO_EXECUTE ? 0 : Perm.execute) |
      attributesOf(low & (leaf ? this.leafFlags : this.pointerFlags));
  }

  leaf(frame: number, level: number, attributes: number, noise: number): Word {
    const size = level === 0 ? noise & LARGE : LARGE | (noise & LARGE_PAT);
    return present(frame, attributes, size | flagsOf(attributes, this.leafFlags, noise), noise);
  }

  pointer(frame: number, attributes: number, noise: number): Word {
    return present(frame, attributes, flagsOf(attributes, this.pointerFlags, noise), noise);
  }

  absent(attributes: number, noise: number): Word {
    const expired = this.sharing ? (attributes & Attribute.expired ? EXPIRED : 0) : noise & EXPIRED;
    return { low: (noise & ~(PRESENT | EXPIRED)) | expired, high: Math.imul(noise, 0x9e3779b1) };
  }
}

const attributesOf = (flags: number): number =>
  (flags & USER ? Attribute.user : 0) |
  (flags & GLOBAL ? Attribute.global : 0) |
  (flags & SHARED ? Attribute.shared : 0);

/** The `meaningful` flags come from the attributes, and the others from the noise. */
function flagsOf(attributes: number, meaningful: number, noise: number): number {
  const flags =
    (attributes & Attribute.user ? USER : 0) |
    (attributes & Attribute.global ? GLOBAL : 0) |
    (attributes & Attribute.shared ? SHARED : 0);
  return (flags & meaningful) | (noise & IGNORED_LOW & ~meaningful);
}

function present(frame: number, perm: number, flags: number, noise: number): Word {
  return {
    low: (frame << PAGE_BITS) | flags | (perm & Perm.write ? WRITABLE : 0) | PRESENT,
    high: (frame / HALF_FRAME) | (noise & IGNORED_HIGH) | (perm & Perm.execute ? 0 : NO_EXECUTE),
  };
}
