import { expect, test } from 'vitest';
import { Random } from '../../../refmodel/base/random.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { FilterHashes } from '../../../refmodel/formats/filter-hashes.js';
import { FilterImage } from '../../../refmodel/formats/filter-image.js';
import { synonymFilterSchema } from '../../../refmodel/params/synonym-filter.js';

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

const paramsOf = (settings = {}) => resolveParams(synonymFilterSchema, settings);

function positions(settings: object, va: number): number[] {
  const hashes = new FilterHashes(paramsOf(settings));
  return [0, 1, 2, 3].map((hash) => hashes.position(va / 4096, hash));
}

// Of 33 fine bits the low part has 16 or 11; of 24 coarse bits, 12 or 8. Pieces have 5 bits.
test.each([
  [0, [0, 0, 1024, 1024]],
  [2 ** 15, [1, 1, 1024, 1024]],
  [2 ** 15 + 2 ** 20, [0, 0, 1024, 1024]],
  [2 ** 26, [2, 32, 1024 + 4, 1024 + 4]],
  [2 ** 32, [64, 64, 1024 + 8, 1024 + 32]],
  [2 ** 47, [64, 64, 1024 + 64, 1024 + 32]],
])('fold hashes address %d as worked by hand', (va, expected) => {
  expect(positions({}, va)).toEqual(expected);
});

test('fold gives the odd bit of an index to the high part', () => {
  // Pieces have 1 and 2 bits. Fine bit 17 is bit 1 or 6 of a high part; coarse bit 8 is low, or bit 0.
  expect(positions({ bits: 8 }, 2 ** 32)).toEqual([4, 2, 8 + 1, 8 + 2]);
});

test('h3 draws its rows in order from the seed', () => {
  const rows: number[] = [];
  for (let s = 5n; rows.length < 114; rows.push(Number(s >> 22n))) {
    s = (1664525n * s + 1013904223n) % 2n ** 32n;
  }
  expect(positions({ hash: 'h3', hashSeed: 5 }, 2 ** 24 + 2 ** 47)).toEqual([
    rows[9] ^ rows[32],
    rows[33 + 9] ^ rows[65],
    1024 + (rows[66] ^ rows[89]),
    1024 + (rows[90] ^ rows[113]),
  ]);
});

/** 64 shared 32 KB regions scattered over any 4 GB; the part of the other regions that is flagged. */
function falsePositiveRate(hash: string, layouts: number, probes: number): number {
  const random = new Random(1);
  const params = paramsOf({ hash });
  const hashes = new FilterHashes(params);
  let flagged = 0;
  for (let layout = 0; layout < layouts; layout++) {
    const image = new FilterImage(params, hashes);
    const base = 8 * random.bits(32);
    const anyRegion = () => base + 8 * random.bits(17);
    const shared = new Set<number>();
    while (shared.size < 64) shared.add(anyRegion());
    for (const vpn of shared) image.insert(vpn);
    for (let probed = 0; probed < probes; ) {
      const vpn = anyRegion();
      if (shared.has(vpn)) continue;
      probed++;
      if (image.flags(vpn)) flagged++;
    }
  }
  return flagged / (layouts * probes);
}

test('with 64 shared regions in 4 GB, fold flags far more private pages than h3', () => {
  expect(falsePositiveRate('fold', 200, 2000)).toBeCloseTo(0.057, 2);
  expect(falsePositiveRate('h3', 200, 2000)).toBeCloseTo(0.0033, 3);
});
