import { LARGE_PAGE_SHIFT } from '../../../refmodel/params/common.js';
import type { SegmentWalkerParams } from '../../../refmodel/params/segment-walker.js';
import {
  all,
  any,
  bitsFor,
  input,
  type Module,
  module,
  mux,
  output,
  type PortGroup,
  type Shape,
  type Value,
} from '../../dsl/index.js';
import { saturate } from '../../lib/bits.js';
import { PERM_BITS } from '../../lib/perm.js';
import { setAssociativeArray } from '../../lib/set-associative.js';
import type { Format } from './format.js';

type CachePorts = Record<'hit' | 'touch' | 'choose' | 'flush', PortGroup<Value>> & {
  readonly probe: PortGroup<Record<'valid' | 'vpn', Value>>;
  readonly key: PortGroup<Shape<Format['key']>>;
  readonly found: PortGroup<Record<'regionFrame' | 'perm', Value>>;
  readonly fill: PortGroup<Record<'valid' | 'frame' | 'perm' | 'before' | 'after', Value>>;
};

export function segmentCache(p: SegmentWalkerParams, f: Format): Module<CachePorts> {
  const sets = p.segmentCacheEntries / p.segmentCacheWays;
  const setBits = bitsFor(sets);
  const pageBits = LARGE_PAGE_SHIFT;
  const region = Math.max(0, f.vpn - pageBits - setBits);
  const found = { regionFrame: f.ppn, perm: PERM_BITS };
  const regions = setAssociativeArray({
    name: 'regions',
    sets,
    ways: p.segmentCacheWays,
    replacement: p.replacement,
    coversEvictions: 2 ** region > p.segmentCacheWays,
    tag: { asid: p.asidBits, region, first: pageBits, last: pageBits },
    data: found,
    key: { asid: p.asidBits, region, page: pageBits, anyPage: 1 },
    matches: (key, tag) =>
      all(
        tag.asid.eq(key.asid),
        tag.region.eq(key.region),
        any(key.anyPage, all(tag.first.le(key.page), key.page.le(tag.last))),
      ),
  });
  const ports = {
    probe: input({ valid: 1, vpn: f.vpn }),
    key: input(f.key, 'The page last probed'),
    hit: output(1),
    found: output(found, "The frame that the region's first page would have"),
    touch: input(1),
    choose: input(1),
    fill: input({ valid: 1, frame: f.ppn, perm: PERM_BITS, ...f.reach }, "The key's translation"),
    flush: input(1),
  };
  const description =
    `Segment cache of ${p.segmentCacheEntries} entries. ` +
    'Each holds the part of one 2 MB region that one segment covers.';
  return module({ name: 'segment_cache', description }, ports, (m, io) => {
    const { page } = m.wires({ page: io.key.vpn.low(pageBits) });
    const name = { asid: io.key.asid, region: io.key.vpn.top(region) };
    const { before, after, frame, perm } = io.fill;
    const { reachEnd } = m.wires({ reachEnd: page.addGrow(after) });
    m.comment('The covered part, clipped to the region.');
    const { first, last } = m.wires({
      first: mux(before.le(page), page.sub(before), 0),
      last: saturate(reachEnd, pageBits),
    });

    const array = m.instance('regions', regions);
    const set = io.probe.vpn.above(pageBits).resize(setBits);
    m.assign(array.probe, { valid: io.probe.valid, set });
    m.assign(array.key, { ...name, page, anyPage: io.choose });
    m.assign(array.tag, { ...name, first, last });
    m.assign(array.data, { regionFrame: frame.sub(page.zext(f.ppn)), perm });
    m.assign(array.touch, io.touch);
    m.assign(array.choose, io.choose);
    m.assign(array.write, io.fill.valid);
    m.assign(array.remove, 0);
    m.assign(array.flush, io.flush);
    m.assign(io.hit, array.hit);
    m.assign(io.found, array.found);
  });
}
