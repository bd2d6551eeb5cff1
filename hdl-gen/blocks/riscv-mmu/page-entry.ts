/** One entry of a page array, and what such an array is made from. */
import {
  all,
  any,
  input,
  type Layout,
  type Module,
  module,
  mux,
  output,
  type PortGroup,
  type Shape,
  type Value,
} from '../../dsl/index.js';
import { belongsTo } from '../paging/owner.js';
import { type Sizes, samePage, spanBits, spanOf } from '../paging/span.js';
import type { Fields } from './layouts.js';

export interface PageArraySpec<Data extends Layout, Request extends Layout> {
  readonly name: string;
  readonly entries: number;
  readonly asid: number;
  readonly vpn: number;
  readonly sizes: Sizes;
  readonly data: Data;
  /**
   * A write removes the entries that it overlaps, and a lookup is answered at once, in any cycle. So
   * each entry has two comparators. Otherwise the smallest page that hits is found in the next
   * cycle, and a fence, which then beats a lookup, borrows the one comparator.
   */
  readonly exclusive: boolean;
  /** An entry may be a `piece` of a page of this size, and then goes with a fence anywhere in it. */
  readonly piecesOf?: number;
  /** What a lookup wants of its page. Each entry checks that while it compares its tag. */
  readonly request: Request;
  permits?(page: Page<Data>, request: Shape<Request>): Value;
}

export type AnySpec = PageArraySpec<Layout, Layout>;
export type Page<Data> = Fields<'global' | 'span'> & { readonly data: Shape<Data> };
export type Tagged<Data> = Page<Data> & Fields<'asid' | 'vpn' | 'piece'>;

type Scope = Fields<'isFence' | 'everyPage' | 'everyAsid' | 'globals' | 'asid' | 'vpn' | 'span'>;

type EntryPorts = Record<'write' | 'remove' | 'valid' | 'hit' | 'permits', PortGroup<Value>> & {
  readonly request: PortGroup<Shape<Layout>>;
  readonly key: PortGroup<Fields<'asid' | 'vpn'>>;
  readonly scope: PortGroup<Scope>;
  readonly entry: PortGroup<Tagged<Layout>>;
  readonly page: PortGroup<Page<Layout>>;
};

export const pageLayout = ({
  sizes,
  data,
}: AnySpec): { global: 1; span: number; data: Layout } => ({
  global: 1,
  span: spanBits(sizes),
  data,
});

export const pieceBits = ({ piecesOf }: AnySpec): number => (piecesOf === undefined ? 0 : 1);

export function pageEntry(spec: AnySpec): Module<EntryPorts> {
  const { asid, vpn, sizes, exclusive } = spec;
  const stored = { asid, vpn, piece: pieceBits(spec), ...pageLayout(spec) };
  const span = exclusive ? spanBits(sizes) : 0;
  const ports = {
    key: input(exclusive ? { asid, vpn } : { asid: 0, vpn: 0 }, 'A lookup'),
    request: input(spec.request, 'What it wants of the page'),
    scope: input(
      { isFence: stored.piece, everyPage: 1, everyAsid: 1, globals: 1, asid, vpn, span },
      exclusive ? 'What a fence names, or a new entry overlaps' : 'A lookup, or what a fence names',
    ),
    remove: input(1, 'Invalidates the entry if it is in that scope'),
    write: input(1, 'Beats remove'),
    entry: input(stored),
    valid: output(1),
    hit: output(1),
    permits: output(spec.permits ? 1 : 0),
    page: output(pageLayout(spec)),
  };
  const description = `One entry of any size, with its comparator${exclusive ? 's' : ''}.`;
  return module({ name: `${spec.name}_entry`, description }, ports, (m, io) => {
    const { key, scope } = io;
    const { valid, ...entry } = m.regs({ valid: 1, ...stored }, { valid: 0 });
    const whole = spanOf(sizes, spec.piecesOf ?? 0);
    if (entry.piece.width > 0)
      m.comment('A fence removes a piece of a larger page along with all of it.');
    const { wider } = m.wires({
      wider: entry.span
        .or(scope.span.zext(whole.width))
        .or(mux(all(entry.piece.any(), scope.isFence.any()), whole, 0)),
    });
    const { inScope } = m.wires({
      inScope: all(
        belongsTo(entry, scope),
        any(scope.everyPage, samePage(sizes, wider, entry.vpn, scope.vpn)),
      ),
    });
    const matches = exclusive
      ? all(
          any(entry.global, entry.asid.eq(key.asid)),
          samePage(sizes, entry.span, entry.vpn, key.vpn),
        )
      : inScope;
    m.assign(io.hit, all(valid, matches));
    m.assign(io.permits, spec.permits?.(entry, io.request) ?? 0);
    m.assign(io.valid, valid);
    m.assign(io.page, entry);
    m.when(io.write, () => m.next({ valid, ...entry }, { ...io.entry, valid: 1 })).elseWhen(
      all(io.remove, inScope),
      () => m.next(valid, 0),
    );
  });
}
