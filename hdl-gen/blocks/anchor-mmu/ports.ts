import { ANCHOR_MMU_OPS, type AnchorMmuParams } from '../../../refmodel/params/anchor-mmu.js';
import { PAGE_BITS } from '../../../refmodel/params/common.js';
import {
  enumeration,
  output,
  type PortGroup,
  type StreamPort,
  streamIn,
  streamOut,
  type Value,
} from '../../dsl/index.js';
import { counterWidth } from '../../lib/counters.js';
import { PERM_BITS } from '../../lib/perm.js';
import { DISTANCE_BITS } from '../anchor-tlb/format.js';
import { Access, type BusPorts, busPorts, MmuStatus } from '../paging/ports.js';
import { Source } from '../paging/translator.js';

/** The codes are those of the anchor TLB's commands, which each one passes on. */
export const MmuOp = enumeration('Op', ANCHOR_MMU_OPS);

export type AnchorMmuPorts = BusPorts & {
  readonly req: StreamPort<'vpn' | 'access' | 'user' | 'sum'>;
  readonly rsp: StreamPort<'status' | 'source' | 'ppn' | 'perm'>;
  readonly cmd: StreamPort<
    'op' | 'asid' | 'vpn' | 'distance' | 'root' | 'hostRoot' | 'hostDistance'
  >;
  readonly count: PortGroup<Record<'l1Hits' | 'l2Hits' | 'anchorHits' | 'walks' | 'faults', Value>>;
};

export function anchorMmuPorts(p: AnchorMmuParams): AnchorMmuPorts {
  const vpn = p.vaBits - PAGE_BITS;
  const ppn = p.paBits - PAGE_BITS;
  const distance = p.anchors ? DISTANCE_BITS : 0;
  const host = { hostRoot: p.virtualized ? ppn : 0, hostDistance: p.virtualized ? distance : 0 };
  const mode = p.privilege ? 1 : 0;
  const n = counterWidth(p.counters);
  return {
    req: streamIn(
      { vpn, access: Access, user: mode, sum: mode },
      'Translation in the current context',
    ),
    rsp: streamOut(
      { status: MmuStatus, source: Source, ppn, perm: PERM_BITS },
      'Its answer, in order',
    ),
    cmd: streamIn(
      { op: MmuOp, asid: p.asidBits, vpn, distance, root: ppn, ...host },
      'Shootdown or context switch, acknowledged by its transfer. Distances are given as d - 1',
    ),
    ...busPorts(p),
    count: output(
      { l1Hits: n, l2Hits: n, anchorHits: p.anchors ? n : 0, walks: n, faults: n },
      'Answers since reset',
    ),
  };
}
