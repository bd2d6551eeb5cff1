import { expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/anchor-tlb.js';
import { change, type Fault, runFaulty } from '../../../support/faulty.js';

test.each<[string, Fault, RegExp]>([
  ['ignores the top address bit', { sees: change('reqVpn', (p) => p.reqVpn % 2 ** 35) }, /mapping/],
  ['ignores an ASID bit', { sees: change('fillAsid', (p) => p.fillAsid ^ 0x8000) }, /mapping/],
  ['covers one page too many', { sees: change('fillLast', (p) => p.fillLast + 1) }, /anchorShort/],
  [
    'miscounts',
    { settings: { counters: true }, gives: change('countMisses', () => 0) },
    /counters/,
  ],
  ['invalidates the wrong page', { sees: change('cmdVpn', () => 0) }, /mapping/],
  ['gives a wrong frame', { gives: change('rspPpn', (p) => p.rspPpn % 2 ** 39) }, /mapping/],
  ['never answers', { gives: change('rspValid', () => 0) }, /never answered|more lookups/],
  ['is never free', { gives: change('cmdReady', () => 0) }, /accepts nothing|mapping/],
])('the checks catch a TLB that %s', (_, fault, complaint) => {
  expect(() => runFaulty(block, fault, 100_000)).toThrow(complaint);
});

test('a sound model passes, and its traffic is told in words', () => {
  const told = runFaulty(block, {}).join('\n');
  expect(told).toMatch(/^answer: anchorHit, frame 0x\w+ [r-][w-][x-]$/m);
  expect(told).toMatch(/^invalidatePage: page 0x\w+ of ASID 0x\w+, distance \d+$/m);
  expect(told).not.toMatch(/undefined|NaN/);
});
