import { describe, expect, test } from 'vitest';
import { Random } from '../../../refmodel/base/random.js';
import { RiscvFormat } from '../../../refmodel/formats/riscv.js';
import { X86Format } from '../../../refmodel/formats/x86.js';
import { AnchorPatch } from '../../../refmodel/os/anchor-patch.js';

const TABLE = 0x777;
const widths = { vaBits: 48, paBits: 52, anchors: true, privilege: true };

/** Entries as bigints, with none of the formats' code. `others` are the bits that must end a run. */
const x86 = (anchorFormat, markBits) => ({
  name: `x86, ${anchorFormat}`,
  format: new X86Format({ ...widths, anchorFormat }),
  leaf: (frame) => (BigInt(frame) << 12n) | 7n,
  markShift: 52n,
  markMask: (1n << markBits) - 1n,
  others: [1n, 2n, 3n, 5n, 6n, 8n, 9n, 58n, 59n, 62n, 63n],
});
const riscv = {
  name: 'RISC-V',
  format: new RiscvFormat({ ...widths, pbmt: true }),
  leaf: (frame) => (BigInt(frame) << 10n) | 0xd7n,
  markShift: 54n,
  markMask: 0x7fn,
  others: [2n, 3n, 4n, 5n, 6n, 7n, 61n],
};

function kernelOn(format, d = 4) {
  const patch = new AnchorPatch(format, d);
  const steps = (index, value) =>
    patch.store(TABLE, index, {
      low: Number(value & 0xffffffffn) | 0,
      high: Number(value >> 32n) | 0,
    });
  const load = (index) => {
    const { low, high } = patch.memory.load(TABLE * 64 + (index >> 3), index & 7);
    return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
  };
  return { patch, steps, load, store: (index, value) => [...steps(index, value)] };
}

// Up to 16 pages, both kinds of mark are the run less one.
describe.each([x86('split', 11n), x86('word', 7n), riscv])('$name', (kind) => {
  const { format, leaf, markShift, markMask, others } = kind;
  const runOf = (word) => Number((word >> markShift) & markMask) + 1;
  const unmarked = (word) => word & ~(markMask << markShift);

  function withRun(pages) {
    const kernel = kernelOn(format);
    for (let page = 0; page < pages; page++) kernel.store(16 + page, leaf(0x500 + page));
    return kernel;
  }

  test('a run costs a store for each page after the first, up to the distance', () => {
    const { patch, load } = withRun(19);
    expect([runOf(load(16)), runOf(load(32)), patch.stores]).toEqual([16, 3, 15 + 2]);
  });

  test.each(others)('a run ends where bit %i changes', (bit) => {
    const { store, load } = withRun(10);
    store(22, leaf(0x506) ^ (1n << bit));
    expect(runOf(load(16))).toBe(6);
    store(22, leaf(0x506));
    expect(runOf(load(16))).toBe(10);
  });

  test("a new anchor never has the old one's mark, even between two stores", () => {
    const { steps, store, load } = withRun(10);
    const moving = steps(16, leaf(0x900));
    moving.next();
    expect(load(16)).toBe(leaf(0x900));
    expect(moving.next().done).toBe(true);
    store(16, leaf(0x500));
    expect(runOf(load(16))).toBe(10);
  });

  test('an entry that is not present keeps every bit', () => {
    const { store, load } = withRun(10);
    store(16, 0xffff_ffff_ffff_fffen);
    store(17, leaf(0x501));
    expect(load(16)).toBe(0xffff_ffff_ffff_fffen);
  });

  test("after any stores, each mark is its run, and all else is the kernel's", () => {
    const random = new Random(5);
    const { store, load } = kernelOn(format);
    const written = Array(32).fill(0n);
    let longest = 0;
    for (let n = 0; n < 3000; n++) {
      const index = random.below(32);
      const spoilt = random.chance(0.1) ? 1n << random.pick([0n, 12n, 13n, ...others]) : 0n;
      written[index] = leaf(0x500 + index) ^ spoilt;
      store(index, written[index]);
      const anchor = index & 16;
      if (index !== anchor) expect(load(index)).toBe(written[index]);
      if ((written[anchor] & 1n) === 0n) continue;
      let run = 1;
      while (run < 16 && written[anchor + run] === written[anchor] + leaf(run) - leaf(0)) run++;
      expect([runOf(load(anchor)), unmarked(load(anchor))]).toEqual([
        run,
        unmarked(written[anchor]),
      ]);
      longest = Math.max(longest, run);
    }
    expect(longest).toBe(16);
  });
});

test("x86's protection key is no mark, and stays where the format leaves it free", () => {
  const keyed = (frame) => (5n << 59n) | (BigInt(frame) << 12n) | 7n;
  const anchors = ['split', 'word'].map((anchorFormat) => {
    const { store, load } = kernelOn(new X86Format({ ...widths, anchorFormat }));
    for (const page of [0, 1, 2]) store(page, keyed(0x500 + page));
    return load(0) >> 52n;
  });
  expect(anchors).toEqual([2n, (5n << 7n) | 2n]);
});

test('a RISC-V table that comes back with pointers has no code in them', () => {
  const { store, load } = kernelOn(riscv.format);
  const pointer = (frame) => (BigInt(frame) << 10n) | 1n;
  for (const entry of [riscv.leaf, pointer]) {
    for (const page of [0, 1, 2]) store(page, entry(0x500 + page));
  }
  expect(load(0)).toBe(pointer(0x500));
});

test('without anchors it adds and changes nothing', () => {
  const { patch, store, load } = kernelOn(new X86Format({ ...widths, anchors: false }));
  const words = [0x7ff0_0000_0050_0007n, 0x7ff0_0000_0050_1007n];
  for (const [index, word] of words.entries()) store(index, word);
  expect([load(0), load(1), patch.stores]).toEqual([...words, 0]);
});

test('a distance beyond one table is refused', () => {
  expect(() => new AnchorPatch(riscv.format, 10)).toThrow('does not lie in one table');
});
