import { wrap } from '../../../refmodel/formats/wrap.js';
import type { PhysicalMemory } from '../../../refmodel/os/memory.js';
import { edgyBits, nearAlias, POWERS_OF_TWO } from '../common/values.js';
import { RandomTree } from './random-tree.js';
import type { ScenePlan } from './scene-plans.js';
import type { Setting } from './setting.js';
import { breedKeys, distanceUpTo, farByOneBit, type Segment, Space } from './space.js';

/** A tree for each space. The host's is there only when virtualized. */
export interface Forest {
  readonly guest: RandomTree;
  readonly host: RandomTree | undefined;
}

/** One phase's segments, and several copies of their trees in memory, each of its own shape. */
export class Scene {
  readonly guest: Space;
  readonly host: Space | undefined;
  /** The segments of both spaces. */
  readonly segments: readonly Segment[];
  readonly ids = new Set<number>();
  /** One more than the highest ID. */
  idCount = 0;
  readonly forests: Forest[] = [];
  private readonly roots: number[] = [];

  constructor(
    private readonly setting: Setting,
    private readonly memory: PhysicalMemory,
    readonly plan: ScenePlan,
  ) {
    const { random, params, vmidShift } = setting;
    const asids = Array.from(
      { length: random.between(1, 3) },
      () => edgyBits(random, params.asidBits) | 0,
    );
    const hostShare = params.virtualized ? params.segments >> 1 : 0;
    this.guest = this.randomSpace(false, asids, params.segments - hostShare);
    if (params.virtualized) {
      const vmids = [...new Set(this.guest.segments.map(({ asid }) => asid >> vmidShift))];
      this.host = this.randomSpace(true, vmids, hostShare);
    }
    // The host comes first, as guest offsets are aimed at its segments.
    this.segments = [...(this.host?.segments ?? []), ...this.guest.segments];
    this.assignIds();
    for (const segment of this.segments) this.redraw(segment);
    memory.clear();
    this.plantForests();
  }

  /** Gives a segment new bounds within its slot, a new offset and new permissions. */
  redraw(segment: Segment): void {
    const { random, frames, ppnBits } = this.setting;
    const { floor, ceiling } = segment;
    const { vast } = this.plan;
    const base = vast || random.chance(0.7) ? floor : floor + distanceUpTo(random, ceiling - floor);
    const limit =
      vast || random.chance(0.5) ? ceiling : base + distanceUpTo(random, ceiling - base);
    segment.base = base;
    segment.limit = !vast && base > 0 && random.chance(0.03) ? base - 1 : limit;
    segment.foreign = this.host !== undefined && !vast && random.chance(0.04);
    segment.perm = random.below(8);
    segment.focus = random.chance(0.5)
      ? random.between(base, limit)
      : base + distanceUpTo(random, limit - base);
    const frame =
      !segment.host && this.host ? this.guestFrame(segment, this.host) : edgyBits(random, ppnBits);
    segment.offset = wrap(frame - segment.focus, frames);
  }

  /** New trees over the same roots. The old nodes stay in memory, for a stale cache to lead to. */
  replant(index: number): void {
    const { guest, host } = this.forests[index];
    this.forests[index] = {
      guest: this.plant(this.guest, guest.root),
      host: this.host && host && this.plant(this.host, host.root),
    };
  }

  private randomSpace(host: boolean, asids: number[], segments: number): Space {
    const { random, params, treeCapacity, vpnBits, ppnBits } = this.setting;
    const asidBits = host ? params.vmidBits : params.asidBits;
    const pageBits = host ? Math.min(vpnBits, ppnBits) : vpnBits;
    const keys = this.plan.vast
      ? [{ asid: asids[0], vpn: 0 }]
      : breedKeys(random, Math.min(this.plan.slots, treeCapacity), asids, asidBits, pageBits);
    return new Space(random, host, keys, segments, POWERS_OF_TWO[pageBits] - 1);
  }

  private assignIds(): void {
    const { random, params } = this.setting;
    const { length } = this.segments;
    const range = random.chance(0.5) ? params.segments : random.between(length, params.segments);
    for (const segment of this.segments) {
      let id = this.ids.size === 0 ? range - 1 : random.below(range);
      while (this.ids.has(id)) id = (id + 1) % range;
      this.ids.add(id);
      segment.id = id;
    }
    this.idCount = range;
  }

  /** A frame for a guest segment's focus: mostly at an edge of a host segment of its VM. */
  private guestFrame(guest: Segment, host: Space): number {
    const { random, vmidShift, ppnBits } = this.setting;
    if (this.plan.vast) return guest.focus;
    let target = random.pick(host.segments);
    for (let tries = 0; tries < 8 && target.asid !== guest.asid >> vmidShift; tries++) {
      target = random.pick(host.segments);
    }
    const kind = random.below(8);
    if (kind === 0) return nearAlias(random, target.focus, ppnBits);
    const inside = random.chance(0.3) ? farByOneBit(random, target.limit - target.base) : 0;
    return kind < 4
      ? target.base + inside
      : kind < 7
        ? Math.max(target.limit - inside, 0)
        : target.focus;
  }

  private plantForests(): void {
    const { params } = this.setting;
    const { placement } = this.plan;
    const forests = placement === 'dense' ? 1 : 2;
    const nodes = placement === 'oneSet' ? 2 * params.indexCacheWays + 2 : 0;
    while (this.forests.length < forests || this.memory.size < nodes * this.setting.format.lines) {
      this.forests.push({
        guest: this.plant(this.guest, this.freeRoot()),
        host: this.host && this.plant(this.host, this.freeRoot()),
      });
    }
  }

  private plant(space: Space, root: number): RandomTree {
    return new RandomTree(this.setting, this.memory, space, this.plan, root);
  }

  /** A near-alias of an earlier root, which is how the index cache's high tag bits are tested. */
  private freeRoot(): number {
    const { random, format, places, placeBits, indexSets } = this.setting;
    let root = random.chance(0.1) ? places - 1 - random.below(4) : edgyBits(random, placeBits);
    if (this.roots.length > 0) {
      root =
        this.plan.placement === 'oneSet'
          ? wrap(this.roots[0] + indexSets * random.below(places / indexSets), places)
          : nearAlias(random, random.pick(this.roots), placeBits);
    }
    while (this.memory.find(root * format.lines) >= 0) root = random.below(places);
    this.roots.push(root);
    return root;
  }
}
