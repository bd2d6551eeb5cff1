import { ALL_PERMS } from '../../formats/page-table.js';
import type { SegmentTable } from '../../formats/segment-table.js';
import type { SegmentWalkerParams } from '../../params/segment-walker.js';
import { NO_ENTRY, SetAssociativeArray } from '../set-associative.js';
import { REGION_PAGES, regionOf } from './ports.js';

/** For each 2 MB region, the part of it that one segment covers. */
export class SegmentCache {
  readonly array: SetAssociativeArray;
  readonly offset: Float64Array;
  readonly perm: Uint8Array;
  private readonly first: Uint16Array;
  private readonly last: Uint16Array;

  constructor(params: SegmentWalkerParams) {
    const entries = params.segmentCacheEntries;
    this.array = new SetAssociativeArray(entries, params.segmentCacheWays, params.replacement);
    this.offset = new Float64Array(entries);
    this.perm = new Uint8Array(entries);
    this.first = new Uint16Array(entries);
    this.last = new Uint16Array(entries);
  }

  /** The entry that covers the page, or NO_ENTRY. */
  find(asid: number, vpn: number): number {
    const entry = this.array.probe(regionOf(vpn), asid);
    if (entry === NO_ENTRY) return NO_ENTRY;
    const page = vpn & (REGION_PAGES - 1);
    return this.first[entry] <= page && page <= this.last[entry] ? entry : NO_ENTRY;
  }

  choose(asid: number, vpn: number): number {
    return this.array.choose(regionOf(vpn), asid);
  }

  write(entry: number, asid: number, vpn: number, found: Translation): void {
    const page = vpn & (REGION_PAGES - 1);
    this.array.write(entry, regionOf(vpn), asid);
    this.offset[entry] = found.offset;
    this.perm[entry] = found.perm;
    this.first[entry] = Math.max(page - found.pagesBefore, 0);
    this.last[entry] = Math.min(page + found.pagesAfter, REGION_PAGES - 1);
  }
}

/** What the segments of a walk so far say about its page, and how far that holds on each side. */
export class Translation {
  offset = 0;
  perm = 0;
  pagesBefore = 0;
  pagesAfter = 0;

  /** Back to the identity, with every permission. */
  clear(): void {
    this.offset = 0;
    this.perm = ALL_PERMS;
    this.pagesBefore = REGION_PAGES;
    this.pagesAfter = REGION_PAGES;
  }

  /** Goes on through segment `id`, which covers `page`. */
  follow(table: SegmentTable, id: number, page: number): void {
    this.offset += table.offset[id];
    this.perm &= table.perm[id];
    this.pagesBefore = Math.min(this.pagesBefore, page - table.base[id]) | 0;
    this.pagesAfter = Math.min(this.pagesAfter, table.limit[id] - page) | 0;
  }
}
