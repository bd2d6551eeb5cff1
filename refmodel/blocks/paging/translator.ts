import { LARGE_PAGE_SHIFT, Perm, type Replacement } from '../../params/common.js';
import { AnchorTlbModel } from '../anchor-tlb.js';
import { EntryKind, isTlbHit, TlbStatus } from '../anchor-tlb-ports.js';
import type { MemoryPort } from '../memory-ports.js';
import { MmuStatus, Source } from '../mmu-ports.js';
import { PageWalker, type WalkerParams } from './page-walker.js';
import { Translation, TranslatorInputs } from './translator-ports.js';

export interface TranslatorParams extends WalkerParams {
  readonly asidBits: number;
  readonly entries: number;
  readonly ways: number;
  readonly replacement: Replacement;
  readonly anchors: boolean;
  /** Whether the TLB keeps the shared bit, in the place of the read bit. */
  readonly sharing?: boolean;
}

/** A command is accepted in the states up to FILL. */
const IDLE = 0;
const ANCHOR = 1;
const DECIDE = 2;
const HOST_ANCHOR = 3;
const CLIP = 4;
const FILL = 5;
const ISSUE = 6;
const LOOKUP = 7;
const WALK = 8;
const ANSWER = 9;
const COMMAND = 10;

/**
 * An anchor TLB and a page walker, joined as docs/blocks/paging.md says. In each cycle the owner
 * may read the getters and `answer`, which follow from the state alone, then sets `inputs` and calls
 * `step` once. The owner keeps the two distances, and the roots in `walker`.
 */
export class Translator {
  readonly inputs = new TranslatorInputs();
  /** Meaningful while `rspValid`. */
  readonly answer = new Translation();
  readonly walker: PageWalker;
  logDistance = 1;
  hostLogDistance = 1;

  /** Its inputs double as the registers that hold the request, the command and the fill. */
  private readonly tlb: AnchorTlbModel;
  private state = IDLE;
  private anchorMissing = false;
  private readonly anchor = { ppn: 0, perm: 0, last: 0, guestFrame: 0, clipped: false };

  constructor(
    private readonly params: TranslatorParams,
    port: MemoryPort,
  ) {
    this.tlb = new AnchorTlbModel({ ...params, fetchSlots: 1, counters: false });
    this.tlb.inputs.rspReady = 1;
    this.walker = new PageWalker(params, port);
  }

  /** Whether it accepts a request in this cycle, unless it is given a command. */
  get idle(): boolean {
    return this.state === IDLE;
  }

  get cmdReady(): boolean {
    return this.state <= FILL;
  }

  get rspValid(): boolean {
    return this.state === ANSWER;
  }

  step(): void {
    const { state, tlb, walker } = this;
    const commanded = this.inputs.cmdValid === 1 && state <= FILL;
    const walked = walker.idle;
    tlb.inputs.reqValid = state === ISSUE ? 1 : 0;
    tlb.inputs.cmdValid = state === COMMAND ? 1 : 0;
    tlb.inputs.fillValid = state === FILL && !commanded ? 1 : 0;
    // A cycle late, which cannot show: the TLB gets no command until the walk is answered.
    tlb.inputs.fetchValid = state === WALK ? 1 : 0;
    tlb.step();
    walker.step(commanded);
    this.state = commanded ? this.acceptCommand() : this.work(walked);
  }

  reset(): void {
    this.state = IDLE;
    this.logDistance = this.hostLogDistance = 1;
    this.tlb.reset();
    this.walker.reset();
  }

  /** This and the methods below return the next state. */
  private work(walked: boolean): number {
    const { inputs, tlb } = this;
    switch (this.state) {
      case IDLE:
        return inputs.reqValid === 1 ? this.acceptRequest() : IDLE;
      case ISSUE:
        return tlb.outputs.reqReady === 1 ? LOOKUP : ISSUE;
      case LOOKUP:
        return tlb.outputs.rspValid === 1 ? this.lookedUp() : LOOKUP;
      case WALK:
        return walked ? this.pageWalked() : WALK;
      case ANSWER:
        return inputs.rspReady === 1 ? this.answered() : ANSWER;
      case ANCHOR:
        return walked ? this.anchorWalked() : ANCHOR;
      case DECIDE:
        return this.decide();
      case HOST_ANCHOR:
        return walked ? CLIP : HOST_ANCHOR;
      case CLIP:
        return this.clip();
      case FILL:
        return tlb.outputs.fillReady === 1 ? IDLE : FILL;
      default:
        return tlb.outputs.cmdReady === 1 ? IDLE : COMMAND;
    }
  }

