/** The array of docs/blocks/parts.md, with no timing. It shares nothing with the model's. */
import { EntryKind, entryShift } from '../../../refmodel/blocks/anchor-tlb-ports.js';
import type { AnchorTlbParams } from '../../../refmodel/params/anchor-tlb.js';
import { POWERS_OF_TWO } from '../../kit/values.js';

export const NONE = -1;

/** One set's replacement state. */
interface Order {
  touch(way: number): void;
  victim(): number;
}

class Lru implements Order {
  /** The ways, the most recently used first. */
  private readonly ways: number[];

  constructor(ways: number) {
    this.ways = [...Array(ways).keys()];
  }

  touch(way: number): void {
    const { ways } = this;
    for (let at = 0, moved = way; at === 0 || moved !== way; at++) {
      const next = ways[at];
      ways[at] = moved;
      moved = next;
    }
  }

  victim(): number {
    return this.ways[this.ways.length - 1];
  }
}

/** A node of the tree, over `count` ways from `first` on. */
class Plru implements Order {
  private readonly middle: number;
  private readonly sides: readonly Plru[];
  private pointer = 0;

  constructor(count: number, first = 0) {
    const low = Math.floor(count / 2);
    this.middle = first + low;
    this.sides = count === 1 ? [] : [new Plru(low, first), new Plru(count - low, this.middle)];
  }

  touch(way: number): void {
    if (this.sides.length === 0) return;
    this.pointer = way < this.middle ? 1 : 0;
    this.sides[1 - this.pointer].touch(way);
  }

  victim(): number {
    return this.sides.length === 0 ? this.middle : this.sides[this.pointer].victim();
  }
}

/** The ASID lies above the kind and an anchor's d, in the part of a tag that is not the page. */
const SIZE_BITS = 5;

/** Which tags a TLB holds. An entry is known by its number, set by set. */
export class PlainTlb {
  readonly sets: number;
  /** After `insert`: whether the set was full. */
  evicts = false;
  private readonly ways: number;
  private readonly owners: Int32Array;
  private readonly pages: Float64Array;
  private readonly orders: readonly Order[];
  /** The tag of the last `probe`, and its set. */
  private owner = 0;
  private page = 0;
  private set = 0;

  constructor({ entries, ways, replacement }: AnchorTlbParams) {
    this.sets = entries / ways;
    this.ways = ways;
    this.owners = new Int32Array(entries).fill(NONE);
    this.pages = new Float64Array(entries);
    this.orders = Array.from({ length: this.sets }, () =>
      replacement === 'lru' ? new Lru(ways) : new Plru(ways),
    );
  }

  /** The entry of a kind over a page, or NONE. */
  probe(asid: number, vpn: number, kind: number, logDistance: number): number {
    const { owners, pages, ways } = this;
    const owner = (asid << SIZE_BITS) | (kind === EntryKind.anchor ? 1 + logDistance : kind);
    const page = Math.floor(vpn / POWERS_OF_TWO[entryShift(kind, logDistance)]);
    this.owner = owner;
    this.page = page;
    this.set = page & (this.sets - 1);
    for (let entry = this.set * ways, end = entry + ways; entry < end; entry++) {
      if (pages[entry] === page && owners[entry] === owner) return entry;
    }
    return NONE;
  }

  /** Of an entry in the set probed last. */
  touch(entry: number): void {
    this.orders[this.set].touch(entry - this.set * this.ways);
  }

  /** Writes the tag of a probe that found nothing, and returns its entry. */
  insert(): number {
    const { owners, ways, set } = this;
    let way = 0;
    while (way < ways && owners[set * ways + way] !== NONE) way++;
    this.evicts = way === ways;
    const entry = set * ways + (this.evicts ? this.orders[set].victim() : way);
    owners[entry] = this.owner;
    this.pages[entry] = this.page;
    return entry;
  }

  remove(entry: number): void {
    this.owners[entry] = NONE;
  }

  flushAsid(asid: number): void {
    const { owners } = this;
    for (let entry = 0; entry < owners.length; entry++) {
      if (owners[entry] >> SIZE_BITS === asid) owners[entry] = NONE;
    }
  }

  flushAll(): void {
    this.owners.fill(NONE);
  }
}
