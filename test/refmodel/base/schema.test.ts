import { describe, expect, test } from 'vitest';
import { InputError } from '../../../refmodel/base/errors.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { suggest } from '../../../refmodel/base/suggest.js';
import { anchorTlbSchema } from '../../../refmodel/params/anchor-tlb.js';
import { segmentWalkerSchema } from '../../../refmodel/params/segment-walker.js';
import { synonymFilterSchema } from '../../../refmodel/params/synonym-filter.js';

describe('resolveParams', () => {
  test("the defaults are the dissertation's sizes", () => {
    expect(resolveParams(anchorTlbSchema)).toMatchObject({ entries: 1024, ways: 8 });
    expect(resolveParams(synonymFilterSchema)).toMatchObject({ bits: 1024 });
    expect(resolveParams(segmentWalkerSchema)).toMatchObject({
      segments: 2048,
      indexCacheBytes: 32768,
    });
  });

  test('command-line text and JSON values read alike', () => {
    const text = { entries: '0x180', ways: '6', anchors: 'false', replacement: 'plru' };
    const json = { entries: 384, ways: 6, anchors: false, replacement: 'plru' };
    expect(resolveParams(anchorTlbSchema, text)).toMatchObject(json);
    expect(resolveParams(anchorTlbSchema, json)).toMatchObject(json);
  });

  test.each([
    [{ ways: 0 }, 'ways=0 cannot be built: ways must be 1 to 64'],
    [{ ways: 2.5 }, 'ways must be 1 to 64'],
    [{ ways: '8x' }, 'ways must be 1 to 64'],
    [{ ways: '' }, 'ways must be 1 to 64'],
    [{ ways: true }, 'ways must be 1 to 64'],
    [{ entries: 2 ** 21 }, 'entries must be 1 to 1048576'],
    [{ fetchSlots: 3 }, 'fetchSlots must be a power of two'],
    [{ anchors: 'no' }, 'anchors must be true or false'],
    [{ replacement: 'fifo' }, 'replacement must be lru or plru'],
    [{ ways: 6 }, 'entries=1024 with ways=6 cannot be built'],
    [{ entires: 64 }, 'unknown parameter entires. Did you mean entries?'],
    [{ constructor: 1 }, 'unknown parameter constructor'],
  ])('%j is refused, never rounded', (settings, message) => {
    const resolve = () => resolveParams(anchorTlbSchema, settings);
    expect(resolve).toThrow(InputError);
    expect(resolve).toThrow(message);
  });

  test.each([
    [{ maxDepth: 3 }, 'maxDepth=3 reaches only 343'],
    [{ virtualized: true, asidBits: 6 }, 'vmidBits=6 cannot be built'],
    [{ indexCacheBytes: 64, indexCacheWays: 1, vaBits: 57 }, 'must be 128 x indexCacheWays'],
  ])('the walker refuses %j', (settings, message) => {
    expect(() => resolveParams(segmentWalkerSchema, settings)).toThrow(message);
  });
});

describe('suggest', () => {
  const choices = ['anchor-tlb', 'anchor-mmu', 'vaBits', 'paBits'];

  test.each([
    ['anchor_tlb', 'anchor-tlb'],
    ['ancohr-mmu', 'anchor-mmu'],
    ['PA-BITS', 'paBits'],
  ])('%s is nearest to %s', (word, nearest) => {
    expect(suggest(word, choices)).toBe(`Did you mean ${nearest}?`);
  });

  test('lists the choices when none is close, however long the word', () => {
    expect(suggest('z'.repeat(1e6), ['a', 'b'])).toBe('Choose from: a, b.');
  });
});
