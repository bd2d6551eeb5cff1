import { InputError } from '../base/errors.js';
import { Random } from '../base/random.js';
import { LARGE_PAGE_SHIFT, PAGE_BITS } from '../params/common.js';
import type { Limits } from './limits.js';
import { type Mapping, MappingBuilder } from './mapping.js';
import type { Trace } from './trace.js';

const REGION_PAGES = 2 ** LARGE_PAGE_SHIFT;
/** 4 TB of address space. */
const MAX_REGIONS = 2 ** 21;
/** The dissertation's medium contiguity (Table 3.4). */
const MAX_RUN_PAGES = 512;
const MAX_GAP_PAGES = 16;

/** Virtual pages that need frames. */
export interface Extent {
  readonly asid: number;
  readonly vpn: number;
  readonly pages: number;
}

/** The 2 MB regions that a trace touches, ascending and joined. Takes one pass over the trace. */
export async function touchedExtents(trace: Trace, asid: number): Promise<Extent[]> {
  const regions = new Set<number>();
  // Most accesses repeat a recent region, and an array is much quicker to ask than the set.
  const recent = new Float64Array(4096).fill(-1);
  for await (const { count, vpn } of trace) {
    for (let i = 0; i < count; i++) {
      const region = Math.floor(vpn[i] / REGION_PAGES);
      if (recent[region & 4095] === region) continue;
      recent[region & 4095] = region;
      regions.add(region);
    }
    if (regions.size > MAX_REGIONS) {
      throw new InputError(
        `${trace.name} touches more than the limit of 4 TB, counted in 2 MB regions, ` +
          'for a synthetic mapping: give --mapping',
      );
    }
  }
  const extents: { asid: number; vpn: number; pages: number }[] = [];
  for (const region of Float64Array.from(regions).sort()) {
    const vpn = region * REGION_PAGES;
    const last = extents.at(-1);
    if (last && last.vpn + last.pages === vpn) last.pages += REGION_PAGES;
    else extents.push({ asid, vpn, pages: REGION_PAGES });
  }
  return extents;
}

/** Private, writable runs of 1 to 512 pages, with a gap in the frames after each. */
export function syntheticMapping(
  extents: readonly Extent[],
  seed: number,
  limits: Limits,
): Mapping {
  const random = new Random(seed);
  const builder = new MappingBuilder();
  const paBits = limits.paBits ?? 64;
  let ppn = 0;
  for (const { asid, vpn, pages } of extents) {
    for (let done = 0; done < pages; ) {
      const length = Math.min(random.between(1, MAX_RUN_PAGES), pages - done);
      ppn += random.between(1, MAX_GAP_PAGES);
      builder.add({ asid, vpn: vpn + done, ppn, pages: length });
      ppn += length;
      done += length;
    }
  }
  if (ppn > 2 ** (paBits - PAGE_BITS)) {
    throw new InputError(`a synthetic mapping of the trace does not fit in paBits=${paBits}`);
  }
  return builder.build();
}
