import type { Random } from '../../refmodel/base/random.js';
import type { CoverPoint } from '../stimulus.js';
import type { Component, Environment } from './environment.js';
import { odds, wins } from './timing.js';
import { scrambler } from './wiring.js';

export interface StreamSource<I, O> {
  /** Sets the payload of the next offer, or returns false to make none. Without it, it is random. */
  next?(inputs: I): boolean | undefined;
  /** Hears of each transfer. */
  accepted?(inputs: I, outputs: O): void;
  /** Less than 1 for a stream that is to be used seldom: the share of the usual offers. */
  readonly share?: number;
  /** Whether the block lets an offer be taken back before it is accepted. */
  readonly withdraws?: boolean;
  /** Whether no other stream can keep it waiting for long, so that the watchdog goes by it alone. */
  readonly independent?: boolean;
}

/**
 * Drives an input stream, such as `req`: it offers at random times, and holds each offer until it is
 * accepted. While it offers nothing the payload is the last one or noise, which the block must ignore.
 * An input with a `valid` and no `ready` is always accepted.
 */
export class StreamDriver<I, O> implements Component<I, O> {
  readonly drives: Readonly<Record<string, string>>;
  readonly samples: Readonly<Record<string, string>>;
  /** This cycle's handshake. */
  valid = 0;
  ready = 1;
  /** 1 if the last cycle's offer was not accepted. */
  held = 0;
  /** While true it offers nothing, and takes back what it was offering. That costs least. */
  paused = false;
  /** Gives the whole payload random values. */
  readonly scramble: (inputs: I) => void;
  private readonly random: Random;
  private transfers = 0;
  private untilScramble = 0;
  private offerOdds = 0;
  private withdrawOdds = 0;
  private withdrawn: CoverPoint;

  constructor(
    private readonly env: Environment<I, O>,
    private readonly stream: string,
    private readonly source: StreamSource<I, O> = {},
  ) {
    this.random = env.random;
    this.scramble = scrambler(env.payload(stream, 'inputs'), env.random);
    this.drives = { valid: `${stream}Valid` };
    this.samples = `${stream}Ready` in env.ports.outputs ? { ready: `${stream}Ready` } : {};
    this.withdrawn = env.cover(false);
    env.add(this);
  }

  /** Declares its cover point: an offer is withdrawn. */
  cover(): this {
    this.withdrawn = this.env.cover(`${this.stream}: an offer is withdrawn`);
    return this;
  }

  /** Until the next phase: the chances, in a cycle, of a new offer and of taking one back. */
  setRates(offer: number, withdraw = 0): void {
    this.offerOdds = odds(offer * (this.source.share ?? 1));
    this.withdrawOdds = this.source.withdraws ? odds(withdraw) : 0;
  }

  retune(): void {
    const { random } = this;
    if (this.env.calm) this.setRates(1);
    else this.setRates(random.pick([1, 1, 0.8, 0.3]), random.pick([0, 0, 0.05, 0.4]));
  }

  drive(inputs: I): void {
    if (this.paused && this.valid === 0) {
      if (--this.untilScramble > 0) return;
      this.untilScramble = 1 + (this.random.word() & 63);
      this.scramble(inputs);
      return;
    }
    const noise = this.random.word();
    if (this.held === 1) {
      if (wins(noise, this.withdrawOdds) === 0 && !this.paused) return;
      this.withdrawn.hits++;
    }
    const offered = this.valid;
    const offers = wins(noise >> 8, this.offerOdds) === 1 && !this.paused && this.next(inputs);
    this.valid = offers ? 1 : 0;
    if (!offers && noise >>> (offered === 1 ? 31 : 27) === 0) this.scramble(inputs);
  }

  observe(inputs: I, outputs: O): void {
    this.held = this.valid & ~this.ready;
    if ((this.valid & this.ready) === 0) return;
    this.transfers++;
    this.env.transfers++;
    this.source.accepted?.(inputs, outputs);
  }

  /** Takes back an offer that has not been accepted. */
  withdraw(): void {
    this.held = 0;
  }

  reset(): void {
    this.withdraw();
  }

  get overdue(): string | undefined {
    return this.held === 1 ? `${this.stream} accepts nothing` : undefined;
  }

  /** Another stream may have priority, so any transfer counts. */
  get progress(): number {
    return this.source.independent ? this.transfers : this.env.transfers;
  }

  private next(inputs: I): boolean {
    if (this.source.next) return this.source.next(inputs) !== false;
    this.scramble(inputs);
    return true;
  }
}
