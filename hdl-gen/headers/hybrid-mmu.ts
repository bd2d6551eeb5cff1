import { HYBRID_MMU_OPS, type HybridMmuParams } from '../../refmodel/params/hybrid-mmu.js';
import { pagingHeader } from './paging.js';
import { treeHeader } from './segment-walker.js';
import { imageHeader } from './synonym-filter.js';

const ENTRY_BITS = `/* In a leaf: the page is a synonym. In an entry that is not present: it has expired. */
#define HYBRID_MMU_PTE_SHARED (UINT64_C(1) << 9)
#define HYBRID_MMU_PTE_EXPIRED (UINT64_C(1) << 10)`;

const CONTEXT_TABLE = `/* The context table is an array of these, one for each ASID, that starts on a line. All zeros
 * is an ASID that maps nothing. */
typedef struct {
  uint64_t root, host_root;
} hybrid_mmu_context;

/* The host root is ignored unless the MMU is virtualized. */
static inline hybrid_mmu_context hybrid_mmu_make_context(uint64_t root_ppn, uint64_t host_root_ppn) {
  hybrid_mmu_context context = {root_ppn << HYBRID_MMU_PAGE_BITS | HYBRID_MMU_PTE_PRESENT,
                                host_root_ppn << HYBRID_MMU_PAGE_BITS};
  return context;
}`;

/** The C header for an OS: port encodings, page tables, filter images, and the delayed path's tables. */
export function hybridHeader(params: HybridMmuParams): string {
  const header = pagingHeader('hybrid_mmu', params)
    .code(ENTRY_BITS)
    .codes('cmd_op', HYBRID_MMU_OPS, 'op_')
    .part('filter', imageHeader(params));
  if (params.delayed === 'tlb') return header.code(CONTEXT_TABLE).text();
  return header.part('tree', treeHeader(params)).text();
}
