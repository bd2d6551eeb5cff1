import { describe, expect, test } from 'vitest';
import { Random } from '../../../refmodel/base/random.js';
import { ALL_PERMS, Attribute, Entry, EntryType } from '../../../refmodel/formats/page-table.js';
import { X86Format } from '../../../refmodel/formats/x86.js';
import { bitsOf, entriesOf, wordOf } from './words.js';

const { read, write, execute, shared, expired, user, global } = Attribute;
const { absent, pointer, leaf, malformed } = EntryType;
const plain = new X86Format({ vaBits: 48, paBits: 40 });
const sharing = new X86Format({ vaBits: 57, paBits: 52, sharing: true });
const privileged = new X86Format({ vaBits: 48, paBits: 52, privilege: true });

function decode(format: X86Format, value: bigint, level: number): Entry {
  const entry = new Entry();
  format.decode(wordOf(value), level, entry);
  return entry;
}

test('48 bits take four levels, and 57 take five', () => {
  expect([plain.levels, sharing.levels]).toEqual([4, 5]);
});

test.each([
  [0x0000_0000_1234_5001n, 0, leaf, 0x12345, read | execute],
  [0x800f_ffff_ffff_f003n, 0, leaf, 2 ** 40 - 1, read | write],
  [0x0000_0000_0000_5203n, 0, leaf, 5, ALL_PERMS | shared],
  [0x0000_0000_0020_0083n, 1, leaf, 0x200, ALL_PERMS],
  [0x8000_0001_4000_0081n, 2, leaf, 0x140000, read],
  [0x8000_0001_0000_7003n, 4, pointer, 0x100007, read | write],
])('%s at level %i is read and written', (value, level, type, frame, attributes) => {
  expect(decode(sharing, value, level)).toEqual({ type, frame, attributes });
  const word =
    type === leaf
      ? sharing.leaf(frame, level, attributes, 0)
      : sharing.pointer(frame, attributes, 0);
  expect(bitsOf(word)).toBe(value);
});

test.each([
  ['bit 7 at level 0', 0x5083n, 0, { type: leaf, frame: 5 }],
  ['the PAT bit of a large leaf', 0x20_1083n, 1, { type: leaf, frame: 0x200 }],
  ['bits 2 to 6, 8 to 11 and 52 to 62', 0x7ff0_0000_0000_5f7fn, 0, { frame: 5, attributes: 7 }],
  ['bit 10 without sharing', 0xffff_ffff_ffff_fffen, 0, { type: absent, attributes: 0 }],
])('ignores %s', (_, value, level, entry) => {
  expect(decode(plain, value, level)).toMatchObject(entry);
});

test('with privilege, bit 2 is user at every level, and bit 8 global in a leaf', () => {
  const all = ALL_PERMS | user | global;
  expect(bitsOf(privileged.leaf(5, 0, ALL_PERMS | user, 0))).toBe(0x5007n);
  expect(bitsOf(privileged.leaf(0x200, 1, ALL_PERMS | global, 0))).toBe(0x20_0183n);
  expect(bitsOf(privileged.pointer(5, all, 0))).toBe(0x5007n);
  expect(decode(privileged, 0x5107n, 0).attributes).toBe(all);
  expect(decode(privileged, 0x5107n, 1).attributes).toBe(ALL_PERMS | user);
  expect(decode(privileged, 0x5003n, 1).attributes).toBe(ALL_PERMS);
});

test('only a leaf is shared, and only an absent entry has expired', () => {
  expect(decode(sharing, 0x5603n, 1).attributes).toBe(ALL_PERMS);
  expect(decode(sharing, 0x400n, 1)).toMatchObject({ type: absent, attributes: expired });
  expect(bitsOf(sharing.absent(expired, 0))).toBe(0x400n);
});

test.each([
  ['a frame bit at paBits', 0x100_0000_0001n, 0],
  ['bit 7 above level 2', 0x81n, 3],
  ['a 2 MB leaf with bit 13', 0x2081n, 1],
  ['a 1 GB leaf with bit 29', 0x2000_0081n, 2],
])('%s is malformed', (_, value, level) => {
  expect(decode(plain, value, level).type).toBe(malformed);
});

test.each([plain, sharing, privileged])(
  'noise changes no meaning, and each flaw spoils it',
  (format) => {
    const random = new Random(1);
    const pick = (least: number, most: number) => least + random.below(most - least + 1);
    const spoilt = new Set();
    for (let round = 0; round < 500; round++) {
      const level = random.below(format.levels);
      const isLeaf = level === 0 || (level <= format.topLeafLevel && random.below(2) === 0);
      const frame = random.below(1024) * 2 ** 18;
      const attributes =
        ((random.below(128) & ~expired) | read) & (isLeaf ? format.attributes : format.limits);
      const noise = random.below(2 ** 32) | 0;
      const word = isLeaf
        ? format.leaf(frame, level, attributes, noise)
        : format.pointer(frame, attributes, noise);
      const type = isLeaf ? leaf : pointer;
      expect(decode(format, bitsOf(word), level)).toEqual({ type, frame, attributes });
      const gone = decode(format, bitsOf(format.absent(0, noise)), level);
      expect(gone).toMatchObject({ type: absent, attributes: 0 });
      for (const flaw of format.flaws) {
        const flawed = flaw.spoil(word, level, isLeaf, pick);
        if (!flawed) continue;
        expect(decode(format, bitsOf(flawed), level).type, flaw.name).toBe(flaw.type);
        spoilt.add(flaw);
      }
    }
    expect(spoilt.size).toBe(format.flaws.length);
  },
);

describe('a split mark', () => {
  const { anchors } = new X86Format({ vaBits: 48, paBits: 52, anchors: true });
  const last = ([first, second]: bigint[], d: number) =>
    anchors.last(wordOf(first), wordOf(second), d);

  test('has 11 bits in the anchor, and above d = 11 five in the next entry', () => {
    const entries = entriesOf(0x8000_0000_0000_5001n, 0x7e00_0000_0000_0000n);
    anchors.mark(entries, 0xabce, 16);
    expect(entries.values).toEqual([0xbcd0_0000_0000_5001n, 0x7f50_0000_0000_0000n]);
    expect([last(entries.values, 12), last(entries.values, 11)]).toEqual([0xabcd, 0x3cd]);
    expect([anchors.entries(11), anchors.entries(12)]).toEqual([1, 2]);
    expect(bitsOf(anchors.unmarked(entries.load(0)))).toBe(0x8000_0000_0000_5001n);
  });

  test('is never overstated between the stores that lengthen it', () => {
    const entries = entriesOf(0x7ff0_0000_0000_5001n, 0n);
    anchors.mark(entries, 0x802, 12);
    expect(entries.history.map((values) => last(values, 12))).toEqual([0, 0x800, 0x801]);
  });

  test("loses its high bits before the anchor's entry is replaced", () => {
    const entries = entriesOf(0x0010_0000_0000_5001n, 0x0010_0000_0000_6001n);
    anchors.setEntry(entries, wordOf(0x9001n), 0x1000, 0, 12);
    expect(entries.history.slice(-2)).toEqual([
      [0x5001n, 0x6001n],
      [0x9001n, 0x6001n],
    ]);
  });
});
