import { flag, integer, type Schema } from '../base/schema.js';
import {
  asidBits,
  counters,
  LINE_BYTES,
  PAGE_BITS,
  paBits,
  type Replacement,
  replacement,
  setsConflict,
  vaBits,
  vmidBits,
  vmidConflict,
  wayCount,
} from './common.js';

export interface SegmentWalkerParams {
  readonly vaBits: number;
  readonly paBits: number;
  readonly asidBits: number;
  readonly segments: number;
  readonly maxDepth: number;
  readonly indexCacheBytes: number;
  readonly indexCacheWays: number;
  readonly segmentCacheEntries: number;
  readonly segmentCacheWays: number;
  readonly replacement: Replacement;
  readonly virtualized: boolean;
  readonly vmidBits: number;
  readonly counters: boolean;
}

export const NODE_KEYS = 6;
export const NODE_VALUE_BITS = 28;

/** A node is one 64-byte line while its keys fit in 52 bits, and two lines otherwise. */
export const nodeBytes = (p: Pick<SegmentWalkerParams, 'asidBits' | 'vaBits'>): number =>
  p.asidBits + p.vaBits - PAGE_BITS <= 52 ? LINE_BYTES : 2 * LINE_BYTES;

function segmentsConflict(p: SegmentWalkerParams): string | undefined {
  if (p.virtualized && p.segments < 2) {
    return 'segments=1 cannot be built: virtualized needs a guest and a host segment';
  }
  const reach = (NODE_KEYS + 1) ** p.maxDepth;
  if (p.segments <= reach) return undefined;
  return `segments=${p.segments} cannot be built: maxDepth=${p.maxDepth} reaches only ${reach}`;
}

export const segmentWalkerSchema: Schema<SegmentWalkerParams> = {
  parameters: {
    vaBits,
    paBits,
    asidBits,
    segments: integer(2048, 1, 2 ** 20, 'Segment table entries'),
    maxDepth: integer(8, 1, 16, 'Tree levels after which a walk ends in a fault'),
    indexCacheBytes: integer(32768, LINE_BYTES, 2 ** 24, 'Index cache size'),
    indexCacheWays: wayCount(8, 'Index cache associativity'),
    segmentCacheEntries: integer(128, 0, 2 ** 20, 'Segment cache entries; 0 leaves it out'),
    segmentCacheWays: wayCount(4, 'Segment cache associativity'),
    replacement,
    virtualized: flag(false, 'Translate through guest segments, then host segments'),
    vmidBits,
    counters,
  },
  conflict: (p) =>
    setsConflict(p, 'indexCacheBytes', 'indexCacheWays', nodeBytes(p)) ??
    (p.segmentCacheEntries > 0
      ? setsConflict(p, 'segmentCacheEntries', 'segmentCacheWays')
      : undefined) ??
    segmentsConflict(p) ??
    vmidConflict(p),
};

/** Values of `rsp_status`, by position. */
export const WALKER_STATUSES = [
  'miss',
  'cacheHit',
  'walkHit',
  'hostMiss',
  'badTree',
  'busError',
] as const;
