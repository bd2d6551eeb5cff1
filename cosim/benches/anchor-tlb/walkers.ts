import type { Random } from '../../../refmodel/base/random.js';
import {
  type AnchorTlbInputs,
  type AnchorTlbOutputs,
  EntryKind,
} from '../../../refmodel/blocks/anchor-tlb-ports.js';
import type { AddressMap, Extent } from '../../../refmodel/os/address-map.js';
import type { AddressSpace } from '../../../refmodel/os/address-space.js';
import { alignedPage, inLargePage } from '../../../refmodel/os/anchors.js';
import { type AnchorTlbParams, MAX_LOG_DISTANCE } from '../../../refmodel/params/anchor-tlb.js';
import { LARGE_PAGE_SHIFT } from '../../../refmodel/params/common.js';
import type { Component, Environment } from '../../kit/environment.js';
import { StreamDriver } from '../../kit/stream-driver.js';

type Inputs = AnchorTlbInputs;
type Outputs = AnchorTlbOutputs;

const LARGE_MASK = (1 << LARGE_PAGE_SHIFT) - 1;
const UNKNOWN_KIND = 3;
/** Beyond this many, the oldest of the pages that wait for a slot is forgotten. */
const MOST_WAITING = 4;

/**
 * Which entry a walker fills: the one that the design's page calls for, or another that is as true.
 * `anchor` takes one that ends before the page too, and `mixed` draws anew for each walk.
 */
export const Choice = { table: 0, small: 1, regular: 2, anchor: 3, mixed: 4 } as const;

/** A page to walk to, and the status of the answer that called for it. */
export interface Miss {
  readonly process: AddressSpace;
  readonly vpn: number;
  readonly status: number;
}

/** What one slot has read from the mapping. The bits that the TLB must ignore hold noise. */
class Walk {
  miss!: Miss;
  /** The cycle from which it is offered. */
  due = 0;
  kind = 0;
  vpn = 0;
  ppn = 0;
  perm = 0;
  last = 0;

  /** With 0 for `d`, the process may have no anchors now. */
  read(mapping: AddressMap, vpn: number, d: number, choice: number, noise: number): void {
    const run = mapping.find(vpn);
    const large = run !== undefined && choice !== Choice.small && inLargePage(run, vpn);
    const first = alignedPage(vpn, d);
    let anchor: Extent | undefined;
    if (d > 0 && choice === Choice.anchor) anchor = mapping.find(first);
    else if (d > (large ? LARGE_PAGE_SHIFT : 0) && choice === Choice.table) anchor = run;
    this.last = noise & 0xffff;
    if (anchor && anchor.vpn <= first) {
      const mask = (1 << d) - 1;
      this.set(EntryKind.anchor, anchor, first);
      this.vpn += noise & 1 ? (noise >> 1) & mask : 0;
      this.last = Math.min(mapping.contiguousEnd(first) - first - 1, mask) | 0;
      // One bit above the distance tells a TLB that clips from one that truncates.
      const spareBit = (noise >>> 20) % MAX_LOG_DISTANCE;
      if (this.last === mask && spareBit >= d) this.last = (1 << spareBit) | ((noise >> 3) & mask);
    } else if (run && large) {
      this.set(EntryKind.large, run, alignedPage(vpn, LARGE_PAGE_SHIFT));
      this.vpn += (noise >> 9) & LARGE_MASK;
      this.ppn += (noise >> 18) & LARGE_MASK;
    } else if (run) {
      this.set(EntryKind.small, run, vpn);
    } else {
      this.kind = UNKNOWN_KIND;
      this.vpn = vpn;
    }
  }

  private set(kind: number, run: Extent, first: number): void {
    this.kind = kind;
    this.vpn = first;
    this.ppn = run.ppn + (first - run.vpn);
    this.perm = run.attributes;
  }
}

export interface WalkListener {
  /** The distance register. */
  logDistance(): number;
  fetched?(inputs: Inputs, outputs: Outputs): void;
  /** Whether the TLB keeps it or not. */
  filled(miss: Miss, inputs: Inputs): void;
}

/**
 * A page walker for each fetch slot. Each reads the plain mapping as it announces its fetch, and
 * offers its fill later, whatever has happened since: it is for the TLB to drop a stale one.
 */
