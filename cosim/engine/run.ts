import { InputError } from '../../refmodel/base/errors.js';
import { Random } from '../../refmodel/base/random.js';
import { CheckFailure } from '../stimulus.js';
import type { Failure } from './failure.js';
import { History } from './history.js';
import { tuneInlining } from './inlining.js';
import type { Layout } from './layout.js';
import type { Packer } from './packer.js';
import { FLAG_BITS, Flag } from './protocol.js';
import type { FrameSink } from './session.js';

export const LARGEST_SEED = 2 ** 48;

export interface Outcome {
  /** The cycles compared, up to the failing one. */
  readonly cycles: number;
  readonly failure?: Failure;
  readonly history: History;
}

/** Sends a packer's cycles to a sink, after the power-up reset. */
export class Run {
  /** The cycles sent so far. */
  cycles = 0;
  private readonly history: History;
  private refusal?: Failure;

  private constructor(
    private readonly layout: Layout,
    private readonly packer: Packer,
    private readonly sink: FrameSink,
  ) {
    this.history = new History(layout);
  }

  static async start(layout: Layout, packer: Packer, sink: FrameSink, seed: number): Promise<Run> {
    const run = new Run(layout, packer, sink);
    await run.powerUp(seed);
    return run;
  }

  /** True once something has failed. */
  get over(): boolean {
    return this.sink.closed || this.packer.thrown !== undefined || this.refusal !== undefined;
  }

  /** Sends one batch, of at most `limit` cycles. */
  step(limit: number): Promise<void> {
    const batch = this.history.claim(this.cycles + 1);
    const made = this.packer.fill(batch, Math.min(limit, batch.length));
    this.cycles += made;
    return made > 0 ? this.send(batch) : Promise.resolve();
  }

  /** Sends batches until `cycles` are sent in all, and ends the run. */
  async complete(cycles: number, onProgress?: (cycles: number) => void): Promise<Outcome> {
    tuneInlining(cycles);
    while (this.cycles < cycles && !this.over) {
      await this.step(cycles - this.cycles);
      onProgress?.(this.cycles);
    }
    return this.finish();
  }

  /** Fails the run at the cycle last sent. */
  refuse(message: string): void {
    this.refusal ??= { kind: 'check', cycle: this.cycles, message };
  }

  /** No cycle is sent after the stimulus objects, so the RTL's failure is never the later one. */
  async finish(): Promise<Outcome> {
    const failure = (await this.sink.finish()) ?? this.ownFailure();
    return { cycles: failure?.cycle ?? this.cycles, failure, history: this.history };
  }

  private ownFailure(): Failure | undefined {
    if (!this.packer.thrown) return this.refusal;
    const { error } = this.packer.thrown;
    if (error instanceof CheckFailure) {
      return { kind: 'check', cycle: this.cycles, message: error.message };
    }
    if (error instanceof InputError) error.message += ` (after ${this.cycles} cycles)`;
    throw error;
  }

  /** One reset cycle with random inputs, from its own generator to leave the stimulus's alone. */
  private powerUp(seed: number): Promise<void> {
    const random = new Random(seed + 2 ** 52);
    const batch = this.history.claim(0);
    batch[0] = this.layout.inputs.words + this.layout.outputs.narrowWords;
    for (let word = 1; word <= batch[0]; word++) batch[word] = random.word();
    batch[1] = (batch[1] << FLAG_BITS) | Flag.reset | Flag.wideInputs;
    return this.send(batch);
  }

  private send(batch: Int32Array): Promise<void> {
    return this.sink.write(new Uint8Array(batch.buffer, 0, 4 * (1 + batch[0])));
  }
}
