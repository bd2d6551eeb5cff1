import {
  FilterOp,
  type SynonymFilterInputs,
  type SynonymFilterOutputs,
} from '../../../refmodel/blocks/synonym-filter-ports.js';
import { LINE_WORDS } from '../../../refmodel/formats/line.js';
import { Attribute } from '../../../refmodel/formats/page-table.js';
import { Translation } from '../../../refmodel/os/address-map.js';
import type { AddressSpace } from '../../../refmodel/os/address-space.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import type { Component } from '../../kit/environment.js';
import { CheckFailure } from '../../stimulus.js';
import { Hashes } from './hashes.js';

type Inputs = SynonymFilterInputs;
type Outputs = SynonymFilterOutputs;

/** The words that a clear or load writes, one a cycle. */
export const imageWords = ({ bits }: SynonymFilterParams): number =>
  (2 * bits) / Math.min(32, bits);

/** The bits that a pair should have once it is ready. */
class Pair {
  private readonly words: Uint32Array;
  private readonly lines: number;
  /** Of the image that it was last told to load. */
  private firstLine = Number.NEGATIVE_INFINITY;

  constructor(bits: number) {
    this.lines = Math.ceil((2 * bits) / (32 * LINE_WORDS));
    this.words = new Uint32Array(this.lines * LINE_WORDS);
  }

  insert(positions: Int32Array): void {
    for (let n = 0; n < positions.length; n++) this.words[positions[n] >> 5] |= 1 << positions[n];
  }

  /** A mask of the positions whose bits are clear. With none, the pair flags the page. */
  clearAt(positions: Int32Array): number {
    let clear = 0;
    for (let n = 0; n < positions.length; n++) {
      clear |= ((~this.words[positions[n] >> 5] >> positions[n]) & 1) << n;
    }
    return clear;
  }

  clear(): void {
    this.words.fill(0);
    this.firstLine = Number.NEGATIVE_INFINITY;
  }

  load(line: number): void {
    this.firstLine = line - (line & (this.lines - 1));
  }

  /** The OS may store to an image during its load, so what counts is what memory replied. */
  replied(line: number, data: Uint32Array): void {
    const index = line - this.firstLine;
    if (index >= 0 && index < this.lines) this.words.set(data, index * LINE_WORDS);
  }
}

/**
 * Says what each lookup must answer: a ready pair flags just the pages whose four bits were loaded or
 * inserted. It also holds the filter to its timing.
 */
export class Predictor implements Component<Inputs, Outputs> {
  /** After `candidate`: for the guest's pair and the host's, which of the page's bits are clear. */
  guestClear = 0;
  hostClear = 0;
  /** As in the last cycle. */
  busy = 1;
  progress = 0;
  private readonly hashes: Hashes;
  private readonly pairs: readonly Pair[];
  private lookedUp = 0;
  private inserted = 0;

  constructor(
    params: SynonymFilterParams,
    private readonly memory: { readonly line: number },
  ) {
    this.hashes = new Hashes(params);
    this.pairs = Array.from({ length: params.virtualized ? 2 : 1 }, () => new Pair(params.bits));
  }

  /** For the lookup that this cycle accepts: 1 or 0. */
  candidate(vpn: number, outputs: Outputs): number {
    const { pairs } = this;
    if (outputs.busy | outputs.loadError) return 1;
    const positions = this.hashes.locate(vpn);
    this.guestClear = pairs[0].clearAt(positions);
    this.hostClear = pairs.length > 1 ? pairs[1].clearAt(positions) : 0b1111;
    return this.guestClear * this.hostClear === 0 ? 1 : 0;
  }

  observe(inputs: Inputs, outputs: Outputs): void {
    const command = inputs.cmdValid & outputs.cmdReady;
    const excused = command | this.inserted | (outputs.rspValid & ~inputs.rspReady);
    if ((outputs.reqReady | excused) === 0) throw new CheckFailure('the filter accepts no lookup');
    if (this.lookedUp > outputs.rspValid) {
      throw new CheckFailure('a lookup is not answered in the next cycle');
    }
    this.lookedUp = inputs.reqValid & outputs.reqReady;
    this.inserted = 0;
    this.busy = outputs.busy;
    if (inputs.memRspValid & outputs.memRspReady) {
      for (const pair of this.pairs) pair.replied(this.memory.line, inputs.memRspData);
    }
    if (command === 1) this.command(inputs);
  }

  reset(): void {
    for (const pair of this.pairs) pair.clear();
    this.lookedUp = this.inserted = 0;
    this.busy = 1;
  }

  get overdue(): string | undefined {
    return this.busy === 1 ? 'a clear or load never ends' : undefined;
  }

  private command({ cmdOp, cmdHost, cmdVpn, cmdLine }: Inputs): void {
    const pair = this.pairs[cmdHost];
    if (cmdOp === FilterOp.insert) {
      pair.insert(this.hashes.locate(cmdVpn));
      this.inserted = 1;
      return;
    }
    pair.clear();
    if (cmdOp !== FilterOp.clear) pair.load(cmdLine);
    this.progress++;
  }
}

const translation = new Translation();

/** Whatever the hashes are, the filter must flag such a page. */
export function isSynonym({ mapping, host }: AddressSpace, vpn: number): boolean {
  mapping.translate(vpn, translation, host?.mapping);
  return (translation.attributes & Attribute.shared) !== 0;
}
