import {
  ALL_PERMS,
  Entry,
  EntryType,
  entryIndex,
  LEVEL_BITS,
  LINE_ENTRIES,
  leafOffset,
  type PageTableFormat,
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

/** The attributes, without the permissions that `allowed` lacks. */
export const restrict = (attributes: number, allowed: number): number =>
  attributes & (allowed | ~ALL_PERMS);

/** One page's way down one set of tables: native, guest or host. */
export class Descent {
  page = 0;
  /** The machine frame of the table to read, and its level. */
  table = 0;
  level = 0;
  /** From the entry read last: the next table's frame, or at a leaf the page's own. */
  frame = 0;
  /** Of the absent entry, or of the leaf as far as the levels above it allow. */
  attributes = 0;

  private upperPerm = 0;
  private readonly words = new WordPair();
  private readonly entry = new Entry();

  constructor(private readonly format: PageTableFormat) {}

  fromRoot(root: number): void {
    this.table = root;
    this.level = this.format.levels - 1;
    this.upperPerm = ALL_PERMS;
  }

  /** The line that holds the entry to read. */
  get line(): number {
    return this.table * TABLE_LINES + Math.floor(entryIndex(this.page, this.level) / LINE_ENTRIES);
  }

  take(line: Uint32Array): void {
    this.words.load(line, entryIndex(this.page, this.level) % LINE_ENTRIES);
  }

  /** Returns the entry's `EntryType`. At a pointer it goes down a level; the owner sets `table`. */
  follow(): number {
    const { entry, level } = this;
    this.format.decode(this.words.first, level, entry);
    this.attributes = restrict(entry.attributes, this.upperPerm);
    if (entry.type === EntryType.pointer) {
      this.frame = entry.frame;
      this.upperPerm = this.attributes;
      this.level--;
    } else if (entry.type === EntryType.leaf) {
      this.frame = entry.frame + leafOffset(this.page, level);
    }
    return entry.type;
  }

  /** The leaf's contiguity less one, as an anchor at distance 2^d. */
  last(d: number): number {
    const whole = (1 << d) - 1;
    if (d <= LEVEL_BITS * this.level) return whole;
    const marked = this.format.anchors?.last(this.words.first, this.words.second, d) ?? 0;
    return Math.min(marked, whole);
  }
}
