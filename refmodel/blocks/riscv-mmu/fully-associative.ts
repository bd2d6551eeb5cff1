import { Attribute } from '../../formats/page-table.js';
import { wrap } from '../../formats/wrap.js';
import { victimPolicies } from '../replacement.js';
import { NO_ENTRY } from '../set-associative.js';

/** As an entry's ASID, it is global. As a fence's, it names every entry. */
export const EVERY_ASID = -1;

const HINTS = 1024;

/** What an entry holds: an aligned range of pages, and its first frame or the table under it. */
export class Region {
  first = 0;
  pages = 0;
  /** The aligned pages in which a fence names it: its own, or more. */
  reach = 0;
  asid = 0;
  frame = 0;
  attributes = 0;

  /** Makes it the aligned `pages` around a page. */
  set(page: number, pages: number, asid: number, attributes: number): void {
    this.first = page - wrap(page, pages);
    this.pages = this.reach = pages;
    this.asid = attributes & Attribute.global ? EVERY_ASID : asid;
    this.attributes = attributes;
  }
}

/** An L1 TLB or the walk cache, with a column for each field. Every call takes effect at once. */
export class FullyAssociativeArray {
  readonly firsts: Float64Array;
  /** 0 in an entry that is not valid. */
  readonly pages: Float64Array;
  readonly frames: Float64Array;
  readonly attributes: Uint16Array;
  private readonly reaches: Float64Array;
  private readonly asids: Int32Array;
  private readonly touched: Float64Array;
  private clock = 0;
  /** By a page's low bits, the entry that last hit such a page. */
  private readonly hints = new Uint8Array(HINTS);

  constructor(readonly entries: number) {
    this.firsts = new Float64Array(entries);
    this.pages = new Float64Array(entries);
    this.frames = new Float64Array(entries);
    this.attributes = new Uint16Array(entries);
    this.reaches = new Float64Array(entries);
    this.asids = new Int32Array(entries);
    this.touched = new Float64Array(entries);
  }

  /** The smallest entry that hits, the lowest-numbered on a tie; or NO_ENTRY. */
  find(page: number, asid: number): number {
    const { entries, firsts, pages } = this;
    let found = NO_ENTRY;
    for (let entry = 0; entry < entries; entry++) {
      if (!isOver(firsts[entry], pages[entry], page) || !this.serves(entry, asid)) continue;
      if (found === NO_ENTRY || pages[entry] < pages[found]) found = entry;
    }
    return found;
  }

  /** `find`, for an array in which no two entries overlap. A good guess then spares the search. */
  findOnly(page: number, asid: number): number {
    const hint = page & (HINTS - 1);
    const guess = this.hints[hint];
    if (isOver(this.firsts[guess], this.pages[guess], page) && this.serves(guess, asid))
      return guess;
    const found = this.find(page, asid);
    if (found !== NO_ENTRY) this.hints[hint] = found;
    return found;
  }

  touch(entry: number): void {
    this.touched[entry] = ++this.clock;
  }

  /** The lowest-numbered invalid entry, or else the victim. */
  choose(): number {
    const { entries, pages } = this;
    for (let entry = 0; entry < entries; entry++) if (pages[entry] === 0) return entry;
    return victimPolicies.plru(this.touched, 0, entries);
  }

  write(entry: number, region: Region): void {
    this.firsts[entry] = region.first;
    this.pages[entry] = region.pages;
    this.reaches[entry] = region.reach;
    this.asids[entry] = region.asid;
    this.frames[entry] = region.frame;
    this.attributes[entry] = region.attributes;
    this.touch(entry);
  }

  /** Removes every entry that some lookup would hit together with the region. */
  removeOverlaps({ first, pages: size, asid }: Region): void {
    const { entries, firsts, pages } = this;
    for (let entry = 0; entry < entries; entry++) {
      const meet = isOver(firsts[entry], pages[entry], first) || isOver(first, size, firsts[entry]);
      if (meet && (asid === EVERY_ASID || this.serves(entry, asid))) pages[entry] = 0;
    }
  }

  /** Removes the entries that an ASID names: with a page, only those over it. */
  fence(asid: number, page?: number): void {
    const { entries, firsts, pages, reaches } = this;
    for (let entry = 0; entry < entries; entry++) {
      if (pages[entry] === 0 || (asid !== EVERY_ASID && asid !== this.asids[entry])) continue;
      const [first, reach] = [firsts[entry], reaches[entry]];
      if (page === undefined || isOver(first - wrap(first, reach), reach, page)) pages[entry] = 0;
    }
  }

  private serves(entry: number, asid: number): boolean {
    return this.asids[entry] === asid || this.asids[entry] === EVERY_ASID;
  }
}

/** `first <= page && page < first + pages`, as one comparison that the processor can predict. */
export const isOver = (first: number, pages: number, page: number): boolean =>
  Math.abs(2 * (page - first) + 1 - pages) < pages;
