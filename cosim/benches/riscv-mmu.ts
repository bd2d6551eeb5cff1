import { riscvMmu } from '../../hdl-gen/blocks/riscv-mmu.js';
import { riscvMmuHeader } from '../../hdl-gen/headers/riscv-mmu.js';
import { RiscvMmuModel } from '../../refmodel/blocks/riscv-mmu.js';
import { riscvMmuSchema } from '../../refmodel/params/riscv-mmu.js';
import { type AnyBlock, defineBlock } from '../block.js';
import { describeRiscvMmu } from './riscv-mmu/describe.js';
import { riscvMmuEnvironment } from './riscv-mmu/environment.js';
import { riscvSystemTrace } from './riscv-mmu/system-trace.js';
import { riscvTrace } from './riscv-mmu/trace.js';

export const block: AnyBlock = defineBlock({
  name: 'riscv-mmu',
  summary: 'An MMU for a RISC-V core: Sv39 to Sv57, fetch and data ports, and the anchor TLB',
  schema: riscvMmuSchema,
  hardware: riscvMmu,
  model: (params) => new RiscvMmuModel(params),
  stimulus: riscvMmuEnvironment,
  describe: describeRiscvMmu,
  trace: riscvTrace,
  system: riscvSystemTrace,
  header: riscvMmuHeader,
});
