import {
  isTranslated,
  type WalkerInputs,
  type WalkerOutputs,
  WalkerStatus,
} from '../../../refmodel/blocks/segment-walker/ports.js';
import { WALKER_STATUSES } from '../../../refmodel/params/segment-walker.js';
import { CheckFailure, type CoverPoint, type StimulusContext } from '../../stimulus.js';
import { AnswerCover } from './answer-cover.js';
import { answerText, pageText } from './describe.js';
import { Expectation } from './expectation.js';
import type { RestlessOs } from './restless-os.js';
import type { Setting } from './setting.js';

/** A request whose answer has not been offered yet. */
class OpenRequest {
  asid = 0;
  vpn = 0;
  expected: Expectation;
  /** From before the last change, which an answer of the very next cycle need not reflect. */
  former: Expectation;

  constructor(setting: Setting, os: RestlessOs) {
    this.expected = new Expectation(setting, os);
    this.former = new Expectation(setting, os);
  }

  reevaluate(): void {
    const { former } = this;
    this.former = this.expected;
    this.expected = former;
    former.evaluate(this.asid, this.vpn);
  }
}

/** One request in the block, and one whose answer is about to show. */
const MOST_OPEN = 2;

/** Holds every answer to the plain segments. It sees only the ports, never the model's state. */
export class Checker {
  private readonly open: OpenRequest[];
  private accepted = 0;
  private offered = 0;
  private stalled = false;
  private justChanged = false;
  private memoryFailed = false;
  /** Cycles without progress that neither the memory, a stall nor a change accounts for. */
  private waited = 0;
  private readonly patience: number;
  private readonly transfers = new Uint32Array(WALKER_STATUSES.length);
  private readonly cover: AnswerCover;
  private readonly falseMiss: CoverPoint | undefined;

  constructor(
    private readonly setting: Setting,
    os: RestlessOs,
    context: StimulusContext,
  ) {
    const { maxDepth } = setting.params;
    this.open = Array.from({ length: MOST_OPEN }, () => new OpenRequest(setting, os));
    // Two trees, and at each level 3 cycles for a hit and 4 for a refill of two lines.
    this.patience = 2 * (7 * maxDepth + 2) + 4;
    this.cover = new AnswerCover(setting, context);
    if (maxDepth > 1)
      this.falseMiss = context.cover('false miss or badTree in a half-written tree');
  }

  /** `changed`: the truth, or a change input, changed in this cycle. */
  observe(inputs: WalkerInputs, outputs: WalkerOutputs, changed: boolean): void {
    if (this.setting.params.counters) this.checkCounters(outputs);
    if (outputs.rspValid === 1) {
      if (!this.stalled) this.checkAnswer(outputs);
      this.stalled = inputs.rspReady === 0;
      if (!this.stalled) this.transfers[outputs.rspStatus]++;
      this.waited = 0;
    } else if (this.stalled) {
      throw new CheckFailure('an answer was withdrawn before it transferred');
    }
    if (changed) {
      for (let n = this.offered; n < this.accepted; n++) this.open[n % MOST_OPEN].reevaluate();
      this.waited = 0;
    }
    this.justChanged = changed;
    if (inputs.reqValid === 1 && outputs.reqReady === 1) this.accept(inputs);

    if (outputs.memRspReady === 1) {
      if (inputs.memRspValid === 1 && inputs.memRspError === 1) this.memoryFailed = true;
    } else if (
      outputs.memReqValid === 0 &&
      (outputs.reqReady === 0 || this.accepted > this.offered)
    ) {
      this.checkProgress();
    }
  }

  reset(): void {
    this.offered = this.accepted = 0;
    this.stalled = this.memoryFailed = false;
    this.waited = 0;
    this.transfers.fill(0);
  }

  private accept(inputs: WalkerInputs): void {
    if (this.accepted - this.offered === MOST_OPEN) {
      throw new CheckFailure(`${this.oldest()} was never answered`);
    }
    const request = this.open[this.accepted++ % MOST_OPEN];
    request.asid = inputs.reqAsid;
    request.vpn = inputs.reqVpn;
    request.expected.evaluate(request.asid, request.vpn);
  }

  private checkProgress(): void {
    if (++this.waited <= this.patience) return;
    const what = this.accepted > this.offered ? `answer to ${this.oldest()}` : 'req_ready';
    throw new CheckFailure(`no ${what} after ${this.patience} undisturbed cycles`);
  }

  private checkAnswer(outputs: WalkerOutputs): void {
    if (this.offered === this.accepted) throw new CheckFailure('an answer came with no request');
    const { expected, former } = this.open[this.offered % MOST_OPEN];
    if (this.fits(outputs, expected)) {
      this.cover.count(outputs.rspStatus, expected);
    } else if (!this.justChanged || !this.fits(outputs, former)) {
      const right = answerText({
        rspStatus: expected.walkStatus,
        rspPpn: expected.ppn,
        rspPerm: expected.perm,
      });
      const given = answerText(outputs);
      throw new CheckFailure(`${this.oldest()} got ${given}, but the mapping gives ${right}`);
    }
    this.offered++;
    this.memoryFailed = false;
  }

  private fits(outputs: WalkerOutputs, expected: Expectation): boolean {
    const status = outputs.rspStatus;
    if (isTranslated(status)) {
      const right =
        expected.mapped && outputs.rspPpn === expected.ppn && outputs.rspPerm === expected.perm;
      return (
        right &&
        (status === WalkerStatus.cacheHit || status === expected.walkStatus || expected.halfWritten)
      );
    }
    if (outputs.rspPpn !== 0 || outputs.rspPerm !== 0) return false;
    if (status === WalkerStatus.busError) return this.memoryFailed;
    if (status === expected.walkStatus) return true;
    if (expected.halfWritten && this.falseMiss) this.falseMiss.hits++;
    return expected.halfWritten;
  }

  private checkCounters(outputs: WalkerOutputs): void {
    const { transfers } = this;
    const agree =
      outputs.countCacheHits === transfers[WalkerStatus.cacheHit] &&
      outputs.countWalkHits === transfers[WalkerStatus.walkHit] &&
      outputs.countMisses ===
        (transfers[WalkerStatus.miss] + transfers[WalkerStatus.hostMiss]) >>> 0 &&
      outputs.countFaults ===
        (transfers[WalkerStatus.badTree] + transfers[WalkerStatus.busError]) >>> 0;
    if (!agree)
      throw new CheckFailure('the counters do not add up to the answers that transferred');
  }

  private oldest(): string {
    const { asid, vpn } = this.open[this.offered % MOST_OPEN];
    return pageText(asid, vpn);
  }
}
