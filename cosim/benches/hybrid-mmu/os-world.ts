import type { HybridMmuOutputs } from '../../../refmodel/blocks/hybrid-mmu/ports.js';
import { MmuStatus } from '../../../refmodel/blocks/mmu-ports.js';
import { wrap } from '../../../refmodel/formats/wrap.js';
import { type Area, type AreaMap, PageTruth } from '../../../refmodel/os/hybrid/area-map.js';
import { type Orders, silently } from '../../../refmodel/os/hybrid/orders.js';
import { HybridOs } from '../../../refmodel/os/hybrid-os.js';
import { edgyBits, nearAlias } from '../common/values.js';
import { CacheNames } from './cache-names.js';
import type { OpenRequest } from './open-request.js';
import type { OsCover } from './os-cover.js';
import { OsEvents } from './os-events.js';
import { RecentPages } from './recent-pages.js';
import type { Setting } from './setting.js';
import { Page, type World } from './world.js';

const FIRST_AREAS = 10;

/** Near-aliases of one ASID, from two virtual machines when there are such. */
function randomAsids({ random, params, vmidShift }: Setting): number[] {
  const first = edgyBits(random, params.asidBits) | 0;
  const ownBits = params.virtualized ? vmidShift : params.asidBits;
  const otherBit = params.virtualized
    ? vmidShift + random.below(params.vmidBits)
    : random.below(ownBits);
  const machines = [first, first ^ (1 << otherBit)];
  return [...new Set(machines.flatMap((asid) => [asid, nearAlias(random, asid, ownBits) | 0]))];
}

/** A scene in which a sound OS runs several processes, and keeps changing what they map. */
export class OsWorld implements World {
  readonly cycles = 12_000;
  readonly calm = false;
  private readonly os: HybridOs;
  private readonly events: OsEvents;
  private readonly caches = new CacheNames();
  private readonly recent: RecentPages;
  private readonly truth = new PageTruth();
  private readonly page = new Page();
  /** The mapped page that was named last, and so is in the caches. */
  private readonly cached = new Page();
  /** The area of the latest event. */
  private focus: Area | undefined;
  /** The latest page whose segments were not in the table. */
  private missed: Page | undefined;

  constructor(
    private readonly setting: Setting,
    private readonly cover: OsCover,
  ) {
    const { params, random, ppnBits, guestFrameBits } = setting;
    this.os = new HybridOs(params, {
      asids: randomAsids(setting),
      firstFrame: random.bits(ppnBits - 1),
      firstGuestFrame: random.bits(guestFrameBits - 1),
      // A scene is too short to half fill a real filter.
      maxFill: Math.min(0.5, 6 / params.bits),
      noise: () => random.word(),
    });
    this.events = new OsEvents(setting, this.os, cover);
    this.recent = new RecentPages(random);
    cover.listening = false;
    for (let n = 0; n < FIRST_AREAS; n++) {
      const area = silently(this.events.map());
      if (random.chance(0.5)) silently(this.events.share(area));
    }
    cover.listening = true;
  }

  read(line: number, into: Uint32Array): void {
    this.os.read(line, into);
  }

  boot(): Orders {
    return this.os.boot();
  }

  reboot(): Orders {
    this.caches.clear();
    return this.os.boot();
  }

  newPhase(): number {
    return this.setting.random.pick([20, 60, 60, 200]);
  }

  *event(): Orders {
    const { os, page, missed, cover } = this;
    const { random } = this.setting;
    this.missed = undefined;
    if (missed && random.chance(0.5)) {
      cover.count('segment installed on a miss');
      return yield* os.handleMiss(missed.asid, missed.vpn);
    }
    const area = random.pick(os.mapping.areas);
    if (area && os.segments && random.chance(0.1)) {
      // As a full table would, but in a table of any size.
      return yield* os.segments.remove(os.mapping.backing(area) ?? area);
    }
    this.recent.recall(page, 1);
    const { rebuilds } = os;
    const { asid, vpn } = random.chance(0.5) ? page : this.cached;
    this.focus = (random.chance(0.8) && os.mapping.find(asid, vpn)) || area;
    this.focus = yield* this.events.random(this.focus);
    if (os.rebuilds > rebuilds) cover.count('filter rebuilt');
  }

