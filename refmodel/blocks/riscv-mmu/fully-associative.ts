import { Attribute } from '../../formats/page-table.js';
import { wrap } from '../../formats/wrap.js';
import { victimPolicies } from '../replacement.js';
import { NO_ENTRY } from '../set-associative.js';

/** As an entry's ASID, it is global. As a fence's, it names every entry. */
export const EVERY_ASID = -1;

const HINTS = 1024;

/** An aligned range of pages, and the frame of its first page or of the table under it. */
export class Region {
  first = 0;
  /** 0 in an entry that is not valid. */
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

  copy(other: Region): void {
    this.set(other.first, other.pages, other.asid, other.attributes);
    this.reach = other.reach;
    this.frame = other.frame;
  }

  hits(page: number, asid: number): boolean {
    const over = page >= this.first && page < this.first + this.pages;
    return over && (this.asid === asid || this.asid === EVERY_ASID);
  }

  /** Whether some lookup would hit both. */
  overlaps({ first, pages, asid }: Region): boolean {
    const meet = first < this.first + this.pages && this.first < first + pages;
    return meet && (asid === this.asid || asid === EVERY_ASID || this.asid === EVERY_ASID);
  }
}

/** An L1 TLB or the walk cache. Every call takes effect at once. */
export class FullyAssociativeArray {
  readonly entries: readonly Region[];
  private readonly touched: Float64Array;
  private clock = 0;
  /** By a page's low bits, the entry that last hit such a page. */
  private readonly hints = new Uint8Array(HINTS);

  constructor(size: number) {
    this.entries = Array.from({ length: size }, () => new Region());
    this.touched = new Float64Array(size);
  }

  /** The smallest entry that hits, the lowest-numbered on a tie; or NO_ENTRY. */
  find(page: number, asid: number): number {
    const { entries } = this;
    let found = NO_ENTRY;
    for (let n = 0; n < entries.length; n++) {
      if (!entries[n].hits(page, asid)) continue;
      if (found === NO_ENTRY || entries[n].pages < entries[found].pages) found = n;
    }
    return found;
  }

  /** `find`, for an array in which no two entries overlap. A good guess then spares the search. */
  findOnly(page: number, asid: number): number {
    const hint = page & (HINTS - 1);
    if (this.entries[this.hints[hint]].hits(page, asid)) return this.hints[hint];
    const found = this.find(page, asid);
    if (found !== NO_ENTRY) this.hints[hint] = found;
    return found;
  }

  touch(entry: number): void {
    this.touched[entry] = ++this.clock;
  }

  /** The lowest-numbered invalid entry, or else the victim. */
  choose(): number {
    const { entries } = this;
    for (let n = 0; n < entries.length; n++) if (entries[n].pages === 0) return n;
    return victimPolicies.plru(this.touched, 0, entries.length);
  }

  write(entry: number, region: Region): void {
    this.entries[entry].copy(region);
    this.touch(entry);
  }

  removeOverlaps(region: Region): void {
    for (const entry of this.entries) if (entry.overlaps(region)) entry.pages = 0;
  }

  /** Removes the entries that an ASID names: with a page, only those over it. */
  fence(asid: number, page?: number): void {
    for (const entry of this.entries) {
      const { first, pages, reach } = entry;
      if (pages === 0 || (asid !== EVERY_ASID && asid !== entry.asid)) continue;
      const over = page === undefined || Math.floor(page / reach) === Math.floor(first / reach);
      if (over) entry.pages = 0;
    }
  }
}
