import type { Random } from '../../../../refmodel/base/random.js';
import { WalkerWidths } from '../../../../refmodel/blocks/segment-walker/ports.js';
import { NODE_VALUES, NodeFormat } from '../../../../refmodel/formats/tree-node.js';
import { type IndexTree, NO_SEGMENT } from '../../../../refmodel/os/index-tree.js';
import type { StoreBuffer } from '../../../../refmodel/os/store-buffer.js';
import {
  NODE_VALUE_BITS,
  type SegmentWalkerParams,
} from '../../../../refmodel/params/segment-walker.js';
import { spoil } from '../../../kit/memory-responder.js';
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

const NO_ROOT = -1;

/** How many slots a tree of each depth can have. */
const CAPACITY = Array.from({ length: 18 }, (_, depth) => NODE_VALUES ** depth);

/** The first slot under a value, when a node shares slots `low` up to `high` among `count` values. */
const firstSlot = (low: number, high: number, count: number, position: number): number =>
  low + (((position * (high - low)) / count) | 0);

/**
 * A layout for one of the keeper's trees. Each time it is stored it has a new shape, more slots than
 * segments, noise in every unused field, and the flaws that the plan calls for.
 */
export class RandomTree {
  /** As last stored, in the order of their keys. */
  slots: readonly Slot[] = [];
  private root = NO_ROOT;
  private readonly format: NodeFormat;
  /** Room to put a node together at each depth. */
  private readonly nodes: Uint32Array[] = [];

  constructor(
    private readonly setting: TreeSetting,
    private readonly widths: KeyWidths,
  ) {
    this.format = new NodeFormat(setting.params);
  }

  /** The next tree gets a new root, and so leaves every node of this one as it is. */
  move(): void {
    this.root = NO_ROOT;
  }

  /**
   * Stores each node before its children, so that a walk can meet the tree half-written. No time
   * passes between the stores if they are to be `atomic`, or if no walk can get to them yet.
   */
  store(tree: IndexTree, atomic: boolean): number {
    const { places, stores } = this.setting;
    const { immediate } = stores;
    stores.immediate = immediate || atomic || this.root === NO_ROOT;
    if (this.root === NO_ROOT) this.root = places.newRoot();
    this.slots = this.slotsOver(tree);
    places.beginTree();
    this.storeNode([0], 0, this.slots.length, this.leafDepth(1, this.slots.length, 0.15));
    stores.immediate = immediate;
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
    const { table, size, ids } = tree;
    const bases: Key[] = [];
    for (let n = 0; n < size; n++)
      bases.push({ asid: table.asid[ids[n]], vpn: table.base[ids[n]] });
    const count = Math.min(Math.max(plan.slots, size + 1), CAPACITY[params.maxDepth]);
    const slots: Slot[] = [];
    let next = 0;
    for (const { asid, vpn } of moreKeys(random, bases, count, this.widths)) {
      let id = tree.find(asid, vpn);
      if (id === NO_SEGMENT)
        id = ids[next < size && random.chance(0.7) ? next : random.below(size)];
      else if (next < size && id === ids[next]) {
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
  private storeNode(path: number[], low: number, high: number, plannedDepth: number): void {
    const { format, slots, root } = this;
    const { random, params, plan, places, stores } = this.setting;
    const depth = path.length;
    const flaw = random.chance(plan.flaws) ? random.pick(FLAWS) : undefined;
    const leafDepth = flaw === 'a tree too deep' ? params.maxDepth + 1 : plannedDepth;
    const leaf = depth === leafDepth;
    const count = this.fanOut(high - low, CAPACITY[leafDepth - depth]);
    const badValues = flaw === (leaf ? 'an ID beyond the table' : 'a loop') ? random.word() : 0;
    if (depth > params.maxDepth) this.mark(low, high, 'a tree too deep');
    if (flaw === 'a count of 7') this.mark(low, high, flaw);

    this.nodes[depth - 1] ??= new Uint32Array(format.words);
    const node = this.nodes[depth - 1];
    spoil(node, random.word());
    format.setShape(node, flaw === 'a count of 7' ? NODE_VALUES : count - 1, leaf);
    for (let position = 0; position < count; position++) {
      const start = firstSlot(low, high, count, position);
      const sound = ((badValues >> position) & 1) === 0;
      let value = slots[start].id;
      if (!leaf) value = sound ? places.newNumber(root) : random.pick(path);
      else if (!sound) value = this.beyondTable(value);
      format.setValue(node, position, value);
      if (position > 0) this.setKey(node, position, start);
    }
    if (flaw === 'unsorted keys' && count > 2) this.swapKeys(node, low, high, count);
    stores.storeLines(places.line(root, path[depth - 1]), node);

    for (let position = 0; position < count; position++) {
      const start = firstSlot(low, high, count, position);
      const end = firstSlot(low, high, count, position + 1);
      if ((badValues >> position) & 1) {
        this.mark(start, end, flaw);
      } else if (leaf) {
        slots[start].depth = depth;
        slots[start].position = position;
      } else {
        for (let n = start; n < end; n++) slots[n].innerPositions |= 1 << position;
        const uneven = leafDepth <= params.maxDepth && random.chance(params.maxDepth / 128);
        path.push(format.value(node, 0, position));
        this.storeNode(
          path,
          start,
          end,
          uneven ? this.leafDepth(depth + 1, end - start, 1) : leafDepth,
        );
        path.pop();
      }
    }
  }

  /** How many values a node over some slots has, if none may have more than `most` under it. */
  private fanOut(slots: number, most: number): number {
    const { random } = this.setting;
    const fewest = Math.ceil(slots / most) | 0;
    const full = Math.min(slots, NODE_VALUES);
    const kind = random.below(5);
    return kind < 3 ? fewest : kind === 3 ? full : random.between(fewest, full);
  }

  /** Sets the key that stands before a value. */
  private setKey(node: Uint32Array, position: number, slot: number): void {
    this.format.setKey(node, position - 1, this.slots[slot].asid, this.slots[slot].vpn);
  }

  /** Only the addresses between the two keys can tell that they are out of order. */
  private swapKeys(node: Uint32Array, low: number, high: number, count: number): void {
    const { random } = this.setting;
    const first = random.between(1, count - 2);
    const second = random.chance(0.5) ? first + 1 : random.between(first + 1, count - 1);
    const lower = firstSlot(low, high, count, first);
    const higher = firstSlot(low, high, count, second);
    this.setKey(node, first, higher);
    this.setKey(node, second, lower);
    this.mark(lower, higher, 'unsorted keys');
  }

  /** The first flaw on the way is the one that ends a walk. */
  private mark(low: number, high: number, flaw: Flaw | undefined): void {
    for (let n = low; n < high; n++) this.slots[n].flaw ??= flaw;
  }

  /** The first ID too many, or the right one with a high bit set. */
  private beyondTable(id: number): number {
    const { random, params } = this.setting;
    if (random.chance(0.5)) return params.segments;
    return id | (1 << random.between(new WalkerWidths(params).idBits, NODE_VALUE_BITS - 1));
  }
}
