/** Sv39, Sv48 and Sv57 page tables, as docs/blocks/riscv-mmu.md gives them. */
import { PAGE_BITS } from '../params/common.js';
import {
  ALL_PERMS,
  type AnchorFormat,
  Attribute,
  type Entry,
  EntryType,
  type Flaw,
  flipBit,
  LEVEL_BITS,
  LIMITS,
  leafOffset,
  levelCount,
  NAPOT_PAGES,
  type PageTableFormat,
  type Word,
} from './page-table.js';
import { wordAnchors } from './word-anchors.js';

/** `vaBits`, `anchors` and `pbmt` are as the context has them, which the hardware may exceed. */
export interface RiscvOptions {
  readonly vaBits: number;
  readonly paBits: number;
  readonly anchors?: boolean;
  readonly napot?: boolean;
  readonly pbmt?: boolean;
}

export interface RiscvFlaw extends Flaw {
  /** The answer to a request that the sound entry would have permitted. */
  readonly fault: 'pageFault' | 'accessFault';
}

// The low half.
const V = 1 << 0;
const R = 1 << 1;
const W = 1 << 2;
const X = 1 << 3;
const U = 1 << 4;
const G = 1 << 5;
const A = 1 << 6;
const D = 1 << 7;
const IGNORED = 3 << 8;
/** `Attribute` has R, W and X in the entry's order, and U, G, A and D too. */
const STATE = U | G | A | D;
const flagsOf = (attributes: number): number =>
  ((attributes & ALL_PERMS) << 1) | ((attributes >> 1) & STATE);
const attributesOf = (low: number): number => ((low >> 1) & ALL_PERMS) | ((low & STATE) << 1);

/** The frame is bits 10 to 53, so each half has 22 of its bits. */
const FRAME_START = 10;
const FRAME_END = 54;
const HALF_FRAME = 1 << 22;
/** The low bits of the frame in a 64 KB leaf. */
const NAPOT_CODE = NAPOT_PAGES / 2;

// The high half.
const UPPER = -HALF_FRAME;
const RUN_CODE = 0x7f << (FRAME_END - 32);
const UNCACHED = 1 << (61 - 32);
const IO = 1 << (62 - 32);
const TYPE = UNCACHED | IO;
const N = 1 << (63 - 32);

const frameOf = ({ low, high }: Word): number =>
  (high & (HALF_FRAME - 1)) * HALF_FRAME + (low >>> FRAME_START);

const valid = (frame: number, low: number, high: number): Word => ({
  low: (frame << FRAME_START) | low | V,
  high: (frame / HALF_FRAME) | high,
});

export class RiscvFormat implements PageTableFormat {
  readonly name: string;
  readonly levels: number;
  readonly topLeafLevel: number;
  readonly attributes: number;
  readonly limits = 0;
  readonly anchors: AnchorFormat | undefined;
  readonly flaws: readonly RiscvFlaw[];
  private readonly frameLimit: number;
  /** The bits of a leaf's high half that have no meaning. */
  private readonly reserved: number;

  constructor(options: RiscvOptions) {
    const { vaBits, paBits, anchors, napot, pbmt } = options;
    this.name = `Sv${vaBits}`;
    this.levels = levelCount(vaBits);
    this.topLeafLevel = this.levels - 1;
    this.attributes =
      attributesOf(-1) |
      (napot ? Attribute.napot : 0) |
      (pbmt ? Attribute.uncached | Attribute.io : 0);
    this.anchors = anchors ? wordAnchors(FRAME_END) : undefined;
    this.flaws = flaws(options);
    this.frameLimit = 2 ** (paBits - PAGE_BITS);
    this.reserved = (anchors ? 0 : RUN_CODE) | (pbmt ? 0 : TYPE) | (napot ? 0 : N);
  }

  /** A leaf whose A is clear, or whose frame is beyond `paBits`, is still a leaf. */
  decode(word: Word, level: number, into: Entry): void {
    const { low, high } = word;
    const frame = frameOf(word);
    if ((low & V) === 0) {
      into.type = EntryType.absent;
      into.attributes = 0;
    } else if ((low & (R | W | X)) === 0) {
      const malformed = (high & UPPER) !== 0 || (low & (D | A | U)) !== 0 || level === 0;
      if (malformed) into.type = EntryType.malformed;
      else into.type = frame < this.frameLimit ? EntryType.pointer : EntryType.beyond;
      into.frame = frame;
      into.attributes = LIMITS | (low & G ? Attribute.global : 0);
    } else {
      into.type = this.isSoundLeaf(word, frame, level) ? EntryType.leaf : EntryType.malformed;
      into.frame = high & N ? frame - NAPOT_CODE : frame;
      into.attributes =
        attributesOf(low) |
        (high & UNCACHED ? Attribute.uncached : 0) |
        (high & IO ? Attribute.io : 0) |
        (high & N ? Attribute.napot : 0);
    }
  }

