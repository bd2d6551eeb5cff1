import { MmuStatus } from '../../refmodel/blocks/mmu-ports.js';
import { Attribute } from '../../refmodel/formats/page-table.js';
import { Translation } from '../../refmodel/os/address-map.js';
import { Perm } from '../../refmodel/params/common.js';
import type { AccessBatch } from '../../refmodel/workload/access.js';
import type { TraceContext, TraceStimulus } from '../stimulus.js';
import { Environment } from './environment.js';

/** One access of a trace, and what the workload's own mapping says of its page. */
export class TraceAccess extends Translation {
  constructor(
    readonly vpn: number,
    readonly write: boolean,
  ) {
    super();
  }

  get permitted(): boolean {
    return (this.attributes & (this.write ? Perm.write : Perm.read)) !== 0;
  }
}

/**
 * Hands a trace's accesses to a bench, and counts what each came to. The bench builds its drivers
 * and scoreboard in `env`, where traffic runs flat out.
 */
export class TracePlayer<I, O> {
  readonly env: Environment<I, O>;
  /** The access to send next, until it is taken. */
  next: TraceAccess | undefined = undefined;
  private batch: AccessBatch | undefined = undefined;
  private taken = 0;
  private settled = 0;
  private readonly counts: Float64Array;

  /** `outcomes` names the counts. With `false` for a name, an outcome cannot occur. */
  constructor(
    private readonly context: TraceContext,
    private readonly outcomes: readonly (string | false)[],
  ) {
    this.env = new Environment(context);
    this.env.calm = true;
    // The bench's drivers, which have yet to be added, get their rates in the first cycle.
    this.env.nextPhase = 0;
    this.counts = new Float64Array(outcomes.length);
  }

  /** Call when `next` has been accepted. */
  take(): TraceAccess {
    const access = this.next as TraceAccess;
    this.next = this.accessAt(++this.taken);
    return access;
  }

  /** Call when this cycle's outputs settle the oldest access, with the position of its outcome. */
  settle(outcome: number): void {
    this.counts[outcome]++;
    this.settled++;
    this.context.answered();
  }

  /** `more` gives the bench's own statistics, at the end. */
  stimulus(more?: () => Record<string, number>): TraceStimulus<I, O> {
    const player = this;
    return {
      ...this.env.stimulus(),
      get idle(): boolean {
        return player.settled === (player.batch?.count ?? 0);
      },
      feed: (batch) => {
        this.batch = batch;
        this.taken = this.settled = 0;
        this.next = this.accessAt(0);
      },
      statistics: () => {
        const counts = this.outcomes.flatMap((name, n) => (name ? [[name, this.counts[n]]] : []));
        const accesses = this.counts.reduce((sum, count) => sum + count);
        return { accesses, ...Object.fromEntries(counts), ...more?.() };
      },
    };
  }

  private accessAt(index: number): TraceAccess | undefined {
    const { batch } = this;
    if (!batch || index >= batch.count) return undefined;
    const { mapping, asid } = this.context;
    const access = new TraceAccess(batch.vpn[index], batch.write[index] === 1);
    const row = mapping.find(asid, access.vpn);
    if (row < 0) access.fail(MmuStatus.notPresent);
    else {
      access.ppn = mapping.ppn[row] + (access.vpn - mapping.vpn[row]);
      access.attributes = mapping.perm[row] | (mapping.synonym[row] ? Attribute.shared : 0);
    }
    return access;
  }
}
