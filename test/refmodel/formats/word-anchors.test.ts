import { expect, test } from 'vitest';
import { codedPages, runCode } from '../../../refmodel/formats/word-anchors.js';
import { X86Format } from '../../../refmodel/formats/x86.js';
import { entriesOf, wordOf } from './words.js';

test('a run of 100 pages is rounded down to 96, code 35', () => {
  expect([runCode(100), codedPages(35)]).toEqual([35, 96]);
  expect([0, 7, 8, 15, 16, 111].map(codedPages)).toEqual([1, 8, 9, 16, 18, 65536]);
});

test('each run gets the longest code within it, which loses under a ninth', () => {
  const runs = Array.from({ length: 2 ** 16 }, (_, n) => n + 1);
  const wrong = runs.filter((pages) => {
    const coded = codedPages(runCode(pages));
    const exact = pages <= 16 || (pages & (pages - 1)) === 0;
    if (coded > pages || codedPages(runCode(pages) + 1) <= pages) return true;
    return exact ? coded !== pages : pages - coded >= pages / 9;
  });
  expect(wrong).toEqual([]);
});

test('x86 keeps the code in bits 52 to 58, with one store that spares the protection key', () => {
  const options = { vaBits: 48, paBits: 52, anchors: true, anchorFormat: 'word' } as const;
  const { anchors } = new X86Format(options);
  const entries = entriesOf(0xffff_0000_0000_5001n, 0x7ff0_0000_0000_0000n);
  anchors.mark(entries, 100, 16);
  expect(entries.history).toEqual([[0xfa3f_0000_0000_5001n, 0x7ff0_0000_0000_0000n]]);
  expect(anchors.last(entries.load(0), entries.load(1), 16)).toBe(95);
  expect(anchors.unmarked(entries.load(0))).toEqual(wordOf(0xf80f_0000_0000_5001n));
});
