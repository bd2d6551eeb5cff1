import { PAGE_BITS, Perm } from '../../refmodel/params/common.js';
import { ACCESSES, MMU_STATUSES, type MmuParams } from '../../refmodel/params/mmu.js';
import { INDEX_BITS } from '../blocks/paging/entry-decoder.js';
import { CHeader } from './c-header.js';

function entryCode(top: string): string {
  const TOP = top.toUpperCase();
  return `/* A page-table entry. */
#define ${TOP}_PTE_PRESENT (UINT64_C(1) << 0)
#define ${TOP}_PTE_WRITABLE (UINT64_C(1) << 1)
#define ${TOP}_PTE_LARGE (UINT64_C(1) << 7)
#define ${TOP}_PTE_NO_EXECUTE (UINT64_C(1) << 63)

/* Which entry of a table lies over vpn. Level 0 maps 4 KB pages. */
static inline unsigned ${top}_pte_index(uint64_t vpn, unsigned level) {
  return (unsigned)(vpn >> ${TOP}_LEVEL_BITS * level) & ((1u << ${TOP}_LEVEL_BITS) - 1);
}

/* An entry that points to a table, and caps the permissions under it. */
static inline uint64_t ${top}_pte_table(uint64_t ppn, unsigned perm) {
  return ${TOP}_PTE_PRESENT | ppn << ${TOP}_PAGE_BITS |
         (perm & ${TOP}_PERM_WRITE ? ${TOP}_PTE_WRITABLE : 0) |
         (perm & ${TOP}_PERM_EXECUTE ? 0 : ${TOP}_PTE_NO_EXECUTE);
}

/* A leaf at level 0 (4 KB), 1 (2 MB) or 2 (1 GB). Its frame must be aligned to that size. */
static inline uint64_t ${top}_pte_leaf(uint64_t ppn, unsigned perm, unsigned level) {
  return ${top}_pte_table(ppn, perm) | (level ? ${TOP}_PTE_LARGE : 0);
}`;
}

/** What both MMUs' headers begin with: sizes, port encodings and the page-table format. */
export function pagingHeader(top: string, params: MmuParams): CHeader {
  return new CHeader(top)
    .defines('Sizes', {
      asidBits: params.asidBits,
      vpnBits: params.vaBits - PAGE_BITS,
      ppnBits: params.paBits - PAGE_BITS,
      pageBits: PAGE_BITS,
      levels: (params.vaBits - PAGE_BITS) / INDEX_BITS,
      levelBits: INDEX_BITS,
    })
    .codes('req_access', ACCESSES, 'access_')
    .codes('rsp_status', MMU_STATUSES, 'status_')
    .defines('The bits of rsp_perm', Perm, 'perm_')
    .code(entryCode(top));
}
