import { PAGE_BITS } from '../params/common.js';
import type { SynonymFilterParams } from '../params/synonym-filter.js';

export type FilterHashParams = Pick<SynonymFilterParams, 'vaBits' | 'bits' | 'hash' | 'hashSeed'>;

export const FINE_SHIFT = 15;
export const COARSE_SHIFT = 24;

/** The four hashes of a pair, in the order that `h3` draws them. */
export const FILTER_HASHES = [
  { coarse: false, shift: FINE_SHIFT, divisor: 2 },
  { coarse: false, shift: FINE_SHIFT, divisor: 3 },
  { coarse: true, shift: COARSE_SHIFT, divisor: 2 },
  { coarse: true, shift: COARSE_SHIFT, divisor: 3 },
] as const;

function foldRows(width: number, lowWidth: number, indexBits: number): number[] {
  const lowPiece = Math.floor(indexBits / 2);
  const highPiece = indexBits - lowPiece;
  return Array.from({ length: width }, (_, bit) =>
    bit < lowWidth ? 1 << (bit % lowPiece) : 1 << (lowPiece + ((bit - lowWidth) % highPiece)),
  );
}

/** Both families are XOR matrices. For each hash, the row of each bit of its shifted address. */
export function hashRows(params: FilterHashParams): number[][] {
  const indexBits = 31 - Math.clz32(params.bits);
  let state = params.hashSeed;
  const drawRow = (): number => {
    state = Math.imul(1664525, state) + 1013904223;
    return state >>> (32 - indexBits);
  };
  return FILTER_HASHES.map(({ shift, divisor }) => {
    const width = params.vaBits - shift;
    return params.hash === 'h3'
      ? Array.from({ length: width }, drawRow)
      : foldRows(width, Math.floor(width / divisor), indexBits);
  });
}

/** A page number is hashed a digit at a time: five digits of nine bits hold the widest. */
const DIGIT_BITS = 9;
const DIGITS = 5;
const RADIX = 1 << DIGIT_BITS;
const MASK = RADIX - 1;
const HASHES = FILTER_HASHES.length;

/** Finds a page's four bits in an image, which is the fine filter followed by the coarse one. */
export class FilterHashes {
  /** For each digit, value and hash, the XOR of the digit's rows. */
  private readonly table = new Int32Array(DIGITS * RADIX * HASHES);

  constructor(params: FilterHashParams) {
    hashRows(params).forEach((rows, hash) => {
      const { coarse, shift } = FILTER_HASHES[hash];
      for (let slot = 0; slot < DIGITS * RADIX; slot++) {
        const digit = slot >> DIGIT_BITS;
        let position = coarse && digit === 0 ? params.bits : 0;
        for (let bit = 0; bit < DIGIT_BITS; bit++) {
          const row = rows[PAGE_BITS + digit * DIGIT_BITS + bit - shift] ?? 0;
          if ((slot >> bit) & 1) position ^= row;
        }
        this.table[slot * HASHES + hash] = position;
      }
    });
  }

  /** The image bit that one of the four hashes gives the page. */
  position(vpn: number, hash: number): number {
    const { table } = this;
    const low = vpn | 0;
    const high = (vpn / RADIX ** 3) | 0;
    return (
      table[(low & MASK) * HASHES + hash] ^
      table[(RADIX + ((low >> DIGIT_BITS) & MASK)) * HASHES + hash] ^
      table[(2 * RADIX + ((low >> (2 * DIGIT_BITS)) & MASK)) * HASHES + hash] ^
      table[(3 * RADIX + (high & MASK)) * HASHES + hash] ^
      table[(4 * RADIX + (high >> DIGIT_BITS)) * HASHES + hash]
    );
  }
}
