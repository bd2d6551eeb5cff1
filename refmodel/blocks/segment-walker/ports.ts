import { LINE_WORDS } from '../../formats/line.js';
import { LARGE_PAGE_SHIFT, PAGE_BITS } from '../../params/common.js';
import { type SegmentWalkerParams, WALKER_STATUSES } from '../../params/segment-walker.js';
import { codesOf } from '../codes.js';

/** The values of `rspStatus`. */
export const WalkerStatus = codesOf(WALKER_STATUSES);

export const isTranslated = (status: number): boolean =>
  status === WalkerStatus.cacheHit || status === WalkerStatus.walkHit;

export class WalkerInputs {
  reqValid = 0;
  reqAsid = 0;
  reqVpn = 0;
  rspReady = 0;
  tableValid = 0;
  tableId = 0;
  tableHost = 0;
  tableAsid = 0;
  tableBase = 0;
  tableLimit = 0;
  tableOffset = 0;
  tablePerm = 0;
  treeValid = 0;
  treeLine = 0;
  treeHostLine = 0;
  treeSegments = 0;
  flushIndex = 0;
  flushCache = 0;
  memReqReady = 0;
  memRspValid = 0;
  readonly memRspData: Uint32Array = new Uint32Array(LINE_WORDS);
  memRspError = 0;
}

/** The inputs that change the table, the tree and the caches. */
export type WalkerChanges = Omit<WalkerInputs, `${'req' | 'rsp' | 'mem'}${string}`>;

export class WalkerOutputs {
  reqReady = 0;
  rspValid = 0;
  rspStatus = 0;
  rspPpn = 0;
  rspPerm = 0;
  memReqValid = 0;
  memReqLine = 0;
  memRspReady = 0;
  countCacheHits = 0;
  countWalkHits = 0;
  countMisses = 0;
  countFaults = 0;
  countNodes = 0;
  countNodeMisses = 0;
}

/** The width of each kind of field, and how many values it has. */
export class WalkerWidths {
  readonly vpnBits: number;
  readonly ppnBits: number;
  readonly lineBits: number;
  readonly idBits: number;
  /** Of `tree_segments`. */
  readonly countBits: number;
  readonly pages: number;
  readonly frames: number;
  /** An ASID shifted right by this much is its VMID. */
  readonly vmidShift: number;

  constructor(params: SegmentWalkerParams) {
    this.vpnBits = params.vaBits - PAGE_BITS;
    this.ppnBits = params.paBits - PAGE_BITS;
    this.lineBits = params.paBits - 6;
    this.idBits = 32 - Math.clz32(params.segments - 1);
    this.countBits = 32 - Math.clz32(params.segments);
    this.pages = 2 ** this.vpnBits;
    this.frames = 2 ** this.ppnBits;
    this.vmidShift = params.asidBits - params.vmidBits;
  }
}

/** A segment cache entry lies within one region. */
export const REGION_PAGES = 1 << LARGE_PAGE_SHIFT;

export const regionOf = (vpn: number): number => Math.floor(vpn / REGION_PAGES);

export const hasChange = (inputs: WalkerChanges): boolean =>
  (inputs.tableValid | inputs.treeValid | inputs.flushIndex | inputs.flushCache) === 1;

export function copyChanges(from: WalkerChanges, to: WalkerChanges): void {
  to.tableValid = from.tableValid;
  to.tableId = from.tableId;
  to.tableHost = from.tableHost;
  to.tableAsid = from.tableAsid;
  to.tableBase = from.tableBase;
  to.tableLimit = from.tableLimit;
  to.tableOffset = from.tableOffset;
  to.tablePerm = from.tablePerm;
  to.treeValid = from.treeValid;
  to.treeLine = from.treeLine;
  to.treeHostLine = from.treeHostLine;
  to.treeSegments = from.treeSegments;
  to.flushIndex = from.flushIndex;
  to.flushCache = from.flushCache;
}
