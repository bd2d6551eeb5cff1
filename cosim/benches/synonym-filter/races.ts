import {
  FilterOp,
  type SynonymFilterInputs,
  type SynonymFilterOutputs,
} from '../../../refmodel/blocks/synonym-filter-ports.js';
import { imageLines } from '../../../refmodel/formats/filter-image.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import type { MemoryResponder } from '../common/memory-responder.js';
import type { FilterCover } from './cover.js';

/** A pair's latest clear or load, while it may still be under way. */
const SETTLED = -1;
const CLEAR = 0;
const LOAD = 1;

/** Follows the ports, for the cover points about one thing meeting another. */
export class RaceWatcher {
  /** As in the last cycle. */
  busy = 1;
  private failed = 0;
  private stalled = 0;
  private answered = 0;
  private readonly underWay = new Int8Array(2);
  private readonly lineMask: number;
  private sinceInsert = 2;
  private insertedVpn = -1;
  private cancelledReply = false;

  constructor(
    private readonly params: SynonymFilterParams,
    private readonly memory: MemoryResponder,
    private readonly cover: FilterCover,
  ) {
    this.lineMask = imageLines(params.bits) - 1;
    this.startClearing();
  }

  /** The lookup that this cycle accepts. */
  lookup(inputs: SynonymFilterInputs, outputs: SynonymFilterOutputs, candidate: number): void {
    const { cover } = this;
    cover.whileBusy.hits += outputs.busy;
    cover.whileFailed.hits += outputs.loadError;
    cover.privatePage.hits += 1 - candidate;
    cover.firstReadyCycle.hits += this.busy & ~candidate;
    if (this.sinceInsert === 1 && inputs.reqVpn === this.insertedVpn) cover.afterInsert.hits++;
  }

  /** Called in every cycle, after `lookup` and before the memory sees the cycle. */
  cycle(inputs: SynonymFilterInputs, outputs: SynonymFilterOutputs): void {
    const { cover } = this;
    const answered = outputs.rspValid & inputs.rspReady;
    cover.backToBack.hits += answered & this.answered;
    this.answered = answered;
    this.stalled = outputs.rspValid & ~inputs.rspReady;
    if (outputs.loadError !== this.failed) this.failureChanged(outputs.loadError);
    if (outputs.busy < this.busy) this.underWay[0] = this.underWay[1] = SETTLED;
    this.busy = outputs.busy;
    if (inputs.cmdValid > outputs.cmdReady && this.sinceInsert > 0) cover.insertWaits.hits++;
    if (this.sinceInsert < 2) this.sinceInsert++;
    if (inputs.cmdValid & outputs.cmdReady) this.command(inputs, outputs);
    if (inputs.memRspValid & outputs.memRspReady) {
      if (this.cancelledReply) cover.drainedError.hits += inputs.memRspError;
      this.cancelledReply = false;
    }
  }

  reset(): void {
    const { cover } = this;
    if (this.busy === 1 && !this.underWay.includes(LOAD)) cover.resetClearing.hits++;
    if (this.memory.busy) cover.resetLoading.hits++;
    if (this.sinceInsert === 0) cover.resetInserting.hits++;
    cover.resetInStall.hits += this.stalled;
    cover.resetFailed.hits += this.failed;
    this.failed = this.stalled = this.answered = 0;
    this.sinceInsert = 2;
    this.cancelledReply = false;
    this.startClearing();
  }

  private startClearing(): void {
    this.busy = 1;
    this.underWay[0] = CLEAR;
    this.underWay[1] = this.params.virtualized ? CLEAR : SETTLED;
  }

  private failureChanged(failed: number): void {
    const { cover } = this;
    this.failed = failed;
    (failed === 1 ? cover.loadFails : cover.recovers).hits++;
    if (failed === 1 && (this.memory.line & this.lineMask) !== 0) cover.lateError.hits++;
  }

  private command(inputs: SynonymFilterInputs, outputs: SynonymFilterOutputs): void {
    const { cover } = this;
    cover.command[inputs.cmdHost][inputs.cmdOp].hits++;
    cover.commandInStall.hits += this.stalled;
    if (inputs.cmdOp !== FilterOp.insert) {
      this.restart(inputs, outputs);
      return;
    }
    this.sinceInsert = 0;
    this.insertedVpn = inputs.cmdVpn;
    cover.insertWhileFailed.hits += outputs.loadError;
    cover.insertBesideBusy.hits += outputs.busy;
    if (inputs.reqValid === 1 && inputs.reqVpn === inputs.cmdVpn) cover.insertBeatsLookup.hits++;
  }

  /** The ports tell what a pair is doing only while the other is known to be settled. */
  private restart(inputs: SynonymFilterInputs, outputs: SynonymFilterOutputs): void {
    const { cover, memory, underWay } = this;
    const next = inputs.cmdOp === FilterOp.clear ? CLEAR : LOAD;
    const old = underWay[inputs.cmdHost];
    underWay[inputs.cmdHost] = next;
    if (next === LOAD && (inputs.cmdLine & this.lineMask) !== 0) cover.unalignedLine.hits++;
    if (next === LOAD && old === SETTLED && memory.busy) cover.arbitration.hits++;
    if (old === SETTLED || underWay[1 - inputs.cmdHost] !== SETTLED) return;
    cover.replaces[next][old].hits++;
    if (old !== LOAD) return;
    cover.cancelRequest.hits += outputs.memReqValid & ~inputs.memReqReady;
    if (!memory.busy) return;
    (inputs.memRspValid === 1 ? cover.cancelReply : cover.cancelWait).hits++;
    this.cancelledReply = true;
  }
}
