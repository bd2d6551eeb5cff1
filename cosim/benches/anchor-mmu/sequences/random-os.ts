import type { Random } from '../../../../refmodel/base/random.js';
import { AnchorMmuOp } from '../../../../refmodel/blocks/anchor-mmu/ports.js';
import { Attribute, type PageTableFormat } from '../../../../refmodel/formats/page-table.js';
import type { AddressSpace } from '../../../../refmodel/os/address-space.js';
import { Kernel } from '../../../../refmodel/os/kernel.js';
import {
  type AnchorCommand,
  type AnchorKernel,
  anchorPolicy,
  changeDistance,
} from '../../../../refmodel/os/policies/anchors.js';
import { command, delay, RESET, type Step, type Steps } from '../../../../refmodel/os/steps.js';
import type { StoreBuffer } from '../../../../refmodel/os/store-buffer.js';
import type { AnchorMmuParams } from '../../../../refmodel/params/anchor-mmu.js';
import { MAX_LOG_DISTANCE } from '../../../../refmodel/params/anchor-tlb.js';
import { LARGE_PAGE_SHIFT, PAGE_BITS } from '../../../../refmodel/params/common.js';
import type { Environment } from '../../../kit/environment.js';
import {
  anchorPair,
  anchorsInEveryWay,
  mixedLeaves,
} from '../../../kit/translation/anchor-edges.js';
import { CHANGES, changePage, pageOrBacking, spanOver } from '../../../kit/translation/changes.js';
import { Corrupter } from '../../../kit/translation/corruption.js';
import { nearAsids, RandomFrames } from '../../../kit/translation/frames.js';
import { Mapper } from '../../../kit/translation/mapper.js';
import { PagePicker } from '../../../kit/translation/pages.js';
import { crowd, type SweepPlan, sweep } from '../../../kit/translation/sweep.js';
import { nearAlias, weighted } from '../../../kit/values.js';
import type { CoverPoint } from '../../../stimulus.js';
import { anchorRace } from './anchor-race.js';
import { globalPages, globalTwins, moveLargePage } from './privilege.js';

type Events<Result = void> = Steps<AnchorCommand, Result>;

/** A default run has enough scenes to give every distance several turns. */
const SCENE_CYCLES = 16_000;
/** One scene in so many fills every way with anchors. It is odd, so that the distances take turns. */
const EVERY_WAY_TURNS = 5;

const anyEvent = weighted({
  map: 12,
  switch: 14,
  distance: 5,
  invalidate: 10,
  flush: 6,
  share: 5,
  corrupt: 18,
  change: 30,
});

function sweepPlans({
  l1Entries,
  l1LargeEntries,
  l1Ways,
  entries,
  ways,
}: AnchorMmuParams): SweepPlan[] {
  const small = { entries: l1Entries, ways: l1Ways, level: 0, mostPages: 128 };
  const large = { ...small, entries: l1LargeEntries, level: 1 };
  const l2 = { ...large, entries, ways };
  const deep = [l2, small, large].map((tlb) => ({ ...tlb, fills: 'ways' as const }));
  return [...deep, ...[small, large, l2, large].map((tlb) => ({ ...tlb, fills: 'sets' as const }))];
}

/**
 * The OS and hypervisor. A run is a series of scenes, each with new processes and ended by a reset.
 * A scene opens with directed sequences, and then keeps changing the pages that were just looked up.
 */
export class RandomOs {
  readonly pages: PagePicker;
  readonly corrupter: Corrupter;
  kernel!: AnchorKernel;
  /** No context has been loaded since the reset. */
  inResetContext = true;
  private mapper!: Mapper<AnchorCommand>;
  private readonly random: Random;
  private readonly points: Record<'map' | 'share' | 'distance' | 'hostDistance', CoverPoint>;
  /** By the level of the page, less one. */
  private readonly movePoints: readonly CoverPoint[];
  /** For a process, then for a host; by position in CHANGES. */
  private readonly changePoints: readonly CoverPoint[][];

  /** `pace` is about the cycles of a miss. */
  constructor(
    private readonly env: Environment<AnchorCommand, unknown>,
    private readonly params: AnchorMmuParams,
    private readonly stores: StoreBuffer,
    private readonly format: PageTableFormat,
    private readonly pace: number,
  ) {
    const { anchors, virtualized, l1Ways, ways } = params;
    const windows = [2, 4, l1Ways + 2, ways + 2, 32, 128];
    this.random = env.random;
    this.pages = new PagePicker(env, {
      vpnBits: params.vaBits - PAGE_BITS,
      windows,
      oneContext: true,
    });
    this.corrupter = new Corrupter(env, format, params);
    this.points = env.covers({
      map: 'OS: map',
      share: 'OS: share',
      distance: anchors && 'OS: change the anchor distance',
      hostDistance: anchors && virtualized && "OS: change the host's anchor distance",
    });
    this.movePoints = env.bins(
      ['2 MB', '1 GB'],
      (size) => params.privilege === true && `OS: move a ${size} page with one invalidation`,
    );
    this.changePoints = ['OS', virtualized && 'host'].map((who) =>
      env.bins(CHANGES, (kind) => who && `${who}: ${kind}`),
    );
  }

