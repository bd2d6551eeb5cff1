import {
  type AnchorFormat,
  Entry,
  type EntryPointer,
  EntryType,
  LEVEL_BITS,
  LINE_ENTRIES,
  type PageTableFormat,
  TABLE_LINES,
  type Word,
} from '../formats/page-table.js';
import { PhysicalMemory } from './memory.js';
import { delay, type Steps } from './steps.js';

/** Up to this d, an anchor's run lies in one table, so the patch need not know where that is linked. */
export const MAX_PATCH_LOG_DISTANCE = LEVEL_BITS;

const lineOf = (table: number, index: number): number =>
  table * TABLE_LINES + Math.floor(index / LINE_ENTRIES);

const load = (memory: PhysicalMemory, table: number, index: number): Word =>
  memory.load(lineOf(table, index), index % LINE_ENTRIES);

/** Returns whether the word changed. */
const save = (memory: PhysicalMemory, table: number, index: number, word: Word): boolean =>
  memory.store(lineOf(table, index), index % LINE_ENTRIES, word.low, word.high);

/**
 * The patch that a kernel which knows nothing of anchors would need. It sees each of the kernel's
 * stores to a page table, and then mends the mark of the anchor over that entry, so the kernel's own
 * fences are enough. With a format that has no anchors, it only passes the stores on.
 *
 * It reads every table as one of level 0, and a run depends on that table alone. So the marks stay
 * true when a table is shared among roots, or is freed and comes back at another level. Above level
 * 0 they do no harm: large leaves are never one frame apart, and a pointer that reads as a leaf, as
 * on x86, ignores those bits.
 */
export class AnchorPatch {
  /** What the hardware sees. */
  readonly memory = new PhysicalMemory();
  /** The stores that it has added to the kernel's. */
  stores = 0;
  /** The tables as the kernel wrote them, with whatever it keeps in the bits of a mark. */
  private readonly written = new PhysicalMemory();
  private readonly entry = new Entry();

  constructor(
    private readonly format: PageTableFormat,
    private readonly logDistance: number,
  ) {
    if (logDistance > MAX_PATCH_LOG_DISTANCE) {
      throw new RangeError(`a run of 2^${logDistance} pages does not lie in one table`);
    }
  }

  /** The kernel's store to entry `index` of the table in frame `table`. Each store takes a cycle. */
  *store(table: number, index: number, word: Word): Steps<never> {
    const { anchors } = this.format;
    const anchor = index & -(1 << this.logDistance);
    // An entry that is not present is the kernel's in every bit, and so is one that is no anchor.
    const wiped = anchors && index === anchor && this.isLeaf(word) ? anchors.unmarked(word) : word;
    save(this.memory, table, index, wiped);
    yield delay(1);
    if (!anchors) return;
    save(this.written, table, index, word);
    if (this.mark(anchors, table, anchor)) yield delay(1);
  }

  /** Returns whether it had to store. */
  private mark(anchors: AnchorFormat, table: number, anchor: number): boolean {
    const pages = this.run(table, anchor);
    if (pages === 0) return false;
    const before = this.stores;
    const leaf: EntryPointer = {
      load: (offset) => load(this.memory, table, anchor + offset),
      store: (offset, word) => {
        if (save(this.memory, table, anchor + offset, word)) this.stores++;
      },
    };
    anchors.mark(leaf, pages, this.logDistance);
    return this.stores > before;
  }

  /**
   * How many leaves from the anchor on have consecutive frames, and are alike in every other bit.
   * That includes the bits which the format ignores, such as x86's A and D, and protection keys.
   */
  private run(table: number, anchor: number): number {
    const first = load(this.written, table, anchor);
    if (!this.isLeaf(first)) return 0;
    const { frame, attributes } = this.entry;
    const plain = (page: number): Word => this.format.leaf(frame + page, 0, attributes, 0);
    const rest = difference(first, plain(0));
    let pages = 1;
    for (; pages < 1 << this.logDistance; pages++) {
      const word = load(this.written, table, anchor + pages);
      if (!this.isLeaf(word) || this.entry.frame !== frame + pages) break;
      const { low, high } = difference(word, plain(pages));
      if (low !== rest.low || high !== rest.high) break;
    }
    return pages;
  }

  /** Leaves what the word says in `entry`. */
  private isLeaf(word: Word): boolean {
    this.format.decode(word, 0, this.entry);
    return this.entry.type === EntryType.leaf;
  }
}

const difference = (a: Word, b: Word): Word => ({ low: a.low ^ b.low, high: a.high ^ b.high });
