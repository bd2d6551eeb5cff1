/** A TLB with its page walker. docs/blocks/paging.md defines what it does. */
import { PAGE_BITS } from '../../../refmodel/params/common.js';
import { type MmuParams, SOURCES } from '../../../refmodel/params/mmu.js';
import {
  all,
  any,
  enumeration,
  fired,
  input,
  literal,
  type Module,
  module,
  mux,
  type PortGroup,
  type StreamPort,
  streamIn,
  streamOut,
  type Value,
} from '../../dsl/index.js';
import { type MemoryPorts, memoryPorts, shareMemory } from '../../lib/memory-port.js';
import { DISTANCE_BITS, EntryKind, TlbOp, TlbStatus } from '../anchor-tlb/format.js';
import { anchorTlb } from '../anchor-tlb.js';
import { anchorFetch } from './anchor-fetch.js';
import type { PageTableFormat } from './format.js';
import { pageWalker } from './page-walker.js';
import { MmuStatus } from './ports.js';
import { type Roots, rootPorts, type WalkerOptions } from './walker-ports.js';

export const Source = enumeration('Source', SOURCES);

interface TranslatorOptions extends WalkerOptions, Pick<MmuParams, 'replacement'> {
  readonly format: PageTableFormat;
  readonly entries: number;
  readonly ways: number;
  /** It lies behind L1 TLBs, so it tells the source of an answer and the size of a hit. */
  readonly secondLevel: boolean;
}

export type TranslatorPorts = MemoryPorts & {
  readonly req: StreamPort<'asid' | 'vpn'>;
  readonly rsp: StreamPort<'status' | 'source' | 'ppn' | 'attributes' | 'large' | 'piece'>;
  readonly cmd: StreamPort<'op' | 'asid' | 'vpn' | 'distance'>;
  readonly tables: Roots;
  readonly distance: PortGroup<Record<'guest' | 'host', Value>>;
};

type AnswerLayout = Record<'ppn' | 'attributes' | 'large' | 'piece', number> & {
  readonly status: typeof MmuStatus;
  readonly source: typeof Source | 0;
};

const answerLayout = (o: TranslatorOptions): AnswerLayout => ({
  ...{ status: MmuStatus, source: o.secondLevel ? Source : 0 },
  ...{ ppn: o.paBits - PAGE_BITS, attributes: o.format.attributes.bits, large: 1 },
  piece: o.tellsPieces ? 1 : 0,
});

const STATES = ['idle', 'issue', 'lookup', 'walk', 'answer', 'anchor', 'fill', 'command'] as const;

function translatorPorts(o: TranslatorOptions): TranslatorPorts {
  const page = { asid: o.asidBits, vpn: o.vaBits - PAGE_BITS };
  const distance = o.anchors ? DISTANCE_BITS : 0;
  return {
    req: streamIn(page),
    rsp: streamOut(answerLayout(o), 'The payload stays until the next request'),
    cmd: streamIn({ op: TlbOp, ...page, distance }, 'Valid only when ready, and never with req'),
    tables: rootPorts(o),
    distance: input({ guest: distance, host: o.virtualized ? distance : 0 }),
    ...memoryPorts(o.paBits),
  };
}

