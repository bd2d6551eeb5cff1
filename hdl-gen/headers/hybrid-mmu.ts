import { HYBRID_MMU_OPS, type HybridMmuParams } from '../../refmodel/params/hybrid-mmu.js';
import { x86Format } from '../blocks/paging/formats/x86.js';
import { pagingHeader } from './paging.js';
import { treeHeader } from './segment-walker.js';
import { imageHeader } from './synonym-filter.js';
import { CONTEXT_TABLE, entryCode, SYNONYM_BITS } from './x86.js';

/** The C header for an OS: port encodings, page tables, filter images, and the delayed path's tables. */
export function hybridHeader(params: HybridMmuParams): string {
  const header = pagingHeader('hybrid_mmu', params, x86Format(params))
    .code(entryCode('hybrid_mmu'))
    .code(SYNONYM_BITS)
    .codes('cmd_op', HYBRID_MMU_OPS, 'op_')
    .part('filter', imageHeader(params));
  if (params.delayed === 'tlb') return header.code(CONTEXT_TABLE).text();
  return header.part('tree', treeHeader(params)).text();
}
