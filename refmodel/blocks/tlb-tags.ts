import { type AnchorTlbParams, MAX_LOG_DISTANCE } from '../params/anchor-tlb.js';
import { entryShift } from './anchor-tlb-ports.js';
import { SetAssociativeArray } from './set-associative.js';

const ASID_BITS = 24;
const ASID_MASK = (1 << ASID_BITS) - 1;
const SCALE = Float64Array.from({ length: MAX_LOG_DISTANCE + 1 }, (_, shift) => 2 ** -shift);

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
}

/** The array that holds a `TlbTag` for each entry. */
export class TlbTags extends SetAssociativeArray {
  constructor(params: Pick<AnchorTlbParams, 'entries' | 'ways' | 'replacement'>) {
    super(params.entries, params.ways, params.replacement);
  }

  invalidateAsid(set: number, asid: number): void {
    this.invalidateSpace(set, asid, ASID_MASK);
  }
}
