import { Attribute, LEVEL_BITS, type PageTableFormat } from '../../formats/page-table.js';
import { Fill, type TlbParams, TlbPipeline } from '../anchor-tlb/pipeline.js';
import { EntryKind, isTlbHit, TlbStatus } from '../anchor-tlb-ports.js';
import { Answer } from '../answer.js';
import type { MemoryPort } from '../memory-ports.js';
import { MmuStatus, Source } from '../mmu-ports.js';
import { PageWalker, type WalkerParams } from './page-walker.js';
import { Translation } from './translator-ports.js';

type State =
  | 'idle'
  | 'issue'
  | 'lookup'
  | 'walk'
  | 'answer'
  | 'anchor'
  | 'decide'
  | 'hostAnchor'
  | 'clip'
  | 'fill'
  | 'command';

/**
 * The translator of docs/blocks/paging.md. In each cycle the owner may read `idle`, `cmdReady`,
 * `rspValid` and `answer`, and make one transfer that they allow: `acceptRequest`, `acceptCommand`
 * or `takeAnswer`. Then it calls `step`. The owner keeps the distances, and the roots in `walker`.
 */
export class Translator {
  /** Meaningful while `rspValid`. */
  readonly answer = new Translation();
  readonly walker: PageWalker;
  logDistance = 1;
  hostLogDistance = 1;
  /** All of its parts are idle, so `step` has nothing to do until the next transfer. */
  asleep = false;

  private readonly tlb: TlbPipeline;
  private state: State = 'idle';
  private transfer: 'none' | 'request' | 'command' | 'answer' = 'none';
  /** The request or command that it holds. */
  private readonly held = { op: 0, asid: 0, vpn: 0, logDistance: 0 };
  /** The TLB's last answer, which is taken at once. */
  private readonly found = new Answer();
  private readonly anchor = { ppn: 0, attributes: 0, last: 0, guestFrame: 0, clipped: false };
  private readonly fill = new Fill();

  constructor(
    private readonly params: TlbParams & WalkerParams,
    format: PageTableFormat,
    port: MemoryPort,
  ) {
    this.tlb = new TlbPipeline(params, { globals: (format.attributes & Attribute.global) !== 0 });
    this.walker = new PageWalker(params, format, port);
  }

  get idle(): boolean {
    return this.state === 'idle';
  }

  get cmdReady(): boolean {
    const { state } = this;
    return (
      state === 'idle' ||
      state === 'anchor' ||
      state === 'decide' ||
      state === 'hostAnchor' ||
      state === 'clip' ||
      state === 'fill'
    );
  }

  get rspValid(): boolean {
    return this.state === 'answer';
  }

  acceptRequest(asid: number, vpn: number): void {
    this.held.asid = asid;
    this.held.vpn = vpn;
    this.transfer = 'request';
    this.asleep = false;
  }

  /** `op` is a `TlbOp`. */
  acceptCommand(op: number, asid: number, vpn: number, logDistance = 1): void {
    const { held } = this;
    held.op = op;
    held.asid = asid;
    held.vpn = vpn;
    held.logDistance = logDistance;
    this.transfer = 'command';
    this.asleep = false;
  }

  takeAnswer(): void {
    this.transfer = 'answer';
  }

  step(): void {
    if (this.asleep) return;
    // In most cycles of `walk`, only the walker has anything to do.
    if (this.state === 'walk' && !this.walker.idle) this.walker.step(false);
    else this.cycle();
  }

  reset(): void {
    this.state = 'idle';
    this.logDistance = this.hostLogDistance = 1;
    this.tlb.reset();
    this.walker.reset();
  }

  private cycle(): void {
    const { tlb, walker } = this;
    const commanded = this.transfer === 'command';
    const walkerIdle = walker.idle;
    const responded = tlb.response.valid === 1;
    if (responded) this.found.moveFrom(tlb.response);
    const tlbFree = tlb.idle || tlb.step(false);
    walker.step(commanded);
    this.state = commanded ? 'command' : this.work(responded, tlbFree, walkerIdle);
    this.transfer = 'none';
    this.asleep = this.state === 'idle' && tlb.idle && walker.fetcher.asleep;
  }

