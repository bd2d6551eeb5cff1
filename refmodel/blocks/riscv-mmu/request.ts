import { Attribute } from '../../formats/page-table.js';
import { Privilege } from '../../params/riscv-mmu.js';

/** The request that a port was given in the last cycle. */
export class Request {
  valid = 0;
  vpn = 0;
  priv = 0;
  /** The attributes that a page must have, and whether X will do for R. */
  private needs = 0;
  private mxr = 0;
  private sum = 0;

  setFetch(valid: number, vpn: number, priv: number): void {
    this.valid = valid;
    this.vpn = vpn;
    this.priv = priv;
    this.needs = Attribute.execute;
  }

  setData(valid: number, vpn: number, priv: number, write: number, sum: number, mxr: number): void {
    this.valid = valid;
    this.vpn = vpn;
    this.priv = priv;
    this.needs = write ? Attribute.write | Attribute.dirty : Attribute.read;
    this.sum = sum;
    this.mxr = mxr;
  }

  get machine(): boolean {
    return this.priv > Privilege.supervisor;
  }

  isPermitted(attributes: number): boolean {
    const readable = this.mxr && attributes & Attribute.execute ? Attribute.read : 0;
    if (((attributes | readable) & this.needs) !== this.needs) return false;
    const userPage = (attributes & Attribute.user) !== 0;
    return this.priv === Privilege.user ? userPage : !userPage || this.sum === 1;
  }
}
