import { describe, expect, test } from 'vitest';
import {
  FullyAssociativeArray,
  isOver,
  Region,
} from '../../../refmodel/blocks/riscv-mmu/fully-associative.js';
import { RiscvOp, RiscvStatus, WakeSource } from '../../../refmodel/blocks/riscv-mmu/ports.js';
import { Attribute } from '../../../refmodel/formats/page-table.js';
import { Random } from '../../../refmodel/index.js';
import { A, Core, D, G, R, RW, U, V, W, X } from './riscv-core.js';

const fetch = { port: 'fetch' };
const load = (dataReqVpn: number) => ({ dataReqValid: 1, dataReqVpn, dataReqPriv: 1 });
const anchorsAt = (d: number) => ({ cmdAnchors: 1, cmdDistance: d - 1 });
const code = (value: number) => BigInt(value) << 54n;

test("the page's example: a load hits while another is refilled from the L2", () => {
  const core = new Core();
  core.map(0xa, 0x5a, RW | X);
  core.map(0xb, 0x5b);
  expect([core.ask(0xa, fetch), core.ask(0xb)]).toEqual(['walk 5a', 'walk 5b']);
  const events = [load(0xa), load(0xb), {}, {}, {}, {}, load(0xa), {}].flatMap((offer, cycle) => {
    const outputs = core.step(offer);
    if (outputs.dataWakeValid) return [[cycle, outputs.dataWakeSource]];
    return outputs.dataRspValid ? [[cycle, outputs.dataRspStatus, outputs.dataRspPpn]] : [];
  });
  expect(events).toEqual([
    [1, RiscvStatus.retry, 0],
    [2, RiscvStatus.ok, 0x5b],
    [6, WakeSource.l2],
    [7, RiscvStatus.ok, 0x5a],
  ]);
});

test.each([
  ['a load without R', V | X | A, {}, 'pageFault'],
  ['a load of X with mxr', V | X | A, { mxr: 1 }, '50'],
  ['a store without D', V | R | W | A, { write: 1 }, 'pageFault'],
  ['a store without W', V | R | A | D, { write: 1 }, 'pageFault'],
  ['a store', RW, { write: 1 }, '50'],
  ['a load without A', RW ^ A, {}, 'pageFault'],
  ['a fetch without X', RW, fetch, 'pageFault'],
  ['a user without U', RW, { priv: 0, sum: 1 }, 'pageFault'],
  ['a user', RW | U, { priv: 0 }, '50'],
  ['a supervisor with U', RW | U, {}, 'pageFault'],
  ['a supervisor with U and sum', RW | U, { sum: 1 }, '50'],
  ['a supervisor that fetches with U and sum', RW | U | X, { ...fetch, sum: 1 }, 'pageFault'],
  ['a frame beyond paBits', RW | (1n << 38n), {}, 'accessFault'],
  ['such a frame without permission', RW | (1n << 38n), fetch, 'pageFault'],
])('%s', (_, flags, request, answer) => {
  const core = new Core({ paBits: 40 });
  core.map(7, 0x50, flags);
  expect(core.ask(7, request)).toBe(`walk ${answer}`);
});

test('machine mode and Bare translate nothing, and a mode that is too wide loads nothing', () => {
  const core = new Core({ paBits: 40 });
  core.map(7, 0x50);
  core.switchTo({ cmdMode: 10, cmdRoot: 0 });
  expect([1, 2, 3].map((priv) => core.ask(7, { priv }))).toEqual(['walk 50', 'l1 7', 'l1 7']);
  core.switchTo({ cmdMode: 0 });
  expect([core.ask(7), core.ask(2 ** 28)]).toEqual(['l1 7', 'l1 accessFault']);
});

test('a kernel address is translated and fenced only if it is sign-extended', () => {
  const core = new Core();
  const [kernel, low] = [2 ** 52 - 1, 2 ** 36 - 1];
  core.map(kernel, 0x50);
  expect([core.ask(kernel), core.ask(low)]).toEqual(['walk 50', 'l1 pageFault']);
  core.command('invalidatePage', { cmdVpn: low });
  expect(core.ask(kernel)).toBe('l1 50');
  core.command('invalidatePage', { cmdVpn: kernel });
  expect(core.ask(kernel)).toBe('walk 50');
});

