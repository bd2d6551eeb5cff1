import { WalkerWidths } from '../../../../refmodel/blocks/segment-walker/ports.js';
import { NODE_VALUES, NodeFormat } from '../../../../refmodel/formats/tree-node.js';
import { type IndexTree, NO_SEGMENT } from '../../../../refmodel/os/index-tree.js';
import type { StoreBuffer } from '../../../../refmodel/os/store-buffer.js';
import {
  NODE_VALUE_BITS,
  type SegmentWalkerParams,
} from '../../../../refmodel/params/segment-walker.js';
import type { Random } from '../../../../refmodel/random.js';
import { type Key, type KeyWidths, moreKeys } from './keys.js';
import type { NodePlaces } from './node-places.js';
import type { Plan } from './plans.js';

/** Why a walk may end in `badTree`. */
export const FLAWS = [
  'a count of 7',
  'unsorted keys',
  'a loop',
  'a tree too deep',
  'an ID beyond the table',
] as const;
type Flaw = (typeof FLAWS)[number];

/** One value of a leaf: the addresses from its key up to the next, and the way there. */
export class Slot implements Key {
  flaw: Flaw | undefined = undefined;
  depth = 0;
  /** Its position in the leaf, and a bit for each that the way takes in an inner node. */
  position = 0;
  innerPositions = 0;

  constructor(
    readonly asid: number,
    readonly vpn: number,
    readonly id: number,
  ) {}
}

export interface TreeSetting {
  readonly params: SegmentWalkerParams;
  readonly random: Random;
  readonly plan: Plan;
  readonly stores: StoreBuffer;
  readonly places: NodePlaces;
}

/** How many slots a tree of each depth can have. */
const CAPACITY = Array.from({ length: 18 }, (_, depth) => NODE_VALUES ** depth);

/**
 * A layout for one of the keeper's trees. Each time it is stored it has a new shape, more slots than
 * segments, noise in every unused field, and the flaws that the plan calls for.
 */
export class RandomTree {
  /** As last stored, in the order of their keys. */
  slots: readonly Slot[] = [];
  private root: number | undefined = undefined;
  private readonly format: NodeFormat;
  private readonly node: Uint32Array;

  constructor(
    private readonly setting: TreeSetting,
    private readonly widths: KeyWidths,
  ) {
    this.format = new NodeFormat(setting.params);
    this.node = new Uint32Array(this.format.words);
  }

  /** The next tree gets a new root, and so leaves every node of this one as it is. */
  move(): void {
    this.root = undefined;
  }

  /** Stores each node before its children, so that a walk can meet the tree half-written. */
  store(tree: IndexTree): number {
    const { places } = this.setting;
    this.slots = this.slotsOver(tree);
    this.root ??= places.newRoot();
    const { length } = this.slots;
    places.beginTree();
    this.storeNode(this.root, [0], 0, length, this.leafDepth(1, length, 0.2));
    return places.line(this.root, 0);
  }

  /** The slot that a walk for the address comes to, if no flaw stops it. */
  slotOf(asid: number, vpn: number): Slot {
    const { slots } = this;
    let low = 1;
    for (let high = slots.length; low < high; ) {
      const middle = (low + high) >>> 1;
      const slot = slots[middle];
      if (slot.asid === asid ? slot.vpn > vpn : slot.asid > asid) high = middle;
      else low = middle + 1;
    }
    return slots[low - 1];
  }

  /** A slot that begins between two segments names the next of them, or any. */
  private slotsOver(tree: IndexTree): Slot[] {
    const { random, params, plan } = this.setting;
    const { table, size } = tree;
    const ids = [...tree.ids.subarray(0, size)];
    const bases = ids.map((id) => ({ asid: table.asid[id], vpn: table.base[id] }));
    const count = Math.min(Math.max(plan.slots, size + 1), CAPACITY[params.maxDepth]);
    const slots: Slot[] = [];
    let next = 0;
    for (const { asid, vpn } of moreKeys(random, bases, count, this.widths)) {
      let id = tree.find(asid, vpn);
      if (id === NO_SEGMENT) id = next < size && random.chance(0.7) ? ids[next] : random.pick(ids);
      else if (id === ids[next]) {
        next++;
        // The slot before may serve, so that only the segment's own base keeps lower pages out.
        if (slots.at(-1)?.id === id && random.chance(0.7)) continue;
      }
      slots.push(new Slot(asid, vpn, id));
    }
    return slots;
  }

