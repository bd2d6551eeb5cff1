import { LINE_ENTRIES, type Word } from '../formats/page-table.js';
import { PhysicalMemory } from './memory.js';

/** The numbers that describe a waiting store: its line, its slot and its two halves. */
const FIELDS = 4;

/**
 * The way from the kernel to memory. Its 64-bit stores wait here, and reach `memory` one at a time,
 * in order, when a bench lets them: so the hardware can run between any two. The kernel sees its
 * own stores at once.
 */
export class StoreBuffer {
  /** What the hardware sees. */
  readonly memory = new PhysicalMemory();
  /** The lines that have a store waiting, as the kernel sees them. */
  private waitingLines = new PhysicalMemory();
  private readonly queue: number[] = [];
  private head = 0;
  private bypassed = false;

  /** How many stores have yet to reach memory. */
  get pending(): number {
    return (this.queue.length - this.head) / FIELDS;
  }

  /** While true, each store reaches memory as it is made. */
  get immediate(): boolean {
    return this.bypassed;
  }

  set immediate(immediate: boolean) {
    if (immediate) this.drain();
    this.bypassed = immediate;
  }

  /** `slot` counts the 64-bit words of the line. */
  load(line: number, slot: number): Word {
    const waiting = this.waitingLines.size > 0 && this.waitingLines.find(line) >= 0;
    return (waiting ? this.waitingLines : this.memory).load(line, slot);
  }

  store(line: number, slot: number, { low, high }: Word): void {
    if (this.bypassed) {
      this.memory.store(line, slot, low, high);
      return;
    }
    const { waitingLines } = this;
    if (waitingLines.find(line) < 0) {
      const start = waitingLines.locate(line);
      this.memory.read(line, waitingLines.words, start);
    }
    if (waitingLines.store(line, slot, low, high)) this.queue.push(line, slot, low, high);
  }

  /** Stores whole lines of 32-bit words, such as a filter image, from the first word up. */
  storeLines(firstLine: number, words: Uint32Array): void {
    for (let slot = 0; 2 * slot < words.length; slot++) {
      const word = { low: words[2 * slot] | 0, high: words[2 * slot + 1] | 0 };
      this.store(firstLine + Math.floor(slot / LINE_ENTRIES), slot % LINE_ENTRIES, word);
    }
  }

  /** Lets the oldest stores reach memory. */
  drain(count: number = this.pending): void {
    const { queue } = this;
    const end = Math.min(this.head + count * FIELDS, queue.length);
    for (let at = this.head; at < end; at += FIELDS) {
      this.memory.store(queue[at], queue[at + 1], queue[at + 2], queue[at + 3]);
    }
    this.head = end;
    if (end < queue.length || this.waitingLines.size === 0) return;
    this.head = queue.length = 0;
    // Clearing takes as long as the most that was ever in it.
    if (this.waitingLines.size > 64) this.waitingLines = new PhysicalMemory();
    else this.waitingLines.clear();
  }

  /** Makes all of memory zero again. */
  clear(): void {
    this.drain();
    this.memory.clear();
  }
}
