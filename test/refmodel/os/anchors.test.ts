import { describe, expect, test } from 'vitest';
import { ALL_PERMS } from '../../../refmodel/formats/page-table.js';
import { alignedPage, inLargePage } from '../../../refmodel/os/anchors.js';
import {
  chooseLogDistance,
  contiguityHistogram,
  distanceCost,
} from '../../../refmodel/os/distance.js';
import { loadProcess } from '../../../refmodel/os/load.js';
import { StoreBuffer } from '../../../refmodel/os/store-buffer.js';
import { MappingBuilder } from '../../../refmodel/workload/mapping.js';

const mapping = new MappingBuilder()
  .add({ vpn: 0x10, ppn: 0x103, pages: 5 })
  .add({ vpn: 0x15, ppn: 0x108, pages: 6, shared: true })
  .add({ vpn: 0x1b, ppn: 0x10e, pages: 3, perm: 1 })
  .add({ vpn: 0x21, ppn: 0x300, pages: 3 })
  .add({ vpn: 0x24, ppn: 0x400, pages: 4 })
  .add({ vpn: 0x3ff, ppn: 0x7ff, pages: 1024 })
  .add({ vpn: 0x800, ppn: 0x1001, pages: 512 })
  .add({ asid: 1, vpn: 0xa00, ppn: 0x1201, pages: 3 })
  .build();

const runs = loadProcess(new StoreBuffer(), mapping, 0, { attributes: ALL_PERMS }).mapping;

describe('an anchor', () => {
  test.each([
    ['ends at the distance', 0x13, 2, 4],
    ['goes on into shared pages, and ends at a new permission', 0x1d, 4, 11],
    ['ends at a hole', 0x1c, 2, 2],
    ['on an unmapped page covers nothing', 0x22, 2, 0],
    ['ends with its address space', 0x800, 10, 512],
  ])('%s', (_, vpn, logDistance, pages) => {
    const anchor = alignedPage(vpn, logDistance);
    expect(Math.min(runs.contiguousEnd(anchor) - anchor, 2 ** logDistance)).toBe(pages);
  });
});

test('a large page is 512 pages that are aligned on both sides', () => {
  const pages = [0x3ff, 0x400, 0x5ff, 0x600, 0x800];
  const isLarge = (vpn: number) => inLargePage(runs.find(vpn), vpn);
  expect(pages.filter(isLarge)).toEqual([0x400, 0x5ff]);
});

describe('the distance', () => {
  test('is chosen from the chunks of one address space', () => {
    const chunks = Object.fromEntries(contiguityHistogram(mapping, 0));
    expect(chunks).toEqual({ 3: 2, 4: 1, 11: 1, 512: 1, 1024: 1 });
    expect(contiguityHistogram(mapping).get(3)).toBe(3);
  });

  test('costs anchors, then 2 MB pages, then 4 KB pages', () => {
    const histogram = new Map([[2 * 1024 + 512 + 3, 10]]);
    expect(distanceCost(histogram, 10)).toBe(10 * (2 + 1 + 3));
    expect(distanceCost(histogram, 10, 'weighted')).toBe(10 * (2 / 1024 + 1 / 512 + 3));
  });

  test('is the smallest when nothing is mapped', () => {
    expect(chooseLogDistance(new Map())).toBe(1);
  });

  test.each([
    { least: 1, most: 16, count: 4, weighted: 4 },
    { least: 1, most: 512, count: 32, weighted: 8 },
    { least: 512, most: 65536, count: 256, weighted: 64 },
  ])('is $count, or $weighted weighted, for $least to $most pages', (row) => {
    const sizes = Array.from({ length: row.most - row.least + 1 }, (_, i) => row.least + i);
    const histogram = new Map(sizes.map((pages) => [pages, 1]));
    expect(2 ** chooseLogDistance(histogram)).toBe(row.count);
    expect(2 ** chooseLogDistance(histogram, 'weighted')).toBe(row.weighted);
  });
});
