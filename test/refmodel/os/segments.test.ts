import { describe, expect, test } from 'vitest';
import { Random } from '../../../refmodel/base/random.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { Attribute } from '../../../refmodel/formats/page-table.js';
import { SegmentTable } from '../../../refmodel/formats/segment-table.js';
import { NodeFormat } from '../../../refmodel/formats/tree-node.js';
import { extent } from '../../../refmodel/os/address-map.js';
import { AddressSpace } from '../../../refmodel/os/address-space.js';
import { IndexTree, NO_SEGMENT, packed, packedNodes } from '../../../refmodel/os/index-tree.js';
import { Kernel } from '../../../refmodel/os/kernel.js';
import { nestMapping } from '../../../refmodel/os/nested-mapping.js';
import { SegmentKeeper, segmentPolicy, treeLines } from '../../../refmodel/os/policies/segments.js';
import { StoreBuffer } from '../../../refmodel/os/store-buffer.js';
import { WorkloadSegments } from '../../../refmodel/os/workload-segments.js';
import { segmentWalkerSchema } from '../../../refmodel/params/segment-walker.js';
import { MappingBuilder, type Run } from '../../../refmodel/workload/mapping.js';

const paramsWith = (settings = {}) => resolveParams(segmentWalkerSchema, settings);
const mappingOf = (runs: Run[]) =>
  runs.reduce((builder, run) => builder.add(run), new MappingBuilder()).build();

/** Segment n covers pages 10n to 10n + 4. */
function treeOf(segments: number) {
  const table = new SegmentTable(segments);
  const tree = new IndexTree(paramsWith(), table, 100);
  for (let id = segments - 1; id >= 0; id--) {
    table.write(id, 0, 10 * id, 10 * id + 4, 0, 7);
    tree.insert(id);
  }
  return tree;
}

describe('the packed index tree', () => {
  test.each([
    [1, 1, 1],
    [7, 1, 1],
    [8, 3, 2],
    [49, 8, 2],
    [50, 11, 3],
    [1024, 172, 4],
    [2048, 342, 4],
  ])('%i segments are %i nodes, %i deep', (segments, nodes, depth) => {
    const tree = treeOf(segments);
    expect([tree.nodes, packedNodes(segments), tree.depth]).toEqual([nodes, nodes, depth]);
    expect([99, 100, 99 + nodes, 100 + nodes].map((line) => tree.holds(line))).toEqual([
      false,
      true,
      true,
      false,
    ]);
  });

  test('a root has its fields where the manual puts them', () => {
    const words = new Uint32Array(16);
    treeOf(15).read(100, words);
    const node = words.reduceRight((sum, word) => (sum << 32n) | BigInt(word), 0n);
    const keys = 70n | (140n << 52n);
    const values = 1n | (2n << 28n) | (3n << 56n);
    expect(node).toBe(keys | (values << 312n) | (2n << 508n));
  });

  test('after any removals, its nodes lead to the segment along the stated path', () => {
    const tree = treeOf(400);
    const format = new NodeFormat(paramsWith());
    const random = new Random(1);
    const present = new Set(Array.from({ length: 400 }, (_, id) => id));
    const node = new Uint32Array(16);
    const path = new Int32Array(4);
    while (present.size > 1) {
      const gone = random.below(400);
      expect(tree.remove(gone)).toBe(present.delete(gone));
      expect(tree.find(0, 10 * gone)).toBe(NO_SEGMENT);
      const id = random.pick([...present]);
      const vpn = 10 * id + random.below(5);
      const visited = [];
      let value = 0;
      do {
        visited.push(value);
        tree.read(100 + value, node);
        value = format.value(node, 0, format.position(node, 0, 0, vpn));
      } while (!format.isLeaf(node, 0));
      expect([value, tree.find(0, vpn)]).toEqual([id, id]);
      expect([...path.subarray(0, tree.path(0, vpn, path))]).toEqual(visited);
    }
  });
});

const pulses = (steps) => [...steps].flatMap((step) => (step.kind === 'pulse' ? [step.ports] : []));

