import { EntryKind, TlbOp, TlbStatus } from '../../../hdl-gen/blocks/anchor-tlb/format.js';
import type { TlbPorts } from '../../../hdl-gen/blocks/anchor-tlb/ports.js';
import { anchorTlb } from '../../../hdl-gen/blocks/anchor-tlb.js';
import {
  all,
  any,
  type Builder,
  fired,
  firstOf,
  type Io,
  input,
  literal,
  type Module,
  module,
  mux,
  type Value,
} from '../../../hdl-gen/index.js';
import type { AnchorTlbParams } from '../../../refmodel/params/anchor-tlb.js';
import { LARGE_PAGE_SHIFT } from '../../../refmodel/params/common.js';
import { defineSuite } from '../suite.js';
import { anyConstants, onlyBits } from './common.js';

/** Were the page free too, the prover would need a lemma for each of its values. */
const PAGE = { asid: 1, vpn: 0x206 };
/** The bits of d - 1 that vary in the page's anchor. */
const DISTANCE_BITS = [0];
const VPN_BITS = [0, 1, 2, 9];

type Tlb = Io<TlbPorts>;

/** One page of one address space, and one of the entries that can translate it. */
interface Watched {
  readonly asid: Value;
  readonly vpn: Value;
  readonly kind: Value;
  readonly distance: Value;
  readonly isAnchor: Value;
  /** The VPN bits that are an offset within the entry. */
  readonly offsetMask: Value;
}

function watch(m: Builder, { cmd }: Tlb): Watched {
  const { asid, vpn, distance } = cmd.payload;
  const { watched } = anyConstants(m, { watched: { kind: EntryKind, distance: distance.width } });
  const isAnchor = watched.kind.eq(EntryKind.anchor);
  const logLessOne = onlyBits(watched.distance, DISTANCE_BITS);
  const offsetMask = firstOf(
    [
      [isAnchor, literal(vpn.width, 2).shl(logLessOne).sub(1)],
      [watched.kind.eq(EntryKind.large), literal(vpn.width, 2 ** LARGE_PAGE_SHIFT - 1)],
    ],
    literal(vpn.width, 0),
  );
  const page = { asid: literal(asid.width, PAGE.asid), vpn: literal(vpn.width, PAGE.vpn) };
  return { ...page, kind: watched.kind, distance: logLessOne, isAnchor, offsetMask };
}

/** The distance register, and whether this cycle's fill is kept, as the ports imply them. */
function protocolState(m: Builder, tlb: Tlb, slots: number): Record<'distance' | 'kept', Value> {
  const { cmd, fetch, fill } = tlb;
  const { op } = cmd.payload;
  const { distance, fresh } = m.regs(
    { distance: cmd.payload.distance.width, fresh: slots },
    { distance: 0, fresh: 0 },
  );
  m.when(fired(cmd), () => {
    m.next(fresh, 0);
    m.when(any(op.eq(TlbOp.switchDistance), op.eq(TlbOp.changeDistance)), () =>
      m.next(distance, cmd.payload.distance),
    );
  }).elseWhen(fetch.valid, () => m.next(fresh, fresh.or(literal(slots, 1).shl(fetch.slot))));
  return { distance, kept: all(fired(fill), fresh.bit(fill.payload.slot)) };
}

/** Follows the first lookup that is accepted while `pick` is 1, through the answers before it. */
function follow(m: Builder, { req, rsp }: Tlb, pick: Value): Record<'picked' | 'answered', Value> {
  const { picked, due } = m.regs({ picked: 1, due: 3 }, { picked: 0, due: 0 });
  const joins = all(fired(req), picked.not());
  m.when(all(joins, pick), () => m.next(picked, 1));
  m.next(due, due.add(joins.zext(3)).sub(all(fired(rsp), due.any()).zext(3)));
  return { picked, answered: all(picked, due.eq(1), rsp.valid) };
}

