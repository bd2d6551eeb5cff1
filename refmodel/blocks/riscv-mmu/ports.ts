import {
  RISCV_MMU_OPS,
  RISCV_STATUSES,
  type RiscvMmuParams,
  WAKE_SOURCES,
} from '../../params/riscv-mmu.js';
import { codesOf } from '../codes.js';

export const RiscvOp = codesOf(RISCV_MMU_OPS);
export const RiscvStatus = codesOf(RISCV_STATUSES);
export const WakeSource = codesOf(WAKE_SOURCES);

export class RiscvMmuInputs {
  fetchReqValid = 0;
  fetchReqVpn = 0;
  fetchReqPriv = 0;
  dataReqValid = 0;
  dataReqVpn = 0;
  dataReqPriv = 0;
  dataReqWrite = 0;
  dataReqSum = 0;
  dataReqMxr = 0;
  cmdValid = 0;
  cmdOp = 0;
  cmdAsid = 0;
  cmdVpn = 0;
  cmdMode = 0;
  cmdRoot = 0;
  cmdPbmte = 0;
  cmdAnchors = 0;
  /** d - 1. */
  cmdDistance = 0;
  memReqReady = 0;
  memRspValid = 0;
  readonly memRspData = new Uint32Array(2);
  memRspError = 0;
  axiArReady = 0;
  axiRValid = 0;
  axiRId = 0;
  readonly axiRData = new Uint32Array(2);
  axiRResp = 0;
  axiRLast = 0;
}

export class RiscvMmuOutputs {
  fetchRspValid = 0;
  fetchRspStatus = 0;
  fetchRspPpn = 0;
  fetchRspType = 0;
  fetchWakeValid = 0;
  fetchWakeSource = 0;
  dataRspValid = 0;
  dataRspStatus = 0;
  dataRspPpn = 0;
  dataRspType = 0;
  dataWakeValid = 0;
  dataWakeSource = 0;
  cmdReady = 0;
  memReqValid = 0;
  memReqWord = 0;
  memRspReady = 0;
  axiArValid = 0;
  axiArId = 0;
  /** Two words when it has more than 53 bits. */
  axiArAddr: number | Uint32Array;
  axiArLen = 0;
  axiArSize = 0;
  axiArBurst = 0;
  axiArCache = 0;
  axiArProt = 0;
  axiRReady = 0;
  countFetchMisses = 0;
  countDataMisses = 0;
  countL2Hits = 0;
  countAnchorHits = 0;
  countWalks = 0;
  countReads = 0;

  constructor({ axi, paBits }: Pick<RiscvMmuParams, 'axi' | 'paBits'>) {
    this.axiArAddr = axi && paBits > 53 ? new Uint32Array(2) : 0;
  }
}
