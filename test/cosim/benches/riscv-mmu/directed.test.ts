import { beforeAll, expect, test } from 'vitest';
import { block } from '../../../../cosim/benches/riscv-mmu.js';
import { buildRig, type Cycles } from '../../../support/rig.js';
import {
  A,
  D,
  drive,
  entry,
  G,
  OPEN,
  R,
  type RiscvDriver,
  type RiscvRig,
  runCode,
  U,
  V,
  W,
  X,
} from './driver.js';

/** The first page of Sv39's upper half. */
const KERNEL = 2 ** 52 - 2 ** 26;

let rig: RiscvRig;
beforeAll(async () => {
  rig = await buildRig(block);
});

const directed = (name: string, steps: (mmu: RiscvDriver) => Cycles) =>
  test(name, () => drive(rig, steps));

directed("follows the page's first example, cycle by cycle", function* (mmu) {
  mmu.set(1, 0, entry(0xa));
  mmu.set(2, 0, entry(0xb));
  yield* mmu.start();
  yield* mmu.translate(1, { fetch: true });
  yield* mmu.translate(2);
  const seen: string[] = [];
  for (const vpn of [1, 2, 0, 0, 0, 0, 1, 0]) {
    if (vpn) mmu.request(vpn);
    yield* mmu.cycle();
    seen.push(mmu.outputs.dataRspValid ? mmu.answer() : mmu.outputs.dataWakeValid ? 'wake' : '');
  }
  expect(seen).toEqual(['', 'retry', 'ok, frame 0xb', '', '', '', 'wake', 'ok, frame 0xa']);
});

directed('reads leaves of every size and type', function* (mmu) {
  mmu.levels = 4;
  mmu.set(0x13, 0, entry(0x7008, OPEN | (1n << 63n)));
  mmu.set(0x200, 1, entry(0xfff_ffff_fe00, OPEN | (1n << 61n)));
  mmu.set(0x40000, 2, entry(0xc0000, OPEN | (2n << 61n)));
  mmu.set(0x8000000, 3, entry(0x18000000));
  yield* mmu.start();
  expect(yield* mmu.translate(0x13)).toBe('ok, frame 0x7003 by walk');
  expect(yield* mmu.translate(0x1f)).toBe('ok, frame 0x700f by l1');
  expect(yield* mmu.translate(0x3ff)).toBe('ok, frame 0xfffffffffff, type 1 by walk');
  expect(yield* mmu.translate(0x52345)).toBe('ok, frame 0xd2345, type 2 by walk');
  expect(yield* mmu.translate(0x9234567)).toBe('ok, frame 0x19234567 by walk');
  expect(yield* mmu.translate(0x9234567, { priv: 3 })).toBe('ok, frame 0x9234567 by l1');
  expect(yield* mmu.translate(2 ** 44, { priv: 3 })).toBe('accessFault by l1');
});

directed('checks each hit by the mode of its own request', function* (mmu) {
  mmu.set(1, 0, entry(0xa, V | X | U | A));
  yield* mmu.start();
  expect(yield* mmu.translate(1, { priv: 0 })).toBe('pageFault by walk');
  expect(yield* mmu.translate(1, { priv: 0, mxr: 1 })).toBe('ok, frame 0xa by l1');
  expect(yield* mmu.translate(1, { mxr: 1 })).toBe('pageFault by l1');
  expect(yield* mmu.translate(1, { mxr: 1, sum: 1 })).toBe('ok, frame 0xa by l1');
  expect(yield* mmu.translate(1, { fetch: true })).toBe('pageFault by l2');
  expect(yield* mmu.translate(1, { fetch: true, priv: 0 })).toBe('ok, frame 0xa by l1');
});

directed('faults on each malformed entry', function* (mmu) {
  mmu.set(1, 0, entry(0xa, OPEN & ~R));
  mmu.set(2, 0, entry(0xa, V));
  mmu.set(3, 0, entry(0xa, OPEN & ~A));
  mmu.set(4, 0, entry(0xa, OPEN | (3n << 61n)));
  mmu.set(0x200, 1, entry(0x401));
  const pointers = [D, A, U, 1n << 54n, 1n << 61n, 1n << 63n].map((bit, n) => {
    const vpn = 0x400 + 0x200 * n;
    mmu.set(vpn, 0, entry(0xa));
    mmu.set(vpn, 1, entry(mmu.table(vpn, 0), V | bit));
    return vpn;
  });
  yield* mmu.start();
  for (const vpn of [1, 2, 3, 4, 0x200, ...pointers])
    expect(yield* mmu.translate(vpn), `page ${vpn}`).toBe('pageFault by walk');
});

