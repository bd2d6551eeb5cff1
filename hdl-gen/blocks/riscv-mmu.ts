/** The RISC-V MMU. docs/blocks/riscv-mmu.md defines what it does. */
import type { RiscvMmuParams } from '../../refmodel/params/riscv-mmu.js';
import {
  all,
  any,
  type Builder,
  fired,
  type Module,
  module,
  mux,
  type Value,
} from '../dsl/index.js';
import { countEvents } from '../lib/counters.js';
import { EntryKind, TlbStatus } from './anchor-tlb/format.js';
import { anchorTlb } from './anchor-tlb.js';
import { attachBus } from './riscv-mmu/bus.js';
import { commands } from './riscv-mmu/commands.js';
import { l1Tlb } from './riscv-mmu/l1-tlb.js';
import { type Geometry, geometryOf } from './riscv-mmu/layouts.js';
import { type RiscvMmuPorts, riscvMmuPorts } from './riscv-mmu/ports.js';
import { walkControl } from './riscv-mmu/walk-control.js';

/** From the first request to the answer `ok`, if the core asks again as soon as it is woken. */
function stateOperations(m: Builder, g: Geometry): void {
  const sizes = g.anchors ? 3 : 2;
  const l1Miss = (name: string, probes: number, more = 0): void =>
    m.operation(name, {
      cycles: probes + (g.anchors ? 6 : 5) + more,
      accesses: { entries: probes, replacement: g.ways > 1 ? probes : 0 },
    });
  // Queued, start, and the cycle of the result; a read takes four, if memory answers at once.
  const walk = (reads: number): number => 3 + 4 * reads;
  m.operation('l1Hit', { cycles: 1 });
  l1Miss('smallHit', 1);
  l1Miss('largeHit', 2);
  if (g.anchors) l1Miss('anchorHit', 3);
  if (g.walkCache > 0) l1Miss('cachedWalk', sizes, walk(1));
  l1Miss('walk', sizes, walk(g.format.levels));
}

export function riscvMmu(params: RiscvMmuParams): Module<RiscvMmuPorts> {
  const g = geometryOf(params);
  const description =
    `RISC-V MMU for modes up to Sv${g.vaBits}: an L1 TLB for fetches and one for data, ` +
    `a shared L2 TLB${g.anchors ? ' that holds anchors' : ''}, and a page walker.`;
  return module({ name: 'riscv_mmu', description }, riscvMmuPorts(g), (m, io) => {
    const control = m.instance('control', commands(g));
    const fetch = m.instance('itlb', l1Tlb(g, 'fetch'));
    const data = m.instance('dtlb', l1Tlb(g, 'data'));
    const l2 = m.instance(
      'l2',
      anchorTlb({
        ...{ ...g, permBits: g.leaf.attributes, globals: true, unmasked: true },
        ...{ fetchSlots: 1, counters: false },
      }),
    );
    const walks = m.instance('walks', walkControl(g));
    const { context, fence, applies } = control;
    m.connect(control.cmd, io.cmd);
    attachBus(m, io, g, walks);

    m.comment('The L2 TLB has one lookup out at a time, so its answer needs no tag.');
    const { lookupOut } = m.regs({ lookupOut: 1 }, { lookupOut: 0 });
    m.when(fired(l2.req), () => m.next(lookupOut, 1)).elseWhen(l2.rsp.valid, () =>
      m.next(lookupOut, 0),
    );
    m.assign(
      l2.req.valid,
      all(any(fetch.miss.issuing, data.miss.issuing), control.held.not(), lookupOut.not()),
    );
    m.assign(l2.req.payload, {
      asid: context.asid,
      vpn: mux(data.miss.issuing, data.miss.vpn, fetch.miss.vpn),
    });
    m.assign(fetch.accepted, all(fired(l2.req), data.miss.issuing.not()));
    m.assign(data.accepted, fired(l2.req));
    m.assign(l2.rsp.ready, 1);
    m.connect(l2.cmd, control.part);
    m.assign(l2.fetch, { valid: walks.starts, slot: 0 });
    const { fill } = walks;
    m.assign(l2.fill.valid, fill.valid);
    m.assign(l2.fill.payload, {
      ...fill.payload,
      ...{ slot: 0, asid: context.asid, perm: fill.payload.attributes },
    });
    m.assign(fill.ready, l2.fill.ready);
    m.assign(control.anchorFilled, all(fired(fill), fill.payload.kind.eq(EntryKind.anchor)));

    const found = l2.rsp.payload;
    const sides = [
      ['fetch', fetch],
      ['data', data],
    ] as const;
    for (const [side, tlb] of sides) {
      m.assign(tlb.req, io[`${side}Req`]);
      m.assign(io[`${side}Rsp`], tlb.rsp);
      m.assign(io[`${side}Wake`], tlb.wake);
      m.assign(tlb.context, context);
      m.assign(tlb.command, applies);
      m.assign(tlb.fence, fence);
      m.assign(tlb.l2, { ...found, valid: l2.rsp.valid, attributes: found.perm });
      m.assign(tlb.chosen, walks.chosen[side]);
      m.assign(tlb.walked, walks.walked);
      m.assign(walks[side], tlb.miss);
    }
    m.assign(walks.context, context);
    m.assign(walks.command, applies);
    m.assign(walks.fence, fence);

    const { awaited } = m.wires({ awaited: any(fetch.miss.waiting, data.miss.waiting) });
    const served = (...statuses: Value[]): Value =>
      all(l2.rsp.valid, awaited, applies.not(), any(...statuses.map((s) => found.status.eq(s))));
    const { l2Hit, anchorHit } = m.wires({
      l2Hit: served(TlbStatus.smallHit, TlbStatus.largeHit),
      anchorHit: served(TlbStatus.anchorHit),
    });
    countEvents(m, io.count, {
      ...{ fetchMisses: fetch.miss.begins, dataMisses: data.miss.begins },
      ...{ l2Hits: l2Hit, anchorHits: anchorHit, walks: walks.starts, reads: fired(walks.memReq) },
    });

    m.assert('oneSideWaits', all(fetch.miss.waiting, data.miss.waiting).not());
    m.when(any(awaited, l2.rsp.valid), () => m.assert('answerIsDue', lookupOut));
    m.when(control.held, () => m.assert('noFillWhileHeld', fill.valid.not()));
    m.cover('bothPortsIssue', all(fired(l2.req), fetch.miss.issuing, data.miss.issuing));
    m.cover('fillBeatsLookup', all(fired(fill), l2.req.valid));
    m.cover('answerNobodyAwaits', all(l2.rsp.valid, awaited.not()));
    m.cover(
      'l2HitWhileWalkWaits',
      all(any(l2Hit, anchorHit), walks.memRsp.ready, walks.memRsp.valid.not()),
    );
    stateOperations(m, g);
  });
}