describe("a workload's segments", () => {
  const runs = [0, 1, 2].map((n) => ({ vpn: 0x100 * (n + 1), ppn: 0x10 * n, pages: 4 }));
  const keeperOf = (settings, guest: Run[], host?: Run[]) => {
    const mappings = { guest: mappingOf(guest), host: host && mappingOf(host) };
    const keeper = new WorkloadSegments(paramsWith(settings), mappings);
    return { keeper, process: keeper.process(0) };
  };

  test('the oldest is evicted, and only then is the segment cache flushed', () => {
    const { keeper, process } = keeperOf({ segments: 2 }, runs);
    expect(runs.flatMap((run) => pulses(keeper.handleMiss(process, run.vpn + 3)))).toMatchObject([
      { tableId: 0, treeSegments: 1, flushIndex: 1, flushCache: 0 },
      { tableId: 1, treeSegments: 2, flushIndex: 1, flushCache: 0 },
      {
        ...{ tableId: 0, treeSegments: 2, flushIndex: 1, flushCache: 1 },
        ...{ tableBase: 0x300, tableLimit: 0x303, tableOffset: 2 ** 40 - 0x2e0 },
      },
    ]);
    expect(runs.map((run) => keeper.has(process, run.vpn))).toEqual([false, true, true]);
    expect(pulses(keeper.update())).toEqual([]);
  });

  test('nothing is installed for an unmapped page, or for one that has its segment', () => {
    const { keeper, process } = keeperOf({}, runs);
    const mapped = [0x104, 0x100, 0x101].map((vpn) => keeper.install(process, vpn));
    expect([mapped, keeper.installs]).toEqual([[false, true, true], 1]);
  });

  test('rows that differ only in sharing make one segment', () => {
    const rows = [0, 1, 2].map((n) => ({ vpn: n, ppn: 8 + n, pages: 1, shared: n === 1 }));
    const { keeper, process } = keeperOf({}, [...rows, { vpn: 3, ppn: 11, pages: 1, perm: 1 }]);
    expect(pulses(keeper.handleMiss(process, 1))).toMatchObject([{ tableBase: 0, tableLimit: 2 }]);
  });

  test('guest frames that the walker could not look up are refused', () => {
    const host = [{ vpn: 2 ** 20 - 1, ppn: 0, pages: 2 }];
    expect(() => keeperOf({ virtualized: true, paBits: 32 }, runs, host)).toThrow(
      'more than 2^20 frames',
    );
  });

  test("a guest segment that its host segment's install evicts is put back", () => {
    const guest = [{ vpn: 0x100, ppn: 0, pages: 3 }];
    const host = [0, 1].map((n) => ({ vpn: n, ppn: 0x50 - n, pages: 1 }));
    const { keeper, process } = keeperOf({ segments: 2, virtualized: true }, guest, host);
    const mapped = [0x100, 0x101, 0x102].map((vpn) => keeper.install(process, vpn));
    expect(mapped).toEqual([true, true, false]);
    expect([keeper.has(process, 0x100), keeper.has(process, 0x101)]).toEqual([false, true]);
    expect([keeper.installs, keeper.evictions]).toEqual([4, 2]);
  });

  test.each([{}, { vaBits: 57 }])('trees laid out on read are the stored ones, with %o', (wide) => {
    const settings = { segments: 120, virtualized: true, ...wide };
    const many = Array.from({ length: 150 }, (_, n) => ({ vpn: 3 * n, ppn: 3 * n, pages: 2 }));
    const { keeper, process } = keeperOf(settings, many, many);
    const stores = new StoreBuffer();
    const storing = new SegmentKeeper(paramsWith(settings), { layout: packed(stores) });
    const random = new Random(1);
    const [madeUp, stored] = [new Uint32Array(16), new Uint32Array(16)];
    let lines = 0;
    for (let miss = 0; miss < 200; miss++) {
      const { vpn } = random.pick(many);
      const expected = pulses(storing.handleMiss(process, vpn));
      expect(pulses(keeper.handleMiss(process, vpn))).toEqual(expected);
      stores.drain();
      for (let n = 0; n < treeLines(paramsWith(settings)); n++) {
        if (!keeper.read(keeper.tree.line + n, madeUp)) continue;
        stores.memory.read(keeper.tree.line + n, stored);
        expect(madeUp.join()).toBe(stored.join());
        lines++;
      }
    }
    expect([keeper.evictions > 50, lines > 3000]).toEqual([true, true]);
  });
});

