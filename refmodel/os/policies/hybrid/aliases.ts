/** A frame that is mapped twice, and writable through either, is a synonym in every mapping. */
import { Attribute } from '../../../formats/page-table.js';
import { type Extent, endOf, type Span } from '../../address-map.js';
import type { AddressSpace } from '../../address-space.js';
import type { Kernel } from '../../kernel.js';
import type { Steps } from '../../steps.js';
import { framesOf } from './caches.js';

const { write, shared, expired } = Attribute;

export interface Alias {
  readonly space: AddressSpace;
  readonly run: Extent;
}

/**
 * Every mapping of some of a space's frames. A guest knows only of those in its own machine; the
 * hosts see to frames that lie behind two guest frames.
 */
export function mappingsOf<I>(kernel: Kernel<I>, space: AddressSpace, frames: Span): Alias[] {
  const peers = kernel.hosts.includes(space)
    ? kernel.hosts
    : kernel.processes.filter(({ host }) => host === space.host);
  return peers.flatMap((peer) =>
    peer.mapping
      .leadingTo(frames)
      .filter(({ attributes }) => !(attributes & expired))
      .map((run) => ({ space: peer, run })),
  );
}

/**
 * `kernel.map` under the rule above, for any run of a process or host: a second mapping, new
 * permissions, a copy, or the same run without `shared`. Returns whether the run is a synonym.
 */
export function* mapRun<I>(kernel: Kernel<I>, space: AddressSpace, run: Extent): Steps<I, boolean> {
  const isReplaced = (alias: Alias): boolean =>
    alias.space === space && alias.run.vpn >= run.vpn && endOf(alias.run) <= endOf(run);
  const others = mappingsOf(kernel, space, framesOf(run)).filter((alias) => !isReplaced(alias));
  const written = others.some((alias) => (alias.run.attributes | run.attributes) & write);
  for (const alias of written ? others : []) {
    if (alias.run.attributes & shared) continue;
    yield* kernel.protect(alias.space, alias.run, shared, shared);
  }
  const attributes = run.attributes | (written ? shared : 0);
  yield* kernel.map(space, { ...run, attributes });
  return (attributes & shared) !== 0;
}
