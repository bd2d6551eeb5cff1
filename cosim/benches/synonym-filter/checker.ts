import {
  FilterOp,
  type SynonymFilterInputs,
  type SynonymFilterOutputs,
} from '../../../refmodel/blocks/synonym-filter-ports.js';
import { FILTER_HASHES } from '../../../refmodel/formats/filter-hashes.js';
import type { FilterImage } from '../../../refmodel/formats/filter-image.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import { CheckFailure } from '../../stimulus.js';
import { hex } from '../common/values.js';
import type { FilterCover } from './cover.js';
import { imageWords } from './phase.js';
import type { Spaces } from './spaces.js';

/** Cycles that the fetcher and the arbiter may add to the writing of an image. */
const HANDOVER_CYCLES = 8;

/**
 * Holds each answer to two truths: a page known to be shared is a candidate, whatever the hashes
 * are; and a ready pair flags just what the OS's image flags, which after a clear is nothing.
 */
export class Checker {
  /** What the open lookup must answer, or -1. */
  private expected = -1;
  private vpn = 0;
  private knownShared = false;
  private lookups = 0;
  private readonly answers = new Uint32Array(2);
  private refusedCycles = 0;
  private stuckCycles = 0;
  private readonly slowestImage: number;

  constructor(
    private readonly params: SynonymFilterParams,
    private readonly spaces: Spaces,
    private readonly cover: FilterCover,
  ) {
    this.slowestImage = imageWords(params) + HANDOVER_CYCLES;
  }

  /** Notes the lookup that this cycle accepts. Returns 1 if it should be a candidate, else 0. */
  expect(inputs: SynonymFilterInputs, outputs: SynonymFilterOutputs, knownShared: boolean): number {
    this.vpn = inputs.reqVpn;
    this.knownShared = knownShared;
    const ready = (outputs.busy | outputs.loadError) === 0;
    this.expected = !ready || this.imagesFlag() || knownShared ? 1 : 0;
    return this.expected;
  }

  /** Called in every cycle, before `expect`. */
  check(inputs: SynonymFilterInputs, outputs: SynonymFilterOutputs, memoryOwes: boolean): void {
    if (this.params.counters) this.checkCounters(outputs);
    this.checkProgress(inputs, outputs, memoryOwes);
    const answer = outputs.rspValid === 1 ? outputs.rspCandidate : -1;
    if (answer !== this.expected) throw new CheckFailure(this.complaint(answer));
    if (answer < 0 || inputs.rspReady === 0) return;
    this.answers[answer]++;
    this.expected = -1;
  }

  reset(): void {
    this.expected = -1;
    this.answers.fill(0);
    this.refusedCycles = 0;
    this.stuckCycles = 0;
  }

  private imagesFlag(): boolean {
    const { running } = this.spaces;
    let flagging = 0;
    for (let pair = 0; pair < running.length; pair++) {
      if (running[pair].image.flags(this.vpn)) flagging |= 1 << pair;
    }
    if (flagging === 1 || flagging === 2) this.cover.flagsAlone[flagging - 1].hits++;
    if (flagging === 0 && (++this.lookups & 15) === 0) {
      const pair = (this.lookups >> 4) & (running.length - 1);
      this.coverClearBit(running[pair].image, pair);
    }
    return flagging !== 0;
  }

  private coverClearBit(image: FilterImage, pair: number): void {
    let clear = 0;
    for (let hash = 0; hash < FILTER_HASHES.length; hash++) {
      if (image.bit(image.hashes.position(this.vpn, hash)) === 0) clear |= 1 << hash;
    }
    if ((clear & (clear - 1)) === 0) this.cover.onlyBitClear[pair][31 - Math.clz32(clear)].hits++;
  }

  private checkProgress(
    inputs: SynonymFilterInputs,
    outputs: SynonymFilterOutputs,
    memoryOwes: boolean,
  ): void {
    const command = inputs.cmdValid & outputs.cmdReady;
    const excused = outputs.reqReady | command | (outputs.rspValid & ~inputs.rspReady);
    this.refusedCycles = excused ? 0 : this.refusedCycles + 1;
    if (this.refusedCycles > 1) throw new CheckFailure('the filter accepts no lookup');

    const restarted = command === 1 && inputs.cmdOp !== FilterOp.insert;
    const onMemory = outputs.memReqValid === 1 || (memoryOwes && inputs.memRspValid === 0);
    this.stuckCycles = outputs.busy === 0 || restarted || onMemory ? 0 : this.stuckCycles + 1;
    if (this.stuckCycles > this.slowestImage) throw new CheckFailure('a clear or load never ends');
  }

  private checkCounters(outputs: SynonymFilterOutputs): void {
    const { answers } = this;
    if (outputs.countPrivate === answers[0] && outputs.countCandidates === answers[1]) return;
    throw new CheckFailure(
      `the counters do not show ${answers[0]} private answers and ${answers[1]} candidates`,
    );
  }

  private complaint(answer: number): string {
    const page = `page ${hex(this.vpn)}`;
    if (this.expected < 0) return 'an answer came with no lookup open';
    if (answer < 0) return `the lookup of ${page} is not answered in the next cycle`;
    if (this.knownShared) return `the filter missed a synonym: ${page} is shared`;
    return answer === 1
      ? `${page} is a candidate, though no image has its four bits`
      : `${page} is private, though a pair should flag it`;
  }
}
