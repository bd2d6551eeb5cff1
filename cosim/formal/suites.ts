import { anchorTlbSuite } from './harnesses/anchor-tlb.js';
import { riscvMmuSuite } from './harnesses/riscv-mmu.js';
import { segmentWalkerSuite } from './harnesses/segment-walker.js';
import { synonymFilterSuite } from './harnesses/synonym-filter.js';
import type { AnySuite } from './suite.js';

/** By the name of the built-in block. */
export const SUITES: Readonly<Record<string, AnySuite>> = {
  'synonym-filter': synonymFilterSuite,
  'anchor-tlb': anchorTlbSuite,
  'segment-walker': segmentWalkerSuite,
  'riscv-mmu': riscvMmuSuite,
};
