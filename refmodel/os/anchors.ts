import { LARGE_PAGE_SHIFT } from '../params/common.js';
import type { Mapping } from '../workload/mapping.js';
import { type Extent, endOf } from './address-map.js';

const LARGE_PAGES = 1 << LARGE_PAGE_SHIFT;

/** Whether a row carries on the one before it. Such rows differ only in `synonym`. */
export function continuesRun(mapping: Mapping, row: number): boolean {
  if (row <= 0 || row >= mapping.count) return false;
  const { asid, vpn, ppn, pages, perm } = mapping;
  const before = row - 1;
  return (
    vpn[before] + pages[before] === vpn[row] &&
    ppn[before] + pages[before] === ppn[row] &&
    perm[before] === perm[row] &&
    asid[before] === asid[row]
  );
}

/** The first page of the aligned 2^shift pages around `vpn`: with d as the shift, its anchor. */
export function alignedPage(vpn: number, shift: number): number {
  return vpn - (vpn & ((1 << shift) - 1));
}

/** Whether a page of the run lies in 512 of its pages that are 2 MB-aligned on both sides. */
export function inLargePage(run: Extent, vpn: number): boolean {
  const first = alignedPage(vpn, LARGE_PAGE_SHIFT);
  const aligned = ((run.ppn - run.vpn) & (LARGE_PAGES - 1)) === 0;
  return aligned && run.vpn <= first && first + LARGE_PAGES <= endOf(run);
}
