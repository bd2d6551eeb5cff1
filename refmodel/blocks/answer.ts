/** A register that holds an answer on its way out. It is all zeros while it holds none. */
export class Answer {
  valid = 0;
  status = 0;
  ppn = 0;
  /** The permissions, or inside a translator all of the page's `Attribute` bits. */
  attributes = 0;

  set(status: number, ppn: number, attributes: number): void {
    this.valid = 1;
    this.status = status;
    this.ppn = ppn;
    this.attributes = attributes;
  }

  /** Takes over what another register holds, and leaves that one empty. */
  moveFrom(other: Answer): void {
    this.valid = other.valid;
    this.status = other.status;
    this.ppn = other.ppn;
    this.attributes = other.attributes;
    other.clear();
  }

  clear(): void {
    this.valid = this.status = this.ppn = this.attributes = 0;
  }
}