  *run(): Events {
    const { env, random } = this;
    for (let turn = random.below(64); ; turn++) {
      const end = env.cycles + SCENE_CYCLES;
      this.newProcesses(turn);
      yield* this.opening(turn);
      for (let left = 3; left > 0 || env.cycles < end; left--) yield* this.phase();
      // The next scene begins in the context that the reset leaves.
      this.kernel.running = this.kernel.processes[0];
      yield RESET;
    }
  }

  /** Often the process that was running runs again, and finds its pages gone from the TLBs. */
  *recover(): Events {
    const { kernel } = this;
    const { running } = kernel;
    kernel.running = kernel.processes[0];
    this.inResetContext = true;
    if (running === kernel.running) return;
    if (this.env.calm || this.random.chance(0.6)) yield* this.switchTo(running);
  }

  /**
   * ASIDs that differ in few bits, in up to three virtual machines. The first process has the context
   * that a reset leaves, so its distances stay 1. Successive turns give each distance its share.
   */
  private newProcesses(turn: number): void {
    const { params, random } = this;
    const frames = new RandomFrames(params, random, this.stores, this.format);
    if (params.privilege) this.addPrivilege(frames);
    const distance = (n: number): number => (params.anchors ? 1 + (n % MAX_LOG_DISTANCE) : 1);
    const host = (n: number): AddressSpace | undefined =>
      params.virtualized ? frames.space(0, undefined, distance(n)) : undefined;
    const first = frames.space(0, host(0));
    // Only the second host lets every anchor reach its full distance.
    const hosts = [host(turn + (turn >> 4)), host(MAX_LOG_DISTANCE - 1)];
    const others = nearAsids(random, 3, params.asidBits, [0]).map((asid, index, { length }) => {
      const machine = hosts[length > 1 ? Math.min(index, 1) : (turn >> 4) % 2];
      return frames.space(asid, machine, distance(length * turn + index));
    });
    this.kernel = new Kernel<AnchorCommand>(this.stores, anchorPolicy, [first, ...others]);
    this.mapper = new Mapper(this.kernel, frames, random);
    this.pages.begin(first);
  }

  /** Half the pages are user pages. Under a host, the global bit must count for nothing. */
  private addPrivilege(frames: RandomFrames): void {
    const { attributes } = frames;
    const bits = Attribute.user | (this.params.virtualized ? Attribute.global : 0);
    frames.attributes = () => attributes() | (this.random.word() & bits);
    frames.protection |= bits;
  }

  /** The rows of Table 3.2 at each process's distance, and a sweep of one of the TLBs. */
  private *opening(turn: number): Events {
    const { env, kernel, mapper, pages, params, random } = this;
    const anywhere = (): number => random.below(mapper.pageLimit);
    env.calm = pages.scriptOnly = true;
    for (const process of kernel.processes) {
      pages.focus(process, yield* mapper.shape(process, pages.site()));
      if (process === kernel.processes[0]) continue;
      yield* this.switchTo(process);
      const edges = yield* kernel.quickly(anchorPair(mapper, process, anywhere()));
      pages.focus(process, edges);
      yield pages.lookUp(process, edges);
      yield pages.lookUp(process, yield* kernel.quickly(mixedLeaves(mapper, process, anywhere())));
    }
    if (params.anchors && turn % EVERY_WAY_TURNS === 0) {
      const edges = yield* kernel.quickly(anchorsInEveryWay(mapper, kernel.running, params));
      yield pages.lookUp(kernel.running, edges);
    }
    if (params.privilege && !params.virtualized) yield* globalTwins(mapper, pages, params);
    // A guest's walks are so long that it has time for only half the sweeps.
    if (!params.virtualized || random.chance(0.5)) yield* this.sweep(turn);
    env.calm = pages.scriptOnly = false;
  }

  private *sweep(turn: number): Events {
    const { kernel, mapper, pages, random } = this;
    const plans = sweepPlans(this.params);
    const process = random.pick(kernel.processes.filter((p) => p.logDistance <= LARGE_PAGE_SHIFT));
    yield* this.switchTo(process);
    yield* sweep(mapper, pages, process, plans[turn % plans.length], this.flushAll());
  }

  /** Some process runs, with new pages, for some dozens of walks. */
  private *phase(): Events {
    const { env, kernel, mapper, pages, params, random, pace } = this;
    const process = this.anyProcess();
    if (process !== kernel.running) yield* this.switchTo(process);
    if (params.anchors && process !== kernel.processes[0] && random.chance(0.2)) {
      yield* anchorRace(mapper, pages, pace);
    } else if (params.privilege && random.chance(0.3)) {
      const level = random.between(1, 2);
      if (!params.virtualized && random.chance(0.5)) yield* globalPages(mapper, pages, pace);
      else if (yield* moveLargePage(mapper, pages, level)) this.movePoints[level - 1].hits++;
    } else if (random.chance(0.2)) {
      yield* this.crowd(process);
    } else {
      yield* this.map(process);
      const gap = pace * random.pick([8, 3, 1, 1]);
      for (const end = env.cycles + pace * random.between(4, 30); env.cycles < end; ) {
        yield delay(1 + random.below(2 * gap));
        yield* this.event();
      }
    }
  }

