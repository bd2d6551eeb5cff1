import type { Random } from '../../refmodel/base/random.js';

/** 2^n by table: `2 ** n` with a variable n is a library call. */
export const POWERS_OF_TWO: Float64Array = Float64Array.from({ length: 65 }, (_, n) => 2 ** n);

/** A value of up to 53 bits with one bit inverted. */
export function flipBit(value: number, bit: number): number {
  const weight = POWERS_OF_TWO[bit];
  return (value / weight) & 1 ? value - weight : value + weight;
}

/** A near-alias: the value with one of its `width` bits inverted. */
export function nearAlias(random: Random, value: number, width: number): number {
  return flipBit(value, random.below(width));
}

/** A value of `width` bits that often ends in a run of zeros or ones, which makes long carries. */
export function edgyBits(random: Random, width: number): number {
  const kind = random.word() & 3;
  if (kind < 2) return random.below(POWERS_OF_TWO[width]);
  const run = random.below(width + 1);
  const high = random.below(POWERS_OF_TWO[width - run]) * POWERS_OF_TWO[run];
  return kind === 2 ? high : high + POWERS_OF_TWO[run] - 1;
}

/** Puts the items in a random order, in place. */
export function shuffle<T>(random: Random, items: T[]): T[] {
  for (let index = items.length - 1; index > 0; index--) {
    const other = random.below(index + 1);
    [items[index], items[other]] = [items[other], items[index]];
  }
  return items;
}

/** Picks among some choices, each as likely as its weight. */
export function weighted<Key extends string>(
  weights: Readonly<Record<Key, number>>,
): (random: Random) => Key {
  const keys = Object.entries<number>(weights).flatMap(([key, weight]) => Array(weight).fill(key));
  return (random) => random.pick(keys);
}
