import { hybridMmu } from '../../hdl-gen/blocks/hybrid-mmu.js';
import { hybridHeader } from '../../hdl-gen/headers/hybrid-mmu.js';
import { HybridMmuModel } from '../../refmodel/blocks/hybrid-mmu.js';
import { hybridMmuSchema } from '../../refmodel/params/hybrid-mmu.js';
import { type AnyBlock, defineBlock } from '../block.js';
import { describeCycle } from './hybrid-mmu/describe.js';
import { hybridMmuEnvironment } from './hybrid-mmu/environment.js';
import { hybridTrace } from './hybrid-mmu/trace.js';

export const block: AnyBlock = defineBlock({
  name: 'hybrid-mmu',
  summary: 'A whole MMU for virtual caches: names pages before them, and translates after them',
  schema: hybridMmuSchema,
  hardware: hybridMmu,
  model: (params) => new HybridMmuModel(params),
  stimulus: hybridMmuEnvironment,
  describe: describeCycle,
  trace: hybridTrace,
  header: hybridHeader,
});
