import type { HybridMmuInputs } from '../../../refmodel/blocks/hybrid-mmu/ports.js';
import { copyChanges, WalkerInputs } from '../../../refmodel/blocks/segment-walker/ports.js';
import type { SegmentWalkerModel } from '../../../refmodel/blocks/segment-walker.js';
import type { HybridMmuParams } from '../../../refmodel/params/hybrid-mmu.js';
import type { StimulusContext } from '../../stimulus.js';
import { scenePlan } from '../segment-walker/scene-plans.js';
import { WalkerStimulus } from '../segment-walker/stimulus.js';

/**
 * Every other scene that crowds a set of the index cache crowds two, and keeps flushing them. If
 * they shared a valid bit, filling one would revive a flushed node in the other.
 */
const planWithTwins: typeof scenePlan = (setting, n) => {
  const plan = scenePlan(setting, n);
  const setBits = Math.log2(setting.indexSets);
  if (plan.placement !== 'oneSet' || setBits === 0 || n % 20 >= 10) return plan;
  const twinSet = 1 << (Math.floor(n / 20) % setBits);
  return {
    ...plan,
    twinSet,
    slots: 3 * plan.slots,
    cycles: 2 * plan.cycles,
    wipeGap: 12 * plan.slots,
  };
};

/** The segment walker's own bench, with its checker and cover points, on the delayed path. */
export class SegmentTraffic {
  private readonly bench: WalkerStimulus;
  private readonly inputs = new WalkerInputs();

  constructor(params: HybridMmuParams, { random, cover }: StimulusContext) {
    this.bench = new WalkerStimulus(
      { ...params, counters: false },
      { random, cover: (name) => cover(`segments: ${name}`) },
      planWithTwins,
    );
  }

  get betweenScenes(): boolean {
    return this.bench.betweenScenes;
  }

  /** Its scene is one that must use every entry of both caches, and has no time to lose. */
  get fillsCaches(): boolean {
    return this.bench.os.scene.plan.placement === 'dense';
  }

  /** Its trees have a memory of their own, so that they cannot land on a page table. */
  read(line: number, into: Uint32Array): void {
    this.bench.os.memory.read(line, into);
  }

  /** Returns whether the cycle is a reset, as it must be if `forced`. `resting`, it only takes answers. */
  drive(to: HybridMmuInputs, resting: boolean, forced: boolean): boolean {
    const { bench, inputs } = this;
    if (resting) bench.rest(inputs);
    const reset = !resting && bench.drive(inputs);
    to.delayedReqValid = inputs.reqValid;
    to.delayedReqAsid = inputs.reqAsid;
    to.delayedReqVpn = inputs.reqVpn;
    to.delayedRspReady = inputs.rspReady;
    copyChanges(inputs, to);
    if (forced && !reset) bench.reset();
    return reset || forced;
  }

  observe(walker: SegmentWalkerModel): void {
    this.bench.observe(walker.inputs, walker.outputs);
  }
}