directed('a run code covers its pages, and faults with anchors off', function* (mmu) {
  for (let page = 64; page <= 84; page++) mmu.set(page, 0, entry(0x500 + page));
  mmu.set(64, 0, entry(0x540, OPEN | runCode(17)));
  yield* mmu.start({ cmdDistance: 4 });
  expect(yield* mmu.translate(70)).toBe('ok, frame 0x546 by walk');
  expect(yield* mmu.translate(83)).toBe('ok, frame 0x553 by anchor');
  expect(yield* mmu.translate(84)).toBe('ok, frame 0x554 by walk');
  yield* mmu.start({ cmdAsid: 2, cmdAnchors: 0 });
  expect(yield* mmu.translate(64)).toBe('pageFault by walk');
});

directed("a fence finds another process's anchor at another distance", function* (mmu) {
  mmu.set(0, 0, entry(0x500, OPEN | runCode(7)));
  yield* mmu.start();
  yield* mmu.translate(0);
  yield* mmu.start({ cmdAsid: 2, cmdDistance: 0 });
  mmu.set(0, 0, entry(0x500));
  yield* mmu.command('invalidatePage', { cmdAsid: 1, cmdVpn: 5 });
  yield* mmu.start();
  expect(yield* mmu.translate(5)).toBe('pageFault by walk');
});

directed('one fence with a kernel address removes a whole 1 GB page', function* (mmu) {
  mmu.set(KERNEL, 2, entry(0x40000));
  yield* mmu.start();
  expect(yield* mmu.translate(KERNEL + 5)).toBe('ok, frame 0x40005 by walk');
  expect(yield* mmu.translate(2 ** 26 + 5)).toBe('pageFault by l1');
  mmu.set(KERNEL, 2, entry(0x80000));
  yield* mmu.command('invalidatePage', { cmdAsid: 1, cmdVpn: KERNEL + 0x3ffff });
  expect(yield* mmu.translate(KERNEL + 5)).toBe('ok, frame 0x80005 by walk');
});

directed('a page under a pointer with G outlives the fences of one ASID', function* (mmu) {
  mmu.set(1, 0, entry(0xa));
  mmu.set(1, 2, entry(mmu.table(1, 1), V | G));
  yield* mmu.start();
  yield* mmu.translate(1);
  yield* mmu.command('flushAsid', { cmdAsid: 1 });
  yield* mmu.command('invalidatePage', { cmdAsid: 1, cmdVpn: 1 });
  yield* mmu.start({ cmdAsid: 2 });
  expect(yield* mmu.translate(1)).toBe('ok, frame 0xa by l1');
  expect(yield* mmu.translate(1, { fetch: true })).toBe('ok, frame 0xa by l2');
  yield* mmu.command('invalidatePageAll', { cmdVpn: 1 });
  expect(yield* mmu.translate(1)).toBe('ok, frame 0xa by walk');
});

directed('a store passes once the OS has set D and fenced', function* (mmu) {
  mmu.set(1, 0, entry(0xa, V | R | W | A));
  yield* mmu.start();
  yield* mmu.translate(1);
  expect(yield* mmu.translate(1, { write: 1 })).toBe('pageFault by l1');
  mmu.set(1, 0, entry(0xa, V | R | W | A | D));
  yield* mmu.command('invalidatePage', { cmdAsid: 1, cmdVpn: 1 });
  expect(yield* mmu.translate(1, { write: 1 })).toBe('ok, frame 0xa by walk');
});

directed('after the fence of one page, the walk cache leads to no freed table', function* (mmu) {
  for (const page of [1, 2, 3]) mmu.set(page, 0, entry(0xa));
  yield* mmu.start({ cmdAnchors: 0 });
  yield* mmu.translate(1);
  yield* mmu.translate(2);
  expect(mmu.reads).toBe(1);
  mmu.set(1, 1, 0n);
  yield* mmu.command('invalidatePage', { cmdAsid: 1, cmdVpn: 1 });
  expect(yield* mmu.translate(3)).toBe('pageFault by walk');
});

directed('a write of satp in any cycle of a miss leaves the new ASID nothing', function* (mmu) {
  mmu.set(1, 0, entry(0xa));
  for (let delay = 1; delay < 32; delay++) {
    yield* mmu.command('flushAll');
    yield* mmu.start();
    mmu.request(1);
    for (let cycle = 0; cycle < delay; cycle++) yield* mmu.cycle();
    yield* mmu.start({ cmdAsid: 2, cmdRoot: 0x99 });
    expect(yield* mmu.translate(1), `delay ${delay}`).toBe('pageFault by walk');
  }
});
