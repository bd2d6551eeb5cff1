import { CheckFailure } from '../stimulus.js';
import type { Component, Environment } from './environment.js';

/** It looks this seldom, so that it costs a decrement a cycle. */
const INTERVAL = 256;

/**
 * Fails the run when a driver's offer is not accepted, or a scoreboard's request not answered, within
 * `patience` cycles. Cycles in which the bench itself keeps the block waiting do not count.
 */
export class Watchdog<I, O> implements Component<I, O> {
  private left = INTERVAL;
  private heldUp = 0;
  private watched: Component<I, O>[] | undefined = undefined;
  /** For each component that was waiting at the last look: its progress then, and for how long. */
  private readonly waits = new Map<Component<I, O>, { progress?: number; cycles: number }>();

  constructor(
    private readonly env: Environment<I, O>,
    private readonly patience: number,
  ) {
    env.add(this);
  }

  observe(): void {
    if (--this.left === 0) this.look();
  }

  /** Also for a bench that has made the block begin its work again. */
  reset(): void {
    if (this.waits.size > 0) this.waits.clear();
  }

  private look(): void {
    const { env, waits } = this;
    const cycles = Math.max(0, INTERVAL - (env.heldUp - this.heldUp));
    this.left = INTERVAL;
    this.heldUp = env.heldUp;
    this.watched ??= env.components.filter(({ progress }) => progress !== undefined);
    for (const component of this.watched) {
      const { overdue, progress } = component;
      const wait = waits.get(component);
      if (overdue === undefined) waits.delete(component);
      else if (!wait || wait.progress !== progress) waits.set(component, { progress, cycles: 0 });
      else {
        wait.cycles += cycles;
        if (wait.cycles > this.patience)
          throw new CheckFailure(`${overdue} in ${wait.cycles} cycles`);
      }
    }
  }
}
