/** The segment table, as columns by ID. Entry `id` maps its pages to VPN + `offset[id]`. */
export class SegmentTable {
  readonly asid: Int32Array;
  readonly base: Float64Array;
  readonly limit: Float64Array;
  /** In two's complement at the width of a frame number. */
  readonly offset: Float64Array;
  readonly perm: Uint8Array;
  /** 1 for a segment of the host tree. `write` leaves it as it is. */
  readonly host: Uint8Array;
  readonly written: Uint8Array;

  constructor(readonly size: number) {
    this.asid = new Int32Array(size);
    this.base = new Float64Array(size);
    this.limit = new Float64Array(size);
    this.offset = new Float64Array(size);
    this.perm = new Uint8Array(size);
    this.host = new Uint8Array(size);
    this.written = new Uint8Array(size);
  }

  write(id: number, asid: number, base: number, limit: number, offset: number, perm: number): void {
    this.asid[id] = asid;
    this.base[id] = base;
    this.limit[id] = limit;
    this.offset[id] = offset;
    this.perm[id] = perm;
    this.written[id] = 1;
  }

  covers(id: number, asid: number, vpn: number): boolean {
    return this.asid[id] === asid && this.base[id] <= vpn && vpn <= this.limit[id];
  }
}
