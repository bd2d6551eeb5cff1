import type { FilterHashParams } from '../../formats/filter-hashes.js';
import { SharedPages, storeImage } from '../filters.js';
import type { FramePool } from '../frame-pool.js';
import type { PhysicalMemory } from '../memory.js';
import type { Area, AreaMap } from './area-map.js';
import { command, type Order } from './orders.js';
import type { PageTables } from './page-tables.js';

/** A virtual machine has the pool of its guest frames, and a guest process has its machine. */
export interface SpaceSetup {
  /** The ASID, or the VMID. */
  readonly id: number;
  readonly tables: PageTables;
  readonly imageLine: number;
  readonly guestFrames?: FramePool;
  readonly machine?: Space;
}

/** A process or a virtual machine: its page tables, and its filter image in memory. */
export class Space {
  readonly id: number;
  readonly tables: PageTables;
  readonly guestFrames: FramePool | undefined;
  readonly machine: Space | undefined;
  private readonly imageLine: number;
  private readonly shared: SharedPages;

  constructor(
    params: FilterHashParams,
    private readonly memory: PhysicalMemory,
    setup: SpaceSetup,
    maxFill: number | undefined,
  ) {
    this.id = setup.id;
    this.tables = setup.tables;
    this.guestFrames = setup.guestFrames;
    this.machine = setup.machine;
    this.imageLine = setup.imageLine;
    this.shared = new SharedPages(params, maxFill);
  }

  get host(): boolean {
    return this.guestFrames !== undefined;
  }

  /** The command that loads the filter and the root. */
  get switchTo(): Order {
    const ports = { cmdHost: +this.host, cmdRoot: this.tables.root, cmdLine: this.imageLine };
    return command('switchContext', this.host ? ports : { ...ports, cmdAsid: this.id });
  }

  /** What this filter must flag. A host's is indexed by guest virtual address too. */
  synonyms(mapping: AreaMap): Area[] {
    return (this.host ? mapping.hostAreas : mapping.areas)
      .filter((area) => area.shared && area.asid === this.id)
      .flatMap((area) => mapping.through(area));
  }

  flag({ vpn, pages }: Area): void {
    for (let page = vpn; page < vpn + pages; page++) this.shared.share(page);
    storeImage(this.memory, this.imageLine, this.shared.image);
  }

  /** Drops what `mapping` no longer needs flagged. True if the image was then rebuilt. */
  unflag({ vpn, pages }: Area, mapping: AreaMap): boolean {
    const needed = this.synonyms(mapping);
    for (let page = vpn; page < vpn + pages; page++) {
      if (!needed.some((a) => a.vpn <= page && page < a.vpn + a.pages)) this.shared.unshare(page);
    }
    if (!this.shared.rebuildIfTooFull()) return false;
    storeImage(this.memory, this.imageLine, this.shared.image);
    return true;
  }
}
