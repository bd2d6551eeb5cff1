import type { Random } from '../../refmodel/base/random.js';

export const NEVER = Number.POSITIVE_INFINITY;

/** A chance in 256ths, so that one random word can settle four of them. */
export const odds = (chance: number): number => Math.ceil(chance * 256) | 0;

/** 1 with those odds, going by the low byte of `noise`, and without a branch to mispredict. */
export const wins = (noise: number, byteOdds: number): number => ((noise & 0xff) - byteOdds) >>> 31;

/** The longest that a trigger waits for a transfer. */
const LONGEST_WAIT = 300;

/**
 * Times something that happens now and then, at the cost of a decrement a cycle. A block spends most
 * cycles in a few long states, so every other time it waits for the next transfer on any stream, and
 * fires in one of the short states after that.
 */
export class Trigger {
  private left = -1;
  private longestGap = 0;
  /** While it waits for a transfer: the count before it, and the cycles that it may still wait. */
  private transfers = -1;
  private patience = 0;
  private aimed = false;

  /** It fires at most `reach` cycles after the transfer. */
  constructor(
    private readonly env: { readonly random: Random; readonly transfers: number },
    private readonly reach: number = 8,
  ) {}

  /** From now on it fires every `meanGap` cycles or so, or NEVER. */
  restart(meanGap: number): void {
    this.longestGap = meanGap === NEVER ? 0 : Math.ceil(2 * meanGap - 1) | 0;
    this.rearm();
  }

  /** Call once a cycle. */
  fires(): boolean {
    return --this.left === 0 && this.expire();
  }

  private rearm(): void {
    const { random } = this.env;
    this.left = this.longestGap === 0 ? -1 : (1 + random.below(this.longestGap)) | 0;
    this.aimed = random.word() < 0;
    this.transfers = -1;
    this.patience = Math.min(LONGEST_WAIT, this.longestGap);
  }

  private expire(): boolean {
    const { random, transfers } = this.env;
    if (this.aimed) {
      if (this.transfers < 0) this.transfers = transfers;
      this.aimed = transfers === this.transfers && --this.patience > 0;
      // Soon after is likelier than late.
      this.left = this.aimed ? 1 : random.below(1 + random.below(this.reach)) | 0;
      if (this.left > 0) return false;
    }
    this.rearm();
    return true;
  }
}
