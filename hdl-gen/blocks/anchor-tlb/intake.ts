import type { AnchorTlbParams } from '../../../refmodel/params/anchor-tlb.js';
import {
  all,
  any,
  type Builder,
  fired,
  firstOf,
  type Io,
  literal,
  mux,
  type Value,
} from '../../dsl/index.js';
import { oneHot } from '../../lib/bits.js';
import { EntryKind, type Format, sizeCode, TlbOp } from './format.js';
import type { TlbPorts } from './ports.js';

/** The operation that the compare stage takes next. At most one of the five flags is 1. */
export interface Intake {
  readonly lookup: Value;
  readonly fill: Value;
  readonly invalidate: Value;
  readonly sweep: Value;
  readonly flush: Value;
  readonly asid: Value;
  /** With global entries: whose entries match, as `belongsTo` takes it. */
  readonly everyAsid: Value;
  readonly globals: Value;
  readonly vpn: Value;
  /** The size of entry that it probes for first. */
  readonly size: Value;
  /** The d - 1 of its anchor probe. */
  readonly distance: Value;
}

/** Picks among command, fill and lookup, and keeps the distance register and the fetch slots. */
export function intake(
  m: Builder,
  io: Io<TlbPorts>,
  p: AnchorTlbParams,
  f: Format,
  free: Value,
): Intake {
  const { cmd, fill, req } = io;
  const { op } = cmd.payload;
  m.comment('A free stage takes a command, or else a fill, or else a lookup.');
  m.assign(cmd.ready, free);
  m.assign(fill.ready, all(free, cmd.valid.not()));
  m.assign(req.ready, all(fill.ready, fill.valid.not()));

  const { distance, fresh } = m.regs(
    { distance: f.distance, fresh: p.fetchSlots },
    { distance: 0, fresh: 0 },
  );
  m.when(all(fired(cmd), any(op.eq(TlbOp.switchDistance), op.eq(TlbOp.changeDistance))), () =>
    m.next(distance, cmd.payload.distance),
  );
  m.comment('A fetch that began before a command may have read what the command removes.');
  m.when(fired(cmd), () => m.next(fresh, 0)).elseWhen(io.fetch.valid, () =>
    m.next(fresh, fresh.or(oneHot(io.fetch.slot, p.fetchSlots))),
  );
  m.cover('commandDuringFetch', all(fired(cmd), fresh.any()));

  const { kind, slot } = fill.payload;
  const knownKind = kind.le(p.anchors ? EntryKind.anchor : EntryKind.large);
  const fillSize = sizeCode(kind.eq(EntryKind.anchor), kind.eq(EntryKind.large), distance);
  const small = literal(f.size, 0);
  return m.wires({
    next: {
      lookup: all(req.valid, cmd.valid.not(), fill.valid.not()),
      fill: all(fill.valid, cmd.valid.not(), fresh.bit(slot), knownKind),
      invalidate: all(cmd.valid, op.eq(TlbOp.invalidatePage)),
      sweep: all(cmd.valid, any(op.eq(TlbOp.flushAsid), op.eq(TlbOp.changeDistance))),
      flush: all(cmd.valid, any(op.eq(TlbOp.flushAll), op.gt(TlbOp.changeDistance))),
      ...firstOf(
        [
          [cmd.valid, { asid: cmd.payload.asid, vpn: cmd.payload.vpn, size: small }],
          [fill.valid, { asid: fill.payload.asid, vpn: fill.payload.vpn, size: fillSize }],
        ],
        { ...req.payload, size: small },
      ),
      distance: mux(cmd.valid, cmd.payload.distance, distance),
      everyAsid: mux(
        cmd.valid,
        cmd.payload.everyAsid,
        mux(fill.valid, fill.payload.perm.top(f.global), 0),
      ),
      globals: mux(cmd.valid, cmd.payload.globals, 1),
    },
  }).next;
}
