/** What the delayed path is asked, and how its answers are judged. A scene has one kind or the other. */
import type {
  HybridMmuInputs,
  HybridMmuOutputs,
} from '../../../refmodel/blocks/hybrid-mmu/ports.js';
import { MmuStatus } from '../../../refmodel/blocks/mmu-ports.js';
import { WalkerStatus } from '../../../refmodel/blocks/segment-walker/ports.js';
import { AddressSpace } from '../../../refmodel/os/address-space.js';
import { nearAlias } from '../../kit/values.js';
import { SegmentCoverage } from '../segment-walker/coverage.js';
import { SegmentPredictor } from '../segment-walker/predictor.js';
import type { RandomSegmentOs } from '../segment-walker/sequences/random-os.js';
import { delayedText } from './describe.js';
import { HybridRequest, type Predictor } from './predictor.js';
import type { Context } from './sequences/scene.js';
import type { Scenes } from './sequences/scenes.js';

export interface DelayedTraffic {
  next(inputs: HybridMmuInputs): boolean;
  accepted(asid: number, vpn: number): HybridRequest;
  check(request: HybridRequest, outputs: HybridMmuOutputs): string | undefined;
}

/** The pages of the scene's processes, and now and then of an ASID that is one bit away. */
export class ProcessTraffic implements DelayedTraffic {
  constructor(
    private readonly context: Context,
    private readonly scenes: Scenes,
    private readonly predictor: Predictor,
  ) {}

  next(inputs: HybridMmuInputs): boolean {
    const { env, params, delayed } = this.context;
    const { processes, running } = this.scenes.current.kernel;
    const noise = env.random.word();
    if (!delayed.pick(noise & 1 ? running : processes[(noise >>> 8) % processes.length]))
      return false;
    const { id } = delayed.space;
    const astray = (noise & 0x3e) === 0 && !delayed.scripted;
    inputs.delayedReqAsid = astray ? nearAlias(env.random, id, params.asidBits) | 0 : id;
    inputs.delayedReqVpn = delayed.vpn;
    return true;
  }

  accepted(asid: number, vpn: number): HybridRequest {
    const process = this.scenes.current.known.find(({ id }) => id === asid);
    this.context.delayed.accepted();
    return this.predictor.delayedRequest(process ?? new AddressSpace(asid), vpn);
  }

  check(request: HybridRequest, outputs: HybridMmuOutputs): string | undefined {
    if (request.missing !== MmuStatus.ok)
      this.scenes.current.missed?.(request.process, request.vpn);
    return this.predictor.checkFrame(request, outputs);
  }
}

const FAILURES: Readonly<Record<number, number>> = {
  [MmuStatus.notPresent]: WalkerStatus.miss,
  [MmuStatus.hostFault]: WalkerStatus.hostMiss,
  [MmuStatus.malformed]: WalkerStatus.badTree,
  [MmuStatus.busError]: WalkerStatus.busError,
};

/** A hit in the segment cache is offered this soon after its request, or after the answer before it. */
const HIT_CYCLES = 2;

/** The segment walker's own requests, predictor and cover points. */
export class TreeTraffic implements DelayedTraffic {
  private readonly predictor: SegmentPredictor;
  private readonly coverage: SegmentCoverage;
  private answeredAt = 0;

  constructor(
    private readonly context: Context,
    private readonly os: RandomSegmentOs,
    memory: { readonly failures: number },
  ) {
    const { env, params } = context;
    this.predictor = new SegmentPredictor(params, os, memory, true);
    this.coverage = new SegmentCoverage(env, params, os);
  }

  next(inputs: HybridMmuInputs): boolean {
    const { requests } = this.os;
    requests.next();
    inputs.delayedReqAsid = requests.asid;
    inputs.delayedReqVpn = requests.vpn;
    return true;
  }

  accepted(asid: number, vpn: number): HybridRequest {
    const request = new HybridRequest(this.os.scene.process(asid), vpn);
    request.cycle = this.context.env.cycles;
    return request;
  }

  /** Call when an answer transfers. */
  answered(): void {
    this.answeredAt = this.context.env.cycles;
  }

  check(request: HybridRequest, outputs: HybridMmuOutputs): string | undefined {
    const { env, params } = this.context;
    const { delayedRspStatus: status, delayedRspPpn: rspPpn, delayedRspPerm: rspPerm } = outputs;
    const prompt = env.cycles <= Math.max(request.cycle, this.answeredAt) + HIT_CYCLES;
    const hit =
      prompt && params.segmentCacheEntries > 0 ? WalkerStatus.cacheHit : WalkerStatus.walkHit;
    const isHit = status === (rspPerm === 0 ? MmuStatus.expired : MmuStatus.ok);
    const rspStatus = isHit ? hit : FAILURES[status];
    if (rspStatus === undefined) return `gave ${delayedText(outputs)}, which no segment can`;
    const wrong = this.predictor.check(request, { rspStatus, rspPpn, rspPerm });
    if (wrong === undefined) this.coverage.sample(request, rspStatus, this.predictor.walk);
    return wrong;
  }
}
