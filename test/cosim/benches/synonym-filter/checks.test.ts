import { afterEach, expect, test, vi } from 'vitest';
import { block } from '../../../../cosim/benches/synonym-filter.js';
import { FilterHashes } from '../../../../refmodel/formats/filter-hashes.js';
import { FilterImages } from '../../../../refmodel/os/policies/filter.js';
import { change, type Fault, runFaulty } from '../../../support/faulty.js';

afterEach(() => vi.restoreAllMocks());

test.each<[string, Fault, RegExp]>([
  [
    'inserts the wrong page',
    { sees: change('cmdVpn', () => 0) },
    /missed a synonym|a pair should flag it/,
  ],
  [
    'is busy for ever',
    { gives: change('busy', () => 1), sees: change('memRspValid', () => 0) },
    /never ends/,
  ],
  [
    'loads the wrong line',
    { sees: change('cmdLine', (p) => p.cmdLine % 2 ** 45) },
    /four bits|should flag|missed/,
  ],
  ['flags everything', { gives: change('rspCandidate', () => 1) }, /no image has its four bits/],
  ['never answers', { gives: change('rspValid', () => 0) }, /not answered/],
  [
    'accepts no lookup',
    { sees: change('reqValid', () => 0), gives: change('reqReady', () => 0) },
    /accepts no/,
  ],
  [
    'miscounts',
    { settings: { counters: true }, gives: change('countPrivate', () => 0) },
    /the counter countPrivate is 0/,
  ],
])('the checks catch a filter that %s', (_, fault, complaint) => {
  expect(() => runFaulty(block, fault, 100_000)).toThrow(complaint);
});

test.each([false, true])(
  'the checks catch an OS that flags no new synonym (virtualized: %s)',
  (virtualized) => {
    vi.spyOn(FilterImages.prototype, 'flag').mockReturnValue([]);
    expect(() => runFaulty(block, { settings: { virtualized } }, 100_000)).toThrow(
      /missed a synonym/,
    );
  },
);

test('the checks catch a wrong hash that the model and the OS share', () => {
  const { position } = FilterHashes.prototype;
  vi.spyOn(FilterHashes.prototype, 'position').mockImplementation(function (
    this: FilterHashes,
    vpn,
    hash,
  ) {
    return position.call(this, hash === 3 ? vpn % 2 ** 35 : vpn, hash);
  });
  expect(() => runFaulty(block, {})).toThrow(/four bits|should flag|missed/);
});

test('a sound model passes, and its traffic is told in words', () => {
  const told = runFaulty(block, {}).join('\n');
  expect(told).toMatch(/^load from line 0x\w+$/m);
  expect(told).not.toMatch(/undefined|NaN/);
});
