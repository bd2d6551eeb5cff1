import { REGION_PAGES, type WalkerInputs } from '../../../refmodel/blocks/segment-walker/ports.js';
import { wrap } from '../../../refmodel/formats/wrap.js';
import { nearAlias } from '../common/values.js';
import type { Scene } from './scene.js';
import type { Setting } from './setting.js';
import { farByOneBit, type Segment } from './space.js';

const REMEMBERED = 256;

/** Chooses pages to ask for: at the edges of things, again, and one bit away from earlier ones. */
export class Requests {
  private readonly asids = new Int32Array(REMEMBERED);
  private readonly vpns = new Float64Array(REMEMBERED);
  private made = 0;
  private slot = 0;
  /** The next request stays in the region of the last, to try the bounds of its cache entry. */
  private followUp = false;
  /** The chance of repeating a request, and how far back that may reach. */
  private repeat = 0;
  private window = 1;

  constructor(private readonly setting: Setting) {}

  newPhase(): void {
    const { random } = this.setting;
    this.repeat = random.pick([0.05, 0.2, 0.2, 0.5, 0.85]);
    this.window = random.pick([2, 6, 24, REMEMBERED]);
  }

  newScene(): void {
    this.made = 0;
    this.slot = 0;
  }

  next(scene: Scene, inputs: WalkerInputs): void {
    const { random } = this.setting;
    if (this.made === 0) {
      this.landmark(scene, inputs);
    } else if (this.followUp) {
      this.followUp = false;
      this.recall(1, inputs);
      this.elsewhereInRegion(inputs);
    } else {
      this.recall(1 + random.below(Math.min(this.window, this.made)), inputs);
      if (random.chance(this.repeat)) return;
      this.vary(scene, inputs);
    }
    const newest = this.made++ & (REMEMBERED - 1);
    this.asids[newest] = inputs.reqAsid;
    this.vpns[newest] = inputs.reqVpn;
  }

  private recall(back: number, inputs: WalkerInputs): void {
    const earlier = (this.made - back) & (REMEMBERED - 1);
    inputs.reqAsid = this.asids[earlier];
    inputs.reqVpn = this.vpns[earlier];
  }

  private elsewhereInRegion(inputs: WalkerInputs): void {
    const { random } = this.setting;
    const page = random.chance(0.5)
      ? random.below(REGION_PAGES)
      : random.below(2) * (REGION_PAGES - 1);
    inputs.reqVpn += page - (inputs.reqVpn & (REGION_PAGES - 1));
  }

  /** Turns the earlier request on the port into a new one. */
  private vary(scene: Scene, inputs: WalkerInputs): void {
    const { random, params, vpnBits, pages, cacheSets } = this.setting;
    const kind = random.below(16);
    if (kind === 0) {
      inputs.reqAsid = nearAlias(random, inputs.reqAsid, params.asidBits) | 0;
    } else if (kind < 3) {
      inputs.reqVpn = nearAlias(random, inputs.reqVpn, vpnBits);
    } else if (kind === 3) {
      this.elsewhereInRegion(inputs);
    } else if (kind === 4 || (scene.plan.vast && kind < 14)) {
      const sameSet =
        cacheSets *
        REGION_PAGES *
        random.between(-4, 4) *
        random.between(1, params.segmentCacheWays);
      inputs.reqVpn = wrap(inputs.reqVpn + sameSet, pages);
    } else {
      if (kind > 7) this.slot = random.below(scene.guest.keys.length);
      this.landmark(scene, inputs);
    }
  }

  /** A page at or beside something of note in the present slot. */
  private landmark(scene: Scene, inputs: WalkerInputs): void {
    const { random, pages } = this.setting;
    const key = scene.guest.keys[this.slot];
    const segment = scene.guest.named[this.slot];
    const dice = random.word();
    const kind = dice & 7;
    this.followUp = (dice & 0x600) === 0;
    const beside = (dice & 0x18) === 0 ? 1 : 0;
    let vpn = segment.focus + ((dice >> 5) & 2) * beside - beside;
    if (kind === 0) vpn = key.vpn - beside;
    else if (kind < 3) vpn = segment.base - beside;
    else if (kind < 5) vpn = segment.limit + beside;
    else if (kind === 5) vpn = segment.base + random.below(segment.limit - segment.base + 1);
    else if (kind === 6) vpn = this.farFromEnd(segment, dice & 0x100);
    inputs.reqAsid = key.asid;
    inputs.reqVpn = wrap(vpn, pages);
  }

  /** If the high bit of the distance were lost, the cache entry would stop short in its region. */
  private farFromEnd({ base, limit }: Segment, fromBase: number): number {
    const distance = farByOneBit(this.setting.random, limit - base);
    this.followUp = true;
    return fromBase ? base + distance : limit - distance;
  }
}
