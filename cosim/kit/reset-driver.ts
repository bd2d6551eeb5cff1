import type { Component, Environment } from './environment.js';
import { NEVER, Trigger } from './timing.js';

export interface ResetOptions {
  /** The share of the phases that have resets. The others let the block's state build up. */
  readonly share?: number;
  /** The mean cycles between resets in such a phase. */
  readonly gap?: number;
}

/** Resets the block now and then, often just after a transfer. */
export class ResetDriver<I, O> implements Component<I, O> {
  private readonly trigger: Trigger;

  constructor(
    private readonly env: Environment<I, O>,
    private readonly options: ResetOptions = {},
  ) {
    this.trigger = new Trigger(env);
    env.add(this);
  }

  retune(): void {
    const { share = 0.1, gap = 50 } = this.options;
    this.trigger.restart(!this.env.calm && this.env.random.chance(share) ? gap : NEVER);
  }

  drive(): void {
    if (this.trigger.fires()) this.env.resetting = true;
  }
}
