import { InputError } from '../base/errors.js';
import { Random } from '../base/random.js';
import { LARGE_PAGE_SHIFT } from '../params/common.js';
import { type Mapping, MappingBuilder } from './mapping.js';

export const SCENARIOS = ['low', 'medium', 'high', 'max'] as const;
export type Scenario = (typeof SCENARIOS)[number];

/** The smallest and largest chunk in pages (Table 3.4). `max` makes each area one chunk. */
const CHUNK_PAGES = { low: [1, 16], medium: [1, 512], high: [512, 65536] } as const;
const MAX_CHUNKS = 16_000_000;
const LARGE_PAGES = 1 << LARGE_PAGE_SHIFT;
/** Chunks stay this far apart, so that no two share one of a cluster TLB's 8-frame groups. */
const GAP_FRAMES = 8;

/** Virtual pages that need frames. */
export interface Area {
  readonly asid: number;
  readonly vpn: number;
  readonly pages: number;
  readonly perm?: number;
  readonly shared?: boolean;
  /** Other places where the same frames are mapped. */
  readonly aliases?: readonly { readonly asid: number; readonly vpn: number }[];
}

/** Hands out physical memory in the chunks of a scenario. */
export class ChunkAllocator {
  private readonly random: Random;
  /** Every chunk size, once. */
  private readonly deck: number[];
  /** The smallest size plus the largest. */
  private readonly pairPages: number;
  private dealt = 0;
  private nextFrame = 0x100000;

  constructor(scenario: Scenario, seed: number) {
    const [low, high] = scenario === 'max' ? [1, 0] : CHUNK_PAGES[scenario];
    this.random = new Random(seed);
    this.deck = Array.from({ length: high - low + 1 }, (_, i) => low + i);
    this.pairPages = low + high;
  }

  /**
   * Chunk sizes that add up to `pages`, in random order. The costs of anchor distances nearly tie,
   * so with independent draws the seed would choose between them. Sizes therefore come from a
   * shuffled deck, each with its mirror image in the range, which keeps even a few of them uniform.
   */
  cut(pages: number): number[] {
    if (this.deck.length === 0) return [pages];
    const sizes: number[] = [];
    for (let left = pages; left > 0; ) {
      const size = Math.min(this.draw(this.deck, this.dealt++ % this.deck.length), left);
      const paired = left >= this.pairPages;
      sizes.push(size);
      if (paired) sizes.push(this.pairPages - size);
      left -= paired ? this.pairPages : size;
    }
    for (let top = 0; top < sizes.length; top++) this.draw(sizes, top);
    return sizes;
  }

  /** The first frame of a new chunk. One that could hold a large page is aligned as `page` is. */
  place(page: number, pages: number): number {
    let frame = this.nextFrame + GAP_FRAMES + this.random.below(GAP_FRAMES);
    if (pages >= LARGE_PAGES) frame += (page - frame) & (LARGE_PAGES - 1);
    this.nextFrame = frame + pages;
    return frame;
  }

  /** One step of a shuffle: moves a random item from `top` on to `top`, and gives it. */
  private draw(items: number[], top: number): number {
    const drawn = this.random.between(top, items.length - 1);
    [items[top], items[drawn]] = [items[drawn], items[top]];
    return items[top];
  }
}

/** Refuses a scenario that would cut so many pages into more rows than a mapping may have. */
export function refuseTooManyChunks(scenario: Scenario, pages: number): void {
  if (scenario === 'max') return;
  const [low, high] = CHUNK_PAGES[scenario];
  if (pages / ((low + high) / 2) <= MAX_CHUNKS) return;
  throw new InputError(
    `${scenario} contiguity would cut ${Math.round(pages / 2 ** 18)} GB into more than ` +
      `${MAX_CHUNKS / 1e6} million chunks, the limit of a mapping`,
  );
}

/** A mapping of the areas, which must not overlap, with the contiguity of a scenario. */
export function scenarioMapping(scenario: Scenario, areas: readonly Area[], seed: number): Mapping {
  const names = (area: Area): number => 1 + (area.aliases?.length ?? 0);
  refuseTooManyChunks(
    scenario,
    areas.reduce((sum, area) => sum + area.pages * names(area), 0),
  );
  const allocator = new ChunkAllocator(scenario, seed);
  const builder = new MappingBuilder(`the ${scenario} scenario`);
  for (const area of areas) {
    const { perm, shared, aliases = [] } = area;
    const places = [area, ...aliases];
    let done = 0;
    for (const pages of allocator.cut(area.pages)) {
      const ppn = allocator.place(area.vpn + done, pages);
      for (const { asid, vpn } of places) {
        builder.add({ asid, vpn: vpn + done, ppn, pages, perm, shared });
      }
      done += pages;
    }
  }
  return builder.build();
}

/** What a mapping maps, without its frames: neighbouring rows of one kind make one area. */
export function areasOf(mapping: Mapping): Area[] {
  const { asid, vpn, pages, perm, synonym } = mapping;
  const areas: Area[] = [];
  for (let first = 0, row = 0; row < mapping.count; row++) {
    const end = vpn[row] + pages[row];
    const next = row + 1;
    const alike = asid[next] === asid[row] && perm[next] === perm[row];
    if (alike && vpn[next] === end && synonym[next] === synonym[row]) continue;
    areas.push({
      asid: asid[row],
      vpn: vpn[first],
      pages: end - vpn[first],
      perm: perm[row],
      shared: synonym[row] === 1,
    });
    first = next;
  }
  return areas;
}
