import { describe, expect, it } from 'vitest';
import { extent } from '../../../refmodel/os/address-map.js';
import { inLargePage } from '../../../refmodel/os/anchors.js';
import { contiguityHistogram } from '../../../refmodel/os/distance.js';
import { MappingBuilder } from '../../../refmodel/workload/mapping.js';
import { areasOf, scenarioMapping } from '../../../refmodel/workload/scenario.js';

const area = { asid: 0, vpn: 0x7e0000123, pages: 2 ** 19 };

describe('scenarioMapping', () => {
  it.each([
    ['low', 1, 16],
    ['medium', 1, 512],
    ['high', 512, 65536],
  ])('%s has chunks of %i to %i pages, and maps every page once', (scenario, low, high) => {
    const mapping = scenarioMapping(scenario, [area], 1);
    // What is left at the end of the area makes one chunk, which may be smaller.
    expect(mapping.pages.filter((pages) => pages < low).length).toBeLessThanOrEqual(1);
    expect(mapping.pages.filter((pages) => pages > high)).toHaveLength(0);
    expect(area.pages / mapping.count / ((low + high) / 2)).toBeCloseTo(1, 0);
    expect(areasOf(mapping)).toEqual([{ ...area, perm: 3, shared: false }]);
  });

  it('max makes one chunk of each area', () => {
    const mapping = scenarioMapping('max', [area, { asid: 0, vpn: 5, pages: 7 }], 1);
    expect([...contiguityHistogram(mapping).keys()]).toEqual([7, area.pages]);
  });

  it('makes a large page of every aligned 2 MB inside a chunk', () => {
    const mapping = scenarioMapping('high', [area], 2);
    for (let row = 0; row < mapping.count - 1; row++) {
      const first = Math.ceil(mapping.vpn[row] / 512) * 512;
      const fits = first + 512 <= mapping.vpn[row] + mapping.pages[row];
      const run = extent(mapping.vpn[row], mapping.pages[row], mapping.ppn[row], 0);
      expect(inLargePage(run, first)).toBe(fits);
    }
  });

  it('depends on the seed alone', () => {
    const sizes = (seed) => scenarioMapping('medium', [area], seed).pages;
    expect(sizes(1)).toEqual(sizes(1));
    expect(sizes(1)).not.toEqual(sizes(2));
  });

  it('gives aliases the same frames, which makes them synonyms', () => {
    const aliased = { asid: 0, vpn: 100, pages: 40, aliases: [{ asid: 1, vpn: 900 }] };
    const mapping = scenarioMapping('low', [aliased], 1);
    expect(mapping.ppn[mapping.find(1, 900)]).toBe(mapping.ppn[mapping.find(0, 100)]);
    expect(mapping.synonym.every((flag) => flag === 1)).toBe(true);
  });

  it('refuses more chunks than a mapping may have, at once', () => {
    expect(() => scenarioMapping('low', [{ ...area, pages: 2 ** 28 }], 1)).toThrow(
      /low contiguity would cut 1024 GB into more than 16 million chunks/,
    );
  });
});

it('areasOf ends an area at a hole, a permission, sharing or another process', () => {
  const mapping = new MappingBuilder()
    .add({ vpn: 0, ppn: 100, pages: 2 })
    .add({ vpn: 2, ppn: 200, pages: 2 })
    .add({ vpn: 4, ppn: 300, pages: 1, shared: true })
    .add({ vpn: 5, ppn: 400, pages: 1, perm: 1 })
    .add({ vpn: 7, ppn: 500, pages: 1, perm: 1 })
    .add({ vpn: 8, ppn: 600, pages: 1, perm: 1, asid: 1 })
    .build();
  expect(areasOf(mapping).map((a) => `${a.vpn}+${a.pages}`)).toEqual([
    '0+4',
    '4+1',
    '5+1',
    '7+1',
    '8+1',
  ]);
});
