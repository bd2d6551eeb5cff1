/** What the walker and the MMUs ask of a page-table format. Each format is a file in formats/. */
import type { Builder, Layout, Shape, Value } from '../../dsl/index.js';
import type { Sizes } from './span.js';

/** Whether a request is a user's, and if not, whether it may reach user pages. */
export type Mode = Readonly<Record<'user' | 'sum', Value>>;

/** What a TLB stores of a page beside its frame, as one vector that only the format can read. */
export interface Attributes {
  readonly bits: number;
  /** What the bits mean, for the RTL's comments. */
  readonly summary: string;
  /** The page's `perm`, as the ports give it. */
  perm(attributes: Value): Value;
  /** The number of its top bits, 0 or 1, that say whether the page is global. */
  readonly globalBits: number;
  /** `mode` counts only if the format keeps a user bit. */
  permits(attributes: Value, access: Value, mode?: Mode): Value;
  /** Whether the page is a synonym. */
  shared(attributes: Value): Value;
}

/** Where an entry was read. `distance` (d - 1) and `enables` have bits only if the format reads them. */
export type Position = Readonly<Record<'level' | 'page' | 'distance' | 'enables', Value>>;

/** What an entry means. All but `present` and `expired` hold only if it is present. */
export interface DecodedEntry {
  readonly present: Value;
  /** Of an entry that is not present. */
  readonly expired: Value;
  readonly malformed: Value;
  readonly leaf: Value;
  /** The frame as it is written, whatever the level. */
  readonly frame: Value;
  /** The next table, or the page's own frame within a leaf. */
  readonly target: Value;
  /** The frame is beyond memory. Left out by a format in which that is malformed. */
  readonly beyond?: Value;
  /** A leaf's size, as a span over the format's `sizes`. */
  readonly span?: Value;
  /** A leaf's last offset as an anchor. */
  readonly last: Value;
  /** The limits under this pointer, given those above it. */
  limitsBelow(limits: Value): Value;
  /** The attributes of this leaf's page, given the limits above it. */
  attributes(limits: Value): Value;
  /** What is left of a guest page's attributes, if this is a host's entry over its frame. */
  overGuest?(attributes: Value): Value;
}

/** As much of a format as the walker needs. */
export interface WalkedFormat<Entry extends Layout = Layout> {
  readonly name: string;
  readonly levels: number;
  /** Each level takes this many bits of the page number. */
  readonly indexBits: number;
  readonly entryBits: number;
  readonly attributes: Pick<Attributes, 'bits' | 'summary'>;
  /** The sizes of its pages, if a walk is to tell them apart. */
  readonly sizes?: Sizes;
  /** The switches by which software gives reserved bits a meaning. */
  readonly enableBits?: number;
  /** What the entries above a leaf allow, and its value at the root. */
  readonly limits: { readonly bits: number; readonly atRoot: number };
  /** Whether `decode` needs the anchor distance. */
  readonly readsDistance: boolean;
  /** What the walker keeps of an entry, from the cycle in which its line arrives. */
  readonly entry: Entry;
  capture(word: Value, line: Value): Shape<Entry>;
  /** The frame in a whole entry. */
  frameOf(word: Value): Value;
  /** Places the logic that says what a kept entry means. */
  decode(m: Builder, entry: Shape<Entry>, at: Position): DecodedEntry;
}

export interface PageTableFormat<Entry extends Layout = Layout> extends WalkedFormat<Entry> {
  readonly attributes: Attributes;
}
