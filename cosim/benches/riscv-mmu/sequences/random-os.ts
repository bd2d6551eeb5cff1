import type { Random } from '../../../../refmodel/base/random.js';
import { RiscvOp } from '../../../../refmodel/blocks/riscv-mmu/ports.js';
import { EntryType } from '../../../../refmodel/formats/page-table.js';
import { RiscvFormat } from '../../../../refmodel/formats/riscv.js';
import { entrySpan } from '../../../../refmodel/os/address-map.js';
import type { AddressSpace } from '../../../../refmodel/os/address-space.js';
import {
  ADDRESS_BITS,
  addressOf,
  changeDistance,
  fence,
  inNapotPage,
  joinNapot,
  napotSpan,
  pageCount,
  type RiscvCommand,
  tablesOf,
} from '../../../../refmodel/os/policies/riscv.js';
import { command, delay, RESET, type Step, type Steps } from '../../../../refmodel/os/steps.js';
import type { StoreBuffer } from '../../../../refmodel/os/store-buffer.js';
import { MAX_LOG_DISTANCE } from '../../../../refmodel/params/anchor-tlb.js';
import { LARGE_PAGE_SHIFT, PAGE_BITS } from '../../../../refmodel/params/common.js';
import { type RiscvMmuParams, SatpMode } from '../../../../refmodel/params/riscv-mmu.js';
import { anchorPair, anchorsInEveryWay } from '../../../kit/translation/anchor-edges.js';
import { changePage } from '../../../kit/translation/changes.js';
import { Corrupter } from '../../../kit/translation/corruption.js';
import { crowd, sweep } from '../../../kit/translation/sweep.js';
import { nearAlias, POWERS_OF_TWO, weighted } from '../../../kit/values.js';
import type { RiscvEnvironment } from '../core-port.js';
import type { Core } from './core.js';
import { DirectedCases } from './directed.js';
import { modesOf, Scene } from './scene.js';

type Events<Result = void> = Steps<RiscvCommand, Result>;

/** A default run has enough scenes to give every distance several turns. */
const SCENE_CYCLES = 20_000;
/** The bits of a frame in an entry. */
const ENTRY_FRAME_BITS = 44;

const anyEvent = weighted({
  map: 14,
  switch: 12,
  oddSwitch: 6,
  distance: 4,
  fencePage: 16,
  flush: 4,
  shareTable: 2,
  corrupt: 14,
  change: 26,
});

/** The flaws of every context that the hardware allows. A mapping can say those that leave a leaf. */
function allFlaws(params: RiscvMmuParams) {
  const formats = [params, { ...params, anchors: false, pbmt: false }].map(
    (options) => new RiscvFormat(options),
  );
  const flaws = formats.flatMap(({ flaws }) => flaws).filter(({ type }) => type !== EntryType.leaf);
  return [...new Map(flaws.map((flaw) => [flaw.name, flaw])).values()];
}

/**
 * The OS. A run is a series of scenes, each with new processes. A scene opens with directed sequences,
 * and then keeps changing and fencing the pages that were just looked up.
 */
export class RandomOs {
  readonly corrupter: Corrupter;
  scene!: Scene;
  private readonly random: Random;
  private readonly directed: DirectedCases;

  /** `pace` is about the cycles of a miss. */
  constructor(
    private readonly env: RiscvEnvironment,
    private readonly params: RiscvMmuParams,
    private readonly stores: StoreBuffer,
    private readonly core: Core,
    private readonly pace: number,
  ) {
    this.random = env.random;
    this.corrupter = new Corrupter(env, new RiscvFormat(params), params, allFlaws(params));
    this.directed = new DirectedCases(env, params.anchors, pace);
  }

  *run(): Events {
    const { env, random } = this;
    for (let turn = random.below(240); ; turn++) {
      const end = env.cycles + SCENE_CYCLES;
      this.scene = new Scene(this.params, random, this.core, this.stores, turn);
      yield delay(this.pace);
      yield* this.opening(turn);
      for (let left = 3; left > 0 || env.cycles < end; left--) yield* this.phase();
      yield* this.scene.switchToBare();
      yield random.chance(0.5) ? RESET : this.flushAll();
    }
  }

