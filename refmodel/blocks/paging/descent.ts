import {
  Attribute,
  Entry,
  EntryType,
  entryIndex,
  LEVEL_BITS,
  LEVEL_PAGES,
  LIMITS,
  LINE_ENTRIES,
  leafOffset,
  NAPOT_PAGES,
  type PageTableFormat,
  TABLE_ENTRIES,
  TABLE_LINES,
} from '../../formats/page-table.js';

/** A 64-bit word that was read from a line, and the word after it. */
export class WordPair {
  readonly first = { low: 0, high: 0 };
  readonly second = { low: 0, high: 0 };

  /** The line's last word has its first for a second, which no format looks at. */
  load(line: Uint32Array, index: number): void {
    const next = (index + 1) % LINE_ENTRIES;
    this.first.low = line[2 * index] | 0;
    this.first.high = line[2 * index + 1] | 0;
    this.second.low = line[2 * next] | 0;
    this.second.high = line[2 * next + 1] | 0;
  }
}

/** The attributes, without those of the `LIMITS` that `allowed` lacks. */
export const restrict = (attributes: number, allowed: number): number =>
  attributes & (allowed | ~LIMITS);

/** One page's way down one set of tables: native, guest or host. */
export class Descent {
  page = 0;
  /** The machine frame of the table to read, and its level. */
  table = 0;
  level = 0;
  /** From the entry read last: the next table's frame, or at a leaf the page's own. */
  frame = 0;
  /** Of the entry, as far as the levels above it allow, and global if one of them is. */
  attributes = 0;

  /** The attributes of the pointer to this table. */
  private above = 0;
  private readonly words = new WordPair();
  private readonly entry = new Entry();

  constructor(public format: PageTableFormat) {}

  fromRoot(root: number): void {
    this.fromTable(root, this.format.levels - 1, LIMITS);
  }

  fromTable(table: number, level: number, above: number): void {
    this.table = table;
    this.level = level;
    this.above = above;
  }

  /** The line that holds the entry to read. */
  get line(): number {
    return this.table * TABLE_LINES + Math.floor(entryIndex(this.page, this.level) / LINE_ENTRIES);
  }

  take(line: Uint32Array): void {
    this.words.load(line, entryIndex(this.page, this.level) % LINE_ENTRIES);
  }

  /** The number of the 64-bit word to read, for a memory that gives no lines. */
  get word(): number {
    return this.table * TABLE_ENTRIES + entryIndex(this.page, this.level);
  }

  takeWord(word: Uint32Array): void {
    this.words.first.low = word[0] | 0;
    this.words.first.high = word[1] | 0;
  }

  /** Returns the entry's `EntryType`. At a pointer it goes down a level; the owner sets `table`. */
  follow(): number {
    const { entry, level } = this;
    this.format.decode(this.words.first, level, entry);
    this.attributes = restrict(entry.attributes, this.above) | (this.above & Attribute.global);
    if (entry.type === EntryType.pointer) {
      this.frame = entry.frame;
      this.above = this.attributes;
      this.level--;
    } else if (entry.type === EntryType.leaf) {
      const { page } = this;
      const napot = entry.attributes & Attribute.napot;
      this.frame = entry.frame + (napot ? page & (NAPOT_PAGES - 1) : leafOffset(page, level));
    }
    return entry.type;
  }

  /** The leaf's size. */
  get pages(): number {
    return this.attributes & Attribute.napot ? NAPOT_PAGES : LEVEL_PAGES[this.level];
  }

  /** The leaf's contiguity less one, as an anchor at distance 2^d. */
  last(d: number): number {
    const whole = (1 << d) - 1;
    if (d <= LEVEL_BITS * this.level) return whole;
    const marked = this.format.anchors?.last(this.words.first, this.words.second, d) ?? 0;
    return Math.min(marked, whole);
  }
}
