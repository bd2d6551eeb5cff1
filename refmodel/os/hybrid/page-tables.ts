import {
  ALL_PERMS,
  entryFrame,
  entryIndex,
  entryPerm,
  Flag,
  LEVEL_PAGES,
  leafOffset,
  levelCount,
  TABLE_ENTRIES,
  TOP_LEAF_LEVEL,
} from '../../blocks/paging/entry-format.js';
import { Perm } from '../../params/common.js';
import { InputError } from '../../params/errors.js';
import type { Mapping, Run } from '../../workload/mapping.js';
import { addressText } from '../../workload/pages.js';
import { continuesRun } from '../anchors.js';
import type { PhysicalMemory } from '../memory.js';
import { PageTable, type TablePlace } from './page-table.js';

/** Hands out a frame for a new table. Its memory must be zero, and is never given back. */
export type TableSource = () => TablePlace;

/** For native and host tables. */
export const machineTables =
  (nextFrame: () => number): TableSource =>
  () => {
    const frame = nextFrame();
    return { frame, machineFrame: frame };
  };

/** For a guest's tables: each gets a guest frame of its own, which is mapped in the host's tables. */
export const guestTables =
  (host: PageTables, nextGuestFrame: () => number, nextMachineFrame: () => number): TableSource =>
  () => {
    const place = { frame: nextGuestFrame(), machineFrame: nextMachineFrame() };
    host.map({ vpn: place.frame, ppn: place.machineFrame, pages: 1, perm: Perm.read });
    return place;
  };

/**
 * One address space's runs, with `synonyms` parted where the shared bit changes. A present page is
 * always readable, so pages without data access are left out, and write-only ones are refused.
 */
export function* presentRuns(mapping: Mapping, asid: number, synonyms = false): Generator<Run> {
  const { vpn, ppn, pages, perm, synonym } = mapping;
  for (let row = 0; row < mapping.count; row++) {
    if (mapping.asid[row] !== asid || (perm[row] & (Perm.read | Perm.write)) === 0) continue;
    if ((perm[row] & Perm.read) === 0) {
      throw new InputError(
        `the mapping has va ${addressText(vpn[row])} writable but not readable, ` +
          'which x86-64 page tables cannot express',
      );
    }
    const shared = synonyms && synonym[row] === 1;
    const run = { vpn: vpn[row], ppn: ppn[row], pages: pages[row], perm: perm[row], shared };
    while (!synonyms && continuesRun(mapping, row + 1)) run.pages += pages[++row];
    yield run;
  }
}

/**
 * The x86-64 tables of one address space or virtual machine, in memory. A change first splits any
 * large leaf that it covers only in part. Tables that drop out are left as they are, since a walk
 * may still be in them.
 */
export class PageTables {
  private readonly top: PageTable;

  /** `noise` gives 32 bits, from which every bit that the walker should ignore is taken. */
  constructor(
    private readonly memory: PhysicalMemory,
    vaBits: number,
    private readonly source: TableSource,
    readonly noise: () => number = () => 0,
  ) {
    this.top = new PageTable(memory, source(), levelCount(vaBits) - 1, noise);
  }

  /** The value for `cmd_root` or `cmd_host_root`. */
  get root(): number {
    return this.top.place.frame;
  }

  /** Uses the largest leaves that fit, up to `topLevel`. `shared` is the leaves' bit. */
  map(run: Run, topLevel: number = TOP_LEAF_LEVEL): void {
    const { vpn, ppn, pages, perm = Perm.read | Perm.write, shared = false } = run;
    let level = topLevel;
    while (leafOffset(vpn, level) !== leafOffset(ppn, level)) level--;
    this.cover(this.top, vpn, vpn + pages, level, (table, index, page) =>
      table.writeLeaf(index, ppn + (page - vpn), perm, shared),
    );
  }

  unmap(vpn: number, pages: number, expired = false): void {
    this.cover(this.top, vpn, vpn + pages, this.top.level, (table, index) =>
      table.writeAbsent(index, expired),
    );
  }

  /** Maps the `presentRuns` of one address space. */
  mapAll(mapping: Mapping, asid: number, synonyms = false): void {
    for (const run of presentRuns(mapping, asid, synonyms)) this.map(run);
  }

  /** Sets what the entry at `level` over the page allows, from 1 up. It then points to a table. */
  limit(vpn: number, level: number, perm: number): void {
    let table = this.top;
    while (table.level > level) table = this.open(table, entryIndex(vpn, table.level));
    const index = entryIndex(vpn, level);
    const child = this.open(table, index);
    child.limit = perm;
    table.writePointer(index, child);
  }

  /** The table in which a walk for the page ends, or the one at `level` if it passes that. */
  tableOver(vpn: number, level = 0): PageTable {
    let table = this.top;
    while (table.level > level) {
      const child = table.children.get(entryIndex(vpn, table.level));
      if (!child) break;
      table = child;
    }
    return table;
  }

  /** Calls `write` for the fewest entries, at `topLevel` or below, that make up the pages. */
  private cover(
    table: PageTable,
    first: number,
    end: number,
    topLevel: number,
    write: (table: PageTable, index: number, page: number) => void,
  ): void {
    const { level, children } = table;
    const span = LEVEL_PAGES[level];
    for (let page = Math.floor(first / span) * span; page < end; page += span) {
      const index = entryIndex(page, level);
      const whole = level <= topLevel && page >= first && page + span <= end;
      if (level === 0) {
        write(table, index, page);
      } else if (whole && !isLimited(children.get(index))) {
        children.delete(index);
        write(table, index, page);
      } else {
        const child = this.open(table, index);
        this.cover(child, Math.max(first, page), Math.min(end, page + span), topLevel, write);
      }
    }
  }

  /** The table under an entry. A new one says what the entry said. */
  private open(table: PageTable, index: number): PageTable {
    const known = table.children.get(index);
    if (known) return known;
    const child = new PageTable(this.memory, this.source(), table.level - 1, this.noise);
    const low = table.low(index);
    const high = table.high(index);
    if (low & Flag.present) {
      const frame = entryFrame(low & ~Flag.largePat, high);
      const shared = (low & Flag.shared) !== 0;
      for (let at = 0; at < TABLE_ENTRIES; at++) {
        child.writeLeaf(at, frame + at * LEVEL_PAGES[child.level], entryPerm(low, high), shared);
      }
    } else if (low & Flag.expired) {
      for (let at = 0; at < TABLE_ENTRIES; at++) child.writeAbsent(at, true);
    }
    table.children.set(index, child);
    table.writePointer(index, child);
    return child;
  }
}

/** A table that carries a limit, itself or below, cannot give way to one entry. */
function isLimited(table: PageTable | undefined): boolean {
  if (!table) return false;
  return table.limit !== ALL_PERMS || [...table.children.values()].some(isLimited);
}
