import { FilterOp, synonymFilter } from '../../../hdl-gen/blocks/synonym-filter.js';
import { all, any, fired, type Module, module } from '../../../hdl-gen/index.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import { defineSuite } from '../suite.js';
import { anyConstants, onlyBits } from './common.js';

const PAGE_BITS = [3, 7, 12, 19];

/** Follows one page, inserted in one pair, through any other traffic. */
function harness(p: SynonymFilterParams): Module {
  const block = synonymFilter(p);
  const { req, rsp, cmd, memReq, memRsp } = block.ports;
  return module('harness', { req, rsp, cmd, memReq, memRsp }, (m, io) => {
    const filter = m.instance('filter', block);
    m.connect(filter.req, io.req);
    m.connect(io.rsp, filter.rsp);
    m.connect(filter.cmd, io.cmd);
    m.connect(io.memReq, filter.memReq);
    m.connect(filter.memRsp, io.memRsp);

    const { op, host, vpn } = io.cmd.payload;
    const watched = anyConstants(m, { vpn: vpn.width, host: host.width });
    const page = onlyBits(watched.vpn, PAGE_BITS);
    const { inserted, owed, wasReady } = m.regs(
      { inserted: 1, owed: 1, wasReady: 1 },
      { inserted: 0, owed: 0, wasReady: 0 },
    );
    m.when(all(fired(io.cmd), host.eq(watched.host)), () =>
      m.next(inserted, all(op.eq(FilterOp.insert), any(inserted, vpn.eq(page)))),
    );
    m.when(fired(io.req), () => {
      m.next(owed, all(inserted, io.req.payload.vpn.eq(page)));
      m.next(wasReady, any(filter.busy, filter.loadError).not());
    }).elseWhen(io.rsp.ready, () => m.next(owed, 0));

    const { candidate } = io.rsp.payload;
    m.when(owed, () => m.assert('neverForgets', all(io.rsp.valid, candidate)));
    // A filter that is not ready flags every page, and so would one that is stuck.
    m.cover('insertedPageLookedUp', all(owed, wasReady));
    m.cover('otherPagePrivate', all(inserted, io.rsp.valid, candidate.not()));
  });
}

export const synonymFilterSuite = defineSuite<SynonymFilterParams>({
  settings: { vaBits: 32, paBits: 32, bits: 64 },
  assumptions: [
    `The inserted page varies in VPN bits ${PAGE_BITS.join(', ')}; other pages in all.`,
  ],
  harness,
  theorems: [
    {
      name: 'never_forgets',
      statement: 'An inserted page is a candidate until its pair is cleared, loaded or reset',
      witnesses: ['inserted_page_looked_up', 'other_page_private'],
      sabotage: {
        module: 'bloom',
        signal: 'inserting_q',
        effect: "an insert's second bit is lost",
      },
    },
  ],
});
