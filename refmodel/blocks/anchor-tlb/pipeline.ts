import type { AnchorTlbParams } from '../../params/anchor-tlb.js';
import { PAGE_BITS } from '../../params/common.js';
import { EntryKind, entryShift, TlbOp, TlbStatus } from '../anchor-tlb-ports.js';
import { Answer } from '../answer.js';
import { NO_ENTRY } from '../set-associative.js';
import { TlbTag, TlbTags } from '../tlb-tags.js';

export type TlbParams = Pick<
  AnchorTlbParams,
  'paBits' | 'entries' | 'ways' | 'replacement' | 'anchors'
>;

/** An entry to fill. `ppn` is the frame of its first page, and `last` is for an anchor. */
export class Fill {
  kind = 0;
  asid = 0;
  vpn = 0;
  ppn = 0;
  attributes = 0;
  last = 0;
}

/** What holds the compare stage. A fill takes `choose`, then `write`. */
type Stage = 'empty' | 'lookup' | 'choose' | 'write' | 'invalidatePage' | 'flushAsid' | 'flushAll';

const HIT_OF_KIND = [TlbStatus.smallHit, TlbStatus.largeHit, TlbStatus.anchorHit];

/**
 * The TLB of docs/blocks/anchor-tlb.md, without its ports. In each cycle the owner calls `work`,
 * and if the stage is free may have it accept one operation. It may read `response` and announce a
 * fetch. Last, unless there is a stall, it calls `advance`.
 */
export class TlbPipeline {
  readonly response = new Answer();

  private readonly tags: TlbTags;
  private readonly frames: Float64Array;
  private readonly attributes: Uint8Array;
  private readonly lasts: Uint16Array;
  private readonly anchors: boolean;
  private readonly lastKind: number;
  private readonly frameLimit: number;
  private logDistance = 1;
  /** A bit for each fetch slot. */
  private freshSlots = 0;

  private stage: Stage = 'empty';
  /** The operation in the stage. `kind` and `set` advance as it goes. */
  private readonly op = { asid: 0, vpn: 0, logDistance: 1, kind: 0, set: 0 };
  private readonly filling = { ppn: 0, attributes: 0, last: 0, entry: 0 };
  private readonly tag = new TlbTag();
  /** What this cycle's comparison found, and the add stage. */
  private readonly result = new Answer();
  private readonly adding = new Answer();

  constructor(params: TlbParams) {
    this.tags = new TlbTags(params);
    this.frames = new Float64Array(params.entries);
    this.attributes = new Uint8Array(params.entries);
    this.lasts = new Uint16Array(params.entries);
    this.anchors = params.anchors;
    this.lastKind = params.anchors ? EntryKind.anchor : EntryKind.large;
    this.frameLimit = 2 ** (params.paBits - PAGE_BITS);
  }

  get empty(): boolean {
    return this.stage === 'empty';
  }

  /** One cycle of the operation in the compare stage. Returns whether the stage is free. */
  work(stall: boolean): boolean {
    switch (this.stage) {
      case 'empty':
        return true;
      case 'lookup':
        if (stall || !this.compare()) return false;
        break;
      case 'choose':
        this.choose();
        this.stage = 'write';
        return false;
      case 'write':
        this.write();
        this.stage = 'empty';
        return false;
      case 'invalidatePage':
        this.invalidate();
        if (this.nextKind()) return false;
        break;
      case 'flushAsid':
        this.tags.invalidateAsid(this.op.set++, this.op.asid);
        if (this.op.set < this.tags.sets) return false;
        break;
      case 'flushAll':
        this.tags.flush();
    }
    this.stage = 'empty';
    return true;
  }

  acceptLookup(asid: number, vpn: number): void {
    this.hold(asid, vpn, EntryKind.small, this.logDistance);
    this.stage = 'lookup';
  }

