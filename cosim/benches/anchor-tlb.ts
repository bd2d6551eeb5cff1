import { anchorTlb } from '../../hdl-gen/blocks/anchor-tlb.js';
import { tlbHeader } from '../../hdl-gen/headers/anchor-tlb.js';
import { AnchorTlbModel } from '../../refmodel/blocks/anchor-tlb.js';
import { anchorTlbSchema } from '../../refmodel/params/anchor-tlb.js';
import { type AnyBlock, defineBlock } from '../block.js';
import { describeTlb } from './anchor-tlb/describe.js';
import { tlbEnvironment } from './anchor-tlb/environment.js';
import { tlbTrace } from './anchor-tlb/trace.js';

export const block: AnyBlock = defineBlock({
  name: 'anchor-tlb',
  summary: 'A second-level TLB whose anchor entries each translate a run of contiguous pages',
  schema: anchorTlbSchema,
  hardware: anchorTlb,
  model: (params) => new AnchorTlbModel(params),
  stimulus: tlbEnvironment,
  describe: describeTlb,
  trace: tlbTrace,
  header: tlbHeader,
});
