import { copyLine, LINE_WORDS } from '../formats/line.js';
import type { Word } from '../formats/page-table.js';

const FREE = -1;
const FIRST_CAPACITY = 64;

/** Sparse physical memory of 64-byte lines. A line that was never written reads as zero. */
export class PhysicalMemory {
  /** The contents of every written line. Replaced when it grows, so read it after `locate`. */
  words = new Uint32Array(FIRST_CAPACITY * LINE_WORDS);
  /** How many lines have been written. */
  size = 0;
  // An open-addressed table, at most half full: a Map would box each line number above 2^31.
  private lines = new Float64Array(2 * FIRST_CAPACITY).fill(FREE);
  private starts = new Int32Array(2 * FIRST_CAPACITY);
  /** The line located last, as stores come in runs. */
  private lastLine = Number.NaN;
  private lastStart = 0;

  /** Where the line starts in `words`, or -1 if it was never written. */
  find(line: number): number {
    const bucket = this.bucket(line);
    return this.lines[bucket] === FREE ? -1 : this.starts[bucket];
  }

  /** Where the line starts in `words`, for a change in place. A new line is zero. */
  locate(line: number): number {
    if (line !== this.lastLine) {
      const found = this.find(line);
      this.lastStart = found >= 0 ? found : this.allocate(line);
      this.lastLine = line;
    }
    return this.lastStart;
  }

  read(line: number, into: Uint32Array, at = 0): void {
    const start = this.find(line);
    if (start >= 0) copyLine(this.words, start, into, at);
    else into.fill(0, at, at + LINE_WORDS);
  }

  write(line: number, from: Uint32Array, at = 0): void {
    const start = this.locate(line);
    copyLine(from, at, this.words, start);
  }

  /** `slot` counts the 64-bit words of the line. */
  load(line: number, slot: number): Word {
    const start = this.find(line);
    if (start < 0) return { low: 0, high: 0 };
    return { low: this.words[start + 2 * slot] | 0, high: this.words[start + 2 * slot + 1] | 0 };
  }

  /** Returns whether the word changed. */
  store(line: number, slot: number, low: number, high: number): boolean {
    const at = this.locate(line) + 2 * slot;
    const { words } = this;
    const changed = ((words[at] ^ low) | (words[at + 1] ^ high)) !== 0;
    words[at] = low;
    words[at + 1] = high;
    return changed;
  }

  /** Forgets every line, and keeps the space for new ones. */
  clear(): void {
    this.words.fill(0, 0, this.size * LINE_WORDS);
    this.lines.fill(FREE);
    this.size = 0;
    this.lastLine = Number.NaN;
  }

  private allocate(line: number): number {
    if (this.size * LINE_WORDS === this.words.length) this.grow();
    const start = this.size++ * LINE_WORDS;
    this.enter(line, start);
    return start;
  }

  /** The bucket that holds the line, or else the free one that would. */
  private bucket(line: number): number {
    const { lines } = this;
    const mixed = Math.imul(line ^ Math.imul(line / 2 ** 32, 0x85ebca6b), 0x9e3779b1);
    let bucket = mixed >>> (Math.clz32(lines.length) + 1);
    while (lines[bucket] !== line && lines[bucket] !== FREE) {
      bucket = (bucket + 1) & (lines.length - 1);
    }
    return bucket;
  }

  private enter(line: number, start: number): void {
    const bucket = this.bucket(line);
    this.lines[bucket] = line;
    this.starts[bucket] = start;
  }

  private grow(): void {
    const { words, lines, starts } = this;
    this.words = new Uint32Array(2 * words.length);
    this.words.set(words);
    this.lines = new Float64Array(2 * lines.length).fill(FREE);
    this.starts = new Int32Array(2 * lines.length);
    for (let bucket = 0; bucket < lines.length; bucket++) {
      if (lines[bucket] !== FREE) this.enter(lines[bucket], starts[bucket]);
    }
  }
}
