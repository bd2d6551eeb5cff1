import {
  Attribute,
  Entry,
  type EntryPointer,
  EntryType,
  entryIndex,
  LEVEL_BITS,
  LEVEL_PAGES,
  LIMITS,
  LINE_ENTRIES,
  leafOffset,
  type PageTableFormat,
  TABLE_ENTRIES,
  TABLE_LINES,
  type Word,
} from '../formats/page-table.js';
import { type AddressMap, type Extent, endOf, entrySpan, type Span } from './address-map.js';
import { alignedPage } from './anchors.js';
import type { StoreBuffer } from './store-buffer.js';

/** Where a table is: the frame by which entries name it, and for a guest the machine's behind it. */
export interface TablePlace {
  readonly frame: number;
  readonly machineFrame: number;
}

/** Hands out a frame for a new table. Its memory must be zero, and is never given back. */
export type TableSource = () => TablePlace;

/** The kernel's own record of a table, and of those below it. */
export class PageTable {
  readonly children = new Map<number, PageTable>();
  /** What the entry that points here allows. */
  limit: number = LIMITS;

  constructor(
    readonly place: TablePlace,
    readonly level: number,
  ) {}

  /** A table that carries a limit, itself or below, cannot give way to one entry. */
  get limited(): boolean {
    return this.limit !== LIMITS || [...this.children.values()].some((child) => child.limited);
  }

  lineOf(index: number): number {
    return this.place.machineFrame * TABLE_LINES + ((index / LINE_ENTRIES) | 0);
  }
}

class StoredEntry implements EntryPointer {
  constructor(
    private readonly stores: StoreBuffer,
    private readonly line: number,
    private readonly slot: number,
  ) {}

  load(offset: number): Word {
    return this.stores.load(this.line, this.slot + offset);
  }

  store(offset: number, word: Word): void {
    this.stores.store(this.line, this.slot + offset, word);
  }
}

/**
 * The tables of one address space, in any format. Every store leaves them true to the mapping from
 * before the change or to the one after. Tables that drop out are left as they are, since a walk may
 * still be in them.
 */
export class PageTables {
  /** The d at which anchors are marked. */
  logDistance = 1;
  private readonly top: PageTable;

  /** `noise` gives 32 bits, from which every bit that the walker should ignore is taken. */
  constructor(
    private readonly stores: StoreBuffer,
    readonly format: PageTableFormat,
    private readonly source: TableSource,
    private readonly noise: () => number = () => 0,
  ) {
    this.top = new PageTable(source(), format.levels - 1);
  }

  /** The frame that the MMU is told. */
  get root(): number {
    return this.top.place.frame;
  }

  /** Makes a span say what the mapping does, with the largest leaves that fit, up to `topLevel`. */
  write(span: Span, mapping: AddressMap, topLevel: number = this.format.topLeafLevel): void {
    // A leaf that is split at either end has new anchors all through it.
    const first = Math.min(span.vpn, this.leafOver(span.vpn).vpn);
    const end = Math.max(endOf(span), endOf(this.leafOver(endOf(span) - 1)));
    for (const hole of mapping.holes(span)) this.writeAbsent(hole, 0);
    for (const run of mapping.within(span)) {
      if (run.attributes & Attribute.expired) this.writeAbsent(run, run.attributes);
      else this.writeLeaves(run, topLevel);
    }
    this.markAnchors({ vpn: first, pages: end - first }, mapping);
  }

  /**
   * Sets what the entry at `level` over the page allows, from level 1 up. It then points to a table.
   * Anchors are cut at its edges first, so that neither side's permissions spread to the other.
   */
  limit(vpn: number, level: number, perm: number, mapping: AddressMap): void {
    const [span, leaf] = [entrySpan(vpn, level), this.leafOver(vpn)];
    this.markAnchors(span, mapping);
    let table = this.top;
    while (table.level > level) table = this.open(table, vpn);
    const child = this.open(table, vpn);
    child.limit = perm | (LIMITS & ~this.format.limits);
    this.link(table, vpn, child);
    this.markAnchors(leaf.pages > span.pages ? leaf : span, mapping);
  }

  /** Marks every anchor over a span with the length of its run. */
  markAnchors(span: Span, mapping: AddressMap): void {
    const { anchors } = this.format;
    if (!anchors) return;
    this.eachAnchor(span, mapping, (leaf, vpn) =>
      anchors.mark(leaf, mapping.contiguousEnd(vpn) - vpn, this.logDistance),
    );
  }

  /** Afterwards the marks are true at the old distance and the new, until the mapping next changes. */
  setDistance(logDistance: number, mapping: AddressMap): void {
    const everything = { vpn: 0, pages: LEVEL_PAGES[this.format.levels] };
    this.eachAnchor(everything, mapping, (leaf) =>
      this.format.anchors?.retire(leaf, this.logDistance),
    );
    this.logDistance = logDistance;
    this.markAnchors(everything, mapping);
  }

  /** The table in which a walk for the page ends, or the one at `level` if it passes that. */
  tableOver(vpn: number, level = 0): PageTable {
    let table = this.top;
    while (table.level > level) {
      const child = table.children.get(entryIndex(vpn, table.level));
      if (!child) break;
      table = child;
    }
    return table;
  }

