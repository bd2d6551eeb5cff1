/** Widths and encodings that the parts of the segment walker share. */
import { LARGE_PAGE_SHIFT, LINE_BYTES, PAGE_BITS } from '../../../refmodel/params/common.js';
import {
  NODE_KEYS,
  NODE_VALUE_BITS,
  nodeBytes,
  type SegmentWalkerParams,
  WALKER_STATUSES,
} from '../../../refmodel/params/segment-walker.js';
import { bitsFor, enumeration } from '../../dsl/index.js';
import { PERM_BITS } from '../../lib/perm.js';

export const WalkerStatus = enumeration('Status', WALKER_STATUSES);

export type Widths<Field extends string> = Readonly<Record<Field, number>>;

export interface Format {
  readonly vpn: number;
  readonly ppn: number;
  /** What the tree is searched for. Packed, the ASID is above the VPN. */
  readonly key: Widths<'vpn' | 'asid'>;
  readonly segment: Widths<'host' | 'asid' | 'base' | 'limit' | 'offset' | 'perm'>;
  readonly segmentId: number;
  readonly segmentCount: number;
  readonly node: Widths<'keys' | 'values' | 'count' | 'leaf'>;
  /** A node's physical address divided by the node size. */
  readonly nodeNumber: number;
  readonly linesPerNode: number;
  /** The pages that a translation also holds for, on each side. No bits without a segment cache. */
  readonly reach: Widths<'before' | 'after'>;
}

export function formatOf(p: SegmentWalkerParams): Format {
  const vpn = p.vaBits - PAGE_BITS;
  const ppn = p.paBits - PAGE_BITS;
  const reach = p.segmentCacheEntries > 0 ? LARGE_PAGE_SHIFT : 0;
  return {
    vpn,
    ppn,
    key: { vpn, asid: p.asidBits },
    segment: {
      host: p.virtualized ? 1 : 0,
      asid: p.asidBits,
      base: vpn,
      limit: vpn,
      offset: ppn,
      perm: PERM_BITS,
    },
    segmentId: bitsFor(p.segments),
    segmentCount: bitsFor(p.segments + 1),
    node: {
      keys: NODE_KEYS * (p.asidBits + vpn),
      values: (NODE_KEYS + 1) * NODE_VALUE_BITS,
      count: bitsFor(NODE_KEYS + 1),
      leaf: 1,
    },
    nodeNumber: p.paBits - bitsFor(nodeBytes(p)),
    linesPerNode: nodeBytes(p) / LINE_BYTES,
    reach: { before: reach, after: reach },
  };
}