  private acceptCommand(): number {
    const { inputs } = this;
    const held = this.tlb.inputs;
    held.cmdOp = inputs.cmdOp;
    held.cmdAsid = inputs.cmdAsid;
    held.cmdVpn = inputs.cmdVpn;
    held.cmdDistance = inputs.cmdDistance;
    return COMMAND;
  }

  private acceptRequest(): number {
    const held = this.tlb.inputs;
    held.reqAsid = held.fillAsid = this.inputs.reqAsid;
    held.reqVpn = held.fillVpn = this.inputs.reqVpn;
    return ISSUE;
  }

  private lookedUp(): number {
    const { answer, tlb } = this;
    const { rspStatus, rspPpn, rspPerm } = tlb.outputs;
    if (!isTlbHit(rspStatus)) {
      this.anchorMissing = this.params.anchors && rspStatus === TlbStatus.miss;
      this.walker.startFull(tlb.inputs.reqVpn, tlb.inputs.reqAsid);
      return WALK;
    }
    const source = rspStatus === TlbStatus.anchorHit ? Source.anchor : Source.l2;
    answer.set(MmuStatus.ok, source, rspPpn, rspPerm | Perm.read);
    answer.shared = this.params.sharing === true && (rspPerm & Perm.read) !== 0;
    answer.large = rspStatus === TlbStatus.largeHit;
    return ANSWER;
  }

  private pageWalked(): number {
    const { answer, walker } = this;
    if (walker.status !== MmuStatus.ok) {
      answer.set(walker.status, Source.walk, 0, 0);
      return ANSWER;
    }
    answer.set(MmuStatus.ok, Source.walk, walker.ppn, walker.perm);
    answer.shared = this.params.sharing === true && walker.shared;
    answer.large = walker.large;
    return ANSWER;
  }

  private answered(): number {
    const { answer, walker, logDistance } = this;
    if (answer.source !== Source.walk || answer.status !== MmuStatus.ok) return IDLE;
    const sameTable = logDistance <= LARGE_PAGE_SHIFT;
    if (!this.anchorMissing || (answer.large && sameTable)) return this.fillPage();
    const { reqVpn, reqAsid } = this.tlb.inputs;
    if (sameTable) walker.startSibling(reqVpn - this.offset);
    else walker.startFull(reqVpn - this.offset, reqAsid);
    return ANCHOR;
  }

  private anchorWalked(): number {
    const { anchor, walker } = this;
    if (walker.status !== MmuStatus.ok) return this.fillPage();
    anchor.ppn = walker.ppn;
    anchor.perm = walker.perm;
    anchor.last = walker.own.last(this.logDistance);
    anchor.guestFrame = walker.own.frame;
    anchor.clipped = !this.params.virtualized;
    return DECIDE;
  }

  private decide(): number {
    const { anchor } = this;
    if (this.offset > anchor.last) return this.fillPage();
    if (anchor.clipped) return this.fill(EntryKind.anchor, anchor.ppn, anchor.perm);
    this.walker.startHost(anchor.guestFrame - this.hostOffset);
    return HOST_ANCHOR;
  }

  private clip(): number {
    const { anchor, walker } = this;
    const found = walker.status === MmuStatus.ok;
    const hostLast = found ? walker.host.last(this.hostLogDistance) - this.hostOffset : 0;
    anchor.last = Math.min(anchor.last, Math.max(hostLast, 0));
    anchor.clipped = true;
    return DECIDE;
  }

  private fillPage(): number {
    const { large, ppn, perm, shared } = this.answer;
    const kept = this.params.sharing && !shared ? perm & ~Perm.read : perm;
    return this.fill(large ? EntryKind.large : EntryKind.small, ppn, kept);
  }

  private fill(kind: number, ppn: number, perm: number): number {
    const held = this.tlb.inputs;
    held.fillKind = kind;
    held.fillPpn = ppn;
    held.fillPerm = perm;
    held.fillLast = this.anchor.last;
    return FILL;
  }

  /** Of the page from its anchor. */
  private get offset(): number {
    return this.tlb.inputs.reqVpn & ((1 << this.logDistance) - 1);
  }

  /** Of the anchor's guest frame from the host's anchor. */
  private get hostOffset(): number {
    return this.anchor.guestFrame & ((1 << this.hostLogDistance) - 1);
  }
}