export function translator(o: TranslatorOptions): Module<TranslatorPorts> {
  const description = 'A TLB, and the page walker that fills it once the requester is answered.';
  return module({ name: 'translator', description }, translatorPorts(o), (m, io) => {
    const state = m.stateMachine('state', STATES);
    const { key, command, answer, walked, anchorMissed, viaAnchor } = m.regs({
      key: { asid: o.asidBits, vpn: o.vaBits - PAGE_BITS },
      command: { op: TlbOp, distance: io.distance.guest.width },
      answer: answerLayout(o),
      walked: 1,
      anchorMissed: 1,
      viaAnchor: 1,
    });
    const { globalBits } = o.format.attributes;
    const isGlobal = (attributes: Value): Value => attributes.top(globalBits).any();
    const trimmed = {
      globals: globalBits > 0,
      permBits: o.format.attributes.bits,
      hidesSize: !o.secondLevel,
      unmasked: true,
    };
    const tlb = m.instance('tlb', anchorTlb({ ...o, ...trimmed, fetchSlots: 1, counters: false }));
    const walker = m.instance('walker', pageWalker(o));
    const fetch = o.anchors ? m.instance('anchorFetch', anchorFetch(o)) : undefined;
    shareMemory(m, io, [walker]);

    m.assign(io.req.ready, state.is('idle'));
    m.assign(io.cmd.ready, fetch ? state.is('idle', 'anchor', 'fill') : state.is('idle', 'fill'));
    m.assign(io.rsp.valid, state.is('answer'));
    m.assign(io.rsp.payload, answer);
    m.when(io.cmd.valid, () => m.assert('commandInTurn', all(io.cmd.ready, io.req.valid.not())));

    const found = tlb.rsp.payload;
    const hits = [
      TlbStatus.smallHit,
      ...(o.secondLevel ? [TlbStatus.largeHit] : []),
      ...(o.anchors ? [TlbStatus.anchorHit] : []),
    ];
    const { tlbHit, walkOk } = m.wires({
      tlbHit: any(...hits.map((status) => found.status.eq(status))),
      walkOk: walker.result.status.eq(MmuStatus.ok),
    });
    const { walkPage } = m.wires({ walkPage: all(tlb.rsp.valid, tlbHit.not()) });
    const { ppn, attributes } = answer;
    const regular = { kind: mux(answer.large, EntryKind.large, EntryKind.small), ppn, attributes };
    let entry = { ...regular, last: literal(0, 0) };
    let walkAnchor = literal(1, 0);
    if (fetch) {
      const { sameTable } = m.wires({ sameTable: io.distance.guest.lt(o.format.indexBits) });
      m.comment('A large page covers at least as much as an anchor in the same table would.');
      ({ walkAnchor } = m.wires({
        walkAnchor: all(
          fired(io.rsp),
          walked,
          anchorMissed,
          all(answer.large, sameTable).not(),
        ).and(isGlobal(attributes).not()),
      }));
      m.assign(fetch.active, state.is('anchor'));
      m.assign(fetch.vpn, key.vpn);
      m.assign(fetch.distance, io.distance);
      m.assign(fetch.walked, { ...walker.result, valid: walker.idle, ok: walkOk });
      m.assign(walker.start, {
        valid: any(walkPage, walkAnchor, fetch.walk.again.any()),
        sibling: all(state.is('answer'), sameTable),
        hostOnly: state.is('anchor'),
        page: mux(state.is('lookup'), key.vpn, fetch.walk.page),
      });
      const { guest, host } = io.distance;
      m.assign(walker.distance, mux(fetch.inHost.any(), host.zext(guest.width), guest));
      m.assign(walker.cancel, io.cmd.valid);
      m.cover('commandDuringAnchorFetch', all(io.cmd.valid, state.is('anchor')));
      const { covers, ...anchor } = fetch.anchor;
      entry = mux(
        all(viaAnchor, covers, isGlobal(anchor.attributes).not()),
        { ...anchor, kind: EntryKind.anchor },
        { ...regular, last: anchor.last },
      );
    } else {
      m.assign(walker.start, { valid: walkPage, page: key.vpn, sibling: 0, hostOnly: 0 });
    }
    m.assign(walker.tables, io.tables);
    m.assign(walker.asid, key.asid);

    m.assign(tlb.req.valid, state.is('issue'));
    m.assign(tlb.req.payload, key);
    m.assign(tlb.rsp.ready, 1);
    m.assign(tlb.fetch, { valid: walkPage, slot: 0 });
    m.assign(tlb.fill.valid, all(state.is('fill'), io.cmd.valid.not()));
    m.assign(tlb.fill.payload, { ...key, ...entry, perm: entry.attributes, slot: 0 });
    m.assign(tlb.cmd.valid, state.is('command'));
    m.assign(tlb.cmd.payload, {
      ...key,
      ...command,
      everyAsid: 0,
      globals: command.op.eq(TlbOp.invalidatePage),
    });

    m.when(io.cmd.valid, () => {
      m.next({ ...key, ...command }, io.cmd.payload);
      state.goto('command');
    }).otherwise(() =>
      state.on({
        idle: () => {
          m.next(key, io.req.payload);
          m.when(io.req.valid, () => state.goto('issue'));
        },
        issue: () => m.when(tlb.req.ready, () => state.goto('lookup')),
        lookup: () => {
          const { large, ...translation } = answer;
          m.next(translation, {
            ppn: found.ppn,
            attributes: found.perm,
            piece: 0,
            status: MmuStatus.ok,
            source: mux(found.status.eq(TlbStatus.anchorHit), Source.anchor, Source.l2),
          });
          if (o.secondLevel) m.next(large, found.status.eq(TlbStatus.largeHit));
          m.next(walked, 0);
          m.next(anchorMissed, found.status.eq(TlbStatus.miss));
          m.when(walkPage, () => state.goto('walk')).elseWhen(tlb.rsp.valid, () =>
            state.goto('answer'),
          );
        },
        walk: () => {
          m.next(answer, { ...walker.result, source: Source.walk });
          m.next(walked, walkOk);
          m.when(walker.idle, () => state.goto('answer'));
        },
        answer: () => {
          m.next(viaAnchor, walkAnchor);
          m.when(walkAnchor, () => state.goto('anchor'))
            .elseWhen(all(io.rsp.ready, walked), () => state.goto('fill'))
            .elseWhen(io.rsp.ready, () => state.goto('idle'));
        },
        anchor: () => fetch && m.when(fetch.done, () => state.goto('fill')),
        fill: () => m.when(tlb.fill.ready, () => state.goto('idle')),
        command: () => m.when(tlb.cmd.ready, () => state.goto('idle')),
      }),
    );
  });
}
