import { FILTER_HASHES, FilterHashes, type FilterHashParams } from './filter-hashes.js';
import { LINE_WORDS } from './line.js';

const LINE_BITS = 32 * LINE_WORDS;

/** How many lines an image takes, which is also its alignment. */
export const imageLines = (bits: number): number => Math.ceil((2 * bits) / LINE_BITS);

/** The bits of a pair of filters as they lie in memory, padded to a whole line. */
export class FilterImage {
  /** In each of the two filters. */
  readonly bits: number;
  readonly words: Uint32Array;

  /** Images with the same parameters may share their `hashes`. */
  constructor(
    params: FilterHashParams,
    readonly hashes: FilterHashes = new FilterHashes(params),
  ) {
    this.bits = params.bits;
    this.words = new Uint32Array(imageLines(params.bits) * LINE_WORDS);
  }

  insert(vpn: number): void {
    for (let hash = 0; hash < FILTER_HASHES.length; hash++) {
      const position = this.hashes.position(vpn, hash);
      this.words[position >> 5] |= 1 << position;
    }
  }

  flags(vpn: number): boolean {
    for (let hash = 0; hash < FILTER_HASHES.length; hash++) {
      if (this.bit(this.hashes.position(vpn, hash)) === 0) return false;
    }
    return true;
  }

  bit(position: number): number {
    return (this.words[position >> 5] >>> position) & 1;
  }
}