  /** With `Attribute.napot` at level 0, `frame` is any of the 64 KB page's. */
  leaf(frame: number, level: number, attributes: number, noise: number): Word {
    const kept = attributes & this.attributes;
    const flags = flagsOf(kept);
    if ((flags & R) === 0 && (flags & (W | X)) !== X) {
      throw new RangeError(`${this.name} has no leaf with the permissions ${kept & ALL_PERMS}`);
    }
    const napot = level === 0 && (kept & Attribute.napot) !== 0;
    return valid(
      napot ? frame - (frame & (NAPOT_PAGES - 1)) + NAPOT_CODE : frame,
      flags | (noise & IGNORED),
      (kept & Attribute.uncached ? UNCACHED : 0) | (kept & Attribute.io ? IO : 0) | (napot ? N : 0),
    );
  }

  /** A pointer withholds nothing. With `Attribute.global`, every page under it is global. */
  pointer(frame: number, attributes: number, noise: number): Word {
    return valid(frame, (flagsOf(attributes) & G) | (noise & IGNORED), 0);
  }

  absent(_attributes: number, noise: number): Word {
    return { low: noise & ~V, high: Math.imul(noise, 0x9e3779b1) };
  }

  private isSoundLeaf({ low, high }: Word, frame: number, level: number): boolean {
    if ((low & (R | W)) === W || (high & this.reserved) !== 0 || (high & TYPE) === TYPE)
      return false;
    if (high & N) return level === 0 && (frame & (NAPOT_PAGES - 1)) === NAPOT_CODE;
    return leafOffset(frame, level) === 0;
  }
}

type Spoil = Flaw['spoil'];

const inLeaf =
  (spoil: Spoil): Spoil =>
  (word, level, leaf, pick) =>
    leaf ? spoil(word, level, leaf, pick) : undefined;

const inPointer =
  (spoil: Spoil): Spoil =>
  (word, level, leaf, pick) =>
    leaf ? undefined : spoil(word, level, leaf, pick);

const withFlags =
  (clear: number, set: number): Spoil =>
  ({ low, high }) => ({ low: (low & ~clear) | set, high });

/** Sets one of these bits, none of which a sound entry has. */
const withBitOf =
  (first: number, last: number): Spoil =>
  (word, _level, _leaf, pick) =>
    flipBit(word, pick(first, last));

const pageFault = (name: string, spoil: Spoil, type: number = EntryType.malformed): RiscvFlaw => ({
  name,
  type,
  fault: 'pageFault',
  spoil,
});

const accessFault = (name: string, spoil: Spoil, type: number): RiscvFlaw => ({
  ...pageFault(name, spoil, type),
  fault: 'accessFault',
});

const NAPOT_FLAWS = [
  pageFault(
    'a superpage has N',
    inLeaf((word, level, _leaf, pick) => {
      if (level === 0) return undefined;
      const flawed = flipBit(word, 63);
      return pick(0, 1) ? flawed : { ...flawed, low: flawed.low | (NAPOT_CODE << FRAME_START) };
    }),
  ),
  pageFault('a leaf with N is not of 64 KB', ({ low, high }, level, _leaf, pick) => {
    if (level > 0) return undefined;
    const code = NAPOT_CODE ^ pick(1, NAPOT_PAGES - 1);
    const cleared = low & ~((NAPOT_PAGES - 1) << FRAME_START);
    return { low: cleared | (code << FRAME_START), high: high | N };
  }),
];

function flaws({ paBits, anchors, napot, pbmt }: RiscvOptions): RiscvFlaw[] {
  const frameEnd = FRAME_START + paBits - PAGE_BITS;
  const beyond = withBitOf(frameEnd, FRAME_END - 1);
  const beyondFlaws = [
    accessFault("a pointer's frame is beyond paBits", inPointer(beyond), EntryType.beyond),
    accessFault("a leaf's frame is beyond paBits", inLeaf(beyond), EntryType.leaf),
  ];
  const typeThree: Spoil = ({ low, high }) => ({ low, high: high | TYPE });
  return [
    pageFault('V is clear', withFlags(V, 0), EntryType.absent),
    pageFault('W is set without R', withFlags(R, W)),
    ...(anchors ? [] : [pageFault('a run code with anchors off', inLeaf(withBitOf(54, 60)))]),
    pbmt
      ? pageFault('the type is 3', inLeaf(typeThree))
      : pageFault('a type with Svpbmt off', inLeaf(withBitOf(61, 62))),
    ...(napot ? NAPOT_FLAWS : [pageFault('N with Svnapot off', inLeaf(withBitOf(63, 63)))]),
    pageFault('a pointer has a run code', inPointer(withBitOf(54, 60))),
    pageFault('a pointer has a type', inPointer(withBitOf(61, 62))),
    pageFault('a pointer has N', inPointer(withBitOf(63, 63))),
    pageFault('a pointer has D', inPointer(withFlags(0, D))),
    pageFault('a pointer has A', inPointer(withFlags(0, A))),
    pageFault('a pointer has U', inPointer(withFlags(0, U))),
    pageFault('a pointer is at level 0', (word, level) =>
      level === 0 ? valid(frameOf(word), 0, 0) : undefined,
    ),
    pageFault('a superpage is not aligned', (word, level, leaf, pick) =>
      leaf && level > 0 ? flipBit(word, FRAME_START + pick(0, LEVEL_BITS * level - 1)) : undefined,
    ),
    pageFault("a leaf's A is clear", inLeaf(withFlags(A, 0)), EntryType.leaf),
    ...(frameEnd < FRAME_END ? beyondFlaws : []),
  ];
}
