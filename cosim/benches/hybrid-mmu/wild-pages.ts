import { LEVEL_PAGES } from '../../../refmodel/blocks/paging/entry-format.js';
import { wrap } from '../../../refmodel/formats/wrap.js';
import { command, type Orders } from '../../../refmodel/os/hybrid/orders.js';
import { edgyBits, flipBit, nearAlias } from '../common/values.js';
import { RecentPages } from './recent-pages.js';
import type { Setting } from './setting.js';
import type { WildPlan } from './wild-plans.js';
import { Page } from './world.js';

const LARGE = LEVEL_PAGES[1];
/** Each costs a walk. */
const MOST_VICTIMS = 24;
/** A census invalidates a page of the first set, then one of the last, then several anywhere. */
const CENSUS_STEPS = 3;

/** Chooses the pages that one TLB is asked for. */
export class WildPages {
  readonly recent: RecentPages;
  private readonly first = new Page();
  /** How many pages a round has, and how many have been picked since the last command for them. */
  private readonly round: number;
  private made = 0;
  /** The place in the round of the next page. */
  private place = 0;
  private censusSteps = 0;
  private repeat = 0;
  private window = 1;

  constructor(
    private readonly setting: Setting,
    private readonly plan: WildPlan,
    private readonly entries: number,
    private readonly ways: number,
    asid: number,
  ) {
    const { random, vpnBits } = setting;
    const { pattern } = plan;
    const crowd = ways + 1 + (ways >> 2);
    this.round = pattern === 'crowd' ? crowd : pattern === 'sets' ? entries / ways : entries;
    this.recent = new RecentPages(random);
    this.first.asid = asid;
    this.first.vpn = edgyBits(random, vpnBits);
    if (this.inTurn) this.first.vpn -= wrap(this.first.vpn, (entries / ways) * LARGE);
    this.recent.add(this.first);
  }

  /** The TLB is full, and has been seen to be. */
  get done(): boolean {
    if (!this.inTurn) return this.made >= 6 * this.round;
    return this.censusSteps === CENSUS_STEPS && this.made > this.round;
  }

  /** Follows a flush. The pages come as before, so each meets its own stale entry. */
  restart(): void {
    this.made = this.place = this.censusSteps = 0;
  }

  /**
   * After each whole round, invalidates a few pages. The next round ends with the last of them, as
   * its fill could undo what the invalidation did to another set.
   */
  *census(): Orders {
    const { random } = this.setting;
    const { round, ways } = this;
    if (!this.inTurn || this.made <= round || this.censusSteps === CENSUS_STEPS) return;
    const sets = this.entries / ways;
    const step = this.censusSteps++;
    const several = step === CENSUS_STEPS - 1;
    for (let left = several ? Math.min(Math.ceil(round / 4), MOST_VICTIMS) : 1; left > 0; left--) {
      const set = several ? random.below(sets) : step * (sets - 1);
      const victim = random.below(round / sets) * sets + set;
      this.place = (victim + 1) % round;
      const cmdVpn = this.pageAt(victim * LARGE);
      yield command('invalidatePage', { cmdAsid: this.first.asid, cmdVpn });
    }
    this.made = 0;
  }

  newPhase(): void {
    const { random } = this.setting;
    this.repeat = random.pick([0.3, 0.5, 0.7, 0.9]);
    this.window = random.pick([2, 4, 12, 64]);
  }

  pick(page: Page): void {
    const { random } = this.setting;
    const { first, entries, ways, round } = this;
    const { pattern, twinBit } = this.plan;
    if (pattern === 'mixed') {
      this.recent.recall(page, this.window);
      if (random.chance(this.repeat)) return;
      this.vary(page);
    } else {
      const offset =
        pattern === 'crowd' ? random.below(round) * (entries / ways) : this.place * LARGE;
      this.place = (this.place + 1) % round;
      this.made++;
      page.asid = first.asid;
      page.vpn = this.pageAt(offset);
      if (twinBit !== undefined && random.chance(0.5)) page.vpn = flipBit(page.vpn, twinBit);
    }
    this.recent.add(page);
  }

  private get inTurn(): boolean {
    return this.plan.pattern === 'sets' || this.plan.pattern === 'sweep';
  }

  private pageAt(offset: number): number {
    return wrap(this.first.vpn + offset, this.setting.pages);
  }

  private vary(page: Page): void {
    const { random, params, vpnBits } = this.setting;
    const kind = random.below(16);
    if (kind < 3) page.asid = nearAlias(random, page.asid, params.asidBits) | 0;
    else if (kind < 13) page.vpn = nearAlias(random, page.vpn, vpnBits);
    else if (kind < 15) page.vpn += random.below(LARGE) - wrap(page.vpn, LARGE);
    else page.vpn = edgyBits(random, vpnBits);
  }
}
