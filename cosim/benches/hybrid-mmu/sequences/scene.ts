import { MmuStatus } from '../../../../refmodel/blocks/mmu-ports.js';
import type { FilterHashes } from '../../../../refmodel/formats/filter-hashes.js';
import type { PageTableFormat } from '../../../../refmodel/formats/page-table.js';
import { AddressSpace } from '../../../../refmodel/os/address-space.js';
import { Kernel } from '../../../../refmodel/os/kernel.js';
import type { Caches } from '../../../../refmodel/os/policies/hybrid/caches.js';
import type {
  HybridCommand,
  HybridKernel,
  HybridSteps,
} from '../../../../refmodel/os/policies/hybrid/contexts.js';
import type { SegmentKeeper } from '../../../../refmodel/os/policies/segments.js';
import { done } from '../../../../refmodel/os/steps.js';
import type { StoreBuffer } from '../../../../refmodel/os/store-buffer.js';
import type { HybridMmuParams } from '../../../../refmodel/params/hybrid-mmu.js';
import type { Environment } from '../../../kit/environment.js';
import type { PagePicker } from '../../../kit/translation/pages.js';

/** What every sequence works with. */
export interface Context {
  readonly env: Environment<HybridCommand, unknown>;
  readonly params: HybridMmuParams;
  readonly stores: StoreBuffer;
  readonly format: PageTableFormat;
  readonly hashes: FilterHashes;
  /** About the cycles of a walk. */
  readonly pace: number;
  /** `filter_busy`, as of the last cycle. */
  readonly filter: { readonly busy: number };
  readonly caches: Caches<HybridCommand>;
  /** The pages that each path is asked for. */
  readonly names: PagePicker;
  readonly delayed: PagePicker;
}

/** A stretch of a run, with a memory and processes of its own. */
export interface Scene {
  readonly kernel: HybridKernel;
  /** The processes that the delayed path can translate for. */
  readonly known: readonly AddressSpace[];
  /** With `delayed=segments`, unless it installs none. */
  readonly segments?: SegmentKeeper;
  /** After each reset. */
  boot(): HybridSteps;
  /** Its first step is a reset. */
  run(): HybridSteps;
  /** Hears of each page that the segments did not have. */
  missed?(process: AddressSpace, vpn: number): void;
}

/** For a scene that stays in the context that a reset leaves, whose root, frame 0, must be empty. */
export function idleKernel({ params, stores }: Context): HybridKernel {
  const process = new AddressSpace(0);
  if (params.virtualized) {
    const unbacked = { vpn: 0, pages: Number.POSITIVE_INFINITY, status: MmuStatus.hostFault };
    process.publish(process.mapping.withCorruption(unbacked));
    process.settle();
  }
  return new Kernel<HybridCommand>(stores, { apply: done, load: done }, [process]);
}
