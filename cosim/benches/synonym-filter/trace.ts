import {
  FilterOp,
  type SynonymFilterInputs,
  type SynonymFilterOutputs,
} from '../../../refmodel/blocks/synonym-filter-ports.js';
import { imageLines } from '../../../refmodel/formats/filter-image.js';
import { storeImage, synonymImage } from '../../../refmodel/os/filters.js';
import { PhysicalMemory } from '../../../refmodel/os/memory.js';
import { Perm } from '../../../refmodel/params/common.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import type { AccessBatch } from '../../../refmodel/workload/access.js';
import {
  CheckFailure,
  type TraceBench,
  type TraceContext,
  type TraceStimulus,
} from '../../stimulus.js';
import { MemoryResponder } from '../common/memory-responder.js';
import { hex } from '../common/values.js';
import { imageWords } from './phase.js';

/** An OS that loads the process's image, and then a core that looks up an access in every cycle. */
class FilterTrace implements TraceStimulus<SynonymFilterInputs, SynonymFilterOutputs> {
  private readonly memory: MemoryResponder;
  private readonly firstLine: number;
  private readonly patience: number;
  private loadAccepted = false;
  private loaded = false;
  private waited = 0;
  private batch: AccessBatch | undefined;
  private sent = 0;
  private answered = 0;
  private readonly counts = { private: 0, synonyms: 0, falsePositives: 0, faults: 0 };

  constructor(
    params: SynonymFilterParams,
    private readonly context: TraceContext,
  ) {
    const memory = new PhysicalMemory();
    this.firstLine = imageLines(params.bits);
    storeImage(memory, this.firstLine, synonymImage(params, context.mapping, context.asid));
    this.memory = new MemoryResponder(memory, context.random);
    this.patience = 2 * imageWords(params) + 16;
  }

  get idle(): boolean {
    return this.answered === (this.batch?.count ?? 0);
  }

  feed(batch: AccessBatch): void {
    this.batch = batch;
    this.sent = 0;
    this.answered = 0;
  }

  drive(inputs: SynonymFilterInputs): undefined {
    const { batch } = this;
    inputs.rspReady = 1;
    inputs.cmdValid = this.loadAccepted ? 0 : 1;
    inputs.cmdOp = FilterOp.load;
    inputs.cmdLine = this.firstLine;
    inputs.reqValid = 0;
    if (!this.loaded) this.memory.drive(inputs);
    else if (batch && this.sent < batch.count) {
      inputs.reqValid = 1;
      inputs.reqVpn = batch.vpn[this.sent];
    }
  }

  observe(inputs: SynonymFilterInputs, outputs: SynonymFilterOutputs): void {
    if (!this.loaded) {
      this.memory.observe(inputs, outputs);
      this.loaded = this.loadAccepted && outputs.busy === 0;
      this.loadAccepted ||= outputs.cmdReady === 1;
    }
    this.sent += inputs.reqValid & outputs.reqReady;
    if (outputs.rspValid === 1 && this.batch) this.answer(this.batch, outputs.rspCandidate === 1);
    else if (!this.idle && ++this.waited > this.patience) {
      throw new CheckFailure('the filter never answers');
    }
  }

  statistics(): Record<string, number> {
    const accesses = Object.values(this.counts).reduce((sum, count) => sum + count);
    return { accesses, ...this.counts };
  }

  private answer(batch: AccessBatch, candidate: boolean): void {
    const { mapping, asid } = this.context;
    const { counts } = this;
    const vpn = batch.vpn[this.answered];
    const needed = batch.write[this.answered] === 1 ? Perm.write : Perm.read;
    const row = mapping.find(asid, vpn);
    const synonym = row >= 0 && mapping.synonym[row] === 1;
    if (synonym && !candidate) {
      throw new CheckFailure(`the filter missed a synonym: page ${hex(vpn)} is shared`);
    }
    if (row < 0 || (mapping.perm[row] & needed) === 0) counts.faults++;
    else if (synonym) counts.synonyms++;
    else if (candidate) counts.falsePositives++;
    else counts.private++;
    this.waited = 0;
    this.answered++;
    this.context.answered();
  }
}

export const filterTrace: TraceBench<
  SynonymFilterParams,
  SynonymFilterInputs,
  SynonymFilterOutputs
> = {
  stimulus: (params, context) => new FilterTrace(params, context),
  result: (outputs) => (outputs.rspCandidate === 1 ? 'candidate' : 'private'),
};
