import type { Random } from '../../../../refmodel/base/random.js';
import { type AnchorTlbInputs, TlbOp } from '../../../../refmodel/blocks/anchor-tlb-ports.js';
import { ALL_PERMS } from '../../../../refmodel/formats/page-table.js';
import { extent } from '../../../../refmodel/os/address-map.js';
import { AddressSpace } from '../../../../refmodel/os/address-space.js';
import { alignedPage } from '../../../../refmodel/os/anchors.js';
import { Kernel } from '../../../../refmodel/os/kernel.js';
import {
  type AnchorCommand,
  type AnchorKernel,
  anchorPolicy,
  changeDistance,
} from '../../../../refmodel/os/policies/anchors.js';
import { command, delay, RESET, type Step, type Steps } from '../../../../refmodel/os/steps.js';
import type { StoreBuffer } from '../../../../refmodel/os/store-buffer.js';
import { type AnchorTlbParams, MAX_LOG_DISTANCE } from '../../../../refmodel/params/anchor-tlb.js';
import { PAGE_BITS } from '../../../../refmodel/params/common.js';
import type { Environment } from '../../../kit/environment.js';
import { anchorPair, anchorsInEveryWay } from '../../../kit/translation/anchor-edges.js';
import { changePage } from '../../../kit/translation/changes.js';
import { nearAsids, RandomFrames } from '../../../kit/translation/frames.js';
import { Mapper } from '../../../kit/translation/mapper.js';
import { PagePicker } from '../../../kit/translation/pages.js';
import { crowd, type SweepPlan, sweep } from '../../../kit/translation/sweep.js';
import { nearAlias, POWERS_OF_TWO, weighted } from '../../../kit/values.js';
import { Choice } from '../walkers.js';

type Events = Steps<AnchorCommand>;

/** What the sequence needs of the rest of the bench. */
interface Controls {
  /** Gives the walkers a `Choice`. */
  walkBy(choice: number): void;
  /** Takes no answer for so many cycles. */
  stall(cycles: number): void;
}

/** Even a short run has enough scenes to give every distance several turns. */
const SCENE_CYCLES = 16_000;
/** The most entries that a run has the time to fill. */
export const MOST_ENTRIES_TO_FILL = 1024;
/** Enough for a miss to be answered, walked and filled. */
const MISS_CYCLES = 12;

const NO_PROCESS = new AddressSpace(-1);
const { table, small, regular, anchor, mixed } = Choice;
const anyEvent = weighted({ invalidate: 16, change: 5, switch: 3, otherDistance: 4, flush: 6 });

function sweepPlans({ entries, ways }: AnchorTlbParams): SweepPlan[] {
  const plan = { entries, ways, level: 0, mostPages: 128 };
  // One way more than there is, so that every set evicts.
  const overfull = { entries: entries + entries / ways, ways: ways + 1, level: 0 };
  const shallow = [0, 1].flatMap((level) =>
    (['sets', 'ways'] as const).map((fills) => ({ ...plan, level, fills })),
  );
  const mostPages = entries > MOST_ENTRIES_TO_FILL ? MOST_ENTRIES_TO_FILL : overfull.entries;
  return [{ ...overfull, fills: 'all', mostPages }, ...shallow, ...shallow];
}

/**
 * The OS. A run is a series of scenes, each with new processes and ended by a reset. A scene opens
 * with directed sequences, and then keeps invalidating and changing the pages that were just used.
 */
export class RandomOs {
  readonly pages: PagePicker;
  kernel!: AnchorKernel;
  private mapper!: Mapper<AnchorCommand>;
  private readonly random: Random;
  private readonly sets: number;

  constructor(
    private readonly env: Environment<AnchorTlbInputs, unknown>,
    private readonly params: AnchorTlbParams,
    private readonly stores: StoreBuffer,
    private readonly bench: Controls,
  ) {
    const { vaBits, entries, ways } = params;
    const windows = [1, 3, ways + 2, 2 * ways, 64, 256];
    this.random = env.random;
    this.pages = new PagePicker(env, { vpnBits: vaBits - PAGE_BITS, windows });
    this.sets = entries / ways;
  }

  /** Or a space with no pages. */
  processOf(asid: number): AddressSpace {
    const { processes } = this.kernel;
    for (let n = 0; n < processes.length; n++) if (processes[n].id === asid) return processes[n];
    return NO_PROCESS;
  }

  *run(): Events {
    const { env, random } = this;
    for (let turn = random.below(64); ; turn++) {
      this.newProcesses(turn);
      yield* this.opening(turn);
      for (const end = env.cycles + SCENE_CYCLES; env.cycles < end; ) yield* this.phase();
      // So that `recover` takes no time, in which the old processes would fill entries.
      this.kernel.running = this.kernel.processes[0];
      yield RESET;
    }
  }

  /** Often the process that was running runs again, and finds its entries gone. */
  *recover(): Events {
    const { kernel } = this;
    const { running } = kernel;
    kernel.running = kernel.processes[0];
    if (running === kernel.running) return;
    if (this.env.calm || this.random.chance(0.6)) yield* kernel.switchTo(running);
  }

  /** The first has the distance that a reset leaves. Successive turns give each other its share. */
  private newProcesses(turn: number): void {
    const { params, random } = this;
    const frames = new RandomFrames(params, random, this.stores);
    frames.attributes = () => random.word() & ALL_PERMS;
    const processes = nearAsids(random, 4, params.asidBits).map((asid, index, { length }) => {
      const d = 1 + (((length - 1) * turn + index) % MAX_LOG_DISTANCE);
      return frames.space(asid, undefined, params.anchors && index > 0 ? d : 1);
    });
    this.kernel = new Kernel<AnchorCommand>(this.stores, anchorPolicy, processes);
    this.mapper = new Mapper(this.kernel, frames, random);
    this.pages.begin(processes[0]);
  }

