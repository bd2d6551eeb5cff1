import type { HybridMmuParams } from '../../../refmodel/params/hybrid-mmu.js';
import { all, any, type Builder, fired, type Io, mux } from '../../dsl/index.js';
import type { PageTableFormat } from '../paging/format.js';
import { Access, MmuStatus } from '../paging/ports.js';
import { translator } from '../paging/translator.js';
import { FilterOp, synonymFilter } from '../synonym-filter.js';
import { forwardShootdowns, type Path } from './path.js';
import { type HybridMmuPorts, HybridOp } from './ports.js';

/** Before the L1 cache: the filter, and for its candidates a small TLB. */
export function namePath(
  m: Builder,
  io: Io<HybridMmuPorts>,
  p: HybridMmuParams,
  format: PageTableFormat,
): Path {
  const { req, rsp, cmd } = io;
  const { op, host, asid, root } = cmd.payload;
  const filter = m.instance('filter', synonymFilter({ ...p, counters: false }));
  const tlb = m.instance(
    'synonyms',
    translator({
      ...{ ...p, entries: p.synonymEntries, ways: p.synonymWays },
      ...{ format, anchors: false, secondLevel: false, contextTable: false },
    }),
  );
  const { context, held } = m.regs(
    {
      context: { asid: asid.width, root: root.width, hostRoot: tlb.tables.hostRoot.width },
      held: { vpn: req.payload.vpn.width, access: Access },
    },
    { context: 0 },
  );

  const { switches, shares } = m.wires({
    switches: op.eq(HybridOp.switchContext),
    shares: op.eq(HybridOp.share),
  });
  m.when(all(fired(cmd), switches), () =>
    m
      .when(host.any(), () => m.next(context.hostRoot, root))
      .otherwise(() => m.next({ asid: context.asid, root: context.root }, cmd.payload)),
  );
  m.assign(filter.cmd.valid, all(fired(cmd), any(switches, shares)));
  m.assign(filter.cmd.payload, { ...cmd.payload, op: mux(shares, FilterOp.insert, FilterOp.load) });
  m.assign(io.filter, { busy: filter.busy, error: filter.loadError });
  forwardShootdowns(m, io, tlb, 'synonym');

  m.assign(filter.req.valid, all(req.valid, cmd.valid.not()));
  m.assign(filter.req.payload, req.payload);
  m.assign(req.ready, all(filter.req.ready, cmd.valid.not()));
  m.when(req.ready, () => m.next(held, req.payload));

  const { candidate } = filter.rsp.payload;
  m.comment(
    'A candidate waits in the filter, and so holds up later requests, until it is answered.',
  );
  m.assign(filter.rsp.ready, all(rsp.ready, any(candidate.not(), tlb.rsp.valid)));
  m.assign(tlb.req.valid, candidate);
  m.assign(tlb.req.payload, { asid: context.asid, vpn: held.vpn });
  m.assign(tlb.rsp.ready, rsp.ready);
  m.assign(tlb.tables, { ...context, contextTable: 0 });

  const found = tlb.rsp.payload;
  const { unflagged, present, allowed } = m.wires({
    unflagged: all(filter.rsp.valid, candidate.not()),
    present: all(tlb.rsp.valid, found.status.eq(MmuStatus.ok)),
    allowed: format.attributes.permits(found.attributes, held.access),
  });
  const { shared } = m.wires({ shared: all(present, format.attributes.shared(found.attributes)) });
  const { byFrame, byPage } = m.wires({
    byFrame: all(shared, allowed),
    byPage: any(unflagged, all(present, shared.not())),
  });
  const width = rsp.payload.page.width;
  m.assign(rsp.valid, any(unflagged, tlb.rsp.valid));
  m.assign(rsp.payload, {
    status: mux(all(shared, allowed.not()), MmuStatus.denied, mux(tlb.rsp.valid, found.status, 0)),
    candidate: tlb.rsp.valid,
    physical: byFrame,
    asid: mux(byPage, context.asid, 0),
    page: mux(byPage, held.vpn.zext(width), mux(byFrame, found.ppn.zext(width), 0)),
    perm: mux(shared, format.attributes.perm(found.attributes), 0),
  });
  return {
    settled: all(filter.rsp.valid.not(), filter.cmd.ready, tlb.cmd.ready),
    readers: [tlb, filter],
  };
}