  /** This and the methods below return the next state. */
  private work(responded: boolean, tlbFree: boolean, walkerIdle: boolean): State {
    const { held, tlb } = this;
    switch (this.state) {
      case 'idle':
        return this.transfer === 'request' ? 'issue' : 'idle';
      case 'issue':
        if (!tlbFree) return 'issue';
        tlb.acceptLookup(held.asid, held.vpn);
        return 'lookup';
      case 'lookup':
        return responded ? this.lookedUp() : 'lookup';
      case 'walk':
        return walkerIdle ? this.pageWalked() : 'walk';
      case 'answer':
        return this.transfer === 'answer' ? this.answered() : 'answer';
      case 'anchor':
        return walkerIdle ? this.anchorWalked() : 'anchor';
      case 'decide':
        return this.decide();
      case 'hostAnchor':
        return walkerIdle ? 'clip' : 'hostAnchor';
      case 'clip':
        return this.clip();
      case 'fill':
        if (!tlbFree) return 'fill';
        tlb.acceptFill(this.fill);
        return 'idle';
      case 'command':
        if (!tlbFree) return 'command';
        tlb.acceptCommand(held.op, held.asid, held.vpn, held.logDistance);
        return 'idle';
    }
  }

  private lookedUp(): State {
    const { status, ppn, attributes } = this.found;
    if (isTlbHit(status)) {
      const source = status === TlbStatus.anchorHit ? Source.anchor : Source.l2;
      this.answer.set(MmuStatus.ok, source, ppn, attributes, status === TlbStatus.largeHit);
      return 'answer';
    }
    this.walker.startFull(this.held.vpn, this.held.asid);
    this.tlb.announceFetches(1 << this.fill.fillSlot);
    return 'walk';
  }

  private pageWalked(): State {
    const { status, ppn, attributes, large } = this.walker;
    if (status === MmuStatus.ok) this.answer.set(status, Source.walk, ppn, attributes, large);
    else this.answer.set(status, Source.walk, 0, 0, false);
    return 'answer';
  }

  private answered(): State {
    const { answer, held, walker } = this;
    if (answer.source !== Source.walk || answer.status !== MmuStatus.ok) return 'idle';
    const sameTable = this.logDistance <= LEVEL_BITS;
    const missed = this.found.status === TlbStatus.miss;
    const global = (answer.attributes & Attribute.global) !== 0;
    const wanted = missed && this.params.anchors && !global && !(answer.large && sameTable);
    if (!wanted) return this.choosePage();
    if (sameTable) walker.startSibling(held.vpn - this.offset);
    else walker.startFull(held.vpn - this.offset, held.asid);
    return 'anchor';
  }

  private anchorWalked(): State {
    const { anchor, walker } = this;
    if (walker.status !== MmuStatus.ok) return this.choosePage();
    anchor.ppn = walker.ppn;
    anchor.attributes = walker.attributes;
    anchor.last = walker.own.last(this.logDistance);
    anchor.guestFrame = walker.own.frame;
    anchor.clipped = false;
    return 'decide';
  }

  private decide(): State {
    const { anchor } = this;
    if (this.offset > anchor.last || anchor.attributes & Attribute.global) return this.choosePage();
    if (this.params.virtualized && !anchor.clipped) {
      this.walker.startHost(anchor.guestFrame - this.hostOffset);
      return 'hostAnchor';
    }
    this.fill.fillLast = anchor.last;
    return this.choose(EntryKind.anchor, anchor.ppn, anchor.attributes);
  }

  private clip(): State {
    const { anchor, walker } = this;
    const found = walker.status === MmuStatus.ok;
    const hostLast = found ? walker.host.last(this.hostLogDistance) - this.hostOffset : 0;
    anchor.last = Math.min(anchor.last, Math.max(hostLast, 0));
    anchor.clipped = true;
    return 'decide';
  }

  private choosePage(): State {
    const { large, ppn, attributes } = this.answer;
    return this.choose(large ? EntryKind.large : EntryKind.small, ppn, attributes);
  }

  private choose(kind: number, ppn: number, attributes: number): State {
    const { fill, held } = this;
    fill.fillKind = kind;
    fill.fillAsid = held.asid;
    fill.fillVpn = held.vpn;
    fill.fillPpn = ppn;
    fill.fillPerm = attributes;
    return 'fill';
  }

  /** Of the page from its anchor. */
  private get offset(): number {
    return this.held.vpn & ((1 << this.logDistance) - 1);
  }

  /** Of the anchor's guest frame from the host's anchor. */
  private get hostOffset(): number {
    return this.anchor.guestFrame & ((1 << this.hostLogDistance) - 1);
  }
}
