import { type WalkerChanges, WalkerWidths } from '../blocks/segment-walker/ports.js';
import { SegmentTable } from '../formats/segment-table.js';
import { NodeFormat } from '../formats/tree-node.js';
import { wrap } from '../formats/wrap.js';
import { InputError } from '../params/errors.js';
import type { SegmentWalkerParams } from '../params/segment-walker.js';
import type { Mapping } from '../workload/mapping.js';
import { continuesRun } from './anchors.js';
import { IndexTree, NO_SEGMENT, packedNodes } from './index-tree.js';

export interface SegmentManagerOptions {
  /** When virtualized: guest frames to machine frames, with each VMID as an ASID. */
  readonly host?: Mapping;
  /** Where the trees lie in physical memory. An even line number. */
  readonly treeLine?: number;
}

/** A guest frame has to fit both a VPN and a frame number. */
function refuseHighFrames(host: Mapping, bits: number): void {
  if (host.vpn.every((frame, row) => frame + host.pages[row] <= 2 ** bits)) return;
  throw new InputError(`the guests have more than 2^${bits} frames: raise vaBits and paBits`);
}

/**
 * The OS of a segment walker, and its hypervisor. The table starts empty. A miss installs the
 * page's whole run as a segment, over the one installed longest ago once the table is full.
 */
export class SegmentManager {
  readonly table: SegmentTable;
  readonly tree: IndexTree;
  /** Empty unless virtualized. */
  readonly hostTree: IndexTree;
  /** Segments installed and evicted so far. Any install flushes the index cache. */
  installs = 0;
  /** Any eviction flushes the segment cache. */
  evictions = 0;
  private readonly widths: WalkerWidths;
  private readonly host: Mapping | undefined;
  /** How many of the installs the hardware has been told of. */
  private announced = 0;

  constructor(
    params: SegmentWalkerParams,
    private readonly mapping: Mapping,
    { host, treeLine = 0x10000 }: SegmentManagerOptions = {},
  ) {
    if (params.virtualized !== (host !== undefined)) {
      throw new TypeError('a host mapping is needed when virtualized, and only then');
    }
    this.host = host;
    this.widths = new WalkerWidths(params);
    if (host) refuseHighFrames(host, Math.min(this.widths.vpnBits, this.widths.ppnBits));
    this.table = new SegmentTable(params.segments);
    this.tree = new IndexTree(params, this.table, treeLine);
    const treeLines = packedNodes(params.segments) * new NodeFormat(params).lines;
    this.hostTree = new IndexTree(params, this.table, treeLine + treeLines);
  }

  /**
   * Handles a `miss` or `hostMiss`: installs whatever segments the page lacks, after which a retry
   * hits. Returns false, and changes nothing, if the page is not mapped.
   */
  handleMiss(asid: number, vpn: number): boolean {
    const { mapping, host, tree, hostTree } = this;
    const row = mapping.find(asid, vpn);
    if (row < 0) return false;
    if (!host) {
      if (tree.find(asid, vpn) === NO_SEGMENT) this.install(tree, mapping, row);
      return true;
    }
    const vmid = asid >>> this.widths.vmidShift;
    const guestFrame = mapping.ppn[row] + (vpn - mapping.vpn[row]);
    const hostRow = host.find(vmid, guestFrame);
    if (hostRow < 0) return false;
    // Installing one can evict the other. Ending with both also keeps either tree from being empty.
    for (;;) {
      if (tree.find(asid, vpn) === NO_SEGMENT) this.install(tree, mapping, row);
      if (hostTree.find(vmid, guestFrame) !== NO_SEGMENT) return true;
      this.install(hostTree, host, hostRow);
    }
  }

  /** Whether the table has every segment that the page needs. */
  isInstalled(asid: number, vpn: number): boolean {
    const id = this.tree.find(asid, vpn);
    if (id === NO_SEGMENT || !this.host) return id !== NO_SEGMENT;
    const guestFrame = wrap(vpn + this.table.offset[id], this.widths.frames);
    return this.hostTree.find(asid >>> this.widths.vmidShift, guestFrame) !== NO_SEGMENT;
  }

  /** The hardware has yet to hear of some install, so a retry must wait. */
  get updating(): boolean {
    return this.announced < this.installs;
  }

  /** Sets the walker's four change inputs for a cycle: the next install, or none. */
  drive(inputs: WalkerChanges): void {
    const { table } = this;
    const active = this.updating ? 1 : 0;
    inputs.tableValid = active;
    inputs.treeValid = active;
    inputs.flushIndex = active;
    inputs.flushCache = this.announced >= table.size ? active : 0;
    if (!active) return;
    const id = this.announced++ % table.size;
    inputs.tableId = id;
    inputs.tableHost = table.host[id];
    inputs.tableAsid = table.asid[id];
    inputs.tableBase = table.base[id];
    inputs.tableLimit = table.limit[id];
    inputs.tableOffset = table.offset[id];
    inputs.tablePerm = table.perm[id];
    inputs.treeLine = this.tree.line;
    inputs.treeHostLine = this.host ? this.hostTree.line : 0;
    inputs.treeSegments = Math.min(this.announced, table.size);
  }

  /** The physical memory that the trees lie in. Any other line reads as zero. */
  read(line: number, into: Uint32Array): void {
    if (this.tree.holds(line)) this.tree.read(line, into);
    else if (this.hostTree.holds(line)) this.hostTree.read(line, into);
    else into.fill(0);
  }

  private install(tree: IndexTree, mapping: Mapping, row: number): void {
    const id = this.installs++ % this.table.size;
    if (this.table.written[id]) {
      (this.table.host[id] ? this.hostTree : this.tree).remove(id);
      this.evictions++;
    }
    let first = row;
    let last = row;
    while (continuesRun(mapping, first)) first--;
    while (continuesRun(mapping, last + 1)) last++;
    const limit = mapping.vpn[last] + mapping.pages[last] - 1;
    const offset = wrap(mapping.ppn[row] - mapping.vpn[row], this.widths.frames);
    this.table.write(id, mapping.asid[row], mapping.vpn[first], limit, offset, mapping.perm[row]);
    this.table.host[id] = tree === this.hostTree ? 1 : 0;
    tree.insert(id);
  }
}
