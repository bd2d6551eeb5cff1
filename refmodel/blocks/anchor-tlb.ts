import type { Model } from '../model.js';
import { type AnchorTlbParams, TLB_STATUSES } from '../params/anchor-tlb.js';
import { PAGE_BITS } from '../params/common.js';
import {
  AnchorTlbInputs,
  AnchorTlbOutputs,
  EntryKind,
  entryShift,
  TlbOp,
  TlbStatus,
} from './anchor-tlb-ports.js';
import { NO_ENTRY } from './set-associative.js';
import { TlbTag, TlbTags } from './tlb-tags.js';

/** What holds the compare stage. */
const EMPTY = 0;
const LOOKUP = 1;
const CHOOSE = 2;
const WRITE = 3;
const INVALIDATE = 4;
const SWEEP = 5;
const FLUSH = 6;

const HIT_OF_KIND = [TlbStatus.smallHit, TlbStatus.largeHit, TlbStatus.anchorHit];

/** A lookup's result on its way out. All zeros is a bubble. */
class Answer {
  valid = 0;
  status = 0;
  ppn = 0;
  perm = 0;

  set(valid: number, status: number, ppn: number, perm: number): void {
    this.valid = valid;
    this.status = status;
    this.ppn = ppn;
    this.perm = perm;
  }

  clear(): void {
    this.set(0, 0, 0, 0);
  }
}

/** The anchor TLB, cycle by cycle, as docs/blocks/anchor-tlb.md defines it. */
export class AnchorTlbModel implements Model<AnchorTlbInputs, AnchorTlbOutputs> {
  readonly inputs = new AnchorTlbInputs();
  readonly outputs = new AnchorTlbOutputs();

  private readonly tags: TlbTags;
  private readonly frames: Float64Array;
  private readonly perms: Uint8Array;
  private readonly lasts: Uint16Array;
  private readonly lastKind: number;
  private readonly frameLimit: number;

  private logDistance = 1;
  /** A bit for each fetch slot. */
  private freshSlots = 0;
  private readonly answerCounts = new Uint32Array(TLB_STATUSES.length);
  private walkCount = 0;

  private stage = EMPTY;
  /** The operation in the compare stage. `kind` and `set` advance as it goes. */
  private readonly op = { asid: 0, vpn: 0, logDistance: 1, kind: 0, set: 0 };
  private readonly fill = { ppn: 0, perm: 0, last: 0, entry: 0 };
  private readonly tag = new TlbTag();
  private readonly adding = new Answer();
  private readonly response = new Answer();

  constructor(private readonly params: AnchorTlbParams) {
    this.tags = new TlbTags(params);
    this.frames = new Float64Array(params.entries);
    this.perms = new Uint8Array(params.entries);
    this.lasts = new Uint16Array(params.entries);
    this.lastKind = params.anchors ? EntryKind.anchor : EntryKind.large;
    this.frameLimit = 2 ** (params.paBits - PAGE_BITS);
  }

  step(): void {
    const { inputs, outputs, response } = this;
    outputs.rspValid = response.valid;
    outputs.rspStatus = response.status;
    outputs.rspPpn = response.ppn;
    outputs.rspPerm = response.perm;
    if (this.params.counters) this.count();

    const stall = response.valid & ~inputs.rspReady;
    if (stall === 0) this.advanceAnswers();
    const free = this.work(stall) ? 1 : 0;
    outputs.cmdReady = free;
    outputs.fillReady = free & ~inputs.cmdValid;
    outputs.reqReady = outputs.fillReady & ~inputs.fillValid;

    if (free === 1) this.accept();
    if (free & inputs.cmdValid) this.freshSlots = 0;
    else this.freshSlots |= inputs.fetchValid << inputs.fetchSlot;
  }

  reset(): void {
    this.tags.flush();
    this.logDistance = 1;
    this.freshSlots = 0;
    this.stage = EMPTY;
    this.adding.clear();
    this.response.clear();
    this.answerCounts.fill(0);
    this.walkCount = 0;
  }

  private count(): void {
    const { inputs, outputs, answerCounts } = this;
    outputs.countSmallHits = answerCounts[TlbStatus.smallHit];
    outputs.countLargeHits = answerCounts[TlbStatus.largeHit];
    outputs.countAnchorHits = answerCounts[TlbStatus.anchorHit];
    outputs.countAnchorShort = answerCounts[TlbStatus.anchorShort];
    outputs.countMisses = answerCounts[TlbStatus.miss];
    outputs.countWalks = this.walkCount;
    answerCounts[outputs.rspStatus] += outputs.rspValid & inputs.rspReady;
    this.walkCount = (this.walkCount + inputs.fetchValid) >>> 0;
  }