  acceptFill(slot: number, { kind, asid, vpn, ppn, attributes, last }: Fill): void {
    const fresh = (this.freshSlots & (1 << slot)) !== 0;
    if (!fresh || kind > this.lastKind) return;
    const { filling } = this;
    const maxOffset = (1 << entryShift(kind, this.logDistance)) - 1;
    const anchor = kind === EntryKind.anchor;
    filling.ppn = anchor ? ppn : ppn - (ppn & maxOffset);
    filling.last = anchor ? Math.min(last, maxOffset) : maxOffset;
    filling.attributes = attributes;
    this.hold(asid, vpn, kind, this.logDistance);
    this.stage = 'choose';
  }

  acceptCommand(op: number, asid: number, vpn: number, logDistance: number): void {
    this.freshSlots = 0;
    this.hold(asid, vpn, EntryKind.small, logDistance);
    this.op.set = 0;
    switch (op) {
      case TlbOp.invalidatePage:
        this.stage = 'invalidatePage';
        break;
      case TlbOp.flushAsid:
        this.stage = 'flushAsid';
        break;
      case TlbOp.switchDistance:
        this.logDistance = logDistance;
        break;
      case TlbOp.changeDistance:
        this.logDistance = logDistance;
        this.stage = 'flushAsid';
        break;
      default:
        this.stage = 'flushAll';
    }
  }

  /** Makes the slot fresh. Not in a cycle that accepts a command. */
  announceFetch(slot: number): void {
    this.freshSlots |= 1 << slot;
  }

  /** Moves each result on by a stage. */
  advance(): void {
    const { result, adding, response } = this;
    if ((result.valid | adding.valid | response.valid) === 0) return;
    response.moveFrom(this.anchors ? adding : result);
    adding.moveFrom(result);
  }

  reset(): void {
    this.tags.flush();
    this.logDistance = 1;
    this.freshSlots = 0;
    this.stage = 'empty';
    this.adding.clear();
    this.response.clear();
  }

  private hold(asid: number, vpn: number, kind: number, logDistance: number): void {
    const { op } = this;
    op.asid = asid;
    op.vpn = vpn;
    op.kind = kind;
    op.logDistance = logDistance;
  }

  private currentTag(): TlbTag {
    const { op } = this;
    return this.tag.set(op.asid, op.vpn, op.kind, op.logDistance);
  }

  /** Goes on from small to large to anchor. False after the last kind. */
  private nextKind(): boolean {
    return ++this.op.kind <= this.lastKind;
  }

  /** Compares one kind, and returns whether that ends the lookup. */
  private compare(): boolean {
    const { op, result } = this;
    const tag = this.currentTag();
    const entry = this.tags.probe(tag.key, tag.space);
    if (entry === NO_ENTRY) {
      if (this.nextKind()) return false;
      result.set(TlbStatus.miss, 0, 0);
      return true;
    }
    this.tags.touch(entry);
    const offset = op.vpn & ((1 << tag.shift) - 1);
    if (offset > this.lasts[entry]) {
      result.set(TlbStatus.anchorShort, 0, 0);
    } else {
      const sum = this.frames[entry] + offset;
      const ppn = sum < this.frameLimit ? sum : sum - this.frameLimit;
      result.set(HIT_OF_KIND[op.kind], ppn, this.attributes[entry]);
    }
    return true;
  }

  private choose(): void {
    const tag = this.currentTag();
    this.filling.entry = this.tags.choose(tag.key, tag.space);
  }

  private write(): void {
    const { entry, ppn, attributes, last } = this.filling;
    this.tags.write(entry, this.tag.key, this.tag.space);
    this.frames[entry] = ppn;
    this.attributes[entry] = attributes;
    this.lasts[entry] = last;
  }

  private invalidate(): void {
    const tag = this.currentTag();
    const entry = this.tags.probe(tag.key, tag.space);
    if (entry !== NO_ENTRY) this.tags.invalidate(entry);
  }
}
