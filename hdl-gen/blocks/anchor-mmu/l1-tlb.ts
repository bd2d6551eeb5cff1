import type { AnchorMmuParams } from '../../../refmodel/params/anchor-mmu.js';
import { LARGE_PAGE_SHIFT, PAGE_BITS } from '../../../refmodel/params/common.js';
import {
  all,
  any,
  bitsFor,
  concat,
  input,
  type Module,
  module,
  mux,
  output,
  type PortGroup,
  type Value,
} from '../../dsl/index.js';
import { setAssociativeArray } from '../../lib/set-associative.js';
import type { Attributes } from '../paging/format.js';

type L1Ports = Record<'hit' | 'touch' | 'choose' | 'remove' | 'flush', PortGroup<Value>> & {
  readonly probe: PortGroup<Record<'valid' | 'vpn', Value>>;
  readonly key: PortGroup<Record<'asid' | 'vpn', Value>>;
  readonly found: PortGroup<Record<'ppn' | 'attributes', Value>>;
  readonly fill: PortGroup<Record<'valid' | 'large' | 'ppn' | 'attributes', Value>>;
};

export function l1Tlb(
  p: AnchorMmuParams,
  { bits, globalBits, summary }: Attributes,
): Module<L1Ports> {
  const vpn = p.vaBits - PAGE_BITS;
  const ppn = p.paBits - PAGE_BITS;
  const ports = {
    probe: input({ valid: 1, vpn }),
    key: input({ asid: p.asidBits, vpn }, 'The page last probed'),
    hit: output(1),
    found: output({ ppn, attributes: bits }, summary),
    touch: input(1),
    choose: input(1),
    fill: input({ valid: 1, large: 1, ppn, attributes: bits }),
    remove: input(1),
    flush: input(1),
  };
  const description = 'The first-level TLBs for 4 KB and 2 MB pages, looked up side by side.';
  return module({ name: 'l1', description }, ports, (m, io) => {
    // A global page is held under the ASID that asked for it, so a removal must ignore the ASID.
    const kept = bits - globalBits;
    const sizes = [
      { name: 'small', entries: p.l1Entries, shift: 0, chosen: io.fill.large.not() },
      { name: 'large', entries: p.l1LargeEntries, shift: LARGE_PAGE_SHIFT, chosen: io.fill.large },
    ];
    const [small, large] = sizes.map(({ name, entries, shift, chosen }) => {
      const sets = entries / p.l1Ways;
      const tag = { asid: p.asidBits, page: vpn - shift - bitsFor(sets) };
      const definition = setAssociativeArray({
        ...{ name: `l1_${name}`, sets, ways: p.l1Ways, replacement: p.replacement },
        removable: true,
        tag,
        data: { frame: ppn - shift, attributes: kept },
        key: { ...tag, everyAsid: p.privilege ? 1 : 0 },
        matches: (key, stored) =>
          all(any(key.everyAsid.any(), stored.asid.eq(key.asid)), stored.page.eq(key.page)),
      });
      const array = m.instance(name, definition);
      const key = { asid: io.key.asid, page: io.key.vpn.top(tag.page) };
      const set = io.probe.vpn.above(shift).low(bitsFor(sets));
      m.assign(array.probe, { valid: io.probe.valid, set });
      m.assign(
        { key: array.key, tag: array.tag },
        { key: { ...key, everyAsid: io.remove }, tag: key },
      );
      m.assign(array.data, {
        frame: io.fill.ppn.above(shift),
        attributes: io.fill.attributes.low(kept),
      });
      m.assign(array.write, all(io.fill.valid, chosen));
      const { touch, choose, remove, flush } = array;
      m.assign({ touch, choose, remove, flush }, io);
      const { frame, attributes } = array.found;
      return {
        hit: array.hit,
        found: { ppn: concat(frame, io.key.vpn.low(shift)), attributes: attributes.zext(bits) },
      };
    });
    m.assign(io.hit, any(small.hit, large.hit));
    m.assign(io.found, mux(small.hit, small.found, large.found));
  });
}
