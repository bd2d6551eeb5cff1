import type { Random } from '../../../../refmodel/base/random.js';
import { nearAlias, POWERS_OF_TWO } from '../../../kit/values.js';

/** What a tree is searched for: an ASID and a page, or a VMID and a guest frame. */
export interface Key {
  readonly asid: number;
  readonly vpn: number;
}

export interface KeyWidths {
  readonly asidBits: number;
  readonly vpnBits: number;
}

export const compareKeys = (a: Key, b: Key): number => a.asid - b.asid || a.vpn - b.vpn;

/** A distance whose every order of magnitude, up to `most`, is about as likely as any other. */
export function distanceUpTo(random: Random, most: number): number {
  const bits = random.below(random.chance(0.6) ? 12 : 46);
  return random.below(Math.min(most + 1, POWERS_OF_TWO[bits]));
}

/** A distance of up to `most` that would be less than a region, but for one high bit. */
export function farByOneBit(random: Random, most: number): number {
  const bit = random.below(Math.floor(Math.log2(Math.max(most, 1))) + 1);
  return Math.min(POWERS_OF_TWO[bit] + random.below(64), most);
}

/**
 * Adds to some keys until there are up to `count`, and sorts them. Each new one is a neighbour or a
 * near-alias of an earlier one, so that comparisons are decided by bits of every position.
 */
export function moreKeys(random: Random, first: Key[], count: number, widths: KeyWidths): Key[] {
  const { asidBits, vpnBits } = widths;
  const highest = POWERS_OF_TWO[vpnBits] - 1;
  const keys = [...first];
  while (keys.length < count) {
    let { asid, vpn } = random.pick(keys);
    const kind = random.below(10);
    if (kind === 0) asid = nearAlias(random, asid, asidBits) | 0;
    else if (kind < 5) vpn = nearAlias(random, vpn, vpnBits);
    else if (kind < 7) vpn = Math.max(vpn - 1 - distanceUpTo(random, highest), 0);
    else vpn = Math.min(vpn + 1 + distanceUpTo(random, highest), highest);
    keys.push({ asid, vpn });
  }
  keys.sort(compareKeys);
  return keys.filter((key, n) => n === 0 || compareKeys(keys[n - 1], key) < 0);
}
