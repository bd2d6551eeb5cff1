import type { Replacement } from '../../params/common.js';
import { NO_ENTRY, SetAssociativeArray } from '../set-associative.js';

/** A first-level TLB for pages of one size: 2^shift small pages. */
export class L1Tlb {
  /** Of the page that `find` last hit. */
  ppn = 0;
  attributes = 0;

  private readonly tags: SetAssociativeArray;
  private readonly frames: Float64Array;
  private readonly attributesOf: Uint8Array;
  private readonly offsetMask: number;
  private readonly scale: number;
  /** Where `find` last hit, or what `choose` chose. */
  private entry = NO_ENTRY;

  constructor(entries: number, ways: number, replacement: Replacement, shift: number) {
    this.tags = new SetAssociativeArray(entries, ways, replacement);
    this.frames = new Float64Array(entries);
    this.attributesOf = new Uint8Array(entries);
    this.offsetMask = (1 << shift) - 1;
    this.scale = 2 ** -shift;
  }

  find({ asid, vpn }: Page): boolean {
    const entry = this.tags.probe(this.key(vpn), asid);
    this.entry = entry;
    if (entry === NO_ENTRY) return false;
    this.ppn = this.frames[entry] + (vpn & this.offsetMask);
    this.attributes = this.attributesOf[entry];
    return true;
  }

  touch(): void {
    this.tags.touch(this.entry);
  }

  choose({ asid, vpn }: Page): void {
    this.entry = this.tags.choose(this.key(vpn), asid);
  }

  write({ asid, vpn }: Page, ppn: number, attributes: number): void {
    this.tags.write(this.entry, this.key(vpn), asid);
    this.frames[this.entry] = ppn - (ppn & this.offsetMask);
    this.attributesOf[this.entry] = attributes;
  }

  invalidate(page: Page): void {
    if (this.find(page)) this.tags.invalidate(this.entry);
  }

  invalidateInEveryAsid({ vpn }: Page): void {
    this.tags.invalidateKey(this.key(vpn));
  }

  flush(): void {
    this.tags.flush();
  }

  private key(vpn: number): number {
    return Math.floor(vpn * this.scale);
  }
}

interface Page {
  readonly asid: number;
  readonly vpn: number;
}
