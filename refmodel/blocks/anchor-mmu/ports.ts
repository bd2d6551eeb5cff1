import { ANCHOR_MMU_OPS } from '../../params/anchor-mmu.js';
import { codesOf } from '../codes.js';
import { MmuMemoryInputs, MmuMemoryOutputs } from '../mmu-ports.js';

export const AnchorMmuOp = codesOf(ANCHOR_MMU_OPS);

export class AnchorMmuInputs extends MmuMemoryInputs {
  reqValid = 0;
  reqVpn = 0;
  reqAccess = 0;
  reqUser = 0;
  reqSum = 0;
  rspReady = 0;
  cmdValid = 0;
  cmdOp = 0;
  cmdAsid = 0;
  cmdVpn = 0;
  /** d - 1. */
  cmdDistance = 0;
  cmdRoot = 0;
  cmdHostRoot = 0;
  /** h - 1. */
  cmdHostDistance = 0;
}

export class AnchorMmuOutputs extends MmuMemoryOutputs {
  reqReady = 0;
  rspValid = 0;
  rspStatus = 0;
  rspSource = 0;
  rspPpn = 0;
  rspPerm = 0;
  cmdReady = 0;
  countL1Hits = 0;
  countL2Hits = 0;
  countAnchorHits = 0;
  countWalks = 0;
  countFaults = 0;
}
