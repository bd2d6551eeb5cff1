import {
  all,
  type Builder,
  firstOf,
  type Io,
  literal,
  mux,
  type Shape,
  type Value,
  vector,
} from '../../dsl/index.js';
import type { PageWalkerPorts, TableLayout } from '../paging/walker-ports.js';
import type { FenceLayout, Geometry } from './layouts.js';
import { pageArray } from './page-array.js';

interface Uses {
  readonly asid: Value;
  /** The page whose walk may begin in the next cycle, and whether one begins in this. */
  readonly vpn: Value;
  readonly starts: Value;
  readonly root: Shape<TableLayout>;
  readonly pointer: Io<PageWalkerPorts>['pointer'];
  readonly command: Value;
  readonly fence: Shape<FenceLayout>;
}

/** Places the cache of pointers. Returns the deepest table that is known on the way to that page. */
export function walkCache(m: Builder, g: Geometry, uses: Uses): Shape<TableLayout> {
  const { asid, root, pointer, fence } = uses;
  if (g.walkCache === 0) return root;
  const { levels, indexBits } = g.format;
  const sizes = Array.from({ length: levels - 1 }, (_, level) => level * indexBits);
  const tableLevels = sizes.slice(1).map((_, level) => level);
  m.comment('An entry is a table, as a page the size of all that the table maps.');
  const cache = m.instance(
    'cache',
    pageArray({
      ...{ name: 'walk_cache', entries: g.walkCache, asid: g.asidBits, vpn: g.vpn - indexBits },
      ...{ sizes, data: { frame: g.ppn }, exclusive: false, request: {} },
    }),
  );
  m.assign(cache.key, { asid, vpn: uses.vpn.above(indexBits) });
  m.assign(cache.touch, all(uses.starts, uses.command.not()));
  m.assign(cache.write, all(pointer.valid, uses.command.not()));
  m.assign(cache.entry, {
    ...{ asid, vpn: pointer.page.above(indexBits), global: pointer.limits, data: pointer },
    piece: 0,
    span: vector(tableLevels.map((level) => pointer.level.gt(level))),
  });
  m.assign(cache.fence, { ...fence, vpn: fence.vpn.above(indexBits) });
  m.cover('walkFromCache', all(cache.touch, cache.hit));
  m.cover('commandBeatsPointer', all(pointer.valid, uses.command));

  const { span, global, data } = cache.found;
  const level = firstOf(
    tableLevels.toReversed().map((below) => [span.bit(below), below + 1] as const),
    literal(root.level.width, 0),
  );
  return mux(cache.hit, { level, frame: data.frame, limits: global }, root);
}
