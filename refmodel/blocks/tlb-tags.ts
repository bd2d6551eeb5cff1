import { type AnchorTlbParams, MAX_LOG_DISTANCE } from '../params/anchor-tlb.js';
import { entryShift } from './anchor-tlb-ports.js';
import { NO_ENTRY, SetAssociativeArray } from './set-associative.js';

const ASID_BITS = 24;
const ASID_MASK = (1 << ASID_BITS) - 1;
/** In `space`, in the place of an ASID. */
const GLOBAL = 1 << 31;
const OWNER = GLOBAL | ASID_MASK;
const SCALE = Float64Array.from({ length: MAX_LOG_DISTANCE + 1 }, (_, shift) => 2 ** -shift);

/** Whose entries an invalidation removes: its ASID's, the global ones too, or everyone's. */
export type Scope = 'own' | 'ownAndGlobal' | 'all';

const asGlobal = (space: number): number => (space & ~OWNER) | GLOBAL;

/**
 * The tag of the entry over a page: the ASID, the kind, the shift s, and VPN >> s. The last is the
 * `key`, and the others are packed into `space`, so that a way takes two comparisons.
 */
export class TlbTag {
  key = 0;
  space = 0;
  shift = 0;

  set(asid: number, vpn: number, kind: number, logDistance: number): this {
    const shift = entryShift(kind, logDistance);
    this.shift = shift;
    this.key = Math.floor(vpn * SCALE[shift]);
    this.space = (((shift << 2) | kind) << ASID_BITS) | asid;
    return this;
  }

  makeGlobal(): void {
    this.space = asGlobal(this.space);
  }
}

/**
 * The array that holds a `TlbTag` for each entry. With `globals` it follows the rules in
 * docs/blocks/riscv-mmu.md, under which a page has a global entry or those of ASIDs, never both.
 */
export class TlbTags extends SetAssociativeArray {
  constructor(
    params: Pick<AnchorTlbParams, 'entries' | 'ways' | 'replacement'>,
    private readonly globals = false,
  ) {
    super(params.entries, params.ways, params.replacement);
  }

  /** The entry with this tag, or the global one; or NO_ENTRY. */
  find({ key, space }: TlbTag): number {
    const entry = this.probe(key, space);
    return entry === NO_ENTRY && this.globals ? this.probe(key, asGlobal(space)) : entry;
  }

  /** Where a fill goes. Every entry that it matches is removed. */
  makeRoom(tag: TlbTag): number {
    if (this.globals) {
      const match = this.remove(tag, tag.space & GLOBAL ? 'all' : 'ownAndGlobal');
      if (match !== NO_ENTRY) return match;
    }
    return this.choose(tag.key, tag.space);
  }

  /** Returns the lowest way that it removed, or NO_ENTRY. */
  remove(tag: TlbTag, scope: Scope): number {
    const lowest = this.match(tag, scope);
    for (let entry = lowest; entry !== NO_ENTRY; entry = this.match(tag, scope)) {
      this.invalidate(entry);
    }
    return lowest;
  }

  /** Global entries stay. */
  invalidateAsid(set: number, asid: number): void {
    this.invalidateSpace(set, asid, OWNER);
  }

  private match(tag: TlbTag, scope: Scope): number {
    if (scope === 'all') return this.probeMasked(tag.key, tag.space & ~OWNER, ~OWNER);
    return scope === 'own' ? this.probe(tag.key, tag.space) : this.find(tag);
  }
}