  /** A reset leaves Bare mode. The process that was running then finds its pages gone. */
  *recover(): Events {
    const { core, scene, random } = this;
    if (!core.paging) return;
    core.paging = false;
    if (!this.env.calm && random.chance(0.5)) yield delay(random.between(1, 8));
    yield* scene.switchTo(scene.kernel.running);
  }

  /** The edges of anchors at each process's distance, the directed cases, and a sweep of the L2. */
  private *opening(turn: number): Events {
    const { env, scene, core, params, random } = this;
    const { kernel } = scene;
    const { pages } = core;
    env.calm = pages.scriptOnly = true;
    for (const process of kernel.processes) {
      yield* scene.switchTo(process);
      const edges = yield* kernel.quickly(anchorPair(scene.mapper(), process, scene.anyPage()));
      pages.focus(process, edges);
      yield this.lookUp(edges);
    }
    if (scene.anchors && turn % 3 === 1) {
      const event = anchorsInEveryWay(scene.mapper(), kernel.running, params);
      yield this.lookUp(yield* kernel.quickly(event));
    }
    yield* scene.switchTo(random.pick(kernel.processes));
    yield* this.directed.run(scene);
    const process = kernel.processes.find((each) => each.logDistance <= LARGE_PAGE_SHIFT);
    if (process && random.chance(0.5)) {
      const { entries, ways } = params;
      const fills = random.pick(['sets', 'ways'] as const);
      const plan = { entries, ways, level: 1, fills, mostPages: 128 };
      yield* scene.switchTo(process);
      yield* sweep(scene.mapper(), pages, process, plan, this.flushAll());
    }
    env.calm = pages.scriptOnly = false;
  }

  /** Some process runs, with new pages, for some dozens of walks. */
  private *phase(): Events {
    const { env, scene, core, params, random, pace } = this;
    const process = random.pick(scene.kernel.processes);
    yield* scene.switchTo(process);
    const kind = random.below(8);
    if (kind === 0) {
      core.scriptPort = random.pick(['fetch', 'data'] as const);
      const mapper = scene.mapper();
      return yield* crowd(mapper, core.pages, process, params.entries / params.ways, params.ways);
    }
    if (kind < 3) yield* this.fillL1();
    else yield* this.map();
    const gap = pace * random.pick([8, 3, 1, 1]);
    for (const end = env.cycles + pace * random.between(4, 30); env.cycles < end; ) {
      yield delay(1 + random.below(2 * gap));
      yield* this.event();
    }
  }

  /** More pages than the L1 TLBs hold, of every size, with no flush. Then fences of some. */
  private *fillL1(): Events {
    const { scene, core, params, random, pace } = this;
    const { kernel } = scene;
    const count = Math.max(params.fetchEntries, params.dataEntries) + random.between(1, 8);
    const group: number[] = [];
    while (group.length < count) {
      const vpn = scene.anyPage();
      yield* kernel.quickly(this.mapLeaf(vpn));
      group.push(vpn);
    }
    for (let round = 0; round < 8; round++) {
      core.pages.focus(kernel.running, group);
      core.pages.steer(0, 1);
      yield delay((pace * count) >> (round < 2 ? 1 : 3));
      if (round > 0) yield this.fencePage(random.pick(group));
    }
  }

  private *event(): Events {
    const { scene, core, random } = this;
    const { kernel } = scene;
    const { running } = kernel;
    const process = random.chance(0.85) ? running : random.pick(kernel.processes);
    const vpn = core.pages.recentIn(process) % pageCount(process);
    switch (anyEvent(random)) {
      case 'map':
        return yield* this.map();
      case 'switch':
        yield* scene.switchTo(random.pick(kernel.processes));
        break;
      case 'oddSwitch':
        yield* this.oddSwitch();
        break;
      case 'distance':
        if (!this.params.anchors || !core.paging) break;
        // A far smaller distance has many anchors to mark.
        yield* changeDistance(
          kernel,
          process,
          random.between(Math.max(1, process.logDistance - 4), MAX_LOG_DISTANCE),
        );
        break;
      case 'fencePage':
        yield this.fencePage(vpn);
        break;
      case 'flush':
        yield random.chance(0.3) ? this.flushAll() : fence(undefined, this.anyAsid());
        break;
      case 'shareTable': {
        const level = Math.min(random.pick([1, 1, 2, 2, 4]), tablesOf(process).format.levels - 1);
        if (scene.sharesTables) yield* scene.policy.shareTable(kernel, process, vpn, level);
        break;
      }
      case 'corrupt':
        // Any other leaf of a 64 KB page would still translate the page.
        if (process !== running || inNapotPage(process, vpn)) break;
        yield* this.corrupter.corrupt(scene.mapper(), process, vpn, this.lookUpAndWait(vpn));
        break;
      case 'change':
        yield* changePage(scene.mapper(process), process, vpn);
    }
    core.pages.remember(process, vpn);
    if (random.chance(0.5)) yield this.lookUp([vpn], process);
  }

