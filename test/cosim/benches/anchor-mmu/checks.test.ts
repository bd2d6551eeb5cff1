import { afterEach, expect, test, vi } from 'vitest';
import { block } from '../../../../cosim/benches/anchor-mmu.js';
import { AddressMap } from '../../../../refmodel/os/address-map.js';
import { anchorPolicy } from '../../../../refmodel/os/policies/anchors.js';
import { BARRIER } from '../../../../refmodel/os/steps.js';
import { change, type Fault, runFaulty } from '../../../support/faulty.js';

const CYCLES = 300_000;
const WRONG_ANSWER = /gave ok from .*, where the mapping gives/;
const PRIVILEGE = { privilege: true };

afterEach(() => vi.restoreAllMocks());

test.each([
  { op: 'invalidatePage', virtualized: false },
  { op: 'flushAsid', virtualized: false },
  { op: 'flushAsid', virtualized: true },
] as const)('the checks catch an OS that leaves out $op (virtualized: $virtualized)', (row) => {
  vi.spyOn(anchorPolicy.tlb, row.op).mockReturnValue(BARRIER);
  const settings = { virtualized: row.virtualized };
  expect(() => runFaulty(block, { settings }, CYCLES)).toThrow(/, where the mapping gives/);
});

test('the checks catch an OS whose anchors reach one page too far', () => {
  const { contiguousEnd } = AddressMap.prototype;
  vi.spyOn(AddressMap.prototype, 'contiguousEnd').mockImplementation(function (
    this: AddressMap,
    vpn,
  ) {
    return contiguousEnd.call(this, vpn) + 1;
  });
  expect(() => runFaulty(block, {}, CYCLES)).toThrow(/from anchor.*, where the mapping gives/);
});

test.each<[string, Fault, RegExp]>([
  ['ignores the top address bit', { sees: change('reqVpn', (p) => p.reqVpn % 2 ** 35) }, /mapping/],
  ['ignores the ASID', { sees: change('cmdAsid', () => 0) }, /mapping/],
  ['lets every access through', { sees: change('reqAccess', () => 0) }, WRONG_ANSWER],
  ['ignores SMAP', { settings: PRIVILEGE, sees: change('reqSum', () => 1) }, WRONG_ANSWER],
  ['ignores the mode', { settings: PRIVILEGE, sees: change('reqUser', () => 1) }, /mapping/],
  ['invalidates the wrong page', { sees: change('cmdVpn', () => 0) }, /mapping/],
  ['ignores bus errors', { sees: change('memRspError', () => 0) }, /from walk.*, where/],
  ['says that faults come from a TLB', { gives: change('rspSource', () => 1) }, /with no walk/],
  [
    'never takes a reply',
    { sees: change('memRspValid', () => 0) },
    /never answered|accepts nothing/,
  ],
  [
    'drops a stalled answer',
    { sees: change('rspReady', () => 1) },
    /in a stall|mapping|acknowledged before/,
  ],
  ['acknowledges at once', { gives: change('cmdReady', () => 1) }, /acknowledged before|mapping/],
  ['takes no command', { gives: change('cmdReady', () => 0) }, /accepts nothing/],
  [
    'miscounts',
    { settings: { counters: true }, gives: change('countFaults', () => 0) },
    /the counter countFaults is 0/,
  ],
])('the checks catch an MMU that %s', (_, fault, complaint) => {
  expect(() => runFaulty(block, fault, CYCLES)).toThrow(complaint);
});

test('a sound model passes, and its traffic is told in words', () => {
  const told = runFaulty(block, { settings: { virtualized: true, axi: true } }, 100_000).join('\n');
  expect(told).toMatch(/^answer: ok from anchor, frame 0x\w+ r[w-][x-]$/m);
  expect(told).toMatch(/^switchContext: ASID 0x\w+, root 0x\w+, distance \d+; host root 0x\w+, /m);
  expect(told).toMatch(/^write of page 0x\w+$/m);
  expect(told).toMatch(/^AXI read of 0x\w+$/m);
  expect(told).not.toMatch(/undefined|NaN/);
});
