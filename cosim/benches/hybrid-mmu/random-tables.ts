import { MmuStatus } from '../../../refmodel/blocks/mmu-ports.js';
import { LINE_WORDS } from '../../../refmodel/formats/line.js';
import { wrap } from '../../../refmodel/formats/wrap.js';
import type { PageTruth } from '../../../refmodel/os/hybrid/area-map.js';
import { PhysicalMemory } from '../../../refmodel/os/memory.js';
import { Perm } from '../../../refmodel/params/common.js';
import { edgyBits, flipBit, POWERS_OF_TWO } from '../common/values.js';
import type { Setting } from './setting.js';

export interface TableStyle {
  /** The chance that an entry is absent or malformed. */
  readonly damage: number;
  /** The chance that an entry of level 1 or 2 is a leaf: in native or guest tables, and the host's. */
  readonly large: number;
  readonly hostLarge: number;
}

// The format is spelled out again here, so that a slip in the model's does not go unnoticed.
const PRESENT = 1;
const WRITABLE = 1 << 1;
const LEAF = 1 << 7;
const SHARED = 1 << 9;
const EXPIRED = 1 << 10;
const NO_EXECUTE = 1 << 31;
const FRAME_BITS = 40;
const HALF = 2 ** 20;

/**
 * Page tables and a context table that no OS would write: an entry is drawn at random when a walk
 * first comes to it, with every bit in play, and then stays. So any page can be asked for at no cost.
 * The truth is a plain walk, with no TLB and no timing.
 */
export class RandomTables {
  readonly memory = new PhysicalMemory();
  private readonly levels: number;
  /** The entry read last. */
  private low = 0;
  private high = 0;

  constructor(
    private readonly setting: Setting,
    private readonly style: TableStyle,
  ) {
    this.levels = (setting.vpnBits / 9) | 0;
  }

  translate(root: number, hostRoot: number, vpn: number, into: PageTruth): void {
    const { pages, params } = this.setting;
    this.walk(params.virtualized ? wrap(root, pages) : root, vpn, hostRoot, false, into);
  }

  /** With the roots from the context table at `tableLine`. */
  translateContext(tableLine: number, asid: number, vpn: number, into: PageTruth): void {
    const { random, frames } = this.setting;
    const at = this.memory.locate(wrap(tableLine + (asid >>> 2), frames * 64)) + 4 * (asid & 3);
    const { words } = this.memory;
    if ((words[at] | words[at + 1] | words[at + 2] | words[at + 3]) === 0) {
      for (let word = 0; word < 4; word++) words[at + word] = random.word();
      if (!random.chance(2 * this.style.damage)) words[at] |= PRESENT;
    }
    const frame = (word: number): number => wrap(frameOf(words[word], words[word + 1]), frames);
    if (words[at] & PRESENT) this.translate(frame(at), frame(at + 2), vpn, into);
    else into.status = MmuStatus.notPresent;
  }

  private walk(root: number, page: number, hostRoot: number, host: boolean, into: PageTruth): void {
    const { frames, pages, params } = this.setting;
    const guest = params.virtualized && !host;
    let perm = Perm.read | Perm.write | Perm.execute;
    let shared = false;
    let frame = root;
    for (let level = this.levels - 1, leaf = false; ; level--) {
      if (guest) {
        if (frame >= pages) into.status = MmuStatus.hostFault;
        else this.walk(hostRoot, frame, 0, true, into);
        if (into.status !== MmuStatus.ok) return;
        frame = into.ppn;
      }
      if (leaf) break;
      const span = POWERS_OF_TWO[9 * level];
      this.read(frame, (page / span) & 511, level, host);
      const { low, high } = this;
      frame = frameOf(low, high);
      leaf = level === 0 || (low & LEAF) !== 0;
      if (!(low & PRESENT)) {
        const absent = low & EXPIRED ? MmuStatus.expired : MmuStatus.notPresent;
        into.status = host ? MmuStatus.hostFault : absent;
        return;
      }
      if (frame >= frames || (leaf && (level > 2 || wrap(frame, span) > 1))) {
        into.status = MmuStatus.malformed;
        return;
      }
      if (!(low & WRITABLE)) perm &= ~Perm.write;
      if (high & NO_EXECUTE) perm &= ~Perm.execute;
      shared = (low & SHARED) !== 0;
      if (leaf) frame += wrap(page, span) - wrap(frame, span);
    }
    into.status = MmuStatus.ok;
    into.ppn = frame;
    into.perm = guest ? perm & into.perm : perm;
    into.shared = shared || (guest && into.shared);
  }

  private read(table: number, index: number, level: number, host: boolean): void {
    const at = this.memory.locate(table * 64 + (index >> 3)) + ((2 * index) & (LINE_WORDS - 1));
    const { words } = this.memory;
    this.low = words[at] | 0;
    this.high = words[at + 1] | 0;
    if ((this.low | this.high) !== 0) return;
    this.draw(level, host);
    words[at] = this.low;
    words[at + 1] = this.high;
  }

  private draw(level: number, host: boolean): void {
    const { random, params, ppnBits, guestFrameBits } = this.setting;
    const { damage, large, hostLarge } = this.style;
    const frameBits = params.virtualized && !host ? guestFrameBits : ppnBits;
    let leaf = level === 0 || (level <= 2 && random.chance(host ? hostLarge : large));
    let frame = leaf && random.chance(0.1) ? edgyBits(random, frameBits) : random.bits(frameBits);
    if (leaf && level > 0) frame += random.below(2) - wrap(frame, POWERS_OF_TWO[9 * level]);
    let present = true;
    // A walk reads many host entries, so each is spoilt less often.
    if (random.chance(host ? damage / 3 : damage)) {
      const kind = random.below(4);
      if (kind === 0 && frameBits < FRAME_BITS) {
        frame = flipBit(frame, random.between(frameBits, FRAME_BITS - 1));
      } else if (kind < 2 && level > 0) {
        leaf = true;
        frame -= wrap(frame, POWERS_OF_TWO[9 * level]);
        if (level <= 2) frame += POWERS_OF_TWO[random.between(1, 9 * level - 1)];
      } else {
        present = false;
      }
    }
    const strict = leaf && !host ? 0.3 : 0.08;
    const flags =
      (present ? PRESENT : 0) |
      (random.chance(strict) ? 0 : WRITABLE) |
      ((level === 0 ? random.chance(0.5) : leaf) ? LEAF : 0) |
      (random.chance(leaf && host ? 0.15 : 0.4) ? SHARED : 0);
    const noise = random.word();
    this.low = (frame << 12) | flags | (noise & 0xfff & ~(PRESENT | WRITABLE | LEAF | SHARED));
    this.high = (frame / HALF) | (noise & 0x7ff00000) | (random.chance(strict) ? NO_EXECUTE : 0);
  }
}

function frameOf(low: number, high: number): number {
  return (high & (HALF - 1)) * HALF + (low >>> 12);
}
