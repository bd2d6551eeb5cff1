import { afterEach, expect, test, vi } from 'vitest';
import { CacheNames } from '../../../../cosim/benches/hybrid-mmu/cache-names.js';
import { block } from '../../../../cosim/benches/hybrid-mmu.js';
import { HybridOp } from '../../../../refmodel/blocks/hybrid-mmu/ports.js';
import { SharedPages } from '../../../../refmodel/os/filters.js';
import { AreaSegments } from '../../../../refmodel/os/hybrid/area-segments.js';
import { change, type Fault, runFaulty } from '../../../support/faulty.js';
import { VARIANTS } from './configurations.js';

const run = (settings: Fault['settings'], fault: Fault, cycles = 300_000) =>
  runFaulty(block, { ...fault, settings }, cycles);

const replace = (op: keyof typeof HybridOp, by: keyof typeof HybridOp, host?: number): Fault => ({
  sees: change('cmdOp', ({ cmdOp, cmdHost }) =>
    cmdOp === HybridOp[op] && cmdHost === (host ?? cmdHost) ? HybridOp[by] : cmdOp,
  ),
});

const STALE = /got .*frame.*, but the mapping gives/;
const MISSED = /got the virtual name .*, but the mapping gives shared frame/;

afterEach(() => {
  vi.restoreAllMocks();
});

test.each<[string, keyof typeof VARIANTS, Fault, RegExp]>([
  ['invalidatePage', 'segments', replace('invalidatePage', 'fence'), /but the mapping gives/],
  ['invalidatePage', 'tlb', replace('invalidatePage', 'fence'), /but the mapping gives/],
  ['flushAsid', 'virtualized tlb', replace('flushAsid', 'fence'), /but the mapping gives/],
  ['the insert of a share', 'tlb', replace('share', 'invalidatePage'), MISSED],
  [
    "the insert in the host's filter",
    'virtualized tlb',
    replace('share', 'invalidatePage', 1),
    MISSED,
  ],
])('the checker fails without %s, with %s', (_, variant, fault, complaint) => {
  expect(() => run(VARIANTS[variant], fault)).toThrow(complaint);
});

test("the checker fails if the OS leaves a page out of a filter's image", () => {
  vi.spyOn(SharedPages.prototype, 'share').mockReturnValue();
  expect(() => run({}, {})).toThrow(MISSED);
});

test('the checker fails if the OS leaves out flush_cache', () => {
  const { remove } = AreaSegments.prototype;
  vi.spyOn(AreaSegments.prototype, 'remove').mockImplementation(function* (
    this: AreaSegments,
    area,
  ) {
    for (const order of remove.call(this, area)) {
      yield order.kind === 'segments'
        ? { ...order, ports: { ...order.ports, flushCache: 0 } }
        : order;
    }
  });
  expect(() => run({}, {})).toThrow(STALE);
});

test('a frame gets two names if the OS does not flush the caches', () => {
  vi.spyOn(CacheNames.prototype, 'flush').mockReturnValue();
  expect(() => run(VARIANTS.tlb, {})).toThrow(/writable frame 0x\w+ has two names in the caches/);
});

const stuck = (port: string, value: number): Fault => ({ gives: change(port, () => value) });

test.each<[string, Fault, RegExp]>([
  ['loses an answer', stuck('delayedRspValid', 0), /acknowledged before|never answered|no answer/],
  [
    'acknowledges early',
    { gives: change('cmdReady', (o) => o.cmdReady | o.rspValid) },
    /acknowledged before an earlier answer left/,
  ],
  ['never acknowledges', stuck('cmdReady', 0), /no command was accepted/],
  [
    'takes no request',
    { ...stuck('reqReady', 0), sees: change('reqValid', () => 0) },
    /no request was accepted/,
  ],
  ['names no ASID', stuck('rspAsid', 0), /but the mapping gives/],
  ['miscounts', stuck('countFalsePositives', 0), /counters do not add up/],
])('the checker catches an MMU that %s', (flaw, fault, complaint) => {
  expect(() => run({ delayed: 'tlb', counters: flaw === 'miscounts' }, fault)).toThrow(complaint);
});

test('a sound model passes, and its traffic is told in words', () => {
  const told = run(VARIANTS['virtualized segments'], {}, 30_000).join('\n');
  expect(told).toMatch(/^answer: the physical name frame 0x\w+ r[w-][x-]$/m);
  expect(told).toMatch(/^answer: the virtual name page 0x\w+ of ASID 0x\w+, a false positive$/m);
  expect(told).toMatch(/^delayed answer: frame 0x\w+ r[w-][x-]$/m);
  expect(told).toMatch(/^switchContext of the host: root 0x\w+, filter at line 0x\w+$/m);
  expect(told).not.toMatch(/undefined|NaN/);
});
