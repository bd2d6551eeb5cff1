import { flag, powerOfTwo, type Schema } from '../base/schema.js';
import {
  asidBits,
  counters,
  entryCount,
  paBits,
  type Replacement,
  replacement,
  setsConflict,
  vaBits,
  wayCount,
} from './common.js';

export interface AnchorTlbParams {
  readonly vaBits: number;
  readonly paBits: number;
  readonly asidBits: number;
  readonly entries: number;
  readonly ways: number;
  readonly replacement: Replacement;
  readonly anchors: boolean;
  readonly fetchSlots: number;
  readonly counters: boolean;
}

export const anchorTlbSchema: Schema<AnchorTlbParams> = {
  parameters: {
    vaBits,
    paBits,
    asidBits,
    entries: entryCount(1024, 'TLB entries'),
    ways: wayCount(8, 'Associativity'),
    replacement,
    anchors: flag(true, 'Hold anchor entries; false builds the conventional TLB'),
    fetchSlots: powerOfTwo(2, 1, 16, 'Page walks that may be under way at once'),
    counters,
  },
  conflict: (p) => setsConflict(p, 'entries', 'ways'),
};

/** The largest d, the log of the anchor distance. The smallest is 1. */
export const MAX_LOG_DISTANCE = 16;

/** Values of `cmd_op`, `fill_kind` and `rsp_status`, by position. */
export const TLB_OPS = [
  'invalidatePage',
  'flushAsid',
  'flushAll',
  'switchDistance',
  'changeDistance',
] as const;
export const ENTRY_KINDS = ['small', 'large', 'anchor'] as const;
export const TLB_STATUSES = ['miss', 'smallHit', 'largeHit', 'anchorHit', 'anchorShort'] as const;
