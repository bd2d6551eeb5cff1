import { LINE_WORDS } from '../../../refmodel/formats/line.js';
import { NODE_VALUES } from '../../../refmodel/formats/tree-node.js';
import { wrap } from '../../../refmodel/formats/wrap.js';
import type { PhysicalMemory } from '../../../refmodel/os/memory.js';
import { NODE_VALUE_BITS } from '../../../refmodel/params/segment-walker.js';
import { edgyBits, nearAlias } from '../common/values.js';
import type { Setting } from './setting.js';
import type { Space } from './space.js';

/** Why a walk to a slot ends in `badTree`. */
export enum Damage {
  none,
  countOfSeven,
  unsortedKeys,
  loop,
  tooDeep,
  idBeyondTable,
}

/** How node numbers are chosen: in a row, anywhere and as near-aliases, or all in one cache set. */
export type Placement = 'dense' | 'scattered' | 'oneSet';

export interface TreeStyle {
  readonly placement: Placement;
  /** With `oneSet`: half of the nodes go to the set whose number differs in this bit, as a mask. */
  readonly twinSet?: number;
  /** The chance that a node is damaged. */
  readonly damage: number;
}

const NUMBERS = 1 << NODE_VALUE_BITS;
const POWERS_OF_SEVEN = Array.from({ length: 18 }, (_, n) => NODE_VALUES ** n);

/** The first slot under a value, when a node shares slots `low` up to `high` among its values. */
const firstSlot = (low: number, high: number, values: number, position: number): number =>
  low + (((position * (high - low)) / values) | 0);

/** A tree of any shape over a space, written to memory with garbage in every unused field. */
export class RandomTree {
  /** For each slot. */
  readonly damage: Damage[];
  /** The place of each node: its address divided by the node size. */
  private readonly places: number[] = [];
  private nextNumber = 1;

  constructor(
    private readonly setting: Setting,
    private readonly memory: PhysicalMemory,
    private readonly space: Space,
    private readonly style: TreeStyle,
    readonly root: number,
  ) {
    const { random, params } = setting;
    const slots = space.keys.length;
    const least = Math.max(
      1,
      POWERS_OF_SEVEN.findIndex((capacity) => capacity >= slots),
    );
    const most = random.chance(0.5) ? params.maxDepth : Math.min(least + 1, params.maxDepth);
    this.damage = new Array<Damage>(slots).fill(Damage.none);
    this.reserve(root);
    this.build([0], 0, slots, random.between(least, most));
  }

  /** Not by `pick`: among arrays of objects it would have V8 box these numbers. */
  randomPlace(): number {
    return this.places[this.setting.random.below(this.places.length)];
  }

  /** Builds the last node of `path` over slots `low` up to `high`, with leaves at `leafDepth`. */
  private build(path: number[], low: number, high: number, leafDepth: number): void {
    const { random, format, params } = this.setting;
    const damage = random.chance(this.style.damage) ? random.between(1, 5) : Damage.none;
    if (damage === Damage.tooDeep) leafDepth = params.maxDepth + 1;
    if (path.length > params.maxDepth) this.spoil(low, high, Damage.tooDeep);
    if (damage === Damage.countOfSeven) this.spoil(low, high, damage);

    const leaf = path.length === leafDepth;
    const values = this.fanout(high - low, leafDepth - path.length);
    const node = this.garbage(path.length);
    format.setShape(node, damage === Damage.countOfSeven ? NODE_VALUES : values - 1, leaf);
    const bad = damage === (leaf ? Damage.idBeyondTable : Damage.loop) ? random.below(values) : -1;
    for (let position = 0; position < values; position++) {
      const start = firstSlot(low, high, values, position);
      const end = firstSlot(low, high, values, position + 1);
      if (position > 0) this.setKey(node, position, start);
      if (position === bad) {
        this.spoil(start, end, damage);
        format.setValue(
          node,
          position,
          leaf ? this.idBeyondTable(start) : path[random.below(path.length)],
        );
      } else {
        const value = leaf ? this.space.named[start].id : this.child(path, start, end, leafDepth);
        format.setValue(node, position, value);
      }
    }
    if (damage === Damage.unsortedKeys && values > 2) this.swapKeys(node, low, high, values);

    const line = this.placeOf(path[path.length - 1]) * format.lines;
    for (let part = 0; part < format.lines; part++) {
      this.memory.write(line + part, node, part * LINE_WORDS);
    }
  }

