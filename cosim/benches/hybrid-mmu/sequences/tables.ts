import type { Random } from '../../../../refmodel/base/random.js';
import { HybridOp } from '../../../../refmodel/blocks/hybrid-mmu/ports.js';
import { imageLines } from '../../../../refmodel/formats/filter-image.js';
import { LINE_WORDS } from '../../../../refmodel/formats/line.js';
import { Attribute } from '../../../../refmodel/formats/page-table.js';
import type { AddressSpace } from '../../../../refmodel/os/address-space.js';
import { type Change, Kernel } from '../../../../refmodel/os/kernel.js';
import {
  ContextPolicy,
  type HybridCommand,
  type HybridKernel,
  type HybridSteps,
  hybridCommand,
} from '../../../../refmodel/os/policies/hybrid/contexts.js';
import { command, delay, RESET } from '../../../../refmodel/os/steps.js';
import { changePage, pageOrBacking, spanOver } from '../../../kit/translation/changes.js';
import type { Corrupter } from '../../../kit/translation/corruption.js';
import { nearAsids, RandomFrames } from '../../../kit/translation/frames.js';
import { Mapper } from '../../../kit/translation/mapper.js';
import type { PagePicker } from '../../../kit/translation/pages.js';
import { crowd, type SweepPlan, sweep } from '../../../kit/translation/sweep.js';
import { nearAlias, weighted } from '../../../kit/values.js';
import type { CoverPoint } from '../../../stimulus.js';
import type { Context, Scene } from './scene.js';

const CYCLES = 10_000;
/** The most pages of a sweep, and of a long one. Each costs a walk. */
const [SWEEP_PAGES, LONG_SWEEP_PAGES] = [128, 1024];
const { shared, expired } = Attribute;

const anyEvent = weighted({
  map: 4,
  switch: 5,
  visit: 5,
  invalidate: 10,
  command: 20,
  expire: 2,
  corrupt: 10,
  change: 8,
});

/** Every page is a candidate, and there are no caches: so any page may be shared, and any frame. */
class FlagEverything extends ContextPolicy {
  private readonly image: number;
  private readonly lines: number;
  private readonly random: Random;

  constructor(
    { env, params, stores, caches }: Context,
    private readonly frames: RandomFrames,
  ) {
    super(params, frames.lines.bind(frames), caches);
    this.random = env.random;
    this.lines = imageLines(params.bits);
    this.image = frames.lines(this.lines, this.lines);
    stores.storeLines(this.image, new Uint32Array(this.lines * LINE_WORDS).fill(-1));
    const { invalidatePage } = this.tlb;
    this.tlb.invalidatePage = (process, cmdVpn) =>
      this.random.chance(0.3)
        ? hybridCommand('share', { cmdAsid: process.id, cmdVpn })
        : invalidatePage(process, cmdVpn);
  }

  *apply(kernel: HybridKernel, change: Change): HybridSteps {
    change.write();
    yield* kernel.shootDown(change);
  }

  /** The bits of a guest's root that do not fit a `vpn` must be ignored. */
  protected override root(space: AddressSpace | undefined): number {
    const { guestBits, machineBits } = this.frames;
    const spare = space?.host ? this.random.bits(machineBits - guestBits) * 2 ** guestBits : 0;
    return super.root(space) + spare;
  }

  /** So must those below an image's alignment. */
  protected imageLine(): number {
    return this.image + this.random.below(this.lines);
  }
}

/** One of the two TLBs, and the share of the pages that are to be synonyms, whose frames it shows. */
export interface Tlb {
  readonly picker: PagePicker;
  readonly entries: number;
  readonly ways: number;
  readonly sharing: number;
  readonly swept: CoverPoint;
}

export function tlbsOf({ env, params, names, delayed }: Context): Tlb[] {
  const tlb = (
    name: string,
    picker: PagePicker,
    entries: number,
    ways: number,
    sharing: number,
  ) => {
    const swept = env.cover(
      entries / ways <= LONG_SWEEP_PAGES &&
        `${name} TLB: every set is filled, and looked up after invalidations`,
    );
    return { picker, entries, ways, sharing, swept };
  };
  return [
    tlb('synonym', names, params.synonymEntries, params.synonymWays, 0.9),
    ...(params.delayed === 'tlb' ? [tlb('delayed', delayed, params.entries, params.ways, 0)] : []),
  ];
}

const SWEEPS: readonly Pick<SweepPlan, 'fills' | 'level'>[] = [
  { fills: 'ways', level: 0 },
  { fills: 'sets', level: 1 },
  { fills: 'ways', level: 1 },
  { fills: 'all', level: 1 },
  { fills: 'sets', level: 0 },
];

/** Page tables with every bit in play, all over memory, for the walkers and the TLBs. */
export class Tables implements Scene {
  readonly kernel: HybridKernel;
  readonly known: readonly AddressSpace[];
  private readonly policy: FlagEverything;
  private readonly mapper: Mapper<HybridCommand>;
  private readonly random: Random;
  private sharing = 0;

  /** Successive turns give each kind of sweep its share. */
  constructor(
    private readonly context: Context,
    private readonly tlbs: readonly Tlb[],
    private readonly corrupter: Corrupter,
    private readonly turn: number,
  ) {
    const { env, params, stores, format, names, delayed } = context;
    const { random } = env;
    this.random = random;
    const frames = new RandomFrames(params, random, stores, format);
    const perms = frames.attributes;
    frames.attributes = () => perms() | (random.chance(this.sharing) ? shared : 0);
    stores.immediate = true;
    const hosts = [0, 1].map(() => (params.virtualized ? frames.space(0) : undefined));
    const asids = nearAsids(random, 3, params.asidBits);
    const processes = asids.map((asid, n) => frames.space(asid, hosts[n >> 1]));
    this.policy = new FlagEverything(context, frames);
    stores.immediate = false;
    this.kernel = new Kernel(stores, this.policy, processes);
    this.known = params.delayed === 'tlb' ? processes : [];
    this.mapper = new Mapper(this.kernel, frames, random);
    for (const picker of [names, delayed]) picker.begin(processes[0]);
  }

