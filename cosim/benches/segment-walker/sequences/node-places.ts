import type { Random } from '../../../../refmodel/base/random.js';
import { WalkerWidths } from '../../../../refmodel/blocks/segment-walker/ports.js';
import { wrap } from '../../../../refmodel/formats/wrap.js';
import { LINE_BYTES } from '../../../../refmodel/params/common.js';
import {
  NODE_VALUE_BITS,
  nodeBytes,
  type SegmentWalkerParams,
} from '../../../../refmodel/params/segment-walker.js';
import { edgyBits, nearAlias } from '../../../kit/values.js';
import { indexSets, type Plan } from './plans.js';

const NUMBERS = 2 ** NODE_VALUE_BITS;

/** Finds each node of a scene a place of its own. A place is an address divided by the node size. */
export class NodePlaces {
  private readonly lines: number;
  private readonly bits: number;
  private readonly limit: number;
  private readonly sets: number;
  private readonly taken = new Set<number>();
  private readonly roots: number[] = [];
  /** Of the nodes under the root that was used last. */
  private numbers = [0];

  constructor(
    params: SegmentWalkerParams,
    private readonly random: Random,
    private readonly plan: Plan,
  ) {
    this.lines = nodeBytes(params) / LINE_BYTES;
    this.bits = new WalkerWidths(params).lineBits - Math.log2(this.lines);
    this.limit = 2 ** this.bits;
    this.sets = indexSets(params);
  }

  /** The line of a node, by the place of its root and its number. */
  line(root: number, number: number): number {
    return wrap(root + number, this.limit) * this.lines;
  }

  /** A near-alias of the last, which is how the index cache's high tag bits are tested. */
  newRoot(): number {
    const { random, roots, limit, sets } = this;
    let root = random.chance(0.1) ? limit - 1 - random.below(4) : edgyBits(random, this.bits);
    if (roots.length > 0) {
      root =
        this.plan.placement === 'oneSet'
          ? wrap(roots[0] + sets * random.below(limit / sets), limit)
          : nearAlias(random, roots[roots.length - 1], this.bits);
    }
    while (!this.take(this.line(root, 0))) root = random.below(limit);
    roots.push(root);
    return root;
  }

  /** Call before the nodes of a tree. */
  beginTree(): void {
    this.numbers = [0];
  }

  newNumber(root: number): number {
    let number = this.preferredNumber(root);
    while (number >= NUMBERS || !this.take(this.line(root, number))) {
      number = this.random.below(NUMBERS);
    }
    this.numbers.push(number | 0);
    return number | 0;
  }

  private preferredNumber(root: number): number {
    const { random, numbers, sets } = this;
    const { placement, twinSet } = this.plan;
    if (placement === 'dense') return numbers.length;
    if (placement === 'oneSet') {
      const toTwin = twinSet && random.chance(0.5) ? wrap((root ^ twinSet) - (root | 0), sets) : 0;
      return random.below(NUMBERS / sets) * sets + toTwin;
    }
    if (random.chance(0.5)) return edgyBits(random, NODE_VALUE_BITS);
    const place = wrap(root + random.pick(numbers), this.limit);
    return wrap(nearAlias(random, place, Math.min(this.bits, NODE_VALUE_BITS)) - root, this.limit);
  }

  private take(line: number): boolean {
    if (this.taken.has(line)) return false;
    this.taken.add(line);
    return true;
  }
}
