import { MAX_LOG_DISTANCE } from '../../../refmodel/params/anchor-tlb.js';
import { PAGE_BITS } from '../../../refmodel/params/common.js';
import type { MmuParams } from '../../../refmodel/params/mmu.js';
import { bitsFor, input, output, type PortGroup, type Value } from '../../dsl/index.js';
import { lineNumberBits, type MemoryPorts, memoryPorts } from '../../lib/memory-port.js';
import { DISTANCE_BITS } from '../anchor-tlb/format.js';
import type { WalkedFormat } from './format.js';
import { MmuStatus } from './ports.js';
import { spanBits } from './span.js';

export interface WalkerOptions extends Pick<MmuParams, 'paBits' | 'asidBits' | 'virtualized'> {
  readonly vaBits: number;
  readonly format: WalkedFormat;
  readonly anchors: boolean;
  /** Find the roots in the context table, not in registers. */
  readonly contextTable: boolean;
  /** The owner says where each walk begins, is shown each pointer, and may cancel any walk. */
  readonly steered?: boolean;
  /** The result says whether the leaf is larger than the entry that will cache it. */
  readonly tellsPieces?: boolean;
  /** What one read of memory returns, if not 64 bytes. */
  readonly lineBytes?: number;
}

export type Roots = PortGroup<Record<'root' | 'hostRoot' | 'contextTable', Value>>;

/** A table, and the limits that the entries above it set. */
export type TableLayout = Readonly<Record<'level' | 'frame' | 'limits', number>>;

export const tableLayout = ({ paBits, format }: WalkerOptions): TableLayout => ({
  level: bitsFor(format.levels),
  frame: paBits - PAGE_BITS,
  limits: format.limits.bits,
});

export type PageWalkerPorts = MemoryPorts &
  Record<'asid' | 'distance' | 'enables' | 'cancel' | 'idle', PortGroup<Value>> & {
    readonly tables: Roots;
    readonly start: PortGroup<Record<'valid' | 'sibling' | 'hostOnly' | 'page', Value>>;
    readonly from: PortGroup<Record<keyof TableLayout, Value>>;
    readonly pointer: PortGroup<Record<'valid' | 'page' | keyof TableLayout, Value>>;
    readonly result: PortGroup<
      Record<
        | 'status'
        | 'ppn'
        | 'attributes'
        | 'large'
        | 'last'
        | 'guestFrame'
        | 'span'
        | 'beyond'
        | 'piece',
        Value
      >
    >;
  };

export function rootPorts(o: WalkerOptions): Roots {
  const root = o.contextTable || o.steered ? 0 : o.paBits - PAGE_BITS;
  const contextTable = o.contextTable ? lineNumberBits(o.paBits) : 0;
  return input({ root, hostRoot: o.virtualized ? root : 0, contextTable }, 'Where walks begin');
}

export function pageWalkerPorts(o: WalkerOptions): PageWalkerPorts {
  const vpn = o.vaBits - PAGE_BITS;
  const forAnchors = (width: number): number => (o.anchors ? width : 0);
  const forHostAnchors = (width: number): number => (o.virtualized ? forAnchors(width) : 0);
  const ifSteered = (width: number): number => (o.steered ? width : 0);
  const table = o.steered ? tableLayout(o) : { level: 0, frame: 0, limits: 0 };
  return {
    tables: rootPorts(o),
    asid: input(o.contextTable ? o.asidBits : 0),
    start: input(
      { valid: 1, sibling: forAnchors(1), hostOnly: forHostAnchors(1), page: vpn },
      'Begins a walk, while idle',
    ),
    distance: input(o.format.readsDistance ? DISTANCE_BITS : 0),
    from: input(table, 'The table at which it begins, unless it is a sibling of the last'),
    enables: input(o.format.enableBits ?? 0, 'Which reserved bits have a meaning'),
    cancel: o.steered
      ? input(1, 'Drops the walk; beats start')
      : input(forAnchors(1), "Only an anchor's walk can be under way when a command comes"),
    pointer: output(
      { valid: ifSteered(1), page: ifSteered(vpn), ...table },
      'The walk for this page goes on to this table',
    ),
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
        ...{ span: spanBits(o.format.sizes ?? [0]), beyond: ifSteered(1) },
        piece: o.tellsPieces ? 1 : 0,
      },
      `The last walk. ${o.format.attributes.summary}`,
    ),
    ...memoryPorts(o.paBits, o.lineBytes),
  };
}
