import { type HybridMmuInputs, HybridOp } from '../../../blocks/hybrid-mmu/ports.js';
import {
  contextIndex,
  contextLine,
  contextTableLines,
  contextWords,
} from '../../../formats/context-table.js';
import type { HybridMmuParams } from '../../../params/hybrid-mmu.js';
import type { AddressSpace } from '../../address-space.js';
import type { Change, Kernel, Policy } from '../../kernel.js';
import { command, type Step, type Steps } from '../../steps.js';
import type { Caches } from './caches.js';

/** The inputs that the OS drives. */
export type HybridCommand = Pick<
  HybridMmuInputs,
  keyof HybridMmuInputs & `${'cmd' | 'table' | 'tree' | 'flush'}${string}`
>;
export type HybridKernel = Kernel<HybridCommand>;
export type HybridSteps<Result = void> = Steps<HybridCommand, Result>;

/** Hands out the first of some lines that are zero, aligned to `alignment` lines. */
export type LineAllocator = (count: number, alignment?: number) => number;

export const hybridCommand = (
  op: keyof typeof HybridOp,
  ports: Partial<HybridCommand> = {},
): Step<HybridCommand> => command({ cmdOp: HybridOp[op], ...ports });

/** The part of the policy that tells the MMU where each space's tables and filter image are. */
export abstract class ContextPolicy implements Policy<HybridCommand> {
  readonly tlb = {
    invalidatePage: ({ id }: AddressSpace, cmdVpn: number): Step<HybridCommand> =>
      hybridCommand('invalidatePage', { cmdAsid: id, cmdVpn }),
    flushAsid: ({ id }: AddressSpace): Step<HybridCommand> =>
      hybridCommand('flushAsid', { cmdAsid: id }),
  };
  /** The first line of the context table, with `delayed=tlb`. */
  readonly contextTable: number | undefined;

  constructor(
    params: HybridMmuParams,
    allocate: LineAllocator,
    protected readonly caches: Caches<HybridCommand>,
  ) {
    this.contextTable =
      params.delayed === 'tlb' ? allocate(contextTableLines(params.asidBits)) : undefined;
  }

  abstract apply(kernel: HybridKernel, change: Change): HybridSteps;

  /** Sets up an MMU that is fresh from reset. Neither path may be used until it has ended. */
  *boot(kernel: HybridKernel): HybridSteps {
    if (this.contextTable !== undefined) {
      for (const process of kernel.processes) this.storeContext(kernel, this.contextTable, process);
      yield hybridCommand('setContextTable', { cmdLine: this.contextTable });
    }
    yield* this.load(kernel, kernel.running);
  }

  /** Loading the running process again loads both filters, which mends a failed load. */
  *load(kernel: HybridKernel, process: AddressSpace): HybridSteps {
    const { host } = process;
    if (!host || (host === kernel.running.host && process !== kernel.running)) {
      yield this.switchContext(kernel, process);
      return;
    }
    // Between the two commands, a walk would join one machine's tables to another's.
    yield* this.caches.stop();
    yield this.switchContext(kernel, host);
    yield this.switchContext(kernel, process);
    yield* this.caches.resume();
  }

  /** Of a process, or of a host. */
  protected switchContext(kernel: HybridKernel, space: AddressSpace): Step<HybridCommand> {
    const cmdOp = HybridOp.switchContext;
    const [cmdRoot, cmdLine] = [this.root(space), this.imageLine(kernel, space)];
    if (kernel.hosts.includes(space)) return command({ cmdOp, cmdHost: 1, cmdRoot, cmdLine });
    return command({ cmdOp, cmdHost: 0, cmdRoot, cmdLine, cmdAsid: space.id });
  }

  protected root(space: AddressSpace | undefined): number {
    return space?.tables?.root ?? 0;
  }

  protected abstract imageLine(kernel: HybridKernel, space: AddressSpace): number;

  /** The host root goes first, as the other word makes the context present. */
  private storeContext({ stores }: HybridKernel, table: number, process: AddressSpace): void {
    const [line, slot] = [table + contextLine(process.id), contextIndex(process.id)];
    const [own, host] = contextWords(this.root(process), this.root(process.host));
    stores.store(line, slot + 1, host);
    stores.store(line, slot, own);
  }
}
