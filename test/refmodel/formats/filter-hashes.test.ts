import { expect, test } from 'vitest';
import { FilterHashes } from '../../../refmodel/formats/filter-hashes.js';
import { Random } from '../../../refmodel/random.js';

function xorOfPieces(value: bigint, width: number): number {
  let sum = 0n;
  for (; value > 0n; value >>= BigInt(width)) sum ^= BigInt.asUintN(width, value);
  return Number(sum);
}

/** A page's four bits in an image, worked out as docs/blocks/synonym-filter.md words it. */
function plainPositions({ vaBits, bits, hash, hashSeed }, vpn: number): number[] {
  const k = Math.log2(bits);
  let s = BigInt(hashSeed);
  const index = (x: bigint, n: number, divisor: number) => {
    if (hash === 'fold') {
      const lowBits = Math.floor(n / divisor);
      const low = xorOfPieces(BigInt.asUintN(lowBits, x), Math.floor(k / 2));
      return low + xorOfPieces(x >> BigInt(lowBits), Math.ceil(k / 2)) * 2 ** Math.floor(k / 2);
    }
    let sum = 0;
    for (let bit = 0n; bit < n; bit++) {
      s = (1664525n * s + 1013904223n) % 2n ** 32n;
      if ((x >> bit) & 1n) sum ^= Number(s >> BigInt(32 - k));
    }
    return sum;
  };
  const va = BigInt(vpn) << 12n;
  return [
    index(va >> 15n, vaBits - 15, 2),
    index(va >> 15n, vaBits - 15, 3),
    index(va >> 24n, vaBits - 24, 2) + bits,
    index(va >> 24n, vaBits - 24, 3) + bits,
  ];
}

test.each([
  { vaBits: 48, bits: 1024, hash: 'fold', hashSeed: 1 },
  { vaBits: 57, bits: 32, hash: 'fold', hashSeed: 1 },
  { vaBits: 32, bits: 2048, hash: 'h3', hashSeed: 1 },
  { vaBits: 57, bits: 65536, hash: 'h3', hashSeed: 12345 },
] as const)('the tables give the plain $hash of $vaBits bits', (params) => {
  const hashes = new FilterHashes(params);
  const random = new Random(1);
  for (let round = 0; round < 200; round++) {
    const vpn = random.bits(params.vaBits - 12);
    const positions = [0, 1, 2, 3].map((hash) => hashes.position(vpn, hash));
    expect(positions).toEqual(plainPositions(params, vpn));
  }
});
