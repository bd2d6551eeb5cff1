import { MAX_LOG_DISTANCE } from '../../../refmodel/params/anchor-tlb.js';
import { PAGE_BITS } from '../../../refmodel/params/common.js';
import type { MmuParams } from '../../../refmodel/params/mmu.js';
import { input, output, type PortGroup, type Value } from '../../dsl/index.js';
import { lineNumberBits, type MemoryPorts, memoryPorts } from '../../lib/memory-port.js';
import { DISTANCE_BITS } from '../anchor-tlb/format.js';
import type { PageTableFormat } from './format.js';
import { MmuStatus } from './ports.js';

export interface WalkerOptions extends MmuParams {
  readonly format: PageTableFormat;
  readonly anchors: boolean;
  /** Find the roots in the context table, not in registers. */
  readonly contextTable: boolean;
}

export type Roots = PortGroup<Record<'root' | 'hostRoot' | 'contextTable', Value>>;

export type PageWalkerPorts = MemoryPorts &
  Record<'asid' | 'distance' | 'cancel' | 'idle', PortGroup<Value>> & {
    readonly tables: Roots;
    readonly start: PortGroup<Record<'valid' | 'sibling' | 'hostOnly' | 'page', Value>>;
    readonly result: PortGroup<
      Record<'status' | 'ppn' | 'attributes' | 'large' | 'last' | 'guestFrame', Value>
    >;
  };

export function rootPorts(o: WalkerOptions): Roots {
  const root = o.contextTable ? 0 : o.paBits - PAGE_BITS;
  const contextTable = o.contextTable ? lineNumberBits(o.paBits) : 0;
  return input({ root, hostRoot: o.virtualized ? root : 0, contextTable }, 'Where walks begin');
}

export function pageWalkerPorts(o: WalkerOptions): PageWalkerPorts {
  const vpn = o.vaBits - PAGE_BITS;
  const forAnchors = (width: number): number => (o.anchors ? width : 0);
  const forHostAnchors = (width: number): number => (o.virtualized ? forAnchors(width) : 0);
  return {
    tables: rootPorts(o),
    asid: input(o.contextTable ? o.asidBits : 0),
    start: input(
      { valid: 1, sibling: forAnchors(1), hostOnly: forHostAnchors(1), page: vpn },
      'Begins a walk, while idle',
    ),
    distance: input(o.format.readsDistance ? DISTANCE_BITS : 0),
    cancel: input(forAnchors(1), "Only an anchor's walk can be under way when a command comes"),
    idle: output(1),
    result: output(
      {
        ...{
          status: MmuStatus,
          ppn: o.paBits - PAGE_BITS,
          attributes: o.format.attributes.bits,
          large: 1,
        },
        ...{ last: forAnchors(MAX_LOG_DISTANCE), guestFrame: forHostAnchors(vpn) },
      },
      `The last walk. ${o.format.attributes.summary}`,
    ),
    ...memoryPorts(o.paBits),
  };
}
