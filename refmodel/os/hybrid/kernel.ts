import { imageLines } from '../../formats/filter-image.js';
import { PAGE_BITS } from '../../params/common.js';
import type { HybridMmuParams } from '../../params/hybrid-mmu.js';
import { FramePool } from '../frame-pool.js';
import { PhysicalMemory } from '../memory.js';
import { type Area, AreaMap } from './area-map.js';
import { AreaSegments, treeLines } from './area-segments.js';
import { contextTableLines, writeContext } from './context-table.js';
import { command, HOLD_ALL, HOLD_NAMES, HOLD_NOTHING, type Orders } from './orders.js';
import { guestTables, machineTables, PageTables } from './page-tables.js';
import { Space, type SpaceSetup } from './space.js';

export interface KernelOptions {
  /** The processes. The first is running. */
  readonly asids: readonly number[];
  /** Where machine frames and guest frames are handed out from. */
  readonly firstFrame?: number;
  readonly firstGuestFrame?: number;
  /** The part of a fine filter's bits that may be set before its image is rebuilt. */
  readonly maxFill?: number;
  /** Gives 32 bits, for those of a page-table entry that the walker should ignore. */
  readonly noise?: () => number;
}

/** What an OS and its hypervisor keep for a hybrid MMU, and how they make it current. */
export class Kernel {
  readonly memory = new PhysicalMemory();
  readonly frames: FramePool;
  readonly processes: readonly Space[];
  readonly machines: Space[] = [];
  /** With `delayed=segments`. */
  readonly segments: AreaSegments | undefined;
  running: Space;
  /** The truth, and the truth as of the last shootdown to be acknowledged. */
  mapping: AreaMap;
  settled: AreaMap;
  rebuilds = 0;
  private readonly contextLine: number;

  constructor(
    private readonly params: HybridMmuParams,
    private readonly options: KernelOptions,
  ) {
    const vmidShift = params.virtualized ? params.asidBits - params.vmidBits : undefined;
    this.mapping = this.settled = new AreaMap(vmidShift);
    this.frames = new FramePool(options.firstFrame ?? 1, 2 ** (params.paBits - PAGE_BITS));
    this.contextLine = this.frames.lines(contextTableLines(params.asidBits));
    if (params.delayed === 'segments') {
      this.segments = new AreaSegments(params, this.frames.lines(2 * treeLines(params)));
    }
    this.processes = options.asids.map((asid) =>
      this.newProcess(asid, vmidShift === undefined ? undefined : this.machine(asid >>> vmidShift)),
    );
    this.running = this.processes[0];
  }

  /** The physical memory, with the trees in it. */
  read(line: number, into: Uint32Array): void {
    if (!this.segments?.read(line, into)) this.memory.read(line, into);
  }

  spaceOf({ host, asid }: Pick<Area, 'host' | 'asid'>): Space {
    const space = (host ? this.machines : this.processes).find(({ id }) => id === asid);
    if (!space) throw new RangeError(`there is no ${host ? 'VMID' : 'ASID'} ${asid}`);
    return space;
  }

  isRunning(space: Space): boolean {
    return space === this.running || space === this.running.machine;
  }

  /** Sets up an MMU in any state, such as after its reset. */
  *boot(): Orders {
    const { segments, mapping, running } = this;
    yield HOLD_ALL;
    yield command('flushAll');
    yield command('setContextTable', { cmdLine: this.contextLine });
    if (segments) {
      yield* segments.clear();
      for (const area of [...mapping.hostAreas, ...mapping.areas]) yield* segments.install(area);
    }
    if (running.machine) yield running.machine.switchTo;
    yield running.switchTo;
    yield HOLD_NOTHING;
  }

  /** Switching to the running process loads its filters again, which mends a failed load. */
  *switchTo(process: Space): Orders {
    const again = process === this.running;
    // Between the two commands, a walk would join one machine's tables to another's.
    yield HOLD_NAMES;
    if (process.machine && (again || !this.isRunning(process.machine))) {
      yield process.machine.switchTo;
    }
    this.running = process;
    yield process.switchTo;
    yield HOLD_NOTHING;
  }

  /** After `notPresent` or `hostFault` from the segments: installs those that the page lacks. */
  *handleMiss(asid: number, vpn: number): Orders {
    const { segments, mapping } = this;
    const area = mapping.find(asid, vpn);
    if (!segments || !area || mapping.isSynonym(area)) return;
    // Installing one can evict the other.
    while (!this.isInstalled(area)) {
      yield* segments.install(area);
      yield* segments.install(mapping.backing(area) ?? area);
    }
  }

  isInstalled(area: Area): boolean {
    const { segments, mapping } = this;
    return segments?.has(area) === true && segments.has(mapping.backing(area) ?? area);
  }

  private machine(vmid: number): Space {
    const known = this.machines.find(({ id }) => id === vmid);
    if (known) return known;
    const limit = 2 ** (Math.min(this.params.vaBits, this.params.paBits) - PAGE_BITS);
    const guestFrames = new FramePool(this.options.firstGuestFrame ?? 0, limit);
    const machine = this.newSpace({ id: vmid, guestFrames });
    this.machines.push(machine);
    return machine;
  }

  private newProcess(asid: number, machine: Space | undefined): Space {
    const process = this.newSpace({ id: asid, machine });
    writeContext(
      this.memory,
      this.contextLine,
      asid,
      process.tables.root,
      machine?.tables.root ?? 0,
    );
    return process;
  }

  private newSpace(setup: Omit<SpaceSetup, 'tables' | 'imageLine'>): Space {
    const { params, memory, options } = this;
    const machineFrame = (): number => this.frames.fresh();
    const pool = setup.machine?.guestFrames;
    const source =
      setup.machine && pool
        ? guestTables(setup.machine.tables, () => pool.fresh(), machineFrame)
        : machineTables(machineFrame);
    const tables = new PageTables(memory, params.vaBits, source, options.noise);
    const imageLine = this.frames.lines(imageLines(params.bits), imageLines(params.bits));
    return new Space(params, memory, { ...setup, tables, imageLine }, options.maxFill);
  }
}
