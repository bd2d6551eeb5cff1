import { imageLines } from '../../formats/filter-image.js';
import { PAGE_BITS } from '../../params/common.js';
import type { HybridMmuParams } from '../../params/hybrid-mmu.js';
import type { Mapping } from '../../workload/mapping.js';
import { storeImage, synonymImage } from '../filters.js';
import { FramePool } from '../frame-pool.js';
import { PhysicalMemory } from '../memory.js';
import { nestMapping } from '../nested-mapping.js';
import { SegmentManager } from '../segment-manager.js';
import { treeLines } from './area-segments.js';
import { contextTableLines, writeContext } from './context-table.js';
import { command, type Orders } from './orders.js';
import { guestTables, machineTables, PageTables, presentRuns } from './page-tables.js';

/**
 * What a hybrid MMU needs to run one address space of a mapping that does not change. With
 * `virtualized`, guest and host compose to the mapping, and all sharing is the guest's. Only these
 * tables are ever read from the memory, so they need not keep clear of the mapping's frames.
 */
export class LoadedProcess {
  /** With `delayed=segments`. It installs segments as they miss. */
  readonly segments: SegmentManager | undefined;
  private readonly memory = new PhysicalMemory();
  private readonly tables: PageTables;
  private readonly hostTables: PageTables | undefined;
  private readonly contextLine: number;
  /** The process's image, and after it the host's, which is empty. */
  private readonly imageLine: number;

  constructor(
    private readonly params: HybridMmuParams,
    mapping: Mapping,
    private readonly asid: number,
  ) {
    const { memory } = this;
    const { vaBits, virtualized } = params;
    const frames = new FramePool(0, 2 ** (params.paBits - PAGE_BITS));
    const machineFrame = (): number => frames.fresh();
    const vmidShift = params.asidBits - params.vmidBits;
    const { guest, host } = virtualized
      ? nestMapping(mapping, vmidShift)
      : { guest: mapping, host: undefined };
    if (params.delayed === 'segments') {
      const treeLine = frames.lines(2 * treeLines(params));
      this.segments = new SegmentManager(params, guest, { host, treeLine });
    }

    this.tables = new PageTables(memory, vaBits, machineTables(machineFrame));
    if (host) {
      let guestFrame = mapping.pages.reduce((sum, pages) => sum + pages, 0);
      this.hostTables = this.tables;
      this.hostTables.mapAll(host, asid >>> vmidShift);
      const source = guestTables(this.hostTables, () => guestFrame++, machineFrame);
      this.tables = new PageTables(memory, vaBits, source);
    }
    for (const run of presentRuns(mapping, asid, true)) {
      const row = guest.find(asid, run.vpn);
      this.tables.map({ ...run, ppn: guest.ppn[row] + (run.vpn - guest.vpn[row]) });
    }

    this.imageLine = frames.lines(2 * imageLines(params.bits), imageLines(params.bits));
    storeImage(memory, this.imageLine, synonymImage(params, mapping, asid));
    this.contextLine = frames.lines(contextTableLines(params.asidBits));
    writeContext(memory, this.contextLine, asid, this.tables.root, this.hostTables?.root ?? 0);
  }

  /** The physical memory, with the trees in it. */
  read(line: number, into: Uint32Array): void {
    const { segments } = this;
    const inTree = segments?.tree.holds(line) || segments?.hostTree.holds(line);
    (inTree && segments ? segments : this.memory).read(line, into);
  }

  /** For an MMU fresh from reset. */
  *boot(): Orders {
    const { hostTables, imageLine } = this;
    yield command('setContextTable', { cmdLine: this.contextLine });
    if (hostTables) {
      const cmdLine = imageLine + imageLines(this.params.bits);
      yield command('switchContext', { cmdHost: 1, cmdRoot: hostTables.root, cmdLine });
    }
    const context = { cmdAsid: this.asid, cmdRoot: this.tables.root, cmdLine: imageLine };
    yield command('switchContext', { cmdHost: 0, ...context });
  }
}