  pickName(page: Page): void {
    const { asid } = page;
    // A page of another process is worth a try too, but less often.
    for (let tries = 0; tries < 4; tries++) {
      this.pick(page);
      if (page.asid === asid) break;
    }
    page.asid = asid;
    if (this.os.mapping.find(asid, page.vpn)?.shared) this.recent.add(page);
  }

  pickDelayed(page: Page): void {
    const { random, params } = this.setting;
    this.pick(page);
    if (random.chance(0.05)) page.asid = nearAlias(random, page.asid, params.asidBits) | 0;
    this.recent.add(page);
  }

  expectName(request: OpenRequest): void {
    this.expect(this.os.settled, request, true);
    this.expect(this.os.mapping, request, true);
  }

  expectDelayed(request: OpenRequest): void {
    const { os } = this;
    this.expect(os.settled, request, !os.segments);
    const area = os.mapping.find(request.asid, request.vpn);
    if (os.segments && area && !os.isInstalled(area)) {
      request.allowFault(MmuStatus.notPresent);
      if (os.segments.has(area)) request.allowFault(MmuStatus.hostFault);
    }
    this.expect(os.mapping, request, !os.segments);
  }

  named({ asid, vpn }: OpenRequest, { rspStatus, rspPhysical, rspPage }: HybridMmuOutputs): void {
    const { caches, truth } = this;
    const { mapping } = this.os;
    if (rspStatus !== MmuStatus.ok) return;
    mapping.translate(asid, vpn, truth);
    if (truth.status === MmuStatus.ok) {
      this.cached.asid = asid;
      this.cached.vpn = vpn;
    }
    // A page that is not mapped faults on its way to memory, and leaves no line.
    const twoNames = rspPhysical
      ? caches.add(mapping, rspPage, undefined, rspPage)
      : truth.status === MmuStatus.ok && caches.add(mapping, truth.ppn, asid, vpn);
    if (twoNames) this.cover.count('a frame that nobody can write has two names');
  }

  translated({ asid, vpn }: OpenRequest, { delayedRspStatus: status }: HybridMmuOutputs): void {
    const { os } = this;
    if (status === MmuStatus.expired && this.caches.has(asid, vpn)) {
      this.cover.count('write-back of an expired page that is still in the caches');
    }
    if (!os.segments || (status !== MmuStatus.notPresent && status !== MmuStatus.hostFault)) return;
    const area = os.mapping.find(asid, vpn);
    if (area && !os.mapping.isSynonym(area)) this.missed = { asid, vpn };
  }

  flush(asid: number | undefined, page: number, pages: number): void {
    this.caches.flush(asid, page, pages);
  }

  /** Unless a path `knowsSynonyms`, no answer that leads to one will do. */
  private expect(mapping: AreaMap, request: OpenRequest, knowsSynonyms: boolean): void {
    const { truth } = this;
    mapping.translate(request.asid, request.vpn, truth);
    if (knowsSynonyms || truth.status !== MmuStatus.ok || !truth.shared) request.allow(truth);
    else request.allowFault(MmuStatus.notPresent);
  }

  /** A recent page, or one at or beside an end of an area. */
  private pick(page: Page): void {
    const { random, pages } = this.setting;
    const dice = random.word();
    const area = dice & 1 ? this.focus : random.pick(this.os.mapping.areas);
    if (!area || (dice & 6) === 0) {
      this.recent.recall(page, 16);
      return;
    }
    const offset = dice & 8 ? 0 : dice & 16 ? area.pages - 1 : random.between(-1, area.pages);
    page.asid = area.asid;
    page.vpn = wrap(area.vpn + offset, pages);
  }
}
