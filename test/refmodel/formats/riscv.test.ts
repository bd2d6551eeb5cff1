import { expect, test } from 'vitest';
import { Random } from '../../../refmodel/base/random.js';
import { ALL_PERMS, Attribute, Entry, EntryType } from '../../../refmodel/formats/page-table.js';
import { RiscvFormat } from '../../../refmodel/formats/riscv.js';
import { bitsOf, entriesOf, wordOf } from './words.js';

const { read, write, execute, user, global, accessed, dirty, uncached, io, napot } = Attribute;
const { absent, pointer, leaf, malformed, beyond } = EntryType;
const plain = new RiscvFormat({ vaBits: 39, paBits: 40 });
const full = new RiscvFormat({ vaBits: 57, paBits: 56, anchors: true, napot: true, pbmt: true });

function decode(format: RiscvFormat, value: bigint, level: number): Entry {
  const entry = new Entry();
  format.decode(wordOf(value), level, entry);
  return entry;
}

test('a mode has its levels, and a leaf at any of them', () => {
  expect(plain).toMatchObject({ name: 'Sv39', levels: 3, topLeafLevel: 2 });
  expect(full).toMatchObject({ name: 'Sv57', levels: 5, topLeafLevel: 4 });
});

test.each([
  [0x0000_0000_2000_00cfn, 2, leaf, 0x80000, ALL_PERMS | accessed | dirty],
  [0x0000_0000_0000_1453n, 0, leaf, 5, read | user | accessed],
  [0x003f_ffff_ffff_fc29n, 0, leaf, 2 ** 44 - 1, execute | global],
  [0x2000_0000_0008_0087n, 1, leaf, 0x200, read | write | dirty | uncached],
  [0x4000_4000_0000_0043n, 4, leaf, 2 ** 36, read | accessed | io],
  [0x8000_0000_0000_e043n, 0, leaf, 0x30, read | accessed | napot],
  [0x0000_0001_0000_1c01n, 1, pointer, 0x400007, ALL_PERMS | user],
  [0x0000_0000_0000_1c21n, 4, pointer, 7, ALL_PERMS | user | global],
])('%s at level %i is read and written', (value, level, type, frame, attributes) => {
  expect(decode(full, value, level)).toEqual({ type, frame, attributes });
  const word =
    type === leaf ? full.leaf(frame, level, attributes, 0) : full.pointer(frame, attributes, 0);
  expect(bitsOf(word)).toBe(value);
});

test('each page of 64 KB has the same leaf, and a superpage has no N', () => {
  expect(bitsOf(full.leaf(0x3d, 0, read | napot, 0))).toBe(0x8000_0000_0000_e003n);
  expect(bitsOf(full.leaf(0x200, 1, read | napot, 0))).toBe(0x8_0003n);
  expect(bitsOf(plain.leaf(0x3d, 0, read | napot | io, 0))).toBe(0xf403n);
});

test.each([0, write, write | execute])('no leaf has the permissions %i', (perm) => {
  expect(() => full.leaf(5, 0, perm, 0)).toThrow(`Sv57 has no leaf with the permissions ${perm}`);
});

test.each([
  ['W without R', full, 0xc5n, 0],
  ['W and X without R', full, 0xcdn, 0],
  ['W alone, where a pointer could be', full, 0x05n, 1],
  ['a run code with anchors off', plain, 0x0040_0000_0000_0043n, 0],
  ['a type without Svpbmt', plain, 0x2000_0000_0000_0043n, 0],
  ['N without Svnapot', plain, 0x8000_0000_0000_2043n, 0],
  ['type 3', full, 0x6000_0000_0000_0043n, 0],
  ['N with a frame that ends in 0100', full, 0x8000_0000_0000_1043n, 0],
  ['N at level 1', full, 0x8000_0000_0000_2043n, 1],
  ['a pointer with a run code', full, 0x1000_0000_0000_0001n, 1],
  ['a pointer with a type', full, 0x2000_0000_0000_0001n, 1],
  ['a pointer with N', full, 0x8000_0000_0000_2001n, 1],
  ['a pointer with U', full, 0x11n, 1],
  ['a pointer with A', full, 0x41n, 1],
  ['a pointer with D, though it is beyond paBits', plain, 0x40_0000_0081n, 1],
  ['a pointer at level 0', full, 0x01n, 0],
  ['a 2 MB leaf with bit 10', full, 0x443n, 1],
  ['a 256 TB leaf with bit 45', full, 0x2000_0000_0043n, 4],
])('%s is malformed', (_, format, value, level) => {
  expect(decode(format, value, level).type).toBe(malformed);
});

test('past the end of memory a pointer is beyond, and a leaf is still a leaf', () => {
  expect(decode(plain, 0x3f_ffff_fc01n, 1).type).toBe(pointer);
  expect(decode(plain, 0x40_0000_0001n, 1).type).toBe(beyond);
  expect(decode(plain, 0x40_0000_0043n, 1)).toMatchObject({ type: leaf, frame: 2 ** 28 });
});

test('the run code is in bits 54 to 60', () => {
  const entries = entriesOf(0xa03f_ffff_ffff_e043n);
  full.anchors.mark(entries, 20, 5);
  expect(entries.values).toEqual([0xa47f_ffff_ffff_e043n]);
  expect(full.anchors.last(entries.load(0), wordOf(0n), 5)).toBe(19);
  expect(decode(full, entries.values[0], 0).type).toBe(leaf);
});

test.each([plain, full])('in $name noise changes no meaning, and each flaw spoils it', (format) => {
  const random = new Random(1);
  const pick = (least: number, most: number) => random.between(least, most);
  const spoilt = new Set();
  for (let round = 0; round < 500; round++) {
    const level = random.below(format.levels);
    const isLeaf = level === 0 || random.below(2) === 0;
    const frame = random.below(256) * 2 ** Math.max(9 * level, 4);
    const chosen = (random.below(4096) | read | accessed) & ~(level > 0 ? napot | io : uncached);
    const attributes = isLeaf ? chosen & format.attributes : ALL_PERMS | user | (chosen & global);
    const noise = random.below(2 ** 32) | 0;
    const word = isLeaf
      ? format.leaf(frame, level, attributes, noise)
      : format.pointer(frame, attributes, noise);
    const sound = { type: isLeaf ? leaf : pointer, frame, attributes };
    expect(decode(format, bitsOf(word), level)).toEqual(sound);
    expect(decode(format, bitsOf(format.absent(0, noise)), level).type).toBe(absent);
    for (const flaw of format.flaws) {
      const flawed = flaw.spoil(word, level, isLeaf, pick);
      if (!flawed) continue;
      const entry = decode(format, bitsOf(flawed), level);
      expect(entry.type, flaw.name).toBe(flaw.type);
      expect(entry, flaw.name).not.toEqual(sound);
      spoilt.add(flaw);
    }
  }
  expect(spoilt.size).toBe(format.flaws.length);
});
