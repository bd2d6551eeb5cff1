import { ENTRY_KINDS, TLB_OPS, TLB_STATUSES } from '../params/anchor-tlb.js';
import { LARGE_PAGE_SHIFT } from '../params/common.js';
import { codesOf } from './codes.js';

export const TlbOp = codesOf(TLB_OPS);
export const EntryKind = codesOf(ENTRY_KINDS);
export const TlbStatus = codesOf(TLB_STATUSES);

const HITS = (1 << TlbStatus.smallHit) | (1 << TlbStatus.largeHit) | (1 << TlbStatus.anchorHit);

export function isTlbHit(status: number): boolean {
  return ((HITS >> status) & 1) === 1;
}

export class AnchorTlbInputs {
  reqValid = 0;
  reqAsid = 0;
  reqVpn = 0;
  rspReady = 0;
  fetchValid = 0;
  fetchSlot = 0;
  fillValid = 0;
  fillSlot = 0;
  fillKind = 0;
  fillAsid = 0;
  fillVpn = 0;
  fillPpn = 0;
  fillPerm = 0;
  /** An anchor's contiguity less one. */
  fillLast = 0;
  cmdValid = 0;
  cmdOp = 0;
  cmdAsid = 0;
  cmdVpn = 0;
  /** d - 1. */
  cmdDistance = 0;
}

export class AnchorTlbOutputs {
  reqReady = 0;
  rspValid = 0;
  rspStatus = 0;
  rspPpn = 0;
  rspPerm = 0;
  fillReady = 0;
  cmdReady = 0;
  countSmallHits = 0;
  countLargeHits = 0;
  countAnchorHits = 0;
  countAnchorShort = 0;
  countMisses = 0;
  countWalks = 0;
}

/** The log of the pages under an entry of this kind. */
export function entryShift(kind: number, logDistance: number): number {
  if (kind === EntryKind.small) return 0;
  return kind === EntryKind.large ? LARGE_PAGE_SHIFT : logDistance;
}
