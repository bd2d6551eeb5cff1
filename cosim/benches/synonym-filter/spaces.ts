import { FilterHashes } from '../../../refmodel/formats/filter-hashes.js';
import { FilterImage, imageLines } from '../../../refmodel/formats/filter-image.js';
import { copyLine, LINE_WORDS } from '../../../refmodel/formats/line.js';
import { LINE_BYTES } from '../../../refmodel/params/common.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import type { Random } from '../../../refmodel/random.js';
import type { LineSource } from '../common/memory-responder.js';
import { edgyBits } from '../common/values.js';

/** How many of its shared pages a space remembers by name. */
export const NAMED_PAGES = 64;
const SPACES_PER_PAIR = 4;

/** An address space: the image that the OS keeps for it, and some of its shared pages. */
export class Space {
  /** The first `shared` are shared now. The rest once were. */
  readonly pages = new Float64Array(NAMED_PAGES);
  shared = 0;
  firstLine = Number.NEGATIVE_INFINITY;
  private blank = true;

  constructor(
    readonly image: FilterImage,
    private readonly random: Random,
  ) {}

  /** Returns the page's position in `pages`. */
  share(vpn: number): number {
    const slot = this.shared < NAMED_PAGES ? this.shared++ : this.random.below(NAMED_PAGES);
    this.pages[slot] = vpn;
    this.image.insert(vpn);
    this.blank = false;
    return slot;
  }

  unshareAll(): void {
    if (!this.blank) this.image.words.fill(0);
    this.blank = true;
    this.shared = 0;
  }

  /**
   * Rebuilds the image from some of the pages. Most images also get random bits, standing for pages
   * too many to name: where about half of all lookups are flagged, one wrong bit soon shows.
   */
  rebuild(): void {
    const { random } = this;
    const { words } = this.image;
    const draws = random.below(4);
    for (let word = 0; word < words.length; word++) {
      let bits = 0;
      for (let draw = 0; draw < draws; draw++) bits |= random.word();
      words[word] = bits;
    }
    this.blank = false;
    this.shared = random.below(1 + Math.min(NAMED_PAGES, 2 * words.length));
    for (let slot = 0; slot < this.shared; slot++) this.image.insert(this.pages[slot]);
  }
}

/** A few address spaces for each pair, and the memory that holds their images. */
export class Spaces implements LineSource {
  /** The space that each pair holds, or is loading. */
  readonly running: Space[];
  private readonly all: readonly Space[];
  private readonly lines: number;
  private readonly placeBits: number;

  constructor(
    params: SynonymFilterParams,
    private readonly random: Random,
  ) {
    const hashes = new FilterHashes(params);
    const pairs = params.virtualized ? 2 : 1;
    const newSpace = (): Space => new Space(new FilterImage(params, hashes), random);
    this.lines = imageLines(params.bits);
    this.placeBits = params.paBits - Math.round(Math.log2(LINE_BYTES * this.lines));
    this.all = Array.from({ length: pairs * SPACES_PER_PAIR }, newSpace);
    this.running = Array.from({ length: pairs }, (_, pair) => this.all[pair * SPACES_PER_PAIR]);
    for (const space of this.all) {
      this.relocate(space);
      space.rebuild();
    }
    this.reset();
  }

  /** One of a pair's spaces, by two bits of `noise`. */
  any(pair: number, noise: number): Space {
    return this.all[pair * SPACES_PER_PAIR + (noise & (SPACES_PER_PAIR - 1))];
  }

  relocate(space: Space): void {
    const line = edgyBits(this.random, this.placeBits) * this.lines;
    if (this.all.every((other) => other.firstLine !== line)) space.firstLine = line;
  }

  /** Only a cancelled request can ask for a line outside every image. */
  read(line: number, into: Uint32Array): void {
    for (const { firstLine, image } of this.all) {
      const index = line - firstLine;
      if (index >= 0 && index < this.lines) copyLine(image.words, index * LINE_WORDS, into, 0);
    }
  }

  reset(): void {
    for (const space of this.running) space.unshareAll();
  }
}
