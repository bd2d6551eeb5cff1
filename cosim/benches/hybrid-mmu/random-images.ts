import { imageLines } from '../../../refmodel/formats/filter-image.js';
import { LINE_WORDS } from '../../../refmodel/formats/line.js';
import { wrap } from '../../../refmodel/formats/wrap.js';
import type { PhysicalMemory } from '../../../refmodel/os/memory.js';
import type { Setting } from './setting.js';

/** The part of each image's bits that are set. */
const DENSITIES = [0, 0.5, 0.75, 0.875, 1];

/** Filter images from empty to full, anywhere in memory. */
export class RandomImages {
  private readonly lines: number;
  private readonly firstLines: readonly number[];

  constructor(
    private readonly setting: Setting,
    memory: PhysicalMemory,
  ) {
    this.lines = imageLines(setting.params.bits);
    this.firstLines = DENSITIES.map((density) => this.write(memory, density));
  }

  /** A `cmd_line` for the image that flags everything. */
  full(): number {
    return this.lineIn(DENSITIES.length - 1);
  }

  /** With two pairs the empty one is likelier, as it lets a lookup show the other pair. */
  any(): number {
    const { random, params } = this.setting;
    const empty = params.virtualized && random.chance(0.3);
    return this.lineIn(empty ? 0 : random.below(DENSITIES.length));
  }

  /** The bits below an image's alignment must be ignored. */
  private lineIn(image: number): number {
    return this.firstLines[image] + this.setting.random.below(this.lines);
  }

  private write(memory: PhysicalMemory, density: number): number {
    const { random, lineBits } = this.setting;
    const anywhere = random.bits(lineBits);
    const first = anywhere - wrap(anywhere, this.lines);
    const words = new Uint32Array(LINE_WORDS);
    for (let line = first; density > 0 && line < first + this.lines; line++) {
      words.fill(density === 1 ? -1 : 0);
      // Each draw sets half of the bits that are left.
      for (let left = 1; density < 1 && left > 1 - density; left /= 2) {
        for (let word = 0; word < LINE_WORDS; word++) words[word] |= random.word();
      }
      memory.write(line, words);
    }
    return first;
  }
}
