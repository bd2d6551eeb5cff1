import type { Model } from '../model.js';
import { type AnchorTlbParams, TLB_STATUSES } from '../params/anchor-tlb.js';
import { TlbPipeline } from './anchor-tlb/pipeline.js';
import { AnchorTlbInputs, AnchorTlbOutputs, TlbStatus } from './anchor-tlb-ports.js';

/** The anchor TLB, cycle by cycle, as docs/blocks/anchor-tlb.md defines it. */
export class AnchorTlbModel implements Model<AnchorTlbInputs, AnchorTlbOutputs> {
  readonly inputs = new AnchorTlbInputs();
  readonly outputs = new AnchorTlbOutputs();

  private readonly pipeline: TlbPipeline;
  /** By status. */
  private readonly answerCounts = new Uint32Array(TLB_STATUSES.length);
  private walkCount = 0;

  constructor(private readonly params: AnchorTlbParams) {
    this.pipeline = new TlbPipeline(params);
  }

  step(): void {
    const { inputs, outputs, pipeline } = this;
    const { response } = pipeline;
    outputs.rspValid = response.valid;
    outputs.rspStatus = response.status;
    outputs.rspPpn = response.ppn;
    outputs.rspPerm = response.attributes;
    if (this.params.counters) this.count();

    const stall = (response.valid & ~inputs.rspReady) === 1;
    outputs.cmdReady = pipeline.step(stall) ? 1 : 0;
    outputs.fillReady = outputs.cmdReady & ~inputs.cmdValid;
    outputs.reqReady = outputs.fillReady & ~inputs.fillValid;
    if (inputs.cmdValid & outputs.cmdReady) {
      pipeline.acceptCommand(inputs.cmdOp, inputs.cmdAsid, inputs.cmdVpn, inputs.cmdDistance + 1);
    } else {
      if (inputs.fillValid & outputs.fillReady) pipeline.acceptFill(inputs);
      else if (inputs.reqValid & outputs.reqReady) {
        pipeline.acceptLookup(inputs.reqAsid, inputs.reqVpn);
      }
      pipeline.announceFetches(inputs.fetchValid << inputs.fetchSlot);
    }
  }

  reset(): void {
    this.pipeline.reset();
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
    if (outputs.rspValid & inputs.rspReady) answerCounts[outputs.rspStatus]++;
    if (inputs.fetchValid) this.walkCount = (this.walkCount + 1) >>> 0;
  }
}
