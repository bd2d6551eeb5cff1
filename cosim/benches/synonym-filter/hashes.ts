/** The hashes, written from docs/blocks/synonym-filter.md. They share nothing with the model's. */
import { PAGE_BITS } from '../../../refmodel/params/common.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';

export const HASH_NAMES = ['first fine', 'second fine', 'first coarse', 'second coarse'] as const;

/** The XOR of the pieces of a number. */
const foldPieces = (part: number, width: number): number =>
  part === 0 ? 0 : (part % 2 ** width) ^ foldPieces(Math.floor(part / 2 ** width), width);

/** Each hash, as a function of a virtual address with one bit set. */
function hashesOfBit({ vaBits, bits, hash, hashSeed }: SynonymFilterParams) {
  const k = Math.log2(bits);
  let s = hashSeed;
  const nextRow = (): number => {
    s = (1664525 * s + 1013904223) % 2 ** 32;
    return Math.floor(s / 2 ** (32 - k));
  };
  return HASH_NAMES.map((name) => {
    const shift = name.endsWith('fine') ? 15 : 24;
    const n = vaBits - shift;
    const split = 2 ** Math.floor(n / (name.startsWith('first') ? 2 : 3));
    const fold = (x: number): number =>
      foldPieces(x % split, Math.floor(k / 2)) |
      (foldPieces(Math.floor(x / split), Math.ceil(k / 2)) << Math.floor(k / 2));
    const rows = Array.from({ length: n }, (_, bit) =>
      hash === 'h3' ? nextRow() : fold(2 ** bit),
    );
    return (vaBit: number): number => rows[vaBit - shift] ?? 0;
  });
}

/** Five digits hold the widest page number. */
const DIGITS = 5;
const DIGIT_BITS = 9;
const RADIX = 1 << DIGIT_BITS;
const HASHES = HASH_NAMES.length;

/** Where the table has the indices for one digit of a page number. */
const entry = (digit: number, value: number): number =>
  HASHES * (digit * RADIX + (value & (RADIX - 1)));

/** Both families are linear, so an index is the XOR of the indices of the page number's digits. */
export class Hashes {
  private readonly positions = new Int32Array(HASHES);
  private readonly table = new Int32Array(DIGITS * RADIX * HASHES);

  constructor(params: SynonymFilterParams) {
    const { table } = this;
    hashesOfBit(params).forEach((ofBit, hash) => {
      // The coarse filter follows the fine one.
      if (HASH_NAMES[hash].endsWith('coarse')) table[hash] = params.bits;
      for (let bit = 0; bit < DIGITS * DIGIT_BITS; bit++) {
        const digit = Math.floor(bit / DIGIT_BITS);
        const weight = 1 << (bit % DIGIT_BITS);
        const row = ofBit(PAGE_BITS + bit);
        for (let value = 0; value < weight; value++) {
          table[entry(digit, weight + value) + hash] = table[entry(digit, value) + hash] ^ row;
        }
      }
    });
  }

  /** The page's four bits in an image, until the next call. */
  locate(vpn: number): Int32Array {
    const { table, positions } = this;
    const high = (vpn / RADIX ** 3) | 0;
    const a = entry(0, vpn);
    const b = entry(1, vpn >> DIGIT_BITS);
    const c = entry(2, vpn >> (2 * DIGIT_BITS));
    const d = entry(3, high);
    const e = entry(4, high >> DIGIT_BITS);
    for (let n = 0; n < HASHES; n++) {
      positions[n] = table[a + n] ^ table[b + n] ^ table[c + n] ^ table[d + n] ^ table[e + n];
    }
    return positions;
  }
}
