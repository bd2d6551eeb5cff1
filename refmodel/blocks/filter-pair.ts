import type { FilterHashes } from '../formats/filter-hashes.js';
import { FilterImage, imageLines } from '../formats/filter-image.js';
import { LINE_WORDS } from '../formats/line.js';
import type { SynonymFilterParams } from '../params/synonym-filter.js';
import { LineFetcher } from './line-fetcher.js';
import type { MemoryPort, MemoryPortInputs } from './memory-ports.js';

/** A fine and a coarse filter, with what clears and loads them. */
export class FilterPair {
  readonly image: FilterImage;
  readonly fetcher: LineFetcher;
  private readonly memory: MemoryPortInputs;
  private readonly wordBits: number;
  private readonly lastWord: number;
  private readonly lines: number;
  private state: 'ready' | 'clearing' | 'loading' | 'failed' = 'clearing';
  private word = 0;
  private firstLine = 0;

  constructor(params: SynonymFilterParams, hashes: FilterHashes, port: MemoryPort) {
    this.image = new FilterImage(params, hashes);
    this.fetcher = new LineFetcher(port.inputs, port.outputs);
    this.memory = port.inputs;
    this.wordBits = Math.min(32, params.bits);
    this.lastWord = (2 * params.bits) / this.wordBits - 1;
    this.lines = imageLines(params.bits);
  }

  get busy(): boolean {
    return this.state === 'clearing' || this.state === 'loading';
  }

  get failed(): boolean {
    return this.state === 'failed';
  }

  flags(vpn: number): boolean {
    return this.state !== 'ready' || this.image.flags(vpn);
  }

  /** With `cancel`, the cycle accepts a command for this pair: `clear` or `load` follows. */
  step(cancel: boolean): void {
    const take = this.state === 'loading' && this.takesReply();
    if (!cancel) {
      if (this.state === 'clearing') this.writeWord(0);
      else if (this.state === 'loading') this.loadWord();
    }
    this.fetcher.step(take, cancel);
  }

  clear(): void {
    this.state = 'clearing';
    this.word = 0;
  }

  load(line: number): void {
    this.state = 'loading';
    this.word = 0;
    this.firstLine = line - (line & (this.lines - 1));
  }

  reset(): void {
    this.fetcher.reset();
    this.clear();
  }

  private takesReply(): boolean {
    const lastOfLine = (this.word + 1) % LINE_WORDS === 0;
    return this.memory.memRspError === 1 || lastOfLine || this.word === this.lastWord;
  }

  private loadWord(): void {
    const { fetcher, memory, word } = this;
    if (fetcher.idle) fetcher.start(this.firstLine + Math.floor(word / LINE_WORDS));
    if (!fetcher.arrived) return;
    if (memory.memRspError) this.state = 'failed';
    else this.writeWord(memory.memRspData[((word * this.wordBits) >> 5) % LINE_WORDS] | 0);
  }

  /** Writes the current word from the 32 bits around it, and moves on. */
  private writeWord(source: number): void {
    const { words } = this.image;
    const position = this.word * this.wordBits;
    const mask = this.wordBits === 32 ? ~0 : ((1 << this.wordBits) - 1) << (position % 32);
    words[position >> 5] = (words[position >> 5] & ~mask) | (source & mask);
    if (this.word === this.lastWord) this.state = 'ready';
    this.word++;
  }
}