  /** Without anchors a result skips the add stage, which then only ever holds a bubble. */
  private advanceAnswers(): void {
    const { adding, response } = this;
    if ((adding.valid | response.valid) === 0) return;
    response.set(adding.valid, adding.status, adding.ppn, adding.perm);
    adding.clear();
  }

  /** One cycle of the operation in the compare stage. Returns whether the stage is free. */
  private work(stall: number): boolean {
    switch (this.stage) {
      case LOOKUP:
        return stall === 0 && this.compare();
      case CHOOSE:
        this.choose();
        return false;
      case WRITE:
        this.write();
        return false;
      case INVALIDATE:
        return this.invalidate();
      case SWEEP:
        this.tags.invalidateAsid(this.op.set, this.op.asid);
        return ++this.op.set === this.tags.sets;
      case FLUSH:
        this.tags.flush();
        return true;
      default:
        return true;
    }
  }

  private currentTag(): TlbTag {
    const { op } = this;
    return this.tag.set(op.asid, op.vpn, op.kind, op.logDistance);
  }

  private compare(): boolean {
    const { op } = this;
    const tag = this.currentTag();
    const entry = this.tags.probe(tag.key, tag.space);
    const result = this.params.anchors ? this.adding : this.response;
    if (entry === NO_ENTRY) {
      if (op.kind++ < this.lastKind) return false;
      result.set(1, TlbStatus.miss, 0, 0);
      return true;
    }
    this.tags.touch(entry);
    const offset = op.vpn & ((1 << tag.shift) - 1);
    if (offset > this.lasts[entry]) {
      result.set(1, TlbStatus.anchorShort, 0, 0);
    } else {
      const sum = this.frames[entry] + offset;
      const ppn = sum < this.frameLimit ? sum : sum - this.frameLimit;
      result.set(1, HIT_OF_KIND[op.kind], ppn, this.perms[entry]);
    }
    return true;
  }

  private choose(): void {
    const tag = this.currentTag();
    this.fill.entry = this.tags.choose(tag.key, tag.space);
    this.stage = WRITE;
  }

  private write(): void {
    const { fill, tag } = this;
    this.tags.write(fill.entry, tag.key, tag.space);
    this.frames[fill.entry] = fill.ppn;
    this.perms[fill.entry] = fill.perm;
    this.lasts[fill.entry] = fill.last;
    this.stage = EMPTY;
  }

  private invalidate(): boolean {
    const tag = this.currentTag();
    const entry = this.tags.probe(tag.key, tag.space);
    if (entry !== NO_ENTRY) this.tags.invalidate(entry);
    return this.op.kind++ === this.lastKind;
  }

  private accept(): void {
    const { inputs } = this;
    this.stage = EMPTY;
    if (inputs.cmdValid === 1) this.acceptCommand();
    else if (inputs.fillValid === 1) this.acceptFill();
    else if (inputs.reqValid === 1) this.acceptLookup();
  }

  private acceptLookup(): void {
    const { inputs, op } = this;
    this.stage = LOOKUP;
    op.asid = inputs.reqAsid;
    op.vpn = inputs.reqVpn;
    op.kind = EntryKind.small;
    op.logDistance = this.logDistance;
  }

  private acceptFill(): void {
    const { inputs, op, fill } = this;
    const kind = inputs.fillKind;
    if (((this.freshSlots >> inputs.fillSlot) & 1) === 0 || kind > this.lastKind) return;
    this.stage = CHOOSE;
    op.asid = inputs.fillAsid;
    op.vpn = inputs.fillVpn;
    op.kind = kind;
    op.logDistance = this.logDistance;
    const maxOffset = (1 << entryShift(kind, this.logDistance)) - 1;
    const anchor = kind === EntryKind.anchor;
    fill.ppn = anchor ? inputs.fillPpn : inputs.fillPpn - (inputs.fillPpn & maxOffset);
    fill.last = anchor ? Math.min(inputs.fillLast, maxOffset) : maxOffset;
    fill.perm = inputs.fillPerm;
  }

  private acceptCommand(): void {
    const { inputs, op } = this;
    op.asid = inputs.cmdAsid;
    op.vpn = inputs.cmdVpn;
    op.logDistance = inputs.cmdDistance + 1;
    op.kind = EntryKind.small;
    op.set = 0;
    switch (inputs.cmdOp) {
      case TlbOp.invalidatePage:
        this.stage = INVALIDATE;
        break;
      case TlbOp.flushAsid:
        this.stage = SWEEP;
        break;
      case TlbOp.switchDistance:
        this.logDistance = op.logDistance;
        break;
      case TlbOp.changeDistance:
        this.logDistance = op.logDistance;
        this.stage = SWEEP;
        break;
      default:
        this.stage = FLUSH;
    }
  }
}
