import { describe, expect, test } from 'vitest';
import { WalkerInputs } from '../../../refmodel/blocks/segment-walker/ports.js';
import { SegmentTable } from '../../../refmodel/formats/segment-table.js';
import { NodeFormat } from '../../../refmodel/formats/tree-node.js';
import { IndexTree, NO_SEGMENT, packedNodes } from '../../../refmodel/os/index-tree.js';
import { nestMapping } from '../../../refmodel/os/nested-mapping.js';
import { SegmentManager } from '../../../refmodel/os/segment-manager.js';
import { resolveParams } from '../../../refmodel/params/schema.js';
import { segmentWalkerSchema } from '../../../refmodel/params/segment-walker.js';
import { Random } from '../../../refmodel/random.js';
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

describe('the segment manager', () => {
  const runs = [0, 1, 2].map((n) => ({ vpn: 0x100 * (n + 1), ppn: 0x10 * n, pages: 4 }));
  const installed = (manager: SegmentManager) => runs.map((run) => manager.isInstalled(0, run.vpn));

  test('evicts the oldest segment, and only then flushes the segment cache', () => {
    const manager = new SegmentManager(paramsWith({ segments: 2 }), mappingOf(runs));
    const inputs = new WalkerInputs();
    const updates = runs.map((run) => {
      manager.handleMiss(0, run.vpn + 3);
      manager.drive(inputs);
      return [inputs.tableId, inputs.treeSegments, inputs.flushIndex, inputs.flushCache];
    });
    expect(updates).toEqual([
      [0, 1, 1, 0],
      [1, 2, 1, 0],
      [0, 2, 1, 1],
    ]);
    expect(inputs).toMatchObject({
      tableBase: 0x300,
      tableLimit: 0x303,
      tableOffset: 2 ** 40 - 0x2e0,
    });
    expect(installed(manager)).toEqual([false, true, true]);
    manager.drive(inputs);
    expect(inputs).toMatchObject({ tableValid: 0, treeValid: 0, flushIndex: 0, flushCache: 0 });
  });

  test('installs nothing for an unmapped page, or for one that it has', () => {
    const manager = new SegmentManager(paramsWith(), mappingOf(runs));
    expect([0x104, 0x100, 0x101].map((vpn) => manager.handleMiss(0, vpn))).toEqual([
      false,
      true,
      true,
    ]);
    expect(manager.installs).toBe(1);
  });

  test('makes one segment of rows that differ only in sharing', () => {
    const rows = [0, 1, 2].map((n) => ({ vpn: n, ppn: 8 + n, pages: 1, shared: n === 1 }));
    const manager = new SegmentManager(
      paramsWith(),
      mappingOf([...rows, { vpn: 3, ppn: 11, pages: 1, perm: 1 }]),
    );
    manager.handleMiss(0, 1);
    expect([manager.table.base[0], manager.table.limit[0]]).toEqual([0, 2]);
  });

  test('refuses guest frames that the walker could not look up', () => {
    const host = mappingOf([{ vpn: 2 ** 20 - 1, ppn: 0, pages: 2 }]);
    const params = paramsWith({ virtualized: true, paBits: 32 });
    expect(() => new SegmentManager(params, mappingOf(runs), { host })).toThrow(
      'more than 2^20 frames',
    );
  });

  test("puts back a guest segment that its host segment's install evicts", () => {
    const guest = mappingOf([{ vpn: 0x100, ppn: 0, pages: 3 }]);
    const host = mappingOf([0, 1].map((n) => ({ vpn: n, ppn: 0x50 - n, pages: 1 })));
    const manager = new SegmentManager(paramsWith({ segments: 2, virtualized: true }), guest, {
      host,
    });
    expect([0x100, 0x101, 0x102].map((vpn) => manager.handleMiss(0, vpn))).toEqual([
      true,
      true,
      false,
    ]);
    expect([manager.isInstalled(0, 0x100), manager.isInstalled(0, 0x101)]).toEqual([false, true]);
    expect([manager.installs, manager.evictions]).toEqual([4, 2]);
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