  private *lookUpAndWait(vpn: number): Events {
    yield this.lookUp([vpn]);
    yield delay(this.pace * this.random.between(1, 3));
  }

  private *map(): Events {
    const { scene, random } = this;
    const { kernel } = scene;
    const vpn = scene.site();
    const event = random.chance(0.7)
      ? scene.mapper().shape(kernel.running, vpn)
      : this.mapLeaf(vpn);
    const pages = yield* random.chance(0.9) ? kernel.quickly(event) : event;
    this.core.pages.focus(kernel.running, pages);
  }

  /** A page of any size, if its place is free. Some lie beyond `paBits`. Returns pages in it. */
  private *mapLeaf(vpn: number): Events<number[]> {
    const { params, random } = this;
    const { kernel, frames } = this.scene;
    const process = kernel.running;
    const top = tablesOf(process).format.topLeafLevel;
    // The largest are few, as each takes much of the address space.
    const level = random.chance(0.1) ? random.between(2, top) : random.pick([0, 0, 0, 1, 1, 2]);
    const napot = level === 0 && params.napot && random.chance(0.3);
    const span = napot ? napotSpan(vpn) : entrySpan(vpn, level);
    if (process.mapping.within(span).length > 0) return [vpn];
    const run = frames.run(process, span, level);
    let ppn = napot ? napotSpan(run.ppn).vpn : run.ppn;
    const frameBits = params.paBits - PAGE_BITS;
    // Just past the end of memory, it could continue a run.
    if (frameBits < ENTRY_FRAME_BITS && ppn > 0 && random.chance(0.1))
      ppn += POWERS_OF_TWO[random.between(frameBits, ENTRY_FRAME_BITS - 1)];
    yield* kernel.map(process, { ...run, ppn });
    if (napot) yield* joinNapot(kernel, process, vpn);
    return [vpn, span.vpn + random.below(span.pages), span.vpn + random.below(span.pages)];
  }

  /** Bare for a while, or a mode that the hardware lacks, which must load nothing. */
  private *oddSwitch(): Events {
    const { scene, random } = this;
    const firstLacking = SatpMode.sv39 + modesOf(this.params).length;
    const cmdMode = random.pick([SatpMode.bare, firstLacking, random.between(1, 15)]);
    if (cmdMode === SatpMode.bare) {
      yield* scene.switchToBare();
      yield delay(random.between(1, this.pace));
      yield* scene.switchTo(scene.kernel.running);
    } else if (cmdMode < SatpMode.sv39 || cmdMode >= firstLacking) {
      yield command({ cmdOp: RiscvOp.switchContext, cmdMode });
    }
  }

  /** Of the page, or of an address a bit away. */
  private fencePage(vpn: number): Step<RiscvCommand> {
    const { random } = this;
    const page = random.chance(0.5) ? vpn : nearAlias(random, vpn, ADDRESS_BITS);
    const address = addressOf(this.scene.kernel.running, page);
    return fence(address, random.chance(0.4) ? undefined : this.anyAsid());
  }

  /** By any of its codes. */
  private flushAll(): Step<RiscvCommand> {
    return command({ cmdOp: this.random.pick([RiscvOp.flushAll, 5, 6, 7]) });
  }

  private anyAsid(): number {
    const { random } = this;
    const { running, processes } = this.scene.kernel;
    const { id } = random.chance(0.7) ? running : random.pick(processes);
    return random.chance(0.6) ? id : nearAlias(random, id, this.params.asidBits);
  }

  private lookUp(
    pages: readonly number[],
    process: AddressSpace = this.scene.kernel.running,
  ): Step<RiscvCommand> {
    this.core.scriptPort = this.random.pick(['fetch', 'data'] as const);
    return this.core.pages.lookUp(process, pages);
  }
}