  /** For the leaves under a node at `depth`: little deeper than need be, but for the given chance. */
  private leafDepth(depth: number, slots: number, chanceOfAny: number): number {
    const { random, params } = this.setting;
    const least = depth + CAPACITY.findIndex((capacity) => capacity * NODE_VALUES >= slots);
    const most = random.chance(chanceOfAny) ? params.maxDepth : least + 1;
    return random.between(least, Math.min(most, params.maxDepth));
  }

  /** The last node of `path`, over slots `low` up to `high`, and all that is under it. */
  private storeNode(root: number, path: number[], low: number, high: number, depth: number): void {
    const { format, node, slots } = this;
    const { random, params, plan, places, stores } = this.setting;
    const flaw = random.chance(plan.flaws) ? random.pick(FLAWS) : undefined;
    const leafDepth = flaw === 'a tree too deep' ? params.maxDepth + 1 : depth;
    if (path.length > params.maxDepth) this.mark(low, high, 'a tree too deep');
    if (flaw === 'a count of 7') this.mark(low, high, flaw);

    const leaf = path.length === leafDepth;
    const starts = this.divide(low, high, CAPACITY[leafDepth - path.length]);
    const count = starts.length - 1;
    const badValues = flaw === (leaf ? 'an ID beyond the table' : 'a loop') ? random.word() : 0;
    const isSound = (position: number): boolean => ((badValues >> position) & 1) === 0;
    for (let word = 0; word < node.length; word++) node[word] = random.word();
    format.setShape(node, flaw === 'a count of 7' ? NODE_VALUES : count - 1, leaf);
    for (let position = 1; position < count; position++) this.setKey(position, starts[position]);
    if (flaw === 'unsorted keys' && count > 2) this.swapKeys(starts);
    const values = starts.slice(0, count).map((start, position) => {
      if (isSound(position)) return leaf ? slots[start].id : places.newNumber(root);
      this.mark(start, starts[position + 1], flaw);
      return leaf ? this.beyondTable(slots[start].id) : random.pick(path);
    });
    for (let position = 0; position < count; position++) {
      format.setValue(node, position, values[position]);
    }
    stores.storeLines(places.line(root, path[path.length - 1]), node);

    for (let position = 0; position < count; position++) {
      const start = starts[position];
      const end = starts[position + 1];
      if (leaf) {
        slots[start].depth = leafDepth;
        slots[start].position = position;
      } else if (isSound(position)) {
        for (let n = start; n < end; n++) slots[n].innerPositions |= 1 << position;
        const uneven = leafDepth <= params.maxDepth && random.chance(0.1);
        const below = uneven ? this.leafDepth(path.length + 1, end - start, 1) : leafDepth;
        this.storeNode(root, [...path, values[position]], start, end, below);
      }
    }
  }

  /** The first slot under each value of a node, and then `high`. None has more than `most`. */
  private divide(low: number, high: number, most: number): number[] {
    const { random } = this.setting;
    const fewest = Math.ceil((high - low) / most) | 0;
    const full = Math.min(high - low, NODE_VALUES);
    const kind = random.below(5);
    const count = kind < 3 ? fewest : kind === 3 ? full : random.between(fewest, full);
    const starts = [];
    for (let n = 0; n <= count; n++) starts.push(low + (((n * (high - low)) / count) | 0));
    return starts;
  }

  /** Sets the key that stands before a value. */
  private setKey(position: number, slot: number): void {
    this.format.setKey(this.node, position - 1, this.slots[slot].asid, this.slots[slot].vpn);
  }

  /** Only the addresses between the two keys can tell that they are out of order. */
  private swapKeys(starts: readonly number[]): void {
    const { random } = this.setting;
    const last = starts.length - 2;
    const first = random.between(1, last - 1);
    const second = random.chance(0.5) ? first + 1 : random.between(first + 1, last);
    this.setKey(first, starts[second]);
    this.setKey(second, starts[first]);
    this.mark(starts[first], starts[second], 'unsorted keys');
  }

  /** The first flaw on the way is the one that ends a walk. */
  private mark(low: number, high: number, flaw: Flaw | undefined): void {
    for (let n = low; n < high; n++) this.slots[n].flaw ??= flaw;
  }

  /** The first ID too many, or the right one with a high bit set. */
  private beyondTable(id: number): number {
    const { random, params } = this.setting;
    if (random.chance(0.3)) return params.segments;
    return id | (1 << random.between(new WalkerWidths(params).idBits, NODE_VALUE_BITS - 1));
  }
}
