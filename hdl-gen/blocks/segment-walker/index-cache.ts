import { nodeBytes, type SegmentWalkerParams } from '../../../refmodel/params/segment-walker.js';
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
  widthOf,
} from '../../dsl/index.js';
import { indexOf } from '../../lib/bits.js';
import { setAssociativeArray } from '../../lib/set-associative.js';
import type { Format } from './format.js';

type IndexCachePorts = Record<
  'reprobe' | 'number' | 'match' | 'hit' | 'node' | 'flush',
  PortGroup<Value>
> & {
  readonly probe: PortGroup<Record<'valid' | 'number', Value>>;
  readonly fill: PortGroup<Record<'valid' | 'node', Value>>;
};

export function indexCache(p: SegmentWalkerParams, f: Format): Module<IndexCachePorts> {
  const nodes = p.indexCacheBytes / nodeBytes(p);
  const sets = nodes / p.indexCacheWays;
  const setBits = bitsFor(sets);
  const tags = setAssociativeArray({
    name: 'index_tags',
    sets,
    ways: p.indexCacheWays,
    replacement: p.replacement,
    showsWay: true,
    coversEvictions: true,
    tag: f.nodeNumber - setBits,
    data: {},
    key: f.nodeNumber - setBits,
    matches: (key, tag) => tag.eq(key),
  });
  const ports = {
    probe: input({ valid: 1, number: f.nodeNumber }, 'Reads the tags for a node'),
    reprobe: input(1, 'Reads them again for the node last probed'),
    number: output(f.nodeNumber),
    match: input(1, 'Compares the tags. A hit reads the node; a miss chooses a way for the fill'),
    hit: output(1),
    node: output(widthOf(f.node)),
    fill: input({ valid: 1, node: widthOf(f.node) }),
    flush: input(1),
  };
  const description =
    `Cache of ${nodes} index tree nodes. ` +
    'Tags are read before data, so that only one way of nodes is ever read.';
  return module({ name: 'index_cache', description }, ports, (m, io) => {
    const { number } = m.regs({ number: f.nodeNumber });
    m.when(io.probe.valid, () => m.next(number, io.probe.number));
    m.assign(io.number, number);

    const array = m.instance('tags', tags);
    m.assign(array.probe, {
      valid: any(io.probe.valid, io.reprobe),
      set: mux(io.reprobe, number.low(setBits), io.probe.number.low(setBits)),
    });
    m.assign(array.key, number.above(setBits));
    m.assign(array.tag, number.above(setBits));
    m.assign(array.touch, io.match);
    m.assign(array.choose, all(io.match, array.hit.not()));
    m.assign(array.write, io.fill.valid);
    m.assign(array.remove, 0);
    m.assign(array.flush, io.flush);
    m.assign(io.hit, array.hit);

    const node = m.memory('nodes', {
      depth: nodes,
      enable: any(io.match, io.fill.valid),
      write: io.fill.valid,
      address: concat(indexOf(array.way), number.low(setBits)),
      data: io.fill.node,
    });
    m.assign(io.node, node);
  });
}
