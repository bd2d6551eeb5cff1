import type { Random } from '../../../refmodel/base/random.js';
import { LEVEL_PAGES } from '../../../refmodel/formats/page-table.js';
import { entrySpan } from '../../../refmodel/os/address-map.js';
import type { AddressSpace } from '../../../refmodel/os/address-space.js';
import { RESET, type Step, type Steps } from '../../../refmodel/os/steps.js';
import { flipBit, shuffle } from '../values.js';
import type { Mapper } from './mapper.js';
import type { PagePicker } from './pages.js';

/** Which entries of which TLB a sweep fills. */
export interface SweepPlan {
  readonly entries: number;
  readonly ways: number;
  /** 0 for small pages, 1 for large. */
  readonly level: number;
  /** One page in each set; more than the ways in a few sets; or every entry. */
  readonly fills: 'sets' | 'ways' | 'all';
  /** Each page costs a walk. */
  readonly mostPages: number;
}

/** Entry numbers that overfill one set, and each set whose index differs from it in one bit. */
function crowdedSets(random: Random, sets: number, ways: number): number[] {
  const base = random.below(sets);
  const twins = [];
  for (let bit = 1; bit < sets; bit *= 2) twins.push(base ^ bit);
  return [base, ...shuffle(random, twins)].flatMap((set) =>
    Array.from({ length: ways + 1 }, (_, way) => way * sets + set),
  );
}

/**
 * Fills many sets of a TLB. Then, a few times over, it removes some pages or all and looks up every
 * one again. That shows sets that are confused, and a command that removes too much or too little.
 * Run it with traffic calm and scripted, on the running process. If that has anchors of a distance
 * above 512, they take the place of large pages.
 */
export function* sweep<I>(
  mapper: Mapper<I>,
  picker: PagePicker,
  process: AddressSpace,
  { entries, ways, level, fills, mostPages }: SweepPlan,
  flushAll: Step<I>,
): Steps<I> {
  const { kernel, random, pageLimit } = mapper;
  const { tlb } = kernel.policy;
  if (!tlb) throw new TypeError('a sweep needs a policy with a TLB');
  const sets = entries / ways;
  const count = Math.min(fills === 'all' ? entries : sets, mostPages);
  const keys = fills === 'ways' ? crowdedSets(random, sets, ways) : [...Array(count).keys()];
  const first = entrySpan(random.below(pageLimit), 2).vpn;
  const pages = keys
    .slice(0, mostPages)
    .map((key) => (first + key * LEVEL_PAGES[level]) % pageLimit);
  for (const page of pages) {
    if (process.mapping.find(page)) continue;
    yield* kernel.quickly(mapper.plain(process, entrySpan(page, level + 1), 2 * level));
  }
  const lookUpAll = (): Step<I> => picker.lookUp(process, shuffle(random, pages));
  yield lookUpAll();
  // A tag that lacks a bit would hit for some of these. Most are not mapped, so evict nothing.
  const last = pages[pages.length - 1];
  const aliases = Array.from({ length: mapper.frames.vpnBits }, (_, bit) => flipBit(last, bit));
  yield picker.lookUp(process, aliases.reverse());
  for (let round = 0; round < 2; round++) {
    for (let left = 1 + (pages.length >> 3); left > 0; left--) {
      yield tlb.invalidatePage(process, random.pick(pages));
    }
    yield lookUpAll();
  }
  yield random.pick([RESET, RESET, flushAll, flushAll, tlb.flushAsid(process)]);
  yield lookUpAll();
}

/**
 * Looks up more pages than a set holds, again and again, with no event to disturb the order in which
 * they are evicted. They fall in one set of any TLB of up to `sets`.
 */
export function* crowd<I>(
  mapper: Mapper<I>,
  picker: PagePicker,
  process: AddressSpace,
  sets: number,
  ways: number,
): Steps<I> {
  const { kernel, random } = mapper;
  const count = ways + random.between(1, 3);
  const group = yield* kernel.quickly(mapper.conflicts(process, picker.site(), sets, count));
  const order = Array.from({ length: random.between(4, 10) * count }, () => random.pick(group));
  picker.focus(process, group);
  yield picker.lookUp(process, order);
}