describe("the kernel's segments", () => {
  /** Pages 10 to 19 and 30 to 39 are installed, as entries 0 and 1. */
  function setUp() {
    const stores = new StoreBuffer();
    const keeper = new SegmentKeeper(paramsWith(), { layout: packed(stores) });
    const process = new AddressSpace(5);
    const kernel = new Kernel(stores, segmentPolicy(keeper), [process]);
    for (const vpn of [10, 30]) {
      kernel.offline(kernel.map(process, extent(vpn, 10, 100 + vpn, 3)));
      kernel.offline(keeper.handleMiss(process, vpn));
    }
    return { keeper, kernel, process, stores };
  }

  test('a hole cuts a segment short, with no change to the tree', () => {
    const { keeper, kernel, process, stores } = setUp();
    const [only, ...more] = pulses(kernel.unmap(process, { vpn: 14, pages: 2 }));
    expect(only).toMatchObject({ tableId: 0, tableBase: 10, tableLimit: 13, flushCache: 1 });
    expect([only.treeValid, more, stores.pending]).toEqual([undefined, [], 0]);
    expect(pulses(keeper.handleMiss(process, 17))).toMatchObject([{ tableId: 2, tableBase: 16 }]);
    expect(stores.pending).toBeGreaterThan(0);
  });

  test('an entry that is removed covers nothing, and is the next to be used', () => {
    const { keeper, kernel, process } = setUp();
    expect(pulses(kernel.unmap(process, { vpn: 0, pages: 11 }))).toMatchObject([
      { tableId: 0, tableBase: 1, tableLimit: 0, flushIndex: 1, flushCache: 1, treeSegments: 2 },
    ]);
    expect(pulses(keeper.handleMiss(process, 11))).toMatchObject([{ tableId: 0, tableBase: 11 }]);
  });

  test('a run that has grown over two segments gets a third between them', () => {
    const { keeper, kernel, process } = setUp();
    expect(pulses(kernel.map(process, extent(20, 10, 120, 3)))).toEqual([]);
    const [ports] = pulses(keeper.handleMiss(process, 25));
    expect(ports).toMatchObject({ tableBase: 20, tableLimit: 29, flushCache: 0 });
  });

  test('an expired run has no permissions, and a shared one no segment', () => {
    const { keeper, kernel, process } = setUp();
    const mark = (bit) => pulses(kernel.protect(process, { vpn: 30, pages: 10 }, bit, bit));
    expect(mark(Attribute.expired)).toMatchObject([{ tableLimit: 39, tablePerm: 0 }]);
    expect(mark(Attribute.shared)).toMatchObject([{ tableId: 1, tableLimit: 0 }]);
    expect([keeper.has(process, 30), keeper.install(process, 30)]).toEqual([false, false]);
  });

  test('a boot lets no walk begin until every entry is written again', () => {
    const { keeper } = setUp();
    expect(pulses(keeper.boot())).toMatchObject([
      { treeValid: 1, treeSegments: 0, flushCache: 1 },
      { tableId: 0, tableBase: 10 },
      { tableId: 1, tableBase: 30, treeValid: 1, treeSegments: 2, flushIndex: 1 },
    ]);
    expect(keeper.updating).toBe(false);
  });
});

test('a nested mapping has the holes in the guest and the fragments in the host', () => {
  const asid = (5 << 10) | 1;
  const runs = [
    { asid: 1, vpn: 0, ppn: 0x30, pages: 9 },
    { asid, vpn: 0x10, ppn: 0x90, pages: 2 },
    { asid, vpn: 0x12, ppn: 0x70, pages: 3 },
  ];
  const { guest, host } = nestMapping(mappingOf(runs), 10);
  expect([...guest.vpn, ...guest.ppn, ...guest.pages]).toEqual([0, 0x10, 0, 9, 9, 5]);
  expect([...host.asid, ...host.vpn, ...host.ppn]).toEqual([0, 5, 5, 0, 9, 11, 0x30, 0x90, 0x70]);
});
