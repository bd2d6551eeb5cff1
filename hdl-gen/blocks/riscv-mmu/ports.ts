import {
  input,
  output,
  type PortGroup,
  type StreamPort,
  streamIn,
  type Value,
} from '../../dsl/index.js';
import { counterWidth } from '../../lib/counters.js';
import { attributeLayout } from '../paging/formats/riscv.js';
import { type BusPorts, busPorts } from './bus.js';
import { FULL_VPN_BITS, type Geometry, RiscvOp, RiscvStatus, WakeSource } from './layouts.js';

export type Side = 'fetch' | 'data';

/** What a core sees of one side. A fetch's `write`, `sum` and `mxr` have no bits. */
export type SidePorts = {
  readonly req: PortGroup<Record<'valid' | 'vpn' | 'priv' | 'write' | 'sum' | 'mxr', Value>>;
  readonly rsp: PortGroup<Record<'valid' | 'status' | 'ppn' | 'type', Value>>;
  readonly wake: PortGroup<Record<'valid' | 'source', Value>>;
};

export type CommandPort = StreamPort<
  'op' | 'asid' | 'vpn' | 'mode' | 'root' | 'pbmte' | 'anchors' | 'distance'
>;

type Counter = 'fetchMisses' | 'dataMisses' | 'l2Hits' | 'anchorHits' | 'walks' | 'reads';

export type RiscvMmuPorts = BusPorts & {
  readonly [Port in keyof SidePorts as `${Side}${Capitalize<Port>}`]: SidePorts[Port];
} & { readonly cmd: CommandPort; readonly count: PortGroup<Record<Counter, Value>> };

const REQUESTS: Readonly<Record<Side, string>> = {
  fetch: 'An instruction fetch: bits 63:12 of its address, and the privilege mode',
  data: 'A load or store: bits 63:12 of its address, the effective privilege mode, and SUM and MXR from mstatus',
};

export function sidePorts(g: Geometry, side: Side): SidePorts {
  const forData = side === 'data' ? 1 : 0;
  return {
    req: input(
      { valid: 1, vpn: FULL_VPN_BITS, priv: 2, write: forData, sum: forData, mxr: forData },
      REQUESTS[side],
    ),
    rsp: output(
      { valid: 1, status: RiscvStatus, ppn: g.ppn, type: attributeLayout(g).type },
      'Its answer, always in the next cycle. The frame and memory type are 0 unless it is ok',
    ),
    wake: output(
      { valid: 1, source: WakeSource },
      'A pulse: ask again for what was answered retry',
    ),
  };
}

export function commandPort(g: Geometry): CommandPort {
  const { asid, root, pbmte, anchors, distance } = g.context;
  return streamIn(
    { op: RiscvOp, asid, vpn: FULL_VPN_BITS, mode: 4, root, pbmte, anchors, distance },
    'An sfence.vma, or a new context: satp, menvcfg.PBMTE, and the anchor distance as d - 1',
  );
}

export function riscvMmuPorts(g: Geometry): RiscvMmuPorts {
  const fetch = sidePorts(g, 'fetch');
  const data = sidePorts(g, 'data');
  const n = counterWidth(g.counters);
  const anchorHits = g.anchors ? n : 0;
  return {
    ...{ fetchReq: fetch.req, fetchRsp: fetch.rsp, fetchWake: fetch.wake },
    ...{ dataReq: data.req, dataRsp: data.rsp, dataWake: data.wake },
    cmd: commandPort(g),
    ...busPorts(g),
    count: output(
      { fetchMisses: n, dataMisses: n, l2Hits: n, anchorHits, walks: n, reads: n },
      'Events since reset',
    ),
  };
}
