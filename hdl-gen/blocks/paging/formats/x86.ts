/** x86-64 page tables. docs/blocks/paging.md defines them. */
import type { AnchorFormatName } from '../../../../refmodel/params/anchor-mmu.js';
import { MAX_LOG_DISTANCE } from '../../../../refmodel/params/anchor-tlb.js';
import { PAGE_BITS } from '../../../../refmodel/params/common.js';
import type { MmuParams } from '../../../../refmodel/params/mmu.js';
import {
  all,
  any,
  type Builder,
  bitsFor,
  concat,
  firstOf,
  input,
  literal,
  type Module,
  module,
  mux,
  output,
  type PortGroup,
  pack,
  type Shape,
  unpack,
  type Value,
  widthOf,
} from '../../../dsl/index.js';
import { anchorMask, clipTo, DISTANCE_BITS } from '../../anchor-tlb/format.js';
import type { Attributes, DecodedEntry, PageTableFormat, Position } from '../format.js';
import { Access } from '../ports.js';
import { lastOfRun, RUN_CODE_BITS } from './run-code.js';

export interface X86Options extends Pick<MmuParams, 'vaBits' | 'paBits' | 'virtualized'> {
  readonly anchors?: boolean;
  readonly anchorFormat?: AnchorFormatName;
  /** Heed the shared and expired bits. */
  readonly synonyms?: boolean;
  /** Heed the user and global bits. */
  readonly privilege?: boolean;
}

const INDEX_BITS = 9;

/** An entry, from bit 0 up. */
const FIELDS = {
  present: 1,
  writable: 1,
  user: 1,
  others: 4,
  pageSize: 1,
  global: 1,
  shared: 1,
  expired: 1,
  spare: 1,
  frame: 40,
  mark: 11,
  noExecute: 1,
};

type Widths<Field extends string = string> = Readonly<Record<Field, number>>;
type Limit = 'write' | 'execute' | 'user';

/** What every level must allow. A present page is always readable. */
const limitLayout = (o: X86Options): Widths<Limit> => ({
  write: 1,
  execute: 1,
  user: o.privilege ? 1 : 0,
});

/** One way to keep an anchor's mark. */
interface Marks {
  readonly layout: Widths;
  readonly readsDistance: boolean;
  /** Takes it from the `mark` fields of the anchor's entry and of the next. */
  capture(own: Value, next: Value): Shape<Widths>;
  last(m: Builder, mark: Shape<Widths>, distance: Value): Value;
}

const HIGH_BITS = MAX_LOG_DISTANCE - FIELDS.mark;

const MARKS: Readonly<Record<AnchorFormatName | 'none', Marks>> = {
  none: { layout: {}, readsDistance: false, capture: () => ({}), last: () => literal(0, 0) },
  split: {
    layout: { low: FIELDS.mark, high: HIGH_BITS },
    readsDistance: true,
    capture: (own, next) => ({ low: own, high: next.low(HIGH_BITS) }),
    last: (_, { low, high }, distance) => concat(mux(distance.ge(low.width), high, 0), low),
  },
  word: {
    layout: { code: RUN_CODE_BITS },
    readsDistance: false,
    capture: (own) => ({ code: own.low(RUN_CODE_BITS) }),
    last: (m, { code }) => lastOfRun(m, code),
  },
};

const marksOf = (o: X86Options): Marks => MARKS[o.anchors ? (o.anchorFormat ?? 'split') : 'none'];

const levelsOf = (o: X86Options): number => (o.vaBits - PAGE_BITS) / INDEX_BITS;

/** A host's contiguity is clipped to its distance here, since no TLB holds it. */
const readsDistance = (o: X86Options): boolean =>
  marksOf(o).readsDistance || (o.anchors === true && o.virtualized);

const attributeLayout = (o: X86Options): Widths<'shared' | Limit | 'global'> => ({
  shared: o.synonyms ? 1 : 0,
  ...limitLayout(o),
  global: o.privilege && !o.virtualized ? 1 : 0,
});

function attributesOf(o: X86Options): Attributes {
  const layout = attributeLayout(o);
  const fields = (attributes: Value): Shape<typeof layout> => unpack(layout, attributes);
  const names = Object.entries(layout).flatMap(([name, width]) => (width > 0 ? name : []));
  return {
    bits: widthOf(layout),
    globalBits: layout.global,
    summary: `Attributes, from bit 0: ${names.join(', ')}`,
    perm: (attributes) => concat(attributes.above(layout.shared).low(2), literal(1, 1)),
    permits(attributes, access, mode) {
      const page = fields(attributes);
      const executes = access.eq(Access.execute);
      const cases = [
        [access.eq(Access.write), page.write],
        [executes, page.execute],
      ] as const;
      const allowed = firstOf(cases, literal(1, 1));
      if (!o.privilege || !mode) return allowed;
      const kernelMay = any(page.user.not(), all(mode.sum, executes.not()));
      return all(allowed, mux(mode.user, page.user, kernelMay));
    },
    shared: (attributes) => fields(attributes).shared.any(),
  };
}

type DecoderPorts = Record<
  'pageSize' | 'frame' | 'level' | 'page' | 'leaf' | 'malformed' | 'target' | 'distance' | 'last',
  PortGroup<Value>
