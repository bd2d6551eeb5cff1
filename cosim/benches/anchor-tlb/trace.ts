import {
  type AnchorTlbInputs,
  type AnchorTlbOutputs,
  EntryKind,
  entryShift,
  isTlbHit,
  TlbOp,
} from '../../../refmodel/blocks/anchor-tlb-ports.js';
import { alignedPage, anchorContiguity, inLargePage } from '../../../refmodel/os/anchors.js';
import { chooseLogDistance, contiguityHistogram } from '../../../refmodel/os/distance.js';
import { type AnchorTlbParams, TLB_STATUSES } from '../../../refmodel/params/anchor-tlb.js';
import { LARGE_PAGE_SHIFT, Perm } from '../../../refmodel/params/common.js';
import type { AccessBatch } from '../../../refmodel/workload/access.js';
import {
  CheckFailure,
  type TraceBench,
  type TraceContext,
  type TraceStimulus,
} from '../../stimulus.js';
import { answerText, frameText, pageText } from './describe.js';

const SWITCH = 0;
const LOOK_UP = 1;
const AWAIT = 2;
const FETCH = 3;
const FILL = 4;

/** No step of an access takes the TLB this many cycles. */
const PATIENCE = 16;

const permits = (perm: number, write: boolean): boolean =>
  (perm & (write ? Perm.write : Perm.read)) !== 0;

/**
 * An OS and a page walker around the TLB. It takes one access at a time, through its walk, fill and
 * retry, so the counts are those of an untimed TLB. A faulting access is looked up, but never filled.
 */
class TlbTrace implements TraceStimulus<AnchorTlbInputs, AnchorTlbOutputs> {
  private readonly logDistance: number;
  private batch: AccessBatch | undefined;
  private next = 0;
  private step = SWITCH;
  private waited = 0;
  private retrying = false;
  /** Each access's first answer, by status, unless it faults. */
  private readonly firstAnswers = new Float64Array(TLB_STATUSES.length);
  private faults = 0;

  constructor(
    private readonly params: AnchorTlbParams,
    private readonly context: TraceContext,
  ) {
    const histogram = contiguityHistogram(context.mapping, context.asid);
    this.logDistance = params.anchors ? chooseLogDistance(histogram) : 1;
  }

  get idle(): boolean {
    return this.next === (this.batch?.count ?? 0);
  }

  feed(batch: AccessBatch): void {
    this.batch = batch;
    this.next = 0;
  }

  drive(inputs: AnchorTlbInputs): undefined {
    const { step } = this;
    inputs.rspReady = 1;
    inputs.cmdValid = step === SWITCH ? 1 : 0;
    inputs.cmdOp = TlbOp.switchDistance;
    inputs.cmdDistance = this.logDistance - 1;
    inputs.reqValid = step === LOOK_UP && !this.idle ? 1 : 0;
    inputs.fetchValid = step === FETCH ? 1 : 0;
    inputs.fillValid = step === FILL ? 1 : 0;
    if (inputs.reqValid === 1 && this.batch) {
      inputs.reqAsid = this.context.asid;
      inputs.reqVpn = this.batch.vpn[this.next];
    }
    if (step === FETCH) this.walk(inputs);
  }

  observe(inputs: AnchorTlbInputs, outputs: AnchorTlbOutputs): void {
    const { step } = this;
    if (inputs.cmdValid & outputs.cmdReady) this.step = LOOK_UP;
    else if (inputs.reqValid & outputs.reqReady) this.step = AWAIT;
    else if (step === FETCH) this.step = FILL;
    else if (inputs.fillValid & outputs.fillReady) this.step = LOOK_UP;
    else if (outputs.rspValid === 1) this.answer(inputs.reqVpn, outputs);
    this.waited = this.step !== step || this.idle ? 0 : this.waited + 1;
    if (this.waited > PATIENCE) {
      throw new CheckFailure(`${pageText(inputs.reqAsid, inputs.reqVpn)} is never answered`);
    }
  }

  statistics(): Record<string, number> {
    const [misses, smallHits, largeHits, anchorHits, anchorShort] = this.firstAnswers;
    const { faults } = this;
    return {
      accesses: misses + smallHits + largeHits + anchorHits + anchorShort + faults,
      smallHits,
      largeHits,
      ...(this.params.anchors && { anchorHits }),
      misses: misses + anchorShort,
      faults,
      ...(this.params.anchors && { anchorShort, anchorDistance: 2 ** this.logDistance }),
    };
  }

  private answer(vpn: number, outputs: AnchorTlbOutputs): void {
    const { mapping, asid } = this.context;
    const row = mapping.find(asid, vpn);
    const hit = isTlbHit(outputs.rspStatus);
    if (hit || this.retrying) this.checkHit(vpn, row, outputs);
    const fault = row < 0 || !permits(mapping.perm[row], this.batch?.write[this.next] === 1);
    if (fault) this.faults++;
    else if (!this.retrying) this.firstAnswers[outputs.rspStatus]++;
    this.retrying = !hit && !fault;
    this.step = this.retrying ? FETCH : LOOK_UP;
    if (this.retrying) return;
    this.context.answered();
    this.next++;
  }

  private checkHit(vpn: number, row: number, outputs: AnchorTlbOutputs): void {
    const { mapping, asid } = this.context;
    const { rspStatus, rspPpn, rspPerm } = outputs;
    const ppn = row < 0 ? -1 : mapping.ppn[row] + (vpn - mapping.vpn[row]);
    if (isTlbHit(rspStatus) && rspPpn === ppn && rspPerm === mapping.perm[row]) return;
    const truth = row < 0 ? 'nothing' : frameText(ppn, mapping.perm[row]);
    throw new CheckFailure(
      `${pageText(asid, vpn)} gave ${answerText(rspStatus, rspPpn, rspPerm)}, ` +
        `where the mapping gives ${truth}`,
    );
  }

  /** As `anchor-mmu`: the anchor if it covers the page, unless a 2 MB entry reaches as far. */
  private walk(inputs: AnchorTlbInputs): void {
    const { mapping, asid } = this.context;
    const { logDistance } = this;
    const vpn = inputs.reqVpn;
    const contiguity = this.params.anchors ? anchorContiguity(mapping, asid, vpn, logDistance) : 0;
    const large = inLargePage(mapping, asid, vpn);
    const covered = vpn - alignedPage(vpn, logDistance) < contiguity;
    const anchored = covered && !(large && logDistance <= LARGE_PAGE_SHIFT);
    if (anchored) inputs.fillKind = EntryKind.anchor;
    else inputs.fillKind = large ? EntryKind.large : EntryKind.small;
    const first = alignedPage(vpn, entryShift(inputs.fillKind, logDistance));
    const row = mapping.find(asid, first);
    inputs.fillAsid = asid;
    inputs.fillVpn = vpn;
    inputs.fillPpn = mapping.ppn[row] + (first - mapping.vpn[row]);
    inputs.fillPerm = mapping.perm[row];
    inputs.fillLast = anchored ? contiguity - 1 : 0;
  }
}

export const tlbTrace: TraceBench<AnchorTlbParams, AnchorTlbInputs, AnchorTlbOutputs> = {
  stimulus: (params, context) => new TlbTrace(params, context),
  result: (outputs, write) =>
    isTlbHit(outputs.rspStatus) && permits(outputs.rspPerm, write) ? outputs.rspPpn : 'fault',
};
