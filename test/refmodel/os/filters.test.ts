import { expect, test } from 'vitest';
import { FilterHashes } from '../../../refmodel/formats/filter-hashes.js';
import { FilterImage } from '../../../refmodel/formats/filter-image.js';
import { SharedPages, synonymImage } from '../../../refmodel/os/filters.js';
import { resolveParams } from '../../../refmodel/params/schema.js';
import { synonymFilterSchema } from '../../../refmodel/params/synonym-filter.js';
import { Random } from '../../../refmodel/random.js';
import { MappingBuilder } from '../../../refmodel/workload/mapping.js';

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

test("an image has every region of a space's writable shared pages, and no read-only one", () => {
  const mapping = new MappingBuilder()
    .add({ vpn: 0x107, ppn: 0x10, pages: 10, shared: true })
    .add({ vpn: 0x5000, ppn: 0x30, pages: 1, shared: true, perm: 1 })
    .add({ asid: 1, vpn: 0x9000, ppn: 0x40, pages: 1, shared: true })
    .build();
  const image = synonymImage(paramsOf({ hash: 'h3' }), mapping, 0);
  const pages = [0xff, 0x107, 0x108, 0x110, 0x118, 0x5000, 0x9000];
  expect(pages.filter((vpn) => image.flags(vpn))).toEqual([0x107, 0x108, 0x110]);
});

test('an image is rebuilt only when it is too full and a rebuild would help', () => {
  const random = new Random(1);
  const shared = new SharedPages(paramsOf());
  const pages = Array.from({ length: 500 }, () => random.bits(36));
  shared.share(7);
  shared.unshare(7);
  expect([shared.rebuildIfTooFull(), shared.image.flags(7)]).toEqual([false, true]);
  for (const vpn of pages) shared.share(vpn);
  expect(shared.fineFill()).toBeGreaterThan(0.5);
  expect(shared.rebuildIfTooFull()).toBe(false);
  for (const vpn of pages.splice(20)) shared.unshare(vpn);
  expect(shared.rebuildIfTooFull()).toBe(true);
  expect(shared.fineFill()).toBeLessThanOrEqual(40 / 1024);
  expect(pages.every((vpn) => shared.image.flags(vpn))).toBe(true);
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
