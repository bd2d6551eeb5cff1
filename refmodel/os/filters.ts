import { FINE_SHIFT, type FilterHashParams } from '../formats/filter-hashes.js';
import { FilterImage } from '../formats/filter-image.js';
import { LINE_WORDS } from '../formats/line.js';
import { PAGE_BITS } from '../params/common.js';
import type { Mapping } from '../workload/mapping.js';
import type { PhysicalMemory } from './memory.js';

/** The pages of one 32 KB region have the same four bits. */
const REGION_PAGES = 1 << (FINE_SHIFT - PAGE_BITS);

/** The image that flags every synonym page of an address space. */
export function synonymImage(
  params: FilterHashParams,
  mapping: Mapping,
  asid: number,
): FilterImage {
  const image = new FilterImage(params);
  for (let row = 0; row < mapping.count; row++) {
    if (mapping.asid[row] !== asid || mapping.synonym[row] === 0) continue;
    const last = mapping.vpn[row] + mapping.pages[row] - 1;
    for (let vpn = mapping.vpn[row]; vpn < last; vpn += REGION_PAGES) image.insert(vpn);
    image.insert(last);
  }
  return image;
}

/** Puts an image where a `load` of `firstLine` finds it. The line is a multiple of `imageLines`. */
export function storeImage(memory: PhysicalMemory, firstLine: number, image: FilterImage): void {
  for (let at = 0; at < image.words.length; at += LINE_WORDS) {
    memory.write(firstLine + at / LINE_WORDS, image.words, at);
  }
}

/** The shared writable pages of one address space as they come and go, and their image. */
export class SharedPages {
  readonly image: FilterImage;
  private readonly pages = new Set<number>();
  private unsharedSinceRebuild = 0;

  /** `maxFill` is the part of the fine filter's bits that may be set before a rebuild pays. */
  constructor(
    private readonly params: FilterHashParams,
    private readonly maxFill: number = 0.5,
  ) {
    this.image = new FilterImage(params);
  }

  has(vpn: number): boolean {
    return this.pages.has(vpn);
  }

  /** The caller also inserts the page on each core that runs the address space. */
  share(vpn: number): void {
    this.pages.add(vpn);
    this.image.insert(vpn);
  }

  /** The page's bits stay set until the next rebuild, as other pages may need them. */
  unshare(vpn: number): void {
    if (this.pages.delete(vpn)) this.unsharedSinceRebuild++;
  }

  /**
   * Rebuilds the image if it is too full and at least a quarter of the pages behind it are private
   * again: with fewer, a rebuild would clear little. On true, the caller stores and loads it.
   */
  rebuildIfTooFull(): boolean {
    const worthwhile =
      this.unsharedSinceRebuild > 0 && 3 * this.unsharedSinceRebuild >= this.pages.size;
    if (!worthwhile || this.fineFill() <= this.maxFill) return false;
    this.image.words.fill(0);
    for (const vpn of this.pages) this.image.insert(vpn);
    this.unsharedSinceRebuild = 0;
    return true;
  }

  /** The part of the fine filter's bits that are set. */
  fineFill(): number {
    let set = 0;
    for (let position = 0; position < this.params.bits; position++) set += this.image.bit(position);
    return set / this.params.bits;
  }
}