export class Walkers implements Component<Inputs, Outputs> {
  choice: number = Choice.table;
  private readonly fills: StreamDriver<Inputs, Outputs>;
  private readonly fetches: StreamDriver<Inputs, Outputs>;
  private readonly random: Random;
  private readonly walks: readonly Walk[];
  private readonly waiting: Miss[] = [];
  /** A bit for each slot that has a fill to offer. */
  private busy = 0;
  private longestWalk = 1;

  constructor(
    private readonly env: Environment<Inputs, Outputs>,
    private readonly params: AnchorTlbParams,
    private readonly listener: WalkListener,
  ) {
    this.random = env.random;
    this.walks = Array.from({ length: params.fetchSlots }, () => new Walk());
    env.add(this);
    this.fills = new StreamDriver(env, 'fill', {
      withdraws: true,
      next: (inputs) => this.offer(inputs),
      accepted: (inputs) => this.filled(inputs),
    });
    this.fetches = new StreamDriver(env, 'fetch', {
      next: (inputs) => this.announce(inputs),
      accepted: (inputs, outputs) => this.fetched(inputs, outputs),
    });
  }

  request(miss: Miss): void {
    if (this.waiting.push(miss) > MOST_WAITING) this.waiting.shift();
  }

  drive(): void {
    this.fills.paused = this.busy === 0;
    this.fetches.paused = this.waiting.length === 0;
  }

  retune(): void {
    this.longestWalk = this.env.calm ? 1 : this.random.pick([1, 1, 3, 10]);
  }

  /** The walks that are under way go on. */
  reset(): void {
    this.waiting.length = 0;
  }

  private announce(inputs: Inputs): boolean {
    const noise = this.random.word();
    const slots = this.walks.length;
    const free = ~this.busy & ((1 << slots) - 1);
    const slot = noise & (slots - 1);
    // Now and then the walk that was offered last is abandoned for the new one.
    if (noise >>> 28 === 0 && !this.env.calm) inputs.fetchSlot = inputs.fillSlot;
    else if (free === 0) return false;
    else inputs.fetchSlot = (free >> slot) & 1 ? slot : 31 - Math.clz32(free);
    return true;
  }

  private fetched(inputs: Inputs, outputs: Outputs): void {
    const { env, params, random } = this;
    const { fetchSlot } = inputs;
    const walk = this.walks[fetchSlot];
    const miss = this.waiting.shift() as Miss;
    const { mapping, logDistance } = miss.process;
    const noise = random.word();
    const mixed = this.choice === Choice.mixed;
    // A TLB without anchors must drop one.
    const anchors = params.anchors ? logDistance === this.listener.logDistance() : mixed;
    walk.miss = miss;
    walk.due = env.cycles + 1 + random.below(this.longestWalk);
    walk.read(
      mapping,
      miss.vpn,
      anchors ? logDistance : 0,
      mixed ? noise >>> 30 : this.choice,
      noise,
    );
    // The slot is fresh again, so its last walk must not stay on offer.
    if (inputs.fillSlot === fetchSlot) this.fills.withdraw();
    // The walk of a hole mostly ends in no fill.
    if (walk.kind !== UNKNOWN_KIND || mixed) this.busy |= 1 << fetchSlot;
    else this.busy &= ~(1 << fetchSlot);
    this.listener.fetched?.(inputs, outputs);
  }

  private offer(inputs: Inputs): boolean {
    const { busy, env } = this;
    const slot = 31 - Math.clz32(env.cycles & 1 ? busy : busy & -busy);
    const walk = this.walks[slot];
    if (walk.due > env.cycles) return false;
    inputs.fillSlot = slot;
    inputs.fillKind = walk.kind;
    inputs.fillAsid = walk.miss.process.id;
    inputs.fillVpn = walk.vpn;
    inputs.fillPpn = walk.ppn;
    inputs.fillPerm = walk.perm;
    inputs.fillLast = this.params.anchors ? walk.last : 0;
    return true;
  }

  private filled(inputs: Inputs): void {
    const { env, random } = this;
    const walk = this.walks[inputs.fillSlot];
    // A slot stays fresh after its fill, so now and then it fills again.
    if (!env.calm && random.chance(1 / 16)) walk.due = env.cycles + random.below(8);
    else this.busy &= ~(1 << inputs.fillSlot);
    this.listener.filled(walk.miss, inputs);
  }
}
