import { beforeAll, describe, expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/riscv-mmu.js';
import { buildRig, missedPoints } from '../../../support/rig.js';
import { drive, entry, OPEN, type RiscvRig, runCode } from './driver.js';

export const SMALLEST = { fetchEntries: 2, dataEntries: 2, entries: 1, ways: 1, walkCache: 1 };
export const ODD = { fetchEntries: 3, dataEntries: 5, entries: 20, ways: 5, walkCache: 3 };

interface Configuration {
  readonly name: string;
  readonly settings: object;
  readonly cycles: number;
  readonly seeds?: number[];
}

/** What every configuration must pass. A million cycles must also hit every cover point. */
export function testConfigurations(configurations: Configuration[]): void {
  describe.each(configurations)('the $name MMU', ({ settings, cycles, seeds = [1] }) => {
    let rig: RiscvRig;
    beforeAll(async () => {
      rig = await buildRig(block, settings, cycles < 1_000_000);
    });

    test.each(seeds)(`passes ${cycles} cycles of random traffic from seed %i`, async (seed) => {
      const result = await rig.passes({ cycles, seed });
      expect(result.cycles).toBe(cycles);
      const missed = missedPoints(result);
      if (cycles >= 1_000_000) expect(missed).toEqual([]);
      else expect(missed.length).toBeLessThan(result.coverPoints.length / 2);
    });

    test('takes the cycles that the estimate reports', () =>
      drive(rig, function* (mmu) {
        const { vaBits, anchors, walkCache } = mmu.params;
        const measured: Record<string, number> = {};
        const time = function* (name: string, vpn: number, source: string, fetch = false) {
          expect(yield* mmu.translate(vpn, { fetch })).toMatch(new RegExp(`^ok, .* by ${source}$`));
          measured[name] = mmu.latency;
        };
        mmu.levels = (vaBits - 12) / 9;
        mmu.set(0x11, 0, entry(0x55));
        mmu.set(0x20, 0, entry(0x66, anchors ? OPEN | runCode(1) : OPEN));
        mmu.set(0x200, 1, entry(0x400));
        yield* mmu.start();
        yield* time('walk', 0x11, 'walk');
        yield* time('l1Hit', 0x11, 'l1');
        yield* time('smallHit', 0x11, 'l2', true);
        yield* time(walkCache > 0 ? 'cachedWalk' : 'walk', 0x20, 'walk');
        if (anchors) yield* time('anchorHit', 0x21, 'anchor');
        yield* mmu.translate(0x200);
        yield* time('largeHit', 0x3ff, 'l2', true);
        expect(measured).toEqual(rig.latencies);
      }));
  });
}