test('a fault is answered once', () => {
  const core = new Core();
  expect(core.ask(7)).toBe('walk pageFault');
  core.map(7, 0x50);
  expect(core.ask(7)).toBe('walk 50');
});

test.each([
  ['64 KB', 0, 0x38, RW | X | (1n << 63n), ['walk 31', 'l1 3f', 'walk 3f']],
  ['2 MB', 1, 0x200, RW | X, ['walk 201', 'l1 20f', 'l2 20f']],
  ['1 GB', 2, 0x40000, RW | X, ['walk 40001', 'l1 4000f', 'walk 4000f']],
])('a page of %s is whole in the L1', (_, level, frame, flags, answers) => {
  const core = new Core();
  for (const vpn of [1, 15]) core.map(vpn, frame, flags, level);
  expect([core.ask(1), core.ask(15), core.ask(15, fetch)]).toEqual(answers);
});

test('the type comes with a hit of either level', () => {
  const core = new Core();
  core.map(7, 0x50, RW | X | (1n << 62n));
  const { outputs } = core.model;
  expect([core.ask(7), outputs.dataRspType]).toEqual(['walk 50', 2]);
  expect([core.ask(7, fetch), outputs.fetchRspType]).toEqual(['l2 50', 2]);
});

describe.each([
  ['its leaf', G, V],
  ['a pointer', 0n, V | G],
])('with a page that %s makes global', (_, leafFlag, pointerFlags) => {
  const [shared, other] = [2 ** 27, 2];
  test.each([
    ['invalidatePage', 7, ['l1', 'walk', 'l1']],
    ['invalidatePage', shared, ['l1', 'l1', 'l1']],
    ['invalidatePageAll', 7, ['l1', 'walk', 'walk']],
    ['invalidatePageAll', shared, ['walk', 'l1', 'l1']],
    ['flushAsid', 0, ['l1', 'walk', 'l1']],
    ['flushAll', 0, ['walk', 'walk', 'walk']],
  ] as const)('%s of %i removes just what it names', (op, cmdVpn, sources) => {
    const core = new Core();
    core.map(7, 0x50, RW | X);
    core.map(shared, 0x60, RW | X | leafFlag, 0, pointerFlags);
    const askAll = (request = {}) =>
      [
        [other, shared],
        [1, 7],
        [other, 7],
      ].map(([cmdAsid, vpn]) => {
        core.switchTo({ cmdAsid });
        return core.ask(vpn, request).split(' ')[0];
      });
    core.ask(shared);
    expect(askAll()).toEqual(['l1', 'walk', 'walk']);
    for (const request of [{}, fetch]) {
      core.command(op, { cmdVpn });
      const kept = request === fetch ? 'l2' : 'l1';
      expect(askAll(request)).toEqual(sources.map((source) => source.replace('l1', kept)));
    }
  });
});

test('the walk cache makes a walk one read, until a fence of a page under it', () => {
  const core = new Core();
  const reads = (vpn: number) => core.ask(vpn) && core.reads.length;
  for (const vpn of [1, 2, 3, 512]) core.map(vpn, 0x50);
  expect([1, 2, 512].map(reads)).toEqual([4, 1, 2]);
  core.command('invalidatePage', { cmdVpn: 9 });
  expect(reads(3)).toBe(4);
});

test('a command in any cycle of a miss leaves nothing of it', () => {
  for (let delay = 0; delay < 45; delay++) {
    const core = new Core({}, anchorsAt(2));
    for (const vpn of [4, 5]) core.map(vpn, 0x50 + vpn, RW | code(1));
    core.step(load(5));
    for (let cycle = 0; cycle < delay; cycle++) core.step();
    core.map(4, 0x54);
    core.map(5, 0x99);
    core.step({ cmdValid: 1, cmdOp: RiscvOp.invalidatePage, cmdVpn: 5 });
    expect(core.step()).toMatchObject({ cmdReady: 0, dataWakeValid: 1, dataWakeSource: 0 });
    expect(core.ask(5), `after ${delay} cycles`).toBe('walk 99');
  }
});

