import { beforeAll, describe, expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/anchor-tlb.js';
import { buildRig, type Cycles } from '../../../support/rig.js';
import { drive, type TlbDriver, type TlbRig } from './driver.js';

describe('directed cases on the default TLB', () => {
  let rig: TlbRig;
  beforeAll(async () => {
    rig = await buildRig(block);
  });
  const directed = (name: string, steps: (tlb: TlbDriver) => Cycles) =>
    test(name, () => drive(rig, steps));

  directed('an invalidation beats the matching fill of the same cycle', function* (tlb) {
    yield* tlb.fetch();
    tlb.offerFill({ vpn: 0x123, ppn: 0x456 });
    yield* tlb.command('invalidatePage', { vpn: 0x123 });
    expect(yield* tlb.lookup(0x123)).toBe('miss');
  });

  directed('a fill is dropped if an invalidation came during its fetch', function* (tlb) {
    for (const sameCycle of [true, false]) {
      if (sameCycle) tlb.inputs.fetchValid = 1;
      else yield* tlb.fetch();
      yield* tlb.command('invalidatePage', { vpn: 0x123 });
      tlb.offerFill({ vpn: 0x123, ppn: 0x456 });
      yield* tlb.transfer();
      expect(yield* tlb.lookup(0x123)).toBe('miss');
    }
    yield* tlb.fill({ vpn: 0x123, ppn: 0x789 });
    expect(yield* tlb.lookup(0x123)).toBe('smallHit 789');
  });

  directed('two misses in one large page or anchor range make one entry', function* (tlb) {
    yield* tlb.command('switchDistance', { d: 9 });
    for (const kind of ['large', 'anchor'] as const) {
      yield* tlb.command('flushAll', { d: 9 });
      const neighbours = [1, 2, 3, 4, 5, 6, 7].map((way) => way * 128);
      for (const vpn of neighbours) yield* tlb.fill({ vpn, ppn: 1 });
      yield* tlb.fill({ kind, vpn: 0x10003, ppn: 0x800, last: 511 });
      yield* tlb.fill({ kind, vpn: 0x101f0, ppn: 0x800, last: 511 });
      // The set had room for one more entry only.
      for (const vpn of neighbours) expect(yield* tlb.lookup(vpn)).toBe('smallHit 1');
      expect(yield* tlb.lookup(0x101ff)).toBe(`${kind}Hit 9ff`);
    }
  });

  directed('one page has its own frame in each ASID', function* (tlb) {
    yield* tlb.fill({ asid: 1, vpn: 0x77, ppn: 0xa });
    yield* tlb.fill({ asid: 0x8001, vpn: 0x77, ppn: 0xb });
    expect(yield* tlb.lookup(0x77, 1)).toBe('smallHit a');
    yield* tlb.command('flushAsid', { asid: 1 });
    expect(yield* tlb.lookup(0x77, 1)).toBe('miss');
    expect(yield* tlb.lookup(0x77, 0x8001)).toBe('smallHit b');
  });

  directed('an anchor covers its first and last page, and not the one after', function* (tlb) {
    yield* tlb.command('switchDistance', { d: 4 });
    yield* tlb.fill({ kind: 'anchor', vpn: 0x120, ppn: 0xfffffffa, last: 9 });
    expect(yield* tlb.lookup(0x11f)).toBe('miss');
    expect(yield* tlb.lookup(0x120)).toBe('anchorHit fffffffa');
    expect(yield* tlb.lookup(0x129)).toBe('anchorHit 100000003');
    expect(yield* tlb.lookup(0x12a)).toBe('anchorShort');
    expect(yield* tlb.lookup(0x130)).toBe('miss');
  });

  directed('an anchor reaches 65,536 pages', function* (tlb) {
    yield* tlb.command('switchDistance', { d: 16 });
    yield* tlb.fill({ kind: 'anchor', vpn: 0x30000, ppn: 0x1001, last: 0xffff });
    expect(yield* tlb.lookup(0x3ffff)).toBe('anchorHit 11000');
    expect(yield* tlb.lookup(0x40000)).toBe('miss');
  });

  directed('an invalidation removes all three entries over a page', function* (tlb) {
    yield* tlb.command('switchDistance', { d: 3 });
    yield* tlb.fill({ kind: 'anchor', vpn: 0x208, ppn: 0x408, last: 7 });
    yield* tlb.fill({ kind: 'large', vpn: 0x200, ppn: 0x400 });
    yield* tlb.fill({ vpn: 0x20a, ppn: 0x40a });
    yield* tlb.fill({ vpn: 0x20b, ppn: 0x40b });
    yield* tlb.command('invalidatePage', { vpn: 0x20a, d: 3 });
    expect(yield* tlb.lookup(0x20a)).toBe('miss');
    expect(yield* tlb.lookup(0x20b)).toBe('smallHit 40b');
  });

  directed('a switch of distance needs no flush and gives no false hit', function* (tlb) {
    yield* tlb.command('switchDistance', { d: 2 });
    yield* tlb.fill({ kind: 'anchor', vpn: 0, ppn: 0x50, last: 3 });
    yield* tlb.command('switchDistance', { d: 3 });
    expect(yield* tlb.lookup(1)).toBe('miss');
    yield* tlb.command('switchDistance', { d: 2 });
    expect(yield* tlb.lookup(1)).toBe('anchorHit 51');
    yield* tlb.command('changeDistance', { d: 2 });
    expect(yield* tlb.lookup(1)).toBe('miss');
  });

  directed('reset empties the TLB, and drops a fill fetched before it', function* (tlb) {
    yield* tlb.fill({ vpn: 5, ppn: 6 });
    yield* tlb.settle();
    yield true;
    tlb.offerFill({ vpn: 7, ppn: 8 });
    yield* tlb.transfer();
    expect([yield* tlb.lookup(5), yield* tlb.lookup(7)]).toEqual(['miss', 'miss']);
  });
});
