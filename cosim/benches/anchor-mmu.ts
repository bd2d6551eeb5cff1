import { anchorMmu } from '../../hdl-gen/blocks/anchor-mmu.js';
import { mmuHeader } from '../../hdl-gen/headers/anchor-mmu.js';
import { AnchorMmuModel } from '../../refmodel/blocks/anchor-mmu.js';
import { anchorMmuSchema } from '../../refmodel/params/anchor-mmu.js';
import { type AnyBlock, defineBlock } from '../block.js';
import { describeMmu } from './anchor-mmu/describe.js';
import { anchorMmuEnvironment } from './anchor-mmu/environment.js';
import { mmuSystemTrace } from './anchor-mmu/system-trace.js';
import { mmuTrace } from './anchor-mmu/trace.js';

export const block: AnyBlock = defineBlock({
  name: 'anchor-mmu',
  summary: 'A whole MMU: L1 TLBs, the anchor TLB, and a walker over x86-64 page tables',
  schema: anchorMmuSchema,
  hardware: anchorMmu,
  model: (params) => new AnchorMmuModel(params),
  stimulus: anchorMmuEnvironment,
  describe: describeMmu,
  trace: mmuTrace,
  system: mmuSystemTrace,
  header: mmuHeader,
});
