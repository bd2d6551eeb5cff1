import { ANCHOR_MMU_OPS, type AnchorMmuParams } from '../../refmodel/params/anchor-mmu.js';
import { MAX_LOG_DISTANCE } from '../../refmodel/params/anchor-tlb.js';
import { SOURCES } from '../../refmodel/params/mmu.js';
import { pagingHeader } from './paging.js';

const ANCHOR_FUNCTIONS = `/* cmd_distance or cmd_host_distance for an anchor distance of 2^d pages. */
static inline unsigned anchor_mmu_cmd_distance(unsigned d) { return d - 1; }

/* The page whose leaf is the anchor over vpn. */
static inline uint64_t anchor_mmu_anchor_vpn(uint64_t vpn, unsigned d) { return vpn >> d << d; }

/* Marks the leaf of an anchor page that begins a run of this many pages, at least one. For d > 11
 * it also writes the next entry, and no step overstates the contiguity if the stores keep their
 * order. A 1 GB leaf needs no mark, nor does a 2 MB leaf for d <= 9. */
static inline void anchor_mmu_mark_anchor(volatile uint64_t *leaf, uint64_t run_pages, unsigned d) {
  const uint64_t low = UINT64_C(0x7ff) << 52, high = UINT64_C(0x1f) << 52;
  uint64_t last = (run_pages >> d ? UINT64_C(1) << d : run_pages) - 1;
  if (d > 11) {
    leaf[0] = leaf[0] & ~low;
    leaf[1] = (leaf[1] & ~high) | (last >> 11 << 52 & high);
  }
  leaf[0] = (leaf[0] & ~low) | (last << 52 & low);
}`;

/** The C header for an OS: port encodings, page-table entries and anchor marks. */
export function mmuHeader(params: AnchorMmuParams): string {
  const header = pagingHeader('anchor_mmu', params)
    .codes('cmd_op', ANCHOR_MMU_OPS, 'op_')
    .codes('rsp_source', SOURCES, 'source_');
  if (!params.anchors) return header.text();
  return header
    .defines('The largest d; the smallest is 1', { maxLogDistance: MAX_LOG_DISTANCE })
    .code(ANCHOR_FUNCTIONS)
    .text();
}
