import type { FilterHashes } from '../formats/filter-hashes.js';
import { FilterImage, imageLines } from '../formats/filter-image.js';
import { LINE_WORDS } from '../formats/line.js';
import type { SynonymFilterParams } from '../params/synonym-filter.js';
import { LineFetcher } from './line-fetcher.js';
import type { MemoryPort } from './memory-ports.js';

const READY = 0;
const CLEARING = 1;
const LOADING = 2;
const FAILED = 3;

/** A fine and a coarse filter, with what clears and loads them. */
export class FilterPair {
  readonly image: FilterImage;
  private readonly fetcher: LineFetcher;
  private readonly wordBits: number;
  private readonly lastWord: number;
  private readonly lines: number;
  private state = CLEARING;
  private word = 0;
  private firstLine = 0;

  constructor(
    params: SynonymFilterParams,
    hashes: FilterHashes,
    private readonly port: MemoryPort,
  ) {
    this.image = new FilterImage(params, hashes);
    this.fetcher = new LineFetcher(port.inputs, port.outputs);
    this.wordBits = Math.min(32, params.bits);
    this.lastWord = (2 * params.bits) / this.wordBits - 1;
    this.lines = imageLines(params.bits);
  }

  get busy(): boolean {
    return this.state === CLEARING || this.state === LOADING;
  }

  get failed(): boolean {
    return this.state === FAILED;
  }

  flags(vpn: number): boolean {
    return this.state !== READY || this.image.flags(vpn);
  }

  /** A cycle that accepts no clear or load for this pair. */
  step(): void {
    const take = this.takesReply();
    if (this.state === CLEARING) this.writeWord(0);
    else if (this.state === LOADING) this.loadWord();
    this.fetcher.step(take, false);
  }

  /** The cycle that accepts a clear, in place of `step`. */
  clear(): void {
    this.restart(CLEARING);
  }

  /** The cycle that accepts a load, in place of `step`. */
  load(line: number): void {
    this.restart(LOADING);
    this.firstLine = line - (line & (this.lines - 1));
  }

  reset(): void {
    this.fetcher.reset();
    this.state = CLEARING;
    this.word = 0;
  }

  private restart(state: number): void {
    this.fetcher.step(this.takesReply(), true);
    this.state = state;
    this.word = 0;
  }

  private takesReply(): boolean {
    if (this.state !== LOADING) return false;
    const lastOfLine = (this.word + 1) % LINE_WORDS === 0;
    return this.port.inputs.memRspError === 1 || lastOfLine || this.word === this.lastWord;
  }

  private loadWord(): void {
    const { fetcher, word } = this;
    const { inputs } = this.port;
    if (fetcher.idle) fetcher.start(this.firstLine + Math.floor(word / LINE_WORDS));
    if (!fetcher.arrived(false)) return;
    if (inputs.memRspError === 1) this.state = FAILED;
    else this.writeWord(inputs.memRspData[((word * this.wordBits) >> 5) % LINE_WORDS]);
  }

  /** Writes the current word from the 32 bits around it, and moves on. */
  private writeWord(source: number): void {
    const { words } = this.image;
    const position = this.word * this.wordBits;
    const mask = (-1 >>> (32 - this.wordBits)) << position;
    words[position >> 5] = (words[position >> 5] & ~mask) | (source & mask);
    if (this.word++ === this.lastWord) this.state = READY;
  }
}
