import { afterEach, expect, test, vi } from 'vitest';
import { block } from '../../../../cosim/benches/anchor-tlb.js';
import { AddressMap } from '../../../../refmodel/os/address-map.js';
import { anchorPolicy } from '../../../../refmodel/os/policies/anchors.js';
import { BARRIER } from '../../../../refmodel/os/steps.js';
import { change, type Fault, runFaulty } from '../../../support/faulty.js';

afterEach(() => vi.restoreAllMocks());

test.each<[string, Fault, RegExp]>([
  [
    'ignores the top address bit',
    { sees: change('reqVpn', (p) => p.reqVpn % 2 ** 35) },
    /a plain TLB gives/,
  ],
  [
    'ignores an ASID bit',
    { sees: change('fillAsid', (p) => p.fillAsid ^ 0x8000) },
    /a plain TLB gives/,
  ],
  ['covers one page too many', { sees: change('fillLast', (p) => p.fillLast + 1) }, /anchorShort/],
  [
    'miscounts',
    { settings: { counters: true }, gives: change('countMisses', () => 0) },
    /the counter countMisses is 0/,
  ],
  ['invalidates the wrong page', { sees: change('cmdVpn', () => 0) }, /a plain TLB gives/],
  ['gives a wrong frame', { gives: change('rspPpn', (p) => p.rspPpn % 2 ** 39) }, /mapping/],
  ['never answers', { gives: change('rspValid', () => 0) }, /never answered/],
  ['is never free', { gives: change('cmdReady', () => 0) }, /accepts nothing|a plain TLB gives/],
])('the checks catch a TLB that %s', (_, fault, complaint) => {
  expect(() => runFaulty(block, fault, 100_000)).toThrow(complaint);
});

test.each(['invalidatePage', 'flushAsid'] as const)(
  'the checks catch an OS that leaves out %s',
  (op) => {
    vi.spyOn(anchorPolicy.tlb, op).mockReturnValue(BARRIER);
    expect(() => runFaulty(block, {}, 300_000)).toThrow(/Hit, frame .*, where the mapping gives/);
  },
);

test('the checks catch anchors that reach one page too far', () => {
  const { contiguousEnd } = AddressMap.prototype;
  vi.spyOn(AddressMap.prototype, 'contiguousEnd').mockImplementation(function (
    this: AddressMap,
    vpn,
  ) {
    return contiguousEnd.call(this, vpn) + 1;
  });
  expect(() => runFaulty(block, {})).toThrow(/anchorHit.*, where the mapping gives/);
});

test('a sound model passes, and its traffic is told in words', () => {
  const told = runFaulty(block, {}).join('\n');
  expect(told).toMatch(/^answer: anchorHit, frame 0x\w+ [r-][w-][x-]$/m);
  expect(told).toMatch(/^invalidatePage: page 0x\w+ of ASID 0x\w+, distance \d+$/m);
  expect(told).not.toMatch(/undefined|NaN/);
});
