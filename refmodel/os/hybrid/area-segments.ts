import { SegmentTable } from '../../formats/segment-table.js';
import { NodeFormat } from '../../formats/tree-node.js';
import { wrap } from '../../formats/wrap.js';
import { PAGE_BITS } from '../../params/common.js';
import type { SegmentWalkerParams } from '../../params/segment-walker.js';
import { IndexTree, packedNodes } from '../index-tree.js';
import type { Area } from './area-map.js';
import type { Order, Orders } from './orders.js';

/** The room that each of the two trees may need. An even number. */
export const treeLines = (params: SegmentWalkerParams): number =>
  2 * Math.ceil((packedNodes(params.segments) * new NodeFormat(params).lines) / 2);

/** The segment table as a cache of areas that come and go, with its trees. Synonyms stay out. */
export class AreaSegments {
  evictions = 0;
  private readonly table: SegmentTable;
  /** The guest's or native tree, then the host's. */
  private readonly trees: readonly IndexTree[];
  /** In the order of their installs. */
  private readonly ids = new Map<Area, number>();
  private freeIds: number[] = [];
  /** The entries below this have been written. */
  private written = 0;

  constructor(
    private readonly params: SegmentWalkerParams,
    firstLine: number,
  ) {
    this.table = new SegmentTable(params.segments);
    this.trees = (params.virtualized ? [0, treeLines(params)] : [0]).map(
      (line) => new IndexTree(params, this.table, firstLine + line),
    );
  }

  has(area: Area): boolean {
    return this.ids.has(area);
  }

  /** Gives a line of physical memory, if it is part of a tree. */
  read(line: number, into: Uint32Array): boolean {
    const tree = this.trees.find((each) => each.holds(line));
    tree?.read(line, into);
    return tree !== undefined;
  }

  /** Begins again with no segments, whatever the hardware holds. */
  *clear(): Orders {
    for (const area of this.ids.keys()) this.forget(area);
    this.freeIds = [];
    this.written = 0;
    yield this.change(true);
  }

  /** If the table is full, evicts the segment installed longest ago. */
  *install(area: Area): Orders {
    if (area.shared || this.has(area)) return;
    const { table } = this;
    const full = this.ids.size === table.size;
    if (full) {
      const [oldest] = this.ids.keys();
      this.forget(oldest);
      this.evictions++;
    }
    const id = this.freeIds.pop() ?? this.written++;
    const offset = wrap(area.ppn - area.vpn, 2 ** (this.params.paBits - PAGE_BITS));
    const perm = area.expired ? 0 : area.perm;
    table.write(id, area.asid, area.vpn, area.vpn + area.pages - 1, offset, perm);
    this.ids.set(area, id);
    this.trees[+area.host].insert(id);
    yield this.change(full, {
      tableValid: 1,
      tableId: id,
      tableHost: +area.host,
      tableAsid: area.asid,
      tableBase: area.vpn,
      tableLimit: table.limit[id],
      tableOffset: offset,
      tablePerm: perm,
    });
  }

  *remove(area: Area): Orders {
    if (this.forget(area)) yield this.change(true);
  }

  private forget(area: Area): boolean {
    const id = this.ids.get(area);
    if (id === undefined) return false;
    this.trees[+area.host].remove(id);
    this.freeIds.push(id);
    return this.ids.delete(area);
  }

  private change(flushCache: boolean, tablePorts: Record<string, number> = {}): Order {
    const { trees } = this;
    const ports = {
      ...tablePorts,
      treeValid: 1,
      treeLine: trees[0].line,
      treeHostLine: trees.at(1)?.line ?? 0,
      // An empty tree has no root to read.
      treeSegments: trees.every((tree) => tree.size > 0) ? this.written : 0,
      flushIndex: 1,
      flushCache: +flushCache,
    };
    return { kind: 'segments', ports };
  }
}
