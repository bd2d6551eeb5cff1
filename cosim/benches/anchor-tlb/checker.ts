import {
  type AnchorTlbInputs,
  type AnchorTlbOutputs,
  EntryKind,
  entryShift,
  isTlbHit,
  TlbStatus,
} from '../../../refmodel/blocks/anchor-tlb-ports.js';
import { type AnchorTlbParams, TLB_STATUSES } from '../../../refmodel/params/anchor-tlb.js';
import { CheckFailure } from '../../stimulus.js';
import { type Contents, NO_KIND } from './contents.js';
import type { TlbCover } from './cover.js';
import { answerText, pageText } from './describe.js';
import { Page } from './pages.js';
import { Place, type Processes } from './processes.js';

/** More than the three lookups that the pipeline can hold. */
const MAX_OPEN = 4;
const SLOWEST_LOOKUP = 5;

/** An accepted lookup, and the answer that the mapping gave for it in that cycle. */
export class OpenLookup extends Page {
  asid = 0;
  status = 0;
  ppn = 0;
  perm = 0;
}

/** Holds every answer to the plain mapping, the TLB to answering at all, and the counters to both. */
export class Checker {
  private readonly lookups = Array.from({ length: MAX_OPEN }, () => new OpenLookup());
  private oldest = 0;
  private open = 0;
  private readonly place = new Place();
  private readonly answers = new Uint32Array(TLB_STATUSES.length);
  private walks = 0;
  /** Cycles, stalls apart, since the last answer while one is due, and since the stage was free. */
  private unanswered = 0;
  private occupied = 0;
  private readonly slowestOperation: number;

  constructor(
    private readonly params: AnchorTlbParams,
    private readonly processes: Processes,
    private readonly contents: Contents,
    private readonly cover: TlbCover,
  ) {
    this.slowestOperation = Math.max(3, params.entries / params.ways);
  }

  /** Notes the lookup that this cycle accepts, and returns the status that it should get. */
  expect(inputs: AnchorTlbInputs, page: Page): number {
    if (this.open === MAX_OPEN) throw new CheckFailure('more lookups are open than the TLB holds');
    const { place } = this;
    const lookup = this.lookups[(this.oldest + this.open++) & (MAX_OPEN - 1)];
    lookup.copy(page);
    lookup.asid = inputs.reqAsid;
    lookup.status = TlbStatus.miss;
    const kind = this.contents.lookUp(inputs);
    if (kind !== NO_KIND) {
      this.processes.all[page.process].locate(page.vpn, place);
      lookup.status = this.statusOfMatch(lookup, kind);
    }
    const hit = isTlbHit(lookup.status);
    lookup.ppn = hit ? place.ppn : 0;
    lookup.perm = hit ? place.perm : 0;
    this.cover.status[lookup.status].hits++;
    return lookup.status;
  }

  /** Checks a cycle's outputs. Returns the lookup whose answer transfers, if it is not a hit. */
  check(inputs: AnchorTlbInputs, outputs: AnchorTlbOutputs): OpenLookup | undefined {
    if (this.params.counters) this.checkCounters(inputs, outputs);
    const stall = outputs.rspValid & ~inputs.rspReady;
    this.occupied = (this.occupied + 1 - stall) * (1 - outputs.cmdReady);
    if (this.occupied > this.slowestOperation) throw new CheckFailure('the TLB accepts nothing');
    if (outputs.rspValid === 0) {
      if (this.open > 0 && ++this.unanswered > SLOWEST_LOOKUP) {
        throw new CheckFailure(`${this.oldestText()} is never answered`);
      }
      return undefined;
    }
    const lookup = this.checkAnswer(outputs);
    if (stall === 1) return undefined;
    this.oldest = (this.oldest + 1) & (MAX_OPEN - 1);
    this.open--;
    this.unanswered = 0;
    this.answers[lookup.status]++;
    return isTlbHit(lookup.status) ? undefined : lookup;
  }

  reset(): void {
    this.open = 0;
    this.unanswered = 0;
    this.occupied = 0;
    this.answers.fill(0);
    this.walks = 0;
  }

  /** An entry may answer only for the pages that are contiguous with its first. */
  private statusOfMatch(lookup: OpenLookup, kind: number): number {
    const { place, cover } = this;
    const { logDistance } = this.contents;
    const mask = (1 << entryShift(kind, logDistance)) - 1;
    const offset = lookup.vpn & mask;
    if (!place.mapped || offset > place.before) {
      if (kind !== EntryKind.anchor) {
        throw new CheckFailure(`a stale entry still holds ${pageText(lookup.asid, lookup.vpn)}`);
      }
      cover.shortAtDistance[logDistance - 1].hits++;
      this.processes.all[lookup.process].locate(lookup.vpn - offset, place);
      if (offset === place.after + 1) cover.pageAfterAnchor.hits++;
      return TlbStatus.anchorShort;
    }
    if (kind === EntryKind.small) return TlbStatus.smallHit;
    if (offset === 0) cover.firstPage[kind].hits++;
    if (offset === mask || place.after === 0) cover.lastPage[kind].hits++;
    if (kind === EntryKind.large) return TlbStatus.largeHit;
    cover.hitAtDistance[logDistance - 1].hits++;
    if (offset === mask) cover.fullAtDistance[logDistance - 1].hits++;
    const aboveHalf = place.ppn - this.processes.frameLimit / 2;
    if (aboveHalf >= 0 && aboveHalf < offset) cover.carryIntoTop.hits++;
    return TlbStatus.anchorHit;
  }

  private checkAnswer(outputs: AnchorTlbOutputs): OpenLookup {
    const lookup = this.lookups[this.oldest];
    const { rspStatus, rspPpn, rspPerm } = outputs;
    const right = rspStatus === lookup.status && rspPpn === lookup.ppn && rspPerm === lookup.perm;
    if (this.open === 0 || !right) this.refuseAnswer(outputs, lookup);
    return lookup;
  }

  private refuseAnswer(outputs: AnchorTlbOutputs, lookup: OpenLookup): never {
    if (this.open === 0) throw new CheckFailure('an answer came with no lookup open');
    const { rspStatus, rspPpn, rspPerm } = outputs;
    throw new CheckFailure(
      `${this.oldestText()} gave ${answerText(rspStatus, rspPpn, rspPerm)}, ` +
        `where the mapping gives ${answerText(lookup.status, lookup.ppn, lookup.perm)}`,
    );
  }

  /** Each answer is in exactly one counter, so hits + misses = accesses. */
  private checkCounters(inputs: AnchorTlbInputs, outputs: AnchorTlbOutputs): void {
    const { answers } = this;
    const right =
      outputs.countSmallHits === answers[TlbStatus.smallHit] &&
      outputs.countLargeHits === answers[TlbStatus.largeHit] &&
      outputs.countAnchorHits === answers[TlbStatus.anchorHit] &&
      outputs.countAnchorShort === answers[TlbStatus.anchorShort] &&
      outputs.countMisses === answers[TlbStatus.miss] &&
      outputs.countWalks === this.walks;
    if (!right) {
      const seen = TLB_STATUSES.map((status, code) => `${answers[code]} ${status}`).join(', ');
      throw new CheckFailure(`the counters do not show ${seen} and ${this.walks} walks`);
    }
    this.walks = (this.walks + inputs.fetchValid) >>> 0;
  }

  private oldestText(): string {
    const { asid, vpn } = this.lookups[this.oldest];
    return `the lookup of ${pageText(asid, vpn)}`;
  }
}
