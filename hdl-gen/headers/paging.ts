import { PAGE_BITS, Perm } from '../../refmodel/params/common.js';
import { ACCESSES, MMU_STATUSES, type MmuParams } from '../../refmodel/params/mmu.js';
import type { PageTableFormat } from '../blocks/paging/format.js';
import { CHeader } from './c-header.js';

/** What both MMUs' headers begin with: sizes and port encodings. */
export function pagingHeader(top: string, params: MmuParams, format: PageTableFormat): CHeader {
  return new CHeader(top)
    .defines('Sizes', {
      asidBits: params.asidBits,
      vpnBits: params.vaBits - PAGE_BITS,
      ppnBits: params.paBits - PAGE_BITS,
      pageBits: PAGE_BITS,
      levels: format.levels,
      levelBits: format.indexBits,
    })
    .codes('req_access', ACCESSES, 'access_')
    .codes('rsp_status', MMU_STATUSES, 'status_')
    .defines('The bits of rsp_perm', Perm, 'perm_');
}