function check(m: Builder, tlb: Tlb, pick: Value, p: AnchorTlbParams): void {
  const [req, rsp, fill, cmd] = [
    tlb.req.payload,
    tlb.rsp.payload,
    tlb.fill.payload,
    tlb.cmd.payload,
  ];
  const w = watch(m, tlb);
  const { distance, kept } = protocolState(m, tlb, p.fetchSlots);
  const names = (given: Record<'asid' | 'vpn', Value>, logLessOne: Value): Value =>
    all(
      given.asid.eq(w.asid),
      given.vpn.or(w.offsetMask).eq(w.vpn.or(w.offsetMask)),
      any(w.isAnchor.not(), logLessOne.eq(w.distance)),
    );
  const { picked, answered } = follow(m, tlb, all(pick, names(req, distance), req.vpn.eq(w.vpn)));

  const { filled, live, refilled, entry } = m.regs(
    {
      filled: 1,
      live: 1,
      refilled: 1,
      entry: { ppn: fill.ppn.width, perm: fill.perm.width, last: fill.last.width },
    },
    { filled: 0, live: 0, refilled: 0, entry: 0 },
  );
  const removes = any(
    all(cmd.op.eq(TlbOp.invalidatePage), names(cmd, cmd.distance)),
    all(any(cmd.op.eq(TlbOp.flushAsid), cmd.op.eq(TlbOp.changeDistance)), cmd.asid.eq(w.asid)),
    cmd.op.eq(TlbOp.flushAll),
    cmd.op.gt(TlbOp.changeDistance),
  );
  // The record stops at the lookup: what is accepted later must not change its answer.
  m.when(picked.not(), () => {
    m.when(all(kept, fill.kind.eq(w.kind), names(fill, distance)), () =>
      m.next(
        { filled, live, refilled, entry },
        { filled: 1, live: 1, refilled: live, entry: fill },
      ),
    ).elseWhen(all(fired(tlb.cmd), removes), () => m.next(live, 0));
  });

  const isLarge = w.kind.eq(EntryKind.large);
  const hitAs = (kind: Value, status: Value): Value =>
    all(answered, w.kind.eq(kind), rsp.status.eq(status));
  const hits = {
    small: hitAs(EntryKind.small, TlbStatus.smallHit),
    large: hitAs(EntryKind.large, TlbStatus.largeHit),
    anchor: hitAs(EntryKind.anchor, TlbStatus.anchorHit),
  };
  const hit = any(...Object.values(hits));
  const offset = w.vpn.and(w.offsetMask);
  const base = mux(isLarge, entry.ppn.shr(LARGE_PAGE_SHIFT).shl(LARGE_PAGE_SHIFT), entry.ppn);
  const covered = any(w.isAnchor.not(), offset.le(entry.last.zext(offset.width)));
  const same = all(rsp.ppn.eq(base.add(offset.resize(base.width))), rsp.perm.eq(entry.perm));
  m.when(hit, () => m.assert('hitReturnsFill', all(filled, covered, same)));
  m.when(any(hit, hitAs(EntryKind.anchor, TlbStatus.anchorShort)), () =>
    m.assert('noHitAfterInvalidation', live),
  );
  m.cover('smallHit', hits.small);
  m.cover('largeHit', hits.large);
  m.cover('offsetHit', all(p.anchors ? hits.anchor : hits.large, offset.any()));
  m.cover('lookupAfterInvalidation', all(answered, filled, live.not()));
  m.cover('hitAfterRefill', all(hit, refilled));
}

/** That two tags differ takes a lemma for each pair of values, so `fewTags` leaves only a few. */
function harness(p: AnchorTlbParams, fewTags = false): Module {
  const block = anchorTlb(p);
  const { count: _, ...ports } = block.ports;
  const held = (value: Value, bits: readonly number[]): Value =>
    fewTags ? onlyBits(value, bits) : value;
  return module('harness', { ...ports, pick: input(1) }, (m, { req, rsp, fill, cmd, ...io }) => {
    const tlb = m.instance('tlb', block);
    const vpn = held(fill.payload.vpn, VPN_BITS);
    const distance = held(cmd.payload.distance, DISTANCE_BITS);
    m.connect(tlb.req, req);
    m.connect(tlb.fill, { ...fill, payload: { ...fill.payload, vpn } });
    m.connect(tlb.cmd, { ...cmd, payload: { ...cmd.payload, distance } });
    m.assign(tlb.fetch, io.fetch);
    m.connect(rsp, tlb.rsp);
    check(m, tlb, io.pick, p);
  });
}

export const anchorTlbSuite = defineSuite<AnchorTlbParams>({
  settings: { vaBits: 32, paBits: 32, asidBits: 1, entries: 2, ways: 2, fetchSlots: 1 },
  assumptions: [
    `The page that is followed is VPN 0x${PAGE.vpn.toString(16)} of ASID ${PAGE.asid}, as a 4 KB page, in a 2 MB page, ` +
      'and under anchors of distance 2 and 4.',
    `For at_most_one_hit, fills vary in VPN bits ${VPN_BITS.join(', ')}, and the distance is 2 or 4.`,
  ],
  harness,
  theorems: [
    {
      name: 'hit_returns_fill',
      statement: 'A hit gives the frame and permissions of the last fill of its entry',
      witnesses: ['small_hit', 'large_hit', 'offset_hit'],
      depth: 16,
      sabotage: {
        module: 'anchor_tlb',
        signal: 'responder_outcome_offset',
        effect: "a page's offset is not added",
      },
    },
    {
      name: 'no_hit_after_invalidation',
      statement: 'No entry hits after its invalidation, until a fill that was fetched later',
      witnesses: ['lookup_after_invalidation'],
      sabotage: {
        module: 'anchor_tlb',
        signal: 'array_remove',
        effect: 'single entries are not removed',
      },
    },
    {
      name: 'at_most_one_hit',
      statement: 'At most one way matches a lookup or a fill',
      witnesses: ['hit_after_refill'],
      harness: (p) => harness(p, true),
      sabotage: {
        module: 'array',
        signal: 'hit_o',
        effect: 'a fill overlooks the way with its tag',
      },
    },
  ],
});
