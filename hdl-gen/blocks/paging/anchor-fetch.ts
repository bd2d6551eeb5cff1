import { MAX_LOG_DISTANCE } from '../../../refmodel/params/anchor-tlb.js';
import { PAGE_BITS } from '../../../refmodel/params/common.js';
import {
  all,
  any,
  type Builder,
  type Io,
  input,
  literal,
  type Module,
  module,
  mux,
  output,
  type PortGroup,
  type Value,
} from '../../dsl/index.js';
import { minimum } from '../../lib/bits.js';
import { anchorMask, DISTANCE_BITS } from '../anchor-tlb/format.js';
import type { WalkerOptions } from './walker-ports.js';

type FetchPorts = Record<'active' | 'vpn' | 'done' | 'inHost', PortGroup<Value>> & {
  readonly distance: PortGroup<Record<'guest' | 'host', Value>>;
  readonly walked: PortGroup<
    Record<'valid' | 'ok' | 'ppn' | 'attributes' | 'last' | 'guestFrame', Value>
  >;
  readonly walk: PortGroup<Record<'again' | 'page', Value>>;
  readonly anchor: PortGroup<Record<'covers' | 'ppn' | 'attributes' | 'last', Value>>;
};

export const anchorOf = (page: Value, distance: Value): Value =>
  page.and(anchorMask(distance).zext(page.width).not());

export const offsetOf = (page: Value, distance: Value): Value =>
  page.low(MAX_LOG_DISTANCE).and(anchorMask(distance));

/** The pages after a guest frame that are contiguous in the host, from the walk of its anchor. */
function hostRoom(m: Builder, { walked, distance }: Io<FetchPorts>, deciding: Value): Value {
  const { hostOffset, hostLast } = m.regs({
    hostOffset: MAX_LOG_DISTANCE,
    hostLast: MAX_LOG_DISTANCE,
  });
  m.when(deciding, () => m.next(hostOffset, offsetOf(walked.guestFrame, distance.host)));
  m.next(hostLast, mux(all(walked.ok, hostOffset.le(walked.last)), walked.last.sub(hostOffset), 0));
  return hostLast;
}

export function anchorFetch(o: WalkerOptions): Module<FetchPorts> {
  const vpn = o.vaBits - PAGE_BITS;
  const ifNested = (width: number): number => (o.virtualized ? width : 0);
  const entry = {
    ppn: o.paBits - PAGE_BITS,
    attributes: o.format.attributes.bits,
    last: MAX_LOG_DISTANCE,
  };
  const ports = {
    active: input(1, "From the cycle after the anchor's walk is started, until done"),
    vpn: input(vpn),
    distance: input({ guest: DISTANCE_BITS, host: ifNested(DISTANCE_BITS) }),
    walked: input({ valid: 1, ok: 1, ...entry, guestFrame: ifNested(vpn) }, "The walker's result"),
    walk: output({ again: ifNested(1), page: vpn }, "The anchor's page, or its host anchor's"),
    inHost: output(ifNested(1)),
    done: output(1),
    anchor: output({ covers: 1, ...entry }, 'The outcome, from the cycle after done'),
  };
  const description = 'Decides whether a page lies within its anchor (Table 3.2).';
  return module({ name: 'anchor_fetch', description }, ports, (m, io) => {
    const { walked, distance } = io;
    const nestedStates = o.virtualized ? (['hostAnchor', 'clip'] as const) : [];
    const state = m.stateMachine('state', ['anchor', 'decide', ...nestedStates]);
    const { anchor, clipped } = m.regs({ anchor: { covers: 1, ...entry }, clipped: ifNested(1) });
    const { covers } = m.wires({ covers: offsetOf(io.vpn, distance.guest).le(anchor.last) });
    const { again } = m.wires({ again: all(state.is('decide'), covers, clipped.all().not()) });
    const guestFrame = o.virtualized ? anchorOf(walked.guestFrame, distance.host) : io.vpn;
    m.assign(io.walk, {
      again: all(io.active, again),
      page: mux(
        o.virtualized ? io.active : literal(1, 0),
        guestFrame,
        anchorOf(io.vpn, distance.guest),
      ),
    });
    m.assign(io.inHost, state.is('anchor').not());
    m.comment('The walk before was ok, and a walk that fails ends in the same cycle.');
    m.assign(
      io.done,
      any(all(state.is('anchor'), walked.ok.not()), all(state.is('decide'), again.not())),
    );
    m.assign(io.anchor, anchor);

    const hostLast = o.virtualized ? hostRoom(m, io, state.is('decide')) : undefined;
    m.when(io.active, () =>
      state.on({
        anchor: () => {
          m.next({ ...anchor, clipped }, { ...walked, covers: 0, clipped: 0 });
          m.when(walked.valid, () => state.goto('decide'));
        },
        decide: () => {
          m.next(anchor.covers, covers);
          if (hostLast) state.goto('hostAnchor');
        },
        ...(hostLast && {
          hostAnchor: () => m.when(walked.valid, () => state.goto('clip')),
          clip: () => {
            m.next(
              { last: anchor.last, clipped },
              { last: minimum(anchor.last, hostLast), clipped: 1 },
            );
            state.goto('decide');
          },
        }),
      }),
    ).otherwise(() => state.goto('anchor'));
  });
}