  /** The edges of anchors at each process's distance, and a sweep. */
  private *opening(turn: number): Events {
    const { env, kernel, mapper, pages, params, random, bench } = this;
    env.calm = pages.scriptOnly = true;
    bench.walkBy(anchor);
    for (const process of kernel.processes) {
      if (process !== kernel.running) yield* kernel.switchTo(process);
      const edges = yield* anchorPair(mapper, process, random.below(mapper.pageLimit));
      const carries = yield* this.carry(process);
      for (const vpn of [...carries, ...edges]) {
        yield pages.lookUp(process, [vpn]);
        yield delay(MISS_CYCLES);
      }
      const last = edges[edges.length - 1];
      yield* this.otherDistance();
      yield pages.lookUp(process, [alignedPage(last, process.logDistance)]);
      yield anchorPolicy.tlb.invalidatePage(process, last);
      pages.focus(process, edges);
      // At this distance every bit of `last` is in use.
      if (process.logDistance === MAX_LOG_DISTANCE) {
        yield pages.lookUp(process, yield* anchorsInEveryWay(mapper, process, params));
      }
    }
    const plans = sweepPlans(params);
    const plan = plans[turn % plans.length];
    bench.walkBy(plan.level === 0 ? small : regular);
    yield* sweep(mapper, pages, kernel.running, plan, this.flushAll());
    env.calm = pages.scriptOnly = false;
  }

  /** An anchor whose add carries far, often into the top bit. Returns the pages that show it. */
  private *carry(process: AddressSpace): Steps<AnchorCommand, number[]> {
    const { kernel, mapper, random } = this;
    const { logDistance: d } = process;
    const { machineBits } = mapper.frames;
    const first = alignedPage(random.below(mapper.pageLimit), d);
    const offset = random.between(1, (1 << d) - 1);
    const bit = random.chance(0.4) ? machineBits - 1 : random.between(d, machineBits - 1);
    const above = random.bits(machineBits - 1 - bit);
    const run = extent(first, 1 << d, (2 * above + 1) * POWERS_OF_TWO[bit] - offset, ALL_PERMS);
    yield* kernel.map(process, run);
    return [first, first + offset - 1, first + offset];
  }

  /** Some process runs, with new pages, for some hundreds of cycles. */
  private *phase(): Events {
    const { env, kernel, mapper, pages, random, bench, sets } = this;
    const process = random.pick(kernel.processes);
    if (process !== kernel.running) yield* kernel.switchTo(process);
    bench.walkBy(random.pick([table, table, table, mixed, mixed, regular, small]));
    if (random.chance(0.25)) return yield* crowd(mapper, pages, process, sets, this.params.ways);
    if (random.chance(0.03 * Math.min(1, 128 / sets))) bench.stall(2 * sets + 8);
    pages.focus(process, yield* mapper.shape(process, pages.site()));
    const gap = random.pick([1000, 400, 200, 40]);
    for (const end = env.cycles + 10 * Math.min(gap, 150); env.cycles < end; ) {
      yield delay(1 + random.below(gap));
      yield* this.event();
    }
  }

  private *event(): Events {
    const { kernel, mapper, pages, random } = this;
    const process = random.chance(0.85) ? kernel.running : random.pick(kernel.processes);
    const vpn = pages.recentIn(process);
    if (random.chance(0.7)) pages.lookUp(process, [vpn, vpn]);
    switch (anyEvent(random)) {
      case 'invalidate': {
        // Now and then of a page, an ASID or a distance that is one bit off.
        const cmdAsid = this.near(process.id, this.params.asidBits);
        const cmdVpn = random.chance(0.85) ? vpn : nearAlias(random, vpn, mapper.frames.vpnBits);
        const cmdDistance = this.near(process.logDistance - 1, 4);
        yield command({ cmdOp: TlbOp.invalidatePage, cmdAsid, cmdVpn, cmdDistance });
        break;
      }
      case 'change':
        yield* changePage(mapper, process, vpn);
        break;
      case 'switch':
        yield* kernel.switchTo(random.pick(kernel.processes));
        break;
      case 'otherDistance':
        yield* this.otherDistance();
        break;
      case 'flush':
        yield* this.flush(process);
        if (random.chance(0.1)) yield RESET;
    }
  }

  /** For a while the register has a distance that is one bit off, which must give no false hit. */
  private *otherDistance(): Events {
    const { kernel, random } = this;
    const cmdDistance = (kernel.running.logDistance - 1) ^ (1 << random.below(4));
    yield command({ cmdOp: TlbOp.switchDistance, cmdDistance });
    yield delay(1 + random.below(60));
    yield* kernel.switchTo(kernel.running);
  }

  private *flush(process: AddressSpace): Events {
    const { kernel, params, random } = this;
    const kind = random.below(5);
    if (kind === 0) {
      yield this.flushAll();
    } else if (kind < 3 || process === kernel.processes[0]) {
      yield command({ cmdOp: TlbOp.flushAsid, cmdAsid: this.near(process.id, params.asidBits) });
    } else {
      const logDistance = params.anchors ? random.between(1, MAX_LOG_DISTANCE) : 1;
      yield* changeDistance(kernel, process, logDistance, random.chance(0.6));
    }
  }

  /** By any of its codes. */
  private flushAll(): Step<AnchorCommand> {
    return command({ cmdOp: this.random.pick([TlbOp.flushAll, 5, 6, 7]) });
  }

  /** Of a field of up to 31 bits. */
  private near(value: number, bits: number): number {
    return this.random.chance(0.85) ? value : value ^ (1 << this.random.below(bits));
  }
}
