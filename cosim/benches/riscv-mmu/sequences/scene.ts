import type { Random } from '../../../../refmodel/base/random.js';
import { RiscvOp } from '../../../../refmodel/blocks/riscv-mmu/ports.js';
import { Attribute, LEVEL_PAGES } from '../../../../refmodel/formats/page-table.js';
import { RiscvFormat } from '../../../../refmodel/formats/riscv.js';
import type { Span } from '../../../../refmodel/os/address-map.js';
import type { AddressSpace } from '../../../../refmodel/os/address-space.js';
import { Kernel } from '../../../../refmodel/os/kernel.js';
import {
  pageCount,
  type RiscvCommand,
  type RiscvKernel,
  RiscvPolicy,
  withTrueCodes,
} from '../../../../refmodel/os/policies/riscv.js';
import { command, type Steps } from '../../../../refmodel/os/steps.js';
import type { StoreBuffer } from '../../../../refmodel/os/store-buffer.js';
import { MAX_LOG_DISTANCE } from '../../../../refmodel/params/anchor-tlb.js';
import { type RiscvMmuParams, SatpMode } from '../../../../refmodel/params/riscv-mmu.js';
import { nearAsids, RandomFrames } from '../../../kit/translation/frames.js';
import { Mapper } from '../../../kit/translation/mapper.js';
import type { Core } from './core.js';

const { read, write, execute, user, global, accessed, dirty, uncached, io } = Attribute;
const PERMS = [
  read,
  execute,
  read | execute,
  read | write,
  ...Array(5).fill(read | write | execute),
];
const SV39_PAGES = LEVEL_PAGES[3];

/** The address widths of the modes that the hardware has. */
export const modesOf = ({ vaBits }: RiscvMmuParams): number[] =>
  [39, 48, 57].filter((bits) => bits <= vaBits);

/** Pages of 1 GB stay out of the L2, so a sweep gets 2 MB ones in their place. */
class RiscvMapper extends Mapper<RiscvCommand> {
  override plain(process: AddressSpace, span: Span, level: number): Steps<RiscvCommand> {
    return super.plain(process, span, Math.min(level, 1));
  }
}

/**
 * Processes in empty memory, whose ASIDs differ in few bits, each with its own mode and distance. They
 * agree on anchors and Svpbmt, since they may walk each other's tables. Successive turns give each choice
 * its share. The hardware must be in Bare mode, with empty TLBs.
 */
export class Scene {
  readonly policy = new RiscvPolicy();
  readonly kernel: RiscvKernel;
  readonly frames: RandomFrames;
  readonly anchors: boolean;
  /** Whether pointers may have G. Otherwise run codes are left to overstate past the distance. */
  readonly sharesTables: boolean;

  constructor(
    readonly params: RiscvMmuParams,
    readonly random: Random,
    readonly core: Core,
    stores: StoreBuffer,
    turn: number,
  ) {
    const anchors = params.anchors && turn % 5 !== 0;
    const pbmt = params.pbmt && turn % 4 !== 0;
    this.anchors = anchors;
    this.sharesTables = turn % 3 === 0;
    const frames = new RandomFrames(params, random, stores, new RiscvFormat(params));
    const bit = (attribute: number, chance: number): number =>
      random.chance(chance) ? attribute : 0;
    const globalShare = random.pick([0.05, 0.3]);
    frames.attributes = () =>
      random.pick(PERMS) |
      bit(user, 0.5) |
      bit(global, globalShare) |
      bit(accessed, 0.97) |
      bit(dirty, 0.8) |
      bit(random.pick([uncached, io]), pbmt ? 0.6 : 0);
    frames.protection = -1;
    const processes = nearAsids(random, 3, params.asidBits).map((asid, index, { length }) => {
      const vaBits = index === 0 ? params.vaBits : random.pick(modesOf(params));
      const format = new RiscvFormat({ ...params, vaBits, anchors, pbmt });
      const d = params.anchors ? 1 + ((length * turn + index) % MAX_LOG_DISTANCE) : 1;
      return frames.space(asid, undefined, d, this.sharesTables ? withTrueCodes(format) : format);
    });
    this.frames = frames;
    this.kernel = new Kernel(stores, this.policy, processes);
    core.process = processes[0];
    core.pages.begin(processes[0]);
  }

  mapper(process = this.kernel.running): Mapper<RiscvCommand> {
    return new RiscvMapper(this.kernel, this.frames, this.random, Math.log2(pageCount(process)));
  }

  *switchTo(process: AddressSpace): Steps<RiscvCommand> {
    yield* this.kernel.switchTo(process);
    this.core.process = process;
    this.core.paging = true;
  }

  *switchToBare(): Steps<RiscvCommand> {
    yield command({ cmdOp: RiscvOp.switchContext, cmdMode: SatpMode.bare });
    this.core.paging = false;
  }

  anyPage(): number {
    return this.random.below(pageCount(this.kernel.running));
  }

  /** A page of the running process, at an address that every mode has. */
  commonPage(): number {
    const page = this.random.below(SV39_PAGES);
    return 2 * page < SV39_PAGES ? page : page + pageCount(this.kernel.running) - SV39_PAGES;
  }

  /** Where the running process is to map something new. */
  site(): number {
    if (this.random.chance(0.15)) return this.commonPage();
    return this.core.pages.site() % pageCount(this.kernel.running);
  }
}