describe('anchors', () => {
  test("the page's run of 20 is one entry, which a fence finds under another distance", () => {
    const core = new Core({ counters: true }, anchorsAt(5));
    for (let vpn = 64; vpn <= 84; vpn++) core.map(vpn, 0x100 + vpn, RW | code(vpn === 64 ? 17 : 0));
    expect([65, 83, 84].map((vpn) => core.ask(vpn))).toEqual([
      'walk 141',
      'anchor 153',
      'walk 154',
    ]);
    expect(core.model.outputs).toMatchObject({
      countDataMisses: 3,
      countL2Hits: 0,
      countAnchorHits: 1,
      countWalks: 2,
      countReads: 6,
    });
    core.switchTo({ cmdAsid: 2, ...anchorsAt(3) });
    core.ask(72);
    // It applies, and the second part follows the first's three cycles.
    expect(core.command('invalidatePage', { cmdVpn: 95 })).toBe(5);
    core.switchTo(anchorsAt(5));
    expect(core.ask(66)).toBe('walk 142');
  });

  test('a code is a fault while they are off', () => {
    const core = new Core();
    core.map(7, 0x50, RW | code(1));
    expect(core.ask(7)).toBe('walk pageFault');
  });

  test('one fence removes every piece of a 2 MB page that an anchor gave', () => {
    const core = new Core({}, anchorsAt(10));
    core.map(0, 0x400, RW | code(63), 1);
    core.map(512, 0x600, RW, 1);
    expect([0, 600].map((vpn) => core.ask(vpn))).toEqual(['walk 400', 'anchor 658']);
    core.map(0, 0x400, RW, 1);
    core.map(512, 0x800, RW, 1);
    core.command('invalidatePage', { cmdVpn: 512 });
    expect([0, 600].map((vpn) => core.ask(vpn))).toEqual(['l1 400', 'walk 858']);
  });
});

test.each([
  [{}, RiscvStatus.pageFault],
  [{ axiRResp: 2 }, RiscvStatus.accessFault],
  [{ axiRId: 4 }, RiscvStatus.accessFault],
  [{ axiRLast: 0 }, RiscvStatus.accessFault],
])('an AXI read has all 56 bits, and a beat of zeros with %o gives status %i', (beat, status) => {
  const core = new Core({ axi: true, axiId: 5 }, { cmdRoot: 2 ** 44 - 1 });
  const bus = { axiArReady: 1, axiRValid: 1, axiRId: 5, axiRLast: 1, ...beat };
  const reads = [];
  core.step(load(2 ** 27));
  for (let cycle = 0; cycle < 30; cycle++) {
    const { axiArValid, axiArAddr, axiArId, axiArSize, axiArBurst } = core.step(bus);
    if (axiArValid) reads.push([...(axiArAddr as Uint32Array), axiArId, axiArSize, axiArBurst]);
  }
  expect(reads).toEqual([[0xffff_f008, 0xff_ffff, 5, 3, 1]]);
  core.step(load(2 ** 27));
  expect(core.step().dataRspStatus).toBe(status);
});

test('isOver is true of just the pages of a range', () => {
  for (const pages of [0, 1, 16, 2 ** 36]) {
    for (const first of [0, 2 ** 45 - pages]) {
      for (const page of [0, first - 1, first, first + pages - 1, first + pages, 2 ** 45 - 1]) {
        expect(isOver(first, pages, page)).toBe(first <= page && page < first + pages);
      }
    }
  }
});

test('findOnly finds what find does', () => {
  const random = new Random(1);
  const [array, region] = [new FullyAssociativeArray(7), new Region()];
  const page = () => random.below(3) * 2 ** 36 + random.below(3) * 1024 + random.below(20);
  let hits = 0;
  for (let round = 0; round < 5000; round++) {
    const [asked, asid] = [page(), random.below(2)];
    const found = array.find(asked, asid);
    expect(array.findOnly(asked, asid)).toBe(found);
    if (found >= 0) hits++;
    else if (random.below(4) === 0) array.fence(asid, page());
    else {
      region.set(asked, 16 ** random.below(4), asid, random.below(2) * Attribute.global);
      array.removeOverlaps(region);
      array.write(array.choose(), region);
    }
  }
  expect(hits).toBeGreaterThan(1000);
});