  /** The entry of a table that lies over the page. */
  entry(table: PageTable, vpn: number): EntryPointer {
    const index = entryIndex(vpn, table.level);
    return new StoredEntry(this.stores, table.lineOf(index), index % LINE_ENTRIES);
  }

  private leafOver(vpn: number): Span {
    return entrySpan(vpn, Math.min(this.tableOver(vpn).level, this.format.topLeafLevel));
  }

  /** Visits the mapped anchors over a span, but for those whose whole range lies in one leaf. */
  private eachAnchor(
    span: Span,
    mapping: AddressMap,
    visit: (leaf: EntryPointer, vpn: number) => void,
  ): void {
    const d = this.logDistance;
    const first = alignedPage(span.vpn, d);
    for (const run of mapping.within({ vpn: first, pages: endOf(span) - first })) {
      for (let vpn = alignedPage(run.vpn + (1 << d) - 1, d); vpn < endOf(run); ) {
        const table = this.tableOver(vpn);
        const marked = d > LEVEL_BITS * table.level;
        if (marked) visit(this.entry(table, vpn), vpn);
        vpn = marked ? vpn + (1 << d) : endOf(entrySpan(vpn, table.level));
      }
    }
  }

  private writeLeaves(run: Extent, topLevel: number): void {
    const { vpn, ppn, attributes } = run;
    let top = topLevel;
    while (leafOffset(vpn, top) !== leafOffset(ppn, top)) top--;
    this.cover(this.top, vpn, endOf(run), top, (page, level) =>
      this.format.leaf(ppn + (page - vpn), level, attributes, this.noise()),
    );
  }

  private writeAbsent(span: Span, attributes: number): void {
    this.cover(this.top, span.vpn, endOf(span), this.top.level, () =>
      this.format.absent(attributes, this.noise()),
    );
  }

  /** Stores the fewest entries, at `topLevel` or below, that make up the pages. */
  private cover(
    table: PageTable,
    first: number,
    end: number,
    topLevel: number,
    wordFor: (page: number, level: number) => Word,
  ): void {
    const { level, children } = table;
    const pages = LEVEL_PAGES[level];
    for (let page = Math.floor(first / pages) * pages; page < end; page += pages) {
      if (level > 0) {
        const index = entryIndex(page, level);
        const whole = level <= topLevel && page >= first && page + pages <= end;
        if (!whole || children.get(index)?.limited) {
          const child = this.open(table, page);
          this.cover(child, Math.max(first, page), Math.min(end, page + pages), topLevel, wordFor);
          continue;
        }
        children.delete(index);
      }
      this.put(table, page, wordFor(page, level));
    }
  }

  /** The table under an entry. A new one says what the entry said, before the entry points to it. */
  private open(table: PageTable, vpn: number): PageTable {
    const { format } = this;
    const index = entryIndex(vpn, table.level);
    const known = table.children.get(index);
    if (known) return known;
    const child = new PageTable(this.source(), table.level - 1);
    const old = new Entry();
    format.decode(this.entry(table, vpn).load(0), table.level, old);
    if (old.type === EntryType.leaf || old.attributes !== 0) this.inherit(child, vpn, old);
    table.children.set(index, child);
    this.link(table, vpn, child);
    return child;
  }

  /** No walk can reach the table yet, so its stores need not wait their turn. */
  private inherit(table: PageTable, vpn: number, { type, frame, attributes }: Entry): void {
    const { format } = this;
    const { level } = table;
    const first = entrySpan(vpn, level + 1).vpn;
    for (let index = 0; index < TABLE_ENTRIES; index++) {
      const offset = index * LEVEL_PAGES[level];
      let word =
        type === EntryType.leaf
          ? format.leaf(frame + offset, level, attributes, this.noise())
          : format.absent(attributes, this.noise());
      if (format.anchors && this.holdsMark(first + offset, level))
        word = format.anchors.unmarked(word);
      this.stores.memory.store(table.lineOf(index), index % LINE_ENTRIES, word.low, word.high);
    }
  }

  /** Whether the walker reads a part of a mark in the entry whose first page this is. */
  private holdsMark(page: number, level: number): boolean {
    const d = this.logDistance;
    const entries = this.format.anchors?.entries(d) ?? 0;
    return d > LEVEL_BITS * level && page - alignedPage(page, d) < entries * LEVEL_PAGES[level];
  }

  private link(table: PageTable, vpn: number, child: PageTable): void {
    const word = this.format.pointer(child.place.frame, child.limit, this.noise());
    this.put(table, entrySpan(vpn, table.level).vpn, word);
  }

  /** `page` is the first under the entry. Where the walker would read a mark, it finds one page. */
  private put(table: PageTable, page: number, word: Word): void {
    const { anchors } = this.format;
    const { level } = table;
    if (anchors && this.holdsMark(page, level)) {
      const entry = this.entry(table, page);
      anchors.setEntry(entry, anchors.unmarked(word), page, level, this.logDistance);
    } else {
      const index = entryIndex(page, level);
      this.stores.store(table.lineOf(index), index % LINE_ENTRIES, word);
    }
  }
}
