import { beforeAll, describe, expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/anchor-mmu.js';
import { buildRig, missedPoints } from '../../../support/rig.js';
import { drive, type MmuRig } from './driver.js';

export const SMALLEST = { l1Entries: 1, l1LargeEntries: 1, l1Ways: 1, entries: 1, ways: 1 };
export const ODD = { l1Entries: 6, l1LargeEntries: 3, l1Ways: 3, entries: 20, ways: 5 };

interface Configuration {
  readonly name: string;
  readonly settings: object;
  readonly cycles: number;
}

/** What every configuration must pass. A million cycles must also hit every cover point. */
export function testConfigurations(configurations: Configuration[]): void {
  describe.each(configurations)('the $name MMU', ({ settings, cycles }) => {
    let rig: MmuRig;
    beforeAll(async () => {
      rig = await buildRig(block, settings, true);
    });

    test(`passes ${cycles} cycles of random traffic`, async () => {
      const result = await rig.passes({ cycles });
      expect(result.cycles).toBe(cycles);
      const missed = missedPoints(result);
      if (cycles >= 1_000_000) expect(missed).toEqual([]);
      else expect(missed.length).toBeLessThan(result.coverPoints.length / 2);
    });

    test('takes the cycles that the estimate reports', () =>
      drive(rig, function* (mmu) {
        const measured: Record<string, number> = {};
        const time = function* (name: string, vpn: number, source: string) {
          expect(yield* mmu.lookup(vpn)).toContain(`ok from ${source},`);
          measured[name] = mmu.latency;
        };
        // A flush of another ASID empties the L1 TLBs alone.
        const emptyL1 = () => mmu.flush(0);
        mmu.map(0x11, 0x55);
        mmu.map(0x200, 0x400, 512);
        mmu.map(0x20, 0x66, 2);
        yield* mmu.start();
        yield* time('walk', 0x11, 'walk');
        yield* time('l1Hit', 0x11, 'l1');
        yield* emptyL1();
        yield* time('smallHit', 0x11, 'l2');
        yield* mmu.lookup(0x200);
        yield* emptyL1();
        yield* time('largeHit', 0x3ff, 'l2');
        yield* mmu.lookup(0x20);
        if (mmu.params.anchors) yield* time('anchorHit', 0x21, 'anchor');
        expect(measured).toEqual(rig.latencies);
      }));

    test('reads as many entries as a walk has levels', () =>
      drive(rig, function* (mmu) {
        const { vaBits, virtualized } = mmu.params;
        const top = 2 ** (vaBits - 12) - 1;
        mmu.map(top, 0xabcde);
        yield* mmu.start();
        expect(yield* mmu.ask(top)).toBe('ok from walk, frame 0xabcde rwx');
        expect(mmu.reads).toBe((virtualized ? { 48: 24, 57: 35 } : { 48: 4, 57: 5 })[vaBits]);
      }));
  });
}