  boot(): HybridSteps {
    return this.policy.boot(this.kernel);
  }

  *run(): HybridSteps {
    const { kernel, random } = this;
    const { env, pace, delayed } = this.context;
    yield RESET;
    yield* this.sweep();
    delayed.scriptOnly = this.known.length === 0;
    for (const end = env.cycles + CYCLES; env.cycles < end; ) {
      const { picker, entries, ways, sharing } = random.pick(this.tlbs);
      this.sharing = (sharing + 0.3) / 2;
      if (random.chance(0.5)) yield* kernel.switchTo(random.pick(kernel.processes));
      if (random.chance(0.15)) {
        yield* crowd(this.mapper, picker, kernel.running, entries / ways, ways);
        continue;
      }
      yield* this.map(kernel.running);
      const gap = pace * random.pick([6, 2, 1]);
      for (const stop = env.cycles + pace * random.between(8, 40); env.cycles < stop; ) {
        yield delay(1 + random.below(2 * gap));
        yield* this.event(picker);
      }
    }
    delayed.scriptOnly = false;
  }

  /** A large TLB takes long to fill, so that is seldom done. */
  private *sweep(): HybridSteps {
    const { kernel, tlbs, turn } = this;
    const { env, names, delayed } = this.context;
    const { picker, entries, ways, sharing, swept } = tlbs[turn % tlbs.length];
    const round = Math.floor(turn / tlbs.length);
    const { fills, level } = SWEEPS[round % SWEEPS.length];
    const mostPages =
      fills === 'all' && round % 50 < SWEEPS.length ? LONG_SWEEP_PAGES : SWEEP_PAGES;
    const plan = { entries, ways, fills, level, mostPages };
    this.sharing = sharing;
    env.calm = names.scriptOnly = delayed.scriptOnly = true;
    yield* sweep(this.mapper, picker, kernel.running, plan, hybridCommand('flushAll'));
    env.calm = names.scriptOnly = delayed.scriptOnly = false;
    if (fills !== 'ways' && mostPages >= entries / ways) swept.hits++;
  }

  /** Something happens to a page that one of the TLBs was just asked for. */
  private *event(picker: PagePicker): HybridSteps {
    const { kernel, mapper, policy, random } = this;
    const anyProcess = (): AddressSpace => random.pick(kernel.processes);
    const process = random.chance(0.85) ? kernel.running : anyProcess();
    const vpn = picker.recentIn(process);
    const [space, page] = pageOrBacking(random, process, vpn);
    const isExpired = ((process.mapping.find(vpn)?.attributes ?? 0) & expired) !== 0;
    switch (anyEvent(random)) {
      case 'map':
        return yield* this.map(process);
      case 'switch':
        yield* kernel.switchTo(anyProcess());
        break;
      case 'visit':
        yield* this.visit(vpn);
        break;
      case 'invalidate': {
        const near = random.chance(0.6) ? vpn : nearAlias(random, vpn, mapper.frames.vpnBits);
        const owner = random.chance(0.7) ? process : this.neighbour(process);
        yield (random.chance(0.7) ? policy.tlb.invalidatePage : policy.tlb.flushAsid)(owner, near);
        break;
      }
      case 'command': {
        const cmdOp = random.pick([HybridOp.flushAll, HybridOp.fence, HybridOp.fence + 1]);
        const cmdLine = policy.contextTable ?? random.word() >>> 8;
        yield random.chance(0.25)
          ? hybridCommand('setContextTable', { cmdLine })
          : command({ cmdOp });
        break;
      }
      case 'expire':
        yield* kernel.protect(process, spanOver(random, vpn), expired, expired | shared);
        break;
      case 'corrupt':
        if (isExpired) break;
        yield* this.corrupter.corrupt(mapper, space, page, this.lookUpAndWait(process, vpn));
        break;
      case 'change':
        yield* changePage(mapper, space, page);
    }
    for (const tlb of this.tlbs) tlb.picker.remember(process, vpn);
    if (random.chance(0.7)) yield picker.lookUp(process, [vpn]);
  }

  private *lookUpAndWait(process: AddressSpace, vpn: number): HybridSteps {
    for (const { picker } of this.tlbs) yield picker.lookUp(process, [vpn]);
    yield delay(this.context.pace * this.random.between(1, 3));
  }

  private *map(process: AddressSpace): HybridSteps {
    const event = this.mapper.shape(process, this.random.pick(this.tlbs).picker.site());
    const pages = yield* this.random.chance(0.9) ? this.kernel.quickly(event) : event;
    for (const { picker } of this.tlbs) picker.focus(process, pages);
  }

  /** A process with no pages runs for a moment, and must not find those of the last. */
  private *visit(vpn: number): HybridSteps {
    const { kernel } = this;
    const { running } = kernel;
    yield this.context.names.lookUp(running, [vpn]);
    yield* kernel.switchTo(this.neighbour(running));
    yield this.context.names.lookUp(kernel.running, [vpn]);
    yield* kernel.switchTo(running);
  }

  /** The process whose ASID is one bit away: a new one, unless the kernel has it. */
  private neighbour({ id, host }: AddressSpace): AddressSpace {
    const asid = nearAlias(this.random, id, this.context.params.asidBits) | 0;
    const known = this.kernel.processes.find((process) => process.id === asid);
    return known ?? this.mapper.frames.space(asid, host);
  }
}
