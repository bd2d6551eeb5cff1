import { expect, test } from 'vitest';
import {
  contextIndex,
  contextLine,
  contextRoot,
  contextTableLines,
  contextWords,
  isContextPresent,
} from '../../../refmodel/formats/context-table.js';
import { bitsOf, wordOf } from './words.js';

test('each ASID has 16 bytes', () => {
  expect([contextLine(7), contextIndex(7), contextLine(8), contextIndex(8)]).toEqual([1, 6, 2, 0]);
  expect([1, 16].map(contextTableLines)).toEqual([1, 16384]);
});

test('a context is the root with bit 0 set, then the host root', () => {
  expect(contextWords(0xfe_dcba_9876, 5).map(bitsOf)).toEqual([0x000f_edcb_a987_6001n, 0x5000n]);
  expect([1n, 0xfffen].map((value) => isContextPresent(wordOf(value)))).toEqual([true, false]);
});

test('a root ignores its low 12 bits, and those at or above paBits', () => {
  const word = wordOf(0xffff_edcb_a987_6fffn);
  expect([2 ** 40, 2 ** 20].map((frames) => contextRoot(word, frames))).toEqual([
    0xfe_dcba_9876, 0xa_9876,
  ]);
});
