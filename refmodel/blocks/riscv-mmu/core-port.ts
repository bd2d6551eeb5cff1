import { Attribute, LEVEL_BITS, LEVEL_PAGES } from '../../formats/page-table.js';
import { isTlbHit, TlbStatus } from '../anchor-tlb-ports.js';
import type { Answer } from '../answer.js';
import { NO_ENTRY } from '../set-associative.js';
import { type Context, NO_PAGE } from './context.js';
import { EVERY_ASID, FullyAssociativeArray, Region } from './fully-associative.js';
import { RiscvStatus, WakeSource } from './ports.js';
import { Request } from './request.js';
import type { RiscvWalker } from './walker.js';

type State = 'idle' | 'issue' | 'lookup' | 'queued' | 'walk' | 'refill' | 'faulted';

const memoryType = (attributes: number): number =>
  (attributes & Attribute.uncached ? 1 : 0) | (attributes & Attribute.io ? 2 : 0);

/**
 * The fetch or data port, with its L1 TLB and its one miss. In each cycle the owner calls `step`,
 * and then moves on a port that waits for the L2 TLB or the walk control.
 */
export class CorePort {
  readonly request = new Request();
  readonly tlb: FullyAssociativeArray;
  state: State = 'idle';
  /** The page of the miss, and whether the L2 found its anchor too short. */
  page = 0;
  anchorShort = false;
  misses = 0;

  /** This cycle's outputs. */
  status = 0;
  ppn = 0;
  type = 0;
  wake = 0;
  wakeSource = 0;

  /** How the miss ended: from where, and with a fault or, if that is `ok`, the entry to refill. */
  private source = 0;
  private fault = 0;
  private readonly found = new Region();

  constructor(
    entries: number,
    private readonly context: Context,
  ) {
    this.tlb = new FullyAssociativeArray(entries);
  }

  /** Answers the request, and does the work of `idle`, `refill` and `faulted`. */
  step(commandApplies: boolean): void {
    const refills = this.state === 'refill' && !commandApplies;
    const entry = refills ? this.tlb.choose() : NO_ENTRY;
    this.ppn = this.type = 0;
    this.status = this.request.valid ? this.answer(commandApplies) : 0;
    this.wake = refills || commandApplies ? 1 : 0;
    this.wakeSource = refills ? this.source : WakeSource.command;
    if (commandApplies) this.state = 'idle';
    else if (refills) this.state = this.refill(entry);
  }

  /** In `lookup`. */
  takeL2Answer({ status, ppn, attributes }: Answer): void {
    this.anchorShort = status === TlbStatus.anchorShort;
    if (!isTlbHit(status)) {
      this.state = 'queued';
      return;
    }
    const anchor = status === TlbStatus.anchorHit;
    this.endMiss(anchor ? WakeSource.anchor : WakeSource.l2, RiscvStatus.ok);
    this.setFound(LEVEL_PAGES[status === TlbStatus.largeHit ? 1 : 0], ppn, attributes);
    // It may be a piece of a 2 MB page.
    if (anchor && this.context.logDistance > LEVEL_BITS) this.found.reach = LEVEL_PAGES[1];
  }

  /** In `walk`. */
  takeWalk({ status, descent }: RiscvWalker): void {
    this.endMiss(WakeSource.walk, status);
    if (status === RiscvStatus.ok) this.setFound(descent.pages, descent.frame, descent.attributes);
  }

  reset(): void {
    this.state = 'idle';
    this.request.valid = this.misses = 0;
    this.tlb.fence(EVERY_ASID);
  }

  /** The table of answers, row by row. */
  private answer(commandApplies: boolean): number {
    const { request, context, tlb } = this;
    if (request.machine || context.bare) return this.grant(request.vpn, 0);
    const page = context.requestedPage(request.vpn);
    if (page === NO_PAGE) return RiscvStatus.pageFault;
    const hit = tlb.findOnly(page, context.asid);
    if (hit !== NO_ENTRY) {
      tlb.touch(hit);
      const attributes = tlb.attributes[hit];
      if (!request.isPermitted(attributes)) return RiscvStatus.pageFault;
      return this.grant(tlb.frames[hit] + (page - tlb.firsts[hit]), memoryType(attributes));
    }
    if (this.state === 'faulted' && page === this.page) {
      this.state = 'idle';
      return this.fault;
    }
    if ((this.state === 'idle' || this.state === 'faulted') && !commandApplies) {
      this.state = 'issue';
      this.page = page;
      this.misses++;
    }
    return RiscvStatus.retry;
  }

  private grant(frame: number, type: number): number {
    if (frame >= this.context.frames) return RiscvStatus.accessFault;
    this.ppn = frame;
    this.type = type;
    return RiscvStatus.ok;
  }

  private endMiss(source: number, fault: number): void {
    this.state = 'refill';
    this.source = source;
    this.fault = fault;
  }

  /** `frame` is that of the page that missed. */
  private setFound(pages: number, frame: number, attributes: number): void {
    const { found, page } = this;
    found.set(page, pages, this.context.asid, attributes);
    found.frame = frame - (page - found.first);
  }

  private refill(entry: number): State {
    if (this.fault !== RiscvStatus.ok) return 'faulted';
    this.tlb.removeOverlaps(this.found);
    this.tlb.write(entry, this.found);
    return 'idle';
  }
}
