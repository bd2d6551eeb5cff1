import {
  ALL_PERMS,
  Flag,
  HALF_FRAME,
  LINE_ENTRIES,
  NO_EXECUTE,
  TABLE_LINES,
} from '../../blocks/paging/entry-format.js';
import { PAGE_BITS, Perm } from '../../params/common.js';
import type { PhysicalMemory } from '../memory.js';

/** Where a table is: the frame by which entries name it, and for a guest the machine's behind it. */
export interface TablePlace {
  readonly frame: number;
  readonly machineFrame: number;
}

/** Bits 2 to 6 and 8 to 11, and 52 to 62: the walker ignores them, or does in some entries. */
const SPARE_LOW = 0xf7c;
const SPARE_HIGH = 0x7ff00000;

/** One table of 512 entries in memory, and the OS's own record of the tables below it. */
export class PageTable {
  readonly children = new Map<number, PageTable>();
  /** What the entry that points here allows. */
  limit: number = ALL_PERMS;

  constructor(
    private readonly memory: PhysicalMemory,
    readonly place: TablePlace,
    readonly level: number,
    private readonly noise: () => number,
  ) {}

  low(index: number): number {
    return this.word(index, 0);
  }

  high(index: number): number {
    return this.word(index, 1);
  }

  write(index: number, low: number, high: number): void {
    const at = this.memory.locate(this.lineOf(index)) + 2 * (index % LINE_ENTRIES);
    this.memory.words[at] = low;
    this.memory.words[at + 1] = high;
  }

  /** A leaf's `last` is 0, or noise: whoever keeps anchors marks them afterwards. */
  writeLeaf(index: number, frame: number, perm: number, shared: boolean): void {
    const noise = this.noise();
    const pat = noise & (this.level === 0 ? Flag.leaf : Flag.largePat);
    const flags = (this.level > 0 ? Flag.leaf : 0) | (shared ? Flag.shared : 0);
    this.writePresent(index, frame, perm, flags | pat | (noise & SPARE_LOW & ~Flag.shared), noise);
  }

  writePointer(index: number, child: PageTable): void {
    const noise = this.noise();
    this.writePresent(index, child.place.frame, child.limit, noise & SPARE_LOW, noise);
  }

  writeAbsent(index: number, expired: boolean): void {
    const low = this.noise() & ~(Flag.present | Flag.expired);
    this.write(index, low | (expired ? Flag.expired : 0), this.noise());
  }

  private writePresent(
    index: number,
    frame: number,
    perm: number,
    flags: number,
    noise: number,
  ): void {
    const low = Flag.present | (perm & Perm.write ? Flag.writable : 0) | flags;
    const high = (perm & Perm.execute ? 0 : NO_EXECUTE) | (noise & SPARE_HIGH);
    this.write(index, low | (frame << PAGE_BITS), high | (frame / HALF_FRAME));
  }

  private word(index: number, half: number): number {
    const at = this.memory.find(this.lineOf(index));
    return at < 0 ? 0 : this.memory.words[at + 2 * (index % LINE_ENTRIES) + half] | 0;
  }

  private lineOf(index: number): number {
    return this.place.machineFrame * TABLE_LINES + ((index / LINE_ENTRIES) | 0);
  }
}