  private crowd(process: AddressSpace): Events {
    const { entries, ways, l1Entries, l1LargeEntries, l1Ways } = this.params;
    const sets = Math.max(entries / ways, l1Entries / l1Ways, l1LargeEntries / l1Ways);
    return crowd(this.mapper, this.pages, process, sets, this.random.pick([ways, l1Ways]));
  }

  private *event(): Events {
    const { kernel, mapper, pages, random } = this;
    const process = random.chance(0.85) ? kernel.running : this.anyProcess();
    const vpn = pages.recentIn(process);
    const [space, page] = pageOrBacking(random, process, vpn);
    const lookUp = (): Step<AnchorCommand> => pages.lookUp(process, [vpn]);
    switch (anyEvent(random)) {
      case 'map':
        return yield* this.map(kernel.running);
      case 'switch':
        yield* this.switchTo(this.anyProcess());
        break;
      case 'distance':
        yield* this.changeDistance(this.anyProcess());
        break;
      case 'invalidate': {
        const { invalidatePage, flushAsid } = anchorPolicy.tlb;
        yield (random.chance(0.6) ? invalidatePage : flushAsid)(this.anyProcess(), this.near(vpn));
        break;
      }
      case 'flush':
        yield this.flushAll();
        break;
      case 'share':
        yield* this.share(process, vpn);
        break;
      case 'corrupt':
        yield* this.corrupter.corrupt(mapper, space, page, this.lookUpAndWait(process, vpn));
        break;
      case 'change': {
        const kind = yield* changePage(mapper, space, page);
        if (kind) this.changePoints[space === process ? 0 : 1][CHANGES.indexOf(kind)].hits++;
      }
    }
    pages.remember(process, vpn);
    if (random.chance(0.7)) yield lookUp();
  }

  private *lookUpAndWait(process: AddressSpace, vpn: number): Events {
    yield this.pages.lookUp(process, [vpn]);
    yield delay(this.pace * this.random.between(1, 4));
  }

  private *map(process: AddressSpace): Events {
    const event = this.mapper.shape(process, this.pages.site());
    this.pages.focus(process, yield* this.random.chance(0.9) ? this.kernel.quickly(event) : event);
    this.points.map.hits++;
  }

  /** With guests, a root may have bits that do not fit a `vpn`, which the walker must ignore. */
  private *switchTo(process: AddressSpace): Events {
    const { guestBits, machineBits } = this.mapper.frames;
    const spare = process.host ? this.random.bits(machineBits - guestBits) * 2 ** guestBits : 0;
    for (const step of this.kernel.switchTo(process)) {
      const isLoad = step.kind === 'command';
      yield isLoad ? command({ ...step.ports, cmdRoot: (step.ports.cmdRoot ?? 0) + spare }) : step;
    }
    this.inResetContext = false;
  }

  private *share(process: AddressSpace, vpn: number): Events {
    const { kernel, random } = this;
    const other = random.pick(kernel.processes.filter(({ host }) => host === process.host));
    const span = spanOver(random, vpn);
    const target = Math.min(this.near(span.vpn), this.mapper.pageLimit - span.pages);
    if (process.mapping.find(vpn)) this.points.share.hits++;
    yield* kernel.share(process, span, other, target);
    this.pages.remember(other, target);
  }

  private *changeDistance(process: AddressSpace): Events {
    const { kernel, random, points } = this;
    if (process === kernel.processes[0]) return;
    const space = process.host && random.chance(0.3) ? process.host : process;
    // A far smaller distance has many anchors to mark.
    const least = Math.max(1, space.logDistance - 4);
    const logDistance = this.params.anchors ? random.between(least, MAX_LOG_DISTANCE) : 1;
    yield* changeDistance(kernel, space, logDistance, random.chance(0.6));
    this.inResetContext &&= kernel.running === kernel.processes[0];
    (space === process ? points.distance : points.hostDistance).hits++;
  }

  /** By any of its codes. */
  private flushAll(): Step<AnchorCommand> {
    return command({ cmdOp: this.random.pick([AnchorMmuOp.flushAll, 5, 6, 7]) });
  }

  private near(vpn: number): number {
    return this.random.chance(0.4) ? vpn : nearAlias(this.random, vpn, this.mapper.frames.vpnBits);
  }

  /** Seldom the first, which has its turn after each reset. */
  private anyProcess(): AddressSpace {
    const { processes } = this.kernel;
    return processes[this.random.between(this.random.chance(0.15) ? 0 : 1, processes.length - 1)];
  }
}