> & { readonly mark: PortGroup<Shape<Widths>> };

function entryDecoder(o: X86Options): Module<DecoderPorts> {
  const ppnBits = o.paBits - PAGE_BITS;
  const marks = marksOf(o);
  const ports = {
    pageSize: input(1, 'A present entry, and where it was read'),
    frame: input(FIELDS.frame),
    level: input(bitsFor(levelsOf(o))),
    page: input(2 * INDEX_BITS),
    leaf: output(1),
    malformed: output(1),
    target: output(ppnBits, "The next table, or the page's own frame within a leaf"),
    mark: input(marks.layout),
    distance: input(readsDistance(o) ? DISTANCE_BITS : 0),
    last: output(o.anchors ? MAX_LOG_DISTANCE : 0, "A leaf's last offset as an anchor"),
  };
  const description = 'Says what a page-table entry leads to.';
  return module({ name: 'entry_decoder', description }, ports, (m, io) => {
    const { level, pageSize, frame, distance } = io;
    const { large, huge } = m.wires({
      large: all(pageSize, level.eq(1)),
      huge: all(pageSize, level.eq(2)),
    });
    const { offsetMask } = m.wires({
      offsetMask: concat(huge.repeat(INDEX_BITS), any(large, huge).repeat(INDEX_BITS)),
    });
    const frameLow = frame.low(offsetMask.width);
    m.assign(io.leaf, any(pageSize, level.eq(0)));
    m.comment("The lowest bit of a large leaf's frame field is PAT, not address.");
    m.assign(
      io.malformed,
      any(
        frame.above(ppnBits).any(),
        all(pageSize, level.gt(2)),
        frameLow.above(1).and(offsetMask.above(1)).any(),
      ),
    );
    m.assign(
      io.target,
      concat(
        frame.bits(ppnBits - 1, offsetMask.width),
        frameLow.and(offsetMask.not()).or(io.page.and(offsetMask)),
      ),
    );
    if (!o.anchors) return;

    const { stored } = m.wires({ stored: marks.last(m, io.mark, distance) });
    if (!o.virtualized) {
      m.comment('No anchor is fetched within a 2 MB page, and the TLB clips last to the distance.');
      m.assign(io.last, stored.or(huge.repeat(stored.width)));
      return;
    }
    const { mask, withinLeaf } = m.wires({
      mask: anchorMask(distance),
      withinLeaf: any(huge, all(large, distance.lt(INDEX_BITS))),
    });
    m.assign(io.last, mux(withinLeaf, mask, clipTo(stored, mask)));
  });
}

type Entry = Record<
  | 'present'
  | 'writable'
  | 'noExecute'
  | 'pageSize'
  | 'shared'
  | 'expired'
  | 'frame'
  | 'user'
  | 'global',
  number
> & { readonly mark: Widths };

function decode(m: Builder, o: X86Options, entry: Shape<Entry>, at: Position): DecodedEntry {
  const decoder = m.instance('decoder', entryDecoder(o));
  const { pageSize, frame, mark, level, page, distance, leaf, malformed, target, last } = decoder;
  m.assign({ pageSize, frame, mark }, entry);
  m.assign({ level, page, distance }, { ...at, page: at.page.low(page.width) });
  const { allows } = m.wires({
    allows: pack(limitLayout(o), {
      write: entry.writable,
      execute: entry.noExecute.not(),
      user: entry.user,
    }),
  });
  const { shared, user, global } = attributeLayout(o);
  const hostAllows = concat(literal(user + global, 0).not(), allows.low(allows.width - user));
  return {
    ...{ present: entry.present, expired: o.synonyms ? entry.expired : literal(1, 0) },
    ...{ frame: entry.frame.low(target.width), leaf, malformed, target, last },
    limitsBelow: (limits) => limits.and(allows),
    attributes: (limits) => concat(entry.global, limits.and(allows), entry.shared.low(shared)),
    overGuest: (attributes) =>
      concat(
        attributes.above(shared).and(hostAllows),
        attributes.low(shared).or(all(leaf, entry.shared).low(shared)),
      ),
  };
}

export function x86Format(o: X86Options): PageTableFormat<Entry> {
  const marks = marksOf(o);
  const { present, writable, noExecute, pageSize, shared, expired, frame } = FIELDS;
  const { user, global } = attributeLayout(o);
  const entryBits = widthOf(FIELDS);
  const limitBits = widthOf(limitLayout(o));
  return {
    name: 'x86-64',
    levels: levelsOf(o),
    indexBits: INDEX_BITS,
    entryBits,
    attributes: attributesOf(o),
    limits: { bits: limitBits, atRoot: 2 ** limitBits - 1 },
    readsDistance: readsDistance(o),
    entry: {
      ...{ present, writable, noExecute, pageSize, shared, expired, frame },
      ...{ mark: marks.layout, user, global },
    },
    capture(word, line) {
      const own = unpack(FIELDS, word);
      // An anchor that needs the next entry is so aligned that it is the first of its line.
      const next = unpack(FIELDS, line.word(1, entryBits));
      return { ...own, mark: marks.capture(own.mark, next.mark) };
    },
    frameOf: (word) => unpack(FIELDS, word).frame.low(o.paBits - PAGE_BITS),
    decode: (m, entry, at) => decode(m, o, entry, at),
  };
}
