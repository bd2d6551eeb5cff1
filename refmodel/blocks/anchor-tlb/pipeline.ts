import { Attribute } from '../../formats/page-table.js';
import type { AnchorTlbParams } from '../../params/anchor-tlb.js';
import { PAGE_BITS } from '../../params/common.js';
import { EntryKind, entryShift, TlbOp, TlbStatus } from '../anchor-tlb-ports.js';
import { Answer } from '../answer.js';
import { NO_ENTRY } from '../set-associative.js';
import { type Scope, TlbTag, TlbTags } from '../tlb-tags.js';

export type TlbParams = Pick<
  AnchorTlbParams,
  'paBits' | 'entries' | 'ways' | 'replacement' | 'anchors'
>;

/** The payload of the fill port. A translator gives all of a page's `Attribute` bits as `fillPerm`. */
export class Fill {
  fillSlot = 0;
  fillKind = 0;
  fillAsid = 0;
  fillVpn = 0;
  fillPpn = 0;
  fillPerm = 0;
  fillLast = 0;
}

/** What holds the compare stage. A fill takes `choose`, then `write`. */
type Stage = 'empty' | 'lookup' | 'choose' | 'write' | 'invalidatePage' | 'flushAsid' | 'flushAll';

const HIT_OF_KIND = [TlbStatus.smallHit, TlbStatus.largeHit, TlbStatus.anchorHit];

/**
 * The TLB of docs/blocks/anchor-tlb.md, without its ports. In each cycle the owner may read
 * `response`, calls `step`, and if the stage is free may have it accept one operation.
 */
export class TlbPipeline {
  readonly response = new Answer();

  private readonly tags: TlbTags;
  private readonly frames: Float64Array;
  private readonly attributes: Uint16Array;
  private readonly lasts: Uint16Array;
  private readonly lastKind: number;
  private readonly frameLimit: number;
  private readonly globals: boolean;
  private logDistance = 1;
  /** A bit for each fetch slot. */
  private freshSlots = 0;

  private stage: Stage = 'empty';
  /** The operation in the stage. `kind` and `set` advance as it goes. */
  private readonly op = { asid: 0, vpn: 0, logDistance: 1, kind: 0, set: 0 };
  private scope: Scope = 'own';
  private readonly filling = { ppn: 0, attributes: 0, last: 0, entry: 0 };
  private readonly tag = new TlbTag();
  private readonly adding = new Answer();
  /** Where a comparison puts its result: the add stage, if there is one. */
  private readonly result: Answer;

  /** With `globals`, a fill with `Attribute.global` is for every ASID. */
  constructor(params: TlbParams, { globals = false } = {}) {
    this.globals = globals;
    this.tags = new TlbTags(params, globals);
    this.frames = new Float64Array(params.entries);
    this.attributes = new Uint16Array(params.entries);
    this.lasts = new Uint16Array(params.entries);
    this.result = params.anchors ? this.adding : this.response;
    this.lastKind = params.anchors ? EntryKind.anchor : EntryKind.large;
    this.frameLimit = 2 ** (params.paBits - PAGE_BITS);
  }

  /** No operation or answer is under way, so `step` would change nothing. */
  get idle(): boolean {
    return this.stage === 'empty' && (this.adding.valid | this.response.valid) === 0;
  }

  /** Moves the answers on, and does the compare stage's work. Returns whether the stage is free. */
  step(stall: boolean): boolean {
    const { adding, response } = this;
    if (!stall && (adding.valid | response.valid) === 1) response.moveFrom(adding);
    if (this.stage === 'empty') return true;
    const free = this.stage === 'lookup' ? !stall && this.compare() : this.update();
    if (free) this.stage = 'empty';
    return free;
  }

  acceptLookup(asid: number, vpn: number): void {
    this.hold(asid, vpn, EntryKind.small, this.logDistance);
    this.stage = 'lookup';
  }

  acceptFill(fill: Fill): void {
    const { fillKind: kind, fillPpn: ppn } = fill;
    const fresh = (this.freshSlots & (1 << fill.fillSlot)) !== 0;
    if (!fresh || kind > this.lastKind) return;
    const { filling } = this;
    const maxOffset = (1 << entryShift(kind, this.logDistance)) - 1;
    const anchor = kind === EntryKind.anchor;
    filling.ppn = anchor ? ppn : ppn - (ppn & maxOffset);
    filling.last = anchor ? Math.min(fill.fillLast, maxOffset) : maxOffset;
    filling.attributes = fill.fillPerm;
    this.hold(fill.fillAsid, fill.fillVpn, kind, this.logDistance);
    this.stage = 'choose';
  }

  acceptCommand(op: number, asid: number, vpn: number, logDistance: number): void {
    this.freshSlots = 0;
    this.hold(asid, vpn, EntryKind.small, logDistance);
    this.op.set = 0;
    switch (op) {
      case TlbOp.invalidatePage:
        this.scope = 'ownAndGlobal';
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

  /** `invalidatePage`, with a choice of whose entries go. */
  acceptInvalidation(scope: Scope, asid: number, vpn: number, logDistance: number): void {
    this.acceptCommand(TlbOp.invalidatePage, asid, vpn, logDistance);
    this.scope = scope;
  }

  /** Makes fresh each slot that has a bit set. Not in a cycle that accepts a command. */
  announceFetches(slots: number): void {
    this.freshSlots |= slots;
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
    const entry = this.tags.find(tag);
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

  /** One cycle of a fill or a command. Returns whether the stage is free. */
  private update(): boolean {
    const { tags, op, filling } = this;
    switch (this.stage) {
      case 'choose': {
        const tag = this.currentTag();
        if (this.globals && filling.attributes & Attribute.global) tag.makeGlobal();
        filling.entry = tags.makeRoom(tag);
        this.stage = 'write';
        return false;
      }
      case 'write':
        tags.write(filling.entry, this.tag.key, this.tag.space);
        this.frames[filling.entry] = filling.ppn;
        this.attributes[filling.entry] = filling.attributes;
        this.lasts[filling.entry] = filling.last;
        this.stage = 'empty';
        return false;
      case 'invalidatePage':
        tags.remove(this.currentTag(), this.scope);
        return !this.nextKind();
      case 'flushAsid':
        tags.invalidateAsid(op.set++, op.asid);
        return op.set === tags.sets;
      default:
        tags.flush();
        return true;
    }
  }
}
