import type { HybridMmuOutputs } from '../../../refmodel/blocks/hybrid-mmu/ports.js';
import { FILTER_HASHES, FilterHashes } from '../../../refmodel/formats/filter-hashes.js';
import { imageLines } from '../../../refmodel/formats/filter-image.js';
import { LINE_WORDS } from '../../../refmodel/formats/line.js';
import { command, HOLD_ALL, type Order, type Orders } from '../../../refmodel/os/hybrid/orders.js';
import { PhysicalMemory } from '../../../refmodel/os/memory.js';
import type { CoverPoint } from '../../stimulus.js';
import { expectEmptyTables, NAMES_ALONE } from './filter-world.js';
import type { OpenRequest } from './open-request.js';
import type { Setting } from './setting.js';
import type { Page, World } from './world.js';

/** Each bit is clear in one of the images, and set in the others. */
const IMAGES = 4;
/** The default image. A larger one repeats, and a bit then stands for all its copies. */
const MOST_BITS = 2048;
/** The draws for one request, and the requests in a row that find nothing before the next image. */
const DRAWS = 64;
const PATIENCE = 40;
/** The roots are frame 0, which stays empty. */
const ROOT_LINES = 64;
const EMPTY = IMAGES;
const NONE = -1;

/**
 * A scene that shows every bit of an image on its way from memory into one pair. A set bit decides
 * a lookup that is flagged, and a clear bit one whose other bits are set. It ends when each bit has
 * done both. Any other pair is empty, as are the page tables, and the delayed path is idle.
 */
export class ImageWorld implements World {
  readonly cycles = 40_000;
  readonly calm = true;
  finished = false;
  private readonly memory = new PhysicalMemory();
  private readonly hashes: FilterHashes;
  /** For each bit, the image in which it is clear. */
  private readonly clearIn: Uint8Array;
  /** At 2 x bit + value: it has yet to decide a lookup. */
  private readonly wanted: Uint8Array;
  private left: number;
  private readonly deciders = new Int32Array(FILTER_HASHES.length);
  private loads = 0;
  private image = NONE;
  /** A pair flags everything while it loads, so the first private answer shows that it is done. */
  private loaded = false;
  private fruitless = 0;

  constructor(
    private readonly setting: Setting,
    private readonly cmdHost: number,
    private readonly allDecided: CoverPoint,
  ) {
    const { params, random } = setting;
    const length = Math.min(2 * params.bits, MOST_BITS);
    this.hashes = new FilterHashes(params);
    this.clearIn = Uint8Array.from({ length }, () => random.below(IMAGES));
    this.left = 2 * length;
    this.wanted = new Uint8Array(this.left).fill(1);
    for (let image = 0; image < IMAGES; image++) this.write(image);
  }

  read(line: number, into: Uint32Array): void {
    this.memory.read(line, into);
  }

  *boot(): Orders {
    yield HOLD_ALL;
    yield command('flushAll');
    if (this.setting.params.virtualized) yield this.load(1 - this.cmdHost, EMPTY);
    yield* this.nextImage();
    yield NAMES_ALONE;
  }

  reboot(): Orders {
    return this.boot();
  }

  newPhase(): number {
    return 20;
  }

  *event(): Orders {
    if (this.fruitless < PATIENCE) return;
    // In a tiny filter, some bits cannot decide anything.
    if (this.loads === 3 * IMAGES) this.finished = true;
    else yield* this.nextImage();
  }

  pickName(page: Page): void {
    const { random, vpnBits } = this.setting;
    this.fruitless++;
    for (let draw = 0; draw < DRAWS && this.fruitless > 0; draw++) {
      page.vpn = random.bits(vpnBits);
      for (let n = this.decide(page.vpn) - 1; n >= 0; n--) {
        if (this.wanted[this.deciders[n]] === 1) this.fruitless = 0;
      }
    }
  }

  expectName(request: OpenRequest): void {
    expectEmptyTables(this.setting, request);
  }

  named({ vpn }: OpenRequest, { rspCandidate }: HybridMmuOutputs): void {
    this.loaded ||= rspCandidate === 0;
    if (this.image === NONE || !this.loaded || this.finished) return;
    for (let n = this.decide(vpn) - 1; n >= 0; n--) {
      this.left -= this.wanted[this.deciders[n]];
      this.wanted[this.deciders[n]] = 0;
    }
    this.finished = this.left === 0;
    if (this.finished) this.allDecided.hits++;
  }

  /** Puts in `deciders` the bits that would each change the page's answer, and counts them. */
  private decide(vpn: number): number {
    const { deciders, clearIn } = this;
    let clear = NONE;
    for (let hash = 0; hash < deciders.length; hash++) {
      const bit = this.hashes.position(vpn, hash) & (clearIn.length - 1);
      deciders[hash] = 2 * bit + 1;
      if (clearIn[bit] !== this.image || bit === clear) continue;
      if (clear !== NONE) return 0;
      clear = bit;
    }
    if (clear === NONE) return deciders.length;
    deciders[0] = 2 * clear;
    return 1;
  }

  private *nextImage(): Orders {
    const image = this.loads++ % IMAGES;
    this.image = NONE;
    yield this.load(this.cmdHost, image);
    this.image = image;
    this.loaded = false;
    this.fruitless = 0;
  }

  private load(cmdHost: number, image: number): Order {
    const cmdLine = this.firstLine(image);
    return command('switchContext', { cmdHost, cmdLine, cmdAsid: 0, cmdRoot: 0 });
  }

  private firstLine(image: number): number {
    return (1 + image) * Math.max(ROOT_LINES, imageLines(this.setting.params.bits));
  }

  private write(image: number): void {
    const { clearIn } = this;
    const lineBits = 32 * LINE_WORDS;
    for (let line = 0; line < imageLines(this.setting.params.bits); line++) {
      const words = new Uint32Array(LINE_WORDS);
      for (let bit = 0; bit < lineBits; bit++) {
        if (clearIn[(line * lineBits + bit) % clearIn.length] !== image)
          words[bit >> 5] |= 1 << bit;
      }
      this.memory.write(this.firstLine(image) + line, words);
    }
  }
}
