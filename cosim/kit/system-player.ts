import type { PageTableFormat } from '../../refmodel/formats/page-table.js';
import { AnchorPatch } from '../../refmodel/os/anchor-patch.js';
import { command, type Steps, until } from '../../refmodel/os/steps.js';
import { StoreBuffer } from '../../refmodel/os/store-buffer.js';
import { ACCESSES } from '../../refmodel/params/mmu.js';
import { addressText } from '../../refmodel/workload/pages.js';
import {
  FAULT,
  type Fence,
  type KernelEvent,
  type Switch,
  SystemBatch,
} from '../../refmodel/workload/system-events.js';
import {
  CheckFailure,
  type SystemContext,
  type SystemCounts,
  type SystemStimulus,
} from '../stimulus.js';
import { Environment } from './environment.js';
import { Sequencer } from './sequencer.js';

/** How a block is told of the kernel's events, each time as values of its `cmd` ports. */
export interface SystemCommands<I> {
  switch(event: Switch): Partial<I>;
  fence(event: Fence): Partial<I>[];
}

/** The part of the MMU that an answer came from. */
export type AnswerSource = 'l1' | 'l2' | 'anchor' | 'walk';

interface MemoryPorts {
  readonly inputs: { readonly memReqReady: number; readonly axiArReady: number };
  readonly outputs: { readonly memReqValid: number; readonly axiArValid: number };
}

/** In the order of `Mode`. */
const MODES = ['a user', 'a kernel', 'a kernel (S)'];

/**
 * Replays a system trace in order, as a core with one access under way. It makes the kernel's stores,
 * through the patch for anchors, and its commands. The bench adds its memory to `env`, sends the access
 * that is `due`, and reports each answer.
 */
export class SystemPlayer<I extends MemoryPorts['inputs'], O extends MemoryPorts['outputs']> {
  readonly env: Environment<I, O>;
  readonly patch: AnchorPatch;
  /** The access under way, or else the next, is at `index` in `batch`. */
  batch = new SystemBatch();
  index = 0;
  private idle = true;
  /** The accesses from this one on wait for an event. */
  private limit = 0;
  /** A `refused` access waits for its fence, and is then `due` once more. */
  private state: 'due' | 'sent' | 'refused' = 'due';
  private retried = false;
  private readonly counts: Record<Exclude<keyof SystemCounts, 'anchorStores'>, number> = {
    accesses: 0,
    faults: 0,
    retries: 0,
    walks: 0,
    anchorHits: 0,
    reads: 0,
    stores: 0,
  };

  constructor(
    private readonly context: SystemContext,
    format: PageTableFormat,
    private readonly commands: SystemCommands<I>,
  ) {
    this.env = new Environment(context);
    this.env.calm = true;
    this.patch = new AnchorPatch(format, context.logDistance);
    // The patch paces its own stores, so none waits in the sequencer's buffer.
    new Sequencer(this.env, this.run(), { stores: new StoreBuffer(), pace: 0 });
    this.env.add(this);
  }

  observe(inputs: I, outputs: O): void {
    this.counts.reads +=
      (outputs.memReqValid & inputs.memReqReady) | (outputs.axiArValid & inputs.axiArReady);
  }

  get overdue(): string | undefined {
    return this.state === 'sent' ? `${this.accessText} is not answered` : undefined;
  }

  get progress(): number {
    return this.counts.accesses + this.counts.retries;
  }

  get due(): boolean {
    return this.state === 'due' && this.index < this.limit;
  }

  /** The access in words, for a message. */
  private get accessText(): string {
    const { vpn, offset, access, mode, line } = this.batch;
    const { index } = this;
    const what = `${MODES[mode[index]]} ${ACCESSES[access[index]]}`;
    return `line ${line[index]}, ${what} of ${addressText(vpn[index], offset[index])},`;
  }

  /** Call when the access that was due has been accepted. */
  sent(): void {
    this.state = 'sent';
  }

  /**
   * Call with the answer: a frame, or `FAULT` and its name. A TLB may refuse from an entry that is
   * older than a grant of permission. The page is then fenced, as a kernel does after a spurious
   * fault, and asked for once more. Any other difference from the trace fails the run.
   */
  answer(source: AnswerSource, frame: number, status: string): void {
    const { counts, batch, index } = this;
    if (this.state !== 'sent') throw new CheckFailure('there is an answer to no request');
    if (source === 'walk') counts.walks++;
    else if (source === 'anchor') counts.anchorHits++;
    if (frame === batch.frame[index]) {
      counts.accesses++;
      if (frame === FAULT) counts.faults++;
      this.state = 'due';
      this.retried = false;
      this.index++;
      this.context.answered();
    } else if (frame === FAULT && source !== 'walk' && !this.retried) {
      counts.retries++;
      this.state = 'refused';
    } else {
      const text = (result: number, fault: string): string =>
        result === FAULT ? fault : addressText(result, batch.offset[index]);
      throw new CheckFailure(
        `${this.accessText} gave ${text(frame, status)} from ${source}` +
          `${this.retried ? ' on its retry' : ''}, where the trace has ` +
          text(batch.frame[index], 'a fault'),
      );
    }
  }

  /** What a block's `system.stimulus` returns. Add every component first. */
  stimulus(): SystemStimulus<I, O> {
    const player = this;
    return {
      ...this.env.stimulus(),
      get idle(): boolean {
        return player.idle;
      },
      feed: (batch) => {
        this.batch = batch;
        this.index = this.limit = 0;
        this.idle = false;
      },
      statistics: () => ({ ...this.counts, anchorStores: this.patch.stores }),
    };
  }

  private *run(): Steps<I> {
    for (;;) {
      yield until(() => !this.idle);
      for (const { after, event } of this.batch.events) {
        yield* this.accessesUpTo(after);
        yield* this.apply(event);
      }
      yield* this.accessesUpTo(this.batch.count);
      this.idle = true;
    }
  }

  private *accessesUpTo(limit: number): Steps<I> {
    this.limit = limit;
    while (this.index < limit) {
      yield until(() => this.index === limit || this.state === 'refused');
      if (this.index === limit) return;
      yield* this.apply({ kind: 'fence', vpn: this.batch.vpn[this.index], asid: undefined });
      this.state = 'due';
      this.retried = true;
    }
  }

  private *apply(event: KernelEvent): Steps<I> {
    if (event.kind === 'switch') yield command(this.commands.switch(event));
    else if (event.kind === 'fence') yield* this.commands.fence(event).map(command);
    else {
      this.counts.stores++;
      yield* this.patch.store(event.frame, event.index, event.word);
    }
  }
}
