/** Makes an address space of a workload's mapping, for a run in which it never changes. */

import { InputError } from '../base/errors.js';
import { ALL_PERMS, Attribute, type PageTableFormat } from '../formats/page-table.js';
import { PAGE_BITS, Perm } from '../params/common.js';
import type { Mapping } from '../workload/mapping.js';
import { addressText } from '../workload/pages.js';
import { AddressMap, appendRun, type Extent, extent } from './address-map.js';
import { AddressSpace, guestTables, machineTables } from './address-space.js';
import { chooseLogDistance, contiguityHistogram } from './distance.js';
import { FramePool } from './frame-pool.js';
import { nestMapping } from './nested-mapping.js';
import { PageTables, type TableSource } from './page-tables.js';
import type { StoreBuffer } from './store-buffer.js';

export interface LoadOptions {
  /** Left out for a design that reads no page tables. */
  readonly format?: PageTableFormat;
  /** The bits of `Attribute` that the design sees, if not all that its format has. */
  readonly attributes?: number;
  /** Whether to choose the anchor distance that suits each space. */
  readonly anchors?: boolean;
  /** Attributes that every page of the process gets, beside its permissions. */
  readonly common?: number;
  /** Given for a guest: an ASID shifted right by this much is its VMID. */
  readonly vmidShift?: number;
  /** Where the tables go. Only they are ever read, so they need not keep clear of the mapping. */
  readonly frames?: FramePool;
}

/** Tables cannot forbid reading, so they leave out pages with no data access, and refuse the rest. */
function isPresent(mapping: Mapping, row: number, format: PageTableFormat | undefined): boolean {
  if (!format || mapping.perm[row] & Perm.read) return true;
  if ((mapping.perm[row] & Perm.write) === 0) return false;
  throw new InputError(
    `the mapping has va ${addressText(mapping.vpn[row])} writable but not readable, ` +
      `which ${format.name} page tables cannot express`,
  );
}

/** One space's rows as runs, with the frames that `frames` gives the same pages. */
function runsOf(mapping: Mapping, id: number, frames: Mapping, options: LoadOptions): Extent[] {
  const { format, attributes: kept = format?.attributes ?? ALL_PERMS | Attribute.shared } = options;
  const { common = 0 } = options;
  const runs: Extent[] = [];
  for (let row = 0; row < mapping.count; row++) {
    if (mapping.asid[row] !== id || !isPresent(mapping, row, format)) continue;
    const vpn = mapping.vpn[row];
    const found = frames === mapping ? row : frames.find(id, vpn);
    const ppn = frames.ppn[found] + (vpn - frames.vpn[found]);
    const attributes = common | mapping.perm[row] | (mapping.synonym[row] ? Attribute.shared : 0);
    appendRun(runs, extent(vpn, mapping.pages[row], ppn, attributes & kept));
  }
  return runs;
}

/** The space may already have runs after these. */
function fill(space: AddressSpace, runs: readonly Extent[]): void {
  space.publish(new AddressMap(runs.concat(space.mapping.runs)));
  for (const run of runs) space.tables?.write(run, space.mapping);
  space.settle();
}

/** A guest and its host compose to the mapping, and all sharing is the guest's. */
export function loadProcess(
  stores: StoreBuffer,
  mapping: Mapping,
  asid: number,
  options: LoadOptions,
): AddressSpace {
  const { format, anchors, vmidShift, frames = new FramePool(1, 2 ** (32 - PAGE_BITS)) } = options;
  const machineFrame = (): number => frames.fresh();
  const create = (id: number, from: Mapping, source: TableSource, host?: AddressSpace) =>
    new AddressSpace(id, {
      host,
      tables: format && new PageTables(stores, format, source),
      logDistance: anchors ? chooseLogDistance(contiguityHistogram(from, id)) : 1,
    });
  stores.immediate = true;
  if (vmidShift === undefined) {
    const process = create(asid, mapping, machineTables(machineFrame));
    fill(process, runsOf(mapping, asid, mapping, options));
    return process;
  }
  const nested = nestMapping(mapping, vmidShift);
  const host = create(asid >>> vmidShift, nested.host, machineTables(machineFrame));
  let guestFrame = mapping.pages.reduce((sum, pages) => sum + pages, 0);
  const source = guestTables(host, () => guestFrame++, machineFrame);
  // Its anchors reach only as far as both sides are contiguous, so the whole mapping sets their distance.
  const guest = create(asid, mapping, source, host);
  // The guest first: each of its tables adds to the host's runs, which is cheap while they are few.
  fill(guest, runsOf(mapping, asid, nested.guest, options));
  fill(host, runsOf(nested.host, host.id, nested.host, { ...options, common: 0 }));
  return guest;
}
