/** A translator's answer. Unless `status` is `ok`, all but `source` are 0 or false. */
export class Translation {
  /** An `MmuStatus`, never `denied` or `synonym`. */
  status = 0;
  /** A `Source`, never `l1`. */
  source = 0;
  ppn = 0;
  /** The page's `Attribute` bits. */
  attributes = 0;
  /** A hit on a large entry, or a walk to a large page. */
  large = false;

  set(status: number, source: number, ppn: number, attributes: number, large: boolean): void {
    this.status = status;
    this.source = source;
    this.ppn = ppn;
    this.attributes = attributes;
    this.large = large;
  }
}
