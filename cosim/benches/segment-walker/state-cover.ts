import { REGION_PAGES, regionOf } from '../../../refmodel/blocks/segment-walker/ports.js';
import { type SegmentWalkerModel, WalkerState } from '../../../refmodel/blocks/segment-walker.js';
import { NODE_VALUES } from '../../../refmodel/formats/tree-node.js';
import type { CoverPoint, StimulusContext } from '../../stimulus.js';
import { hit } from './answer-cover.js';
import type { Setting } from './setting.js';

export const STATE_COUNT = WalkerState.install + 1;

/** V8 folds a module's own constants, but loads an exported one at each use. */
const State = WalkerState;

/** In the order of their bits in `Change`. */
const CHANGE_NAMES = ['table write', 'tree write', 'flush_index', 'flush_cache'];

/** The cover points that need the model's state: races, the shape of walks, and evictions. */
export class StateCover {
  private readonly changes: CoverPoint[][];
  private readonly resets: CoverPoint[];
  private readonly depths: CoverPoint[];
  private readonly leafValues: CoverPoint[];
  private readonly innerValues: CoverPoint[];
  private readonly indexWays: CoverPoint[];
  private readonly cacheWays: CoverPoint[];
  private readonly events;
  private evictsNode = false;
  private wasInHostTree = false;

  constructor(
    private readonly setting: Setting,
    context: StimulusContext,
  ) {
    const { params, format, pages, cacheSets } = setting;
    const series = (length: number, name: (n: number) => string): CoverPoint[] =>
      Array.from({ length }, (_, n) => context.cover(name(n)));
    const coverIf = (possible: boolean, name: string): CoverPoint | undefined =>
      possible ? context.cover(name) : undefined;
    const inEachState = (what: string): CoverPoint[] =>
      series(STATE_COUNT, (state) => `${what} in ${WalkerState[state]}`);
    const cached = params.segmentCacheEntries > 0;
    const setCanOverflow = cached && pages / REGION_PAGES / cacheSets > params.segmentCacheWays;

    this.changes = CHANGE_NAMES.map(inEachState);
    this.resets = inEachState('reset');
    this.depths = series(params.maxDepth, (n) => `leaf at depth ${n + 1}`);
    this.leafValues = series(NODE_VALUES, (n) => `value ${n} of a leaf`);
    this.innerValues = series(
      params.maxDepth > 1 ? NODE_VALUES : 0,
      (n) => `value ${n} of an inner node`,
    );
    this.indexWays = series(params.indexCacheWays, (n) => `index cache way ${n} evicted`);
    this.cacheWays = series(
      setCanOverflow ? params.segmentCacheWays : 0,
      (n) => `segment cache way ${n} evicted`,
    );
    this.events = {
      changeOnReply: context.cover('change in the cycle of a memory reply'),
      changeOnRefusal: context.cover('change while the memory refuses a request'),
      changeBetweenLines: coverIf(format.lines > 1, "change between a node's two lines"),
      changeInHost: coverIf(params.virtualized, 'change in the host tree'),
      flushOnStalledHit: coverIf(cached, 'flush_cache on a stalled hit'),
      drained: context.cover('stale reply drained'),
      fetcherBusy: context.cover('refill waits for a stale reply'),
      stalledFinish: context.cover('stall in finish'),
      backToBack: coverIf(cached, 'request accepted in the cycle of a hit'),
      sameRegion: coverIf(
        cached && params.segments > 3,
        "second miss in a region reuses the region's entry",
      ),
    };
  }

  reset(state: WalkerState): void {
    this.resets[state].hits++;
  }

  /** Sees a cycle that began in state `was`, after the model has stepped. */
  observe(was: WalkerState, model: SegmentWalkerModel, changed: boolean): void {
    const { events } = this;
    const { state, walk } = model;
    if (changed) this.countChanges(was, model);
    if (was !== State.wait && model.outputs.memRspReady & model.inputs.memRspValid) {
      events.drained.hits++;
    }
    switch (state) {
      case State.lookup:
        if (was === state && model.outputs.reqReady) hit(events.backToBack);
        break;
      case State.match:
        this.wasInHostTree = model.inHostTree;
        break;
      case State.request:
        if (was === state) events.fetcherBusy.hits++;
        else this.evictsNode = walk.cache.isValid(walk.entry);
        break;
      case State.retry:
        if (this.evictsNode) this.indexWays[walk.entry % walk.cache.ways].hits++;
        break;
      case State.descend:
        if (walk.position < 0) break;
        hit((walk.leaf ? this.leafValues : this.innerValues)[walk.position]);
        if (walk.leaf) this.depths[walk.depth - 1].hits++;
        break;
      case State.finish:
        if (was === state) events.stalledFinish.hits++;
        break;
      case State.install:
        this.countInstall(model);
    }
  }

  private countChanges(was: WalkerState, model: SegmentWalkerModel): void {
    const { events } = this;
    const { inputs, outputs } = model;
    const changes =
      inputs.tableValid |
      (inputs.treeValid << 1) |
      (inputs.flushIndex << 2) |
      (inputs.flushCache << 3);
    if (changes === 0) return;
    for (let kind = 0; kind < CHANGE_NAMES.length; kind++) {
      this.changes[kind][was].hits += (changes >> kind) & 1;
    }
    if (was === State.wait && inputs.memRspValid) events.changeOnReply.hits++;
    if (outputs.memReqValid && !inputs.memReqReady) events.changeOnRefusal.hits++;
    if (was === State.request && model.walk.linesLeft < this.setting.format.lines) {
      hit(events.changeBetweenLines);
    }
    if (was >= State.match && was <= State.check && this.wasInHostTree) hit(events.changeInHost);
    const stalledHit = was === State.lookup && model.state === was && !outputs.reqReady;
    if (stalledHit && inputs.flushCache) hit(events.flushOnStalledHit);
  }

  private countInstall({ cache, chosen, asid, vpn }: SegmentWalkerModel): void {
    if (!cache?.array.isValid(chosen)) return;
    const { array } = cache;
    const sameTag = array.keyOf(chosen) === regionOf(vpn) && array.spaceOf(chosen) === asid;
    hit(sameTag ? this.events.sameRegion : this.cacheWays[chosen % array.ways]);
  }
}