  private child(path: number[], low: number, high: number, leafDepth: number): number {
    const number = this.place();
    path.push(number);
    this.build(path, low, high, leafDepth);
    path.pop();
    return number;
  }

  /** How many values a node over this many slots has. */
  private fanout(slots: number, levelsBelow: number): number {
    const { random } = this.setting;
    const fewest = Math.ceil(slots / POWERS_OF_SEVEN[levelsBelow]) | 0;
    const most = Math.min(slots, NODE_VALUES);
    const kind = random.below(5);
    return kind < 3 ? fewest : kind === 3 ? most : random.between(fewest, most);
  }

  /** Sets the key that stands before a value. */
  private setKey(node: Uint32Array, position: number, slot: number): void {
    const { asid, vpn } = this.space.keys[slot];
    this.setting.format.setKey(node, position - 1, asid, vpn);
  }

  /** Only the addresses between the two keys can tell that they are out of order. */
  private swapKeys(node: Uint32Array, low: number, high: number, values: number): void {
    const { random } = this.setting;
    const first = random.between(1, values - 2);
    const second = random.chance(0.5) ? first + 1 : random.between(first + 1, values - 1);
    const lower = firstSlot(low, high, values, first);
    const higher = firstSlot(low, high, values, second);
    this.setKey(node, first, higher);
    this.setKey(node, second, lower);
    this.spoil(lower, higher, Damage.unsortedKeys);
  }

  private spoil(low: number, high: number, damage: Damage): void {
    for (let slot = low; slot < high; slot++) this.damage[slot] ||= damage;
  }

  /** The first ID too many, or the right one with a high bit set. */
  private idBeyondTable(slot: number): number {
    const { random, params, idBits } = this.setting;
    if (random.chance(0.3)) return params.segments;
    return this.space.named[slot].id | (1 << random.between(idBits, NODE_VALUE_BITS - 1));
  }

  private garbage(depth: number): Uint32Array {
    const node = this.setting.scratchNodes[depth];
    const noise = this.setting.random.word();
    for (let word = 0; word < node.length; word++)
      node[word] = Math.imul(noise ^ word, 0x2545f491 + 2 * word);
    return node;
  }

  /** The number of a new node, in a place that nothing else has. */
  private place(): number {
    const { random, format } = this.setting;
    let number = this.preferredNumber();
    while (number >= NUMBERS || this.memory.find(this.placeOf(number) * format.lines) >= 0) {
      number = random.bits(NODE_VALUE_BITS);
    }
    this.reserve(this.placeOf(number));
    return number | 0;
  }

  private preferredNumber(): number {
    const { random, indexSets, places, placeBits } = this.setting;
    if (this.style.placement === 'dense') return this.nextNumber++;
    if (this.style.placement === 'oneSet') {
      const number = random.below(NUMBERS / indexSets) * indexSets;
      const { twinSet } = this.style;
      if (!twinSet || random.chance(0.5)) return number;
      return number + (this.root & twinSet ? indexSets - twinSet : twinSet);
    }
    if (random.chance(0.5)) return edgyBits(random, NODE_VALUE_BITS);
    const alias = nearAlias(random, this.randomPlace(), Math.min(placeBits, NODE_VALUE_BITS));
    return wrap(alias - this.root, places);
  }

  private placeOf(number: number): number {
    return wrap(this.root + number, this.setting.places);
  }

  private reserve(place: number): void {
    this.memory.locate(place * this.setting.format.lines);
    this.places.push(place);
  }
}
