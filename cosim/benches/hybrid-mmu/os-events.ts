import { LEVEL_PAGES } from '../../../refmodel/blocks/paging/entry-format.js';
import { wrap } from '../../../refmodel/formats/wrap.js';
import type { Area } from '../../../refmodel/os/hybrid/area-map.js';
import type { Orders } from '../../../refmodel/os/hybrid/orders.js';
import type { HybridOs, Placement } from '../../../refmodel/os/hybrid-os.js';
import { Perm } from '../../../refmodel/params/common.js';
import { edgyBits, nearAlias } from '../common/values.js';
import type { OsCover } from './os-cover.js';
import type { Setting } from './setting.js';

const LARGE = LEVEL_PAGES[1];
const SIZES = [1, 1, 1, 2, 2, 3, 5, 20, LARGE];
const { read, write, execute } = Perm;
const PERMS = [read, read | execute, read | write, read | write, read | write | execute];
const MOST_AREAS = 40;

/** Each is as likely as it is often listed. */
const MENU = [
  ...(['map', 'share', 'protect', 'remap', 'unshare', 'switch'] as const).flatMap((e) => [e, e]),
  'share',
  'unshare',
  'unmap',
  'expire',
  'expire',
] as const;

/** Draws the events of an OS at random. */
export class OsEvents {
  constructor(
    private readonly setting: Setting,
    private readonly os: HybridOs,
    private readonly cover: OsCover,
  ) {}

  /** Something that happens to `target`, or beside it. Returns an area worth asking for next. */
  *random(target: Area | undefined): Orders<Area | undefined> {
    const { os, cover } = this;
    const { random } = this.setting;
    let kind = target ? random.pick(MENU) : 'map';
    const grows = kind === 'map' || kind === 'share';
    if (grows && os.mapping.areas.length >= MOST_AREAS) kind = 'unmap';
    if (kind === 'switch') {
      const process = random.pick(os.processes);
      cover.count(process.machine === os.running.machine ? 'switch' : 'switch of machine');
      yield* os.switchTo(process);
      return undefined;
    }
    if (kind === 'map' || !target) return yield* this.map();
    if (target.expired) {
      if (kind === 'unmap' || kind === 'expire') yield* os.unmap(target);
      return target;
    }
    if (kind === 'share') return yield* this.share(target);
    if (kind === 'unmap' || kind === 'expire') {
      cover.count(os.mapping.isSynonym(target) ? 'unmap' : kind);
      yield* os[kind](target);
      return target;
    }
    if (kind === 'unshare') return yield* this.unshare(target);
    const backing = os.mapping.backing(target);
    const byHost = backing && random.chance(0.3);
    const area = byHost ? backing : target;
    cover.count(byHost ? `${kind} by the host` : kind);
    yield* kind === 'protect' ? os.protect(area, random.pick(PERMS)) : os.remap(area);
    return target;
  }

  *map(): Orders<Area> {
    const pages = this.setting.random.pick(SIZES);
    this.cover.count(pages === LARGE ? 'map of a large page' : 'map');
    return yield* this.os.map(this.place(pages), pages);
  }

  *share(area: Area): Orders<Area> {
    const { os, cover } = this;
    const place = this.place(area.pages, area.perm);
    const owner = os.spaceOf(area);
    const alias = yield* os.share(area, place);
    if (!os.mapping.isSynonym(alias)) cover.count('share for reading');
    else if (owner.machine !== place.process.machine) cover.count('share by the host');
    else cover.count(owner === os.running ? 'share' : 'share of a process that is not running');
    return alias;
  }

  /** Copies a synonym to frames of its own if it has to, and makes it private. */
  private *unshare(target: Area): Orders<Area | undefined> {
    const { os, cover } = this;
    const synonyms = os.mapping.areas.filter((area) => !area.expired && os.mapping.isSynonym(area));
    if (synonyms.length === 0) return target;
    const { asid, vpn } = synonyms.includes(target) ? target : this.setting.random.pick(synonyms);
    const marked = (): Area | undefined => {
      const area = os.mapping.find(asid, vpn);
      return [area, area && os.mapping.backing(area)].find((each) => each?.shared);
    };
    const before = marked();
    if (before) yield* os.unshare(before);
    if (before && marked() === before) {
      yield* os.remap(before);
      yield* os.unshare(marked() ?? before);
    }
    cover.count(before?.host ? 'unshare by the host' : 'unshare');
    return os.mapping.find(asid, vpn);
  }

  /** Free pages: mostly those of another process, beside an area, or one bit away from it. */
  private place(pages: number, likelyPerm?: number): Placement {
    const { os } = this;
    const { random, vpnBits } = this.setting;
    const { areas } = os.mapping;
    for (;;) {
      const process = random.chance(0.4) ? os.running : random.pick(os.processes);
      const kind = areas.length === 0 ? 0 : random.below(8);
      const other = random.pick(areas);
      let vpn = kind === 0 ? edgyBits(random, vpnBits) : other.vpn;
      if (kind > 5) vpn = nearAlias(random, vpn, vpnBits);
      else if (kind > 2) vpn += kind === 3 ? -pages : other.pages;
      if (pages === LARGE) vpn -= wrap(vpn, LARGE);
      const fits = vpn >= 0 && vpn + pages <= this.setting.pages;
      if (fits && os.mapping.isFree(process.id, vpn, pages)) {
        return { process, vpn, perm: (random.chance(0.5) && likelyPerm) || random.pick(PERMS) };
      }
    }
  }
}
