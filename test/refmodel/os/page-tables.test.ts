import { expect, test } from 'vitest';
import { Attribute } from '../../../refmodel/formats/page-table.js';
import { Kernel } from '../../../refmodel/os/kernel.js';
import { loadProcess } from '../../../refmodel/os/load.js';
import { anchorPolicy } from '../../../refmodel/os/policies/anchors.js';
import { StoreBuffer } from '../../../refmodel/os/store-buffer.js';
import { MappingBuilder } from '../../../refmodel/workload/mapping.js';
import { run, spaces, x86 } from '../../support/os.js';
import { plainWalk } from './plain-walk.js';

function setUp(vaBits = 48) {
  const { stores, space } = spaces(x86({ vaBits, sharing: true }));
  const process = space(1);
  const kernel = new Kernel(stores, anchorPolicy, [process]);
  stores.immediate = true;
  const walk = (vpn: number) =>
    plainWalk(stores.memory, process.tables.root, (vaBits - 12) / 9, vpn);
  return { stores, space, process, kernel, walk };
}

test.each([48, 57])('a run gets the largest leaves that fit, with %i-bit addresses', (vaBits) => {
  const { process, walk } = setUp(vaBits);
  const top = 2 ** (vaBits - 12);
  const pages = 2 ** 18 + 513;
  process.add(run(top - pages, 2 ** 40 - pages, pages, 5));
  expect(walk(top - pages - 1).present).toBe(false);
  expect(walk(top - pages)).toMatchObject({ level: 0, ppn: 2 ** 40 - pages, perm: 5 });
  expect(walk(top - pages + 512)).toMatchObject({ level: 1, ppn: 2 ** 40 - pages + 512 });
  expect(walk(top - 1)).toMatchObject({ level: 2, ppn: 2 ** 40 - 1, perm: 5 });
});

test('frames that are not aligned, or a lower top level, give smaller leaves', () => {
  const { process, walk } = setUp();
  process.add(run(0, 1, 512));
  process.add(run(512, 512, 512), 0);
  expect([walk(7), walk(519)]).toMatchObject([
    { level: 0, ppn: 8 },
    { level: 0, ppn: 519 },
  ]);
});

test('a change splits a large leaf, and no store of it disturbs the other pages', () => {
  const { stores, process, kernel, walk } = setUp();
  process.add(run(0, 2 ** 18, 2 ** 18, 1 | Attribute.shared));
  stores.immediate = false;
  [...kernel.protect(process, { vpn: 5, pages: 1 }, Attribute.expired, Attribute.expired)];
  expect(stores.pending).toBe(3);
  while (stores.pending > 0) {
    stores.drain(1);
    expect([walk(6).ppn, walk(600).ppn]).toEqual([2 ** 18 + 6, 2 ** 18 + 600]);
  }
  expect(walk(5)).toEqual({ present: false, expired: true });
  expect(walk(6)).toMatchObject({ level: 0, perm: 1, shared: true });
  expect(walk(600)).toMatchObject({ level: 1, perm: 1, shared: true });
});

test('a limit in an upper entry outlasts what is mapped under it', () => {
  const { process, kernel, walk } = setUp();
  kernel.offline(kernel.limit(process, 0, 1, 3));
  kernel.offline(kernel.limit(process, 0, 3, 5));
  process.add(run(0, 0, 2 ** 18));
  expect([walk(1), walk(512)]).toMatchObject([{ perm: 1 }, { perm: 5 }]);
});

test("a guest's tables are reached only through the host's", () => {
  const { stores, space, process: host, walk: hostWalk } = setUp();
  const guest = space(2, host);
  guest.add(run(0x123456789, 9));
  const locate = (frame: number) => hostWalk(frame).ppn as number;
  expect(plainWalk(stores.memory, guest.tables.root, 4, 0x123456789, locate).ppn).toBe(9);
  expect(plainWalk(stores.memory, guest.tables.root, 4, 0x123456789).present).toBe(false);
});

test("a mapping's rows join into a large page, unless the shared bit parts them", () => {
  const mapping = new MappingBuilder()
    .add({ asid: 3, vpn: 0, ppn: 512, pages: 100, shared: true })
    .add({ asid: 3, vpn: 100, ppn: 612, pages: 412 })
    .add({ asid: 4, vpn: 512, ppn: 7, pages: 1 })
    .build();
  for (const sharing of [false, true]) {
    const stores = new StoreBuffer();
    const { tables } = loadProcess(stores, mapping, 3, { format: x86({ sharing }) });
    const walk = (vpn: number) => plainWalk(stores.memory, tables?.root ?? 0, 4, vpn);
    expect(walk(99)).toMatchObject({ ppn: 611, shared: sharing, level: sharing ? 0 : 1 });
    expect(walk(100)).toMatchObject({ ppn: 612, shared: false });
    expect(walk(512).present).toBe(false);
  }
});
