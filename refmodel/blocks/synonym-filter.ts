import { FilterHashes } from '../formats/filter-hashes.js';
import type { Model } from '../model.js';
import type { SynonymFilterParams } from '../params/synonym-filter.js';
import { codesOf } from './codes.js';
import { FilterPair } from './filter-pair.js';
import { MemoryArbiter } from './memory-arbiter.js';
import { newMemoryPort } from './memory-ports.js';
import { FilterOp, SynonymFilterInputs, SynonymFilterOutputs } from './synonym-filter-ports.js';

const Counter = codesOf(['private', 'candidate']);

/** The synonym filter, cycle by cycle, as docs/blocks/synonym-filter.md defines it. */
export class SynonymFilterModel implements Model<SynonymFilterInputs, SynonymFilterOutputs> {
  readonly inputs = new SynonymFilterInputs();
  readonly outputs = new SynonymFilterOutputs();
  /** The answer on offer in the coming cycle, for an owner whose `rspReady` depends on it. */
  rspValid = 0;
  rspCandidate = 0;

  private readonly guest: FilterPair;
  private readonly host: FilterPair | undefined;
  private readonly arbiter: MemoryArbiter | undefined;
  /** 1 in the cycle after an insert is accepted. */
  private inserting = 0;
  /** No pair clears, loads or fetches, so `stepPairs` has nothing to do until the next command. */
  private pairsAsleep = false;
  private readonly counts = new Uint32Array(Object.keys(Counter).length);

  constructor(private readonly params: SynonymFilterParams) {
    const hashes = new FilterHashes(params);
    const ports = params.virtualized ? [newMemoryPort(), newMemoryPort()] : [this];
    [this.guest, this.host] = ports.map((port) => new FilterPair(params, hashes, port));
    this.arbiter = params.virtualized ? new MemoryArbiter(this, ports) : undefined;
  }

  /** `cmd_ready` in the coming cycle, once `cmdOp` and `cmdHost` are set. */
  get cmdReady(): boolean {
    const refusesInsert = !this.pairsAsleep && this.namedPair.busy;
    return this.inserting === 0 && !(refusesInsert && this.inputs.cmdOp === FilterOp.insert);
  }

  step(): void {
    const { inputs, outputs } = this;
    outputs.rspValid = this.rspValid;
    outputs.rspCandidate = this.rspCandidate;
    if (this.params.counters) this.count();

    outputs.cmdReady = this.cmdReady ? 1 : 0;
    const command = inputs.cmdValid & outputs.cmdReady;
    const stall = this.rspValid & ~inputs.rspReady;
    outputs.reqReady = 1 - (stall | command | this.inserting);
    if (!stall) {
      this.rspValid = inputs.reqValid & outputs.reqReady;
      this.rspCandidate = this.rspValid && this.isCandidate() ? 1 : 0;
    }
    this.inserting = 0;
    const restarts = command === 1 && inputs.cmdOp !== FilterOp.insert;
    if (!this.pairsAsleep) this.stepPairs(restarts ? this.namedPair : undefined);
    if (command) this.acceptCommand();
  }

  reset(): void {
    this.guest.reset();
    this.host?.reset();
    this.arbiter?.reset();
    this.pairsAsleep = false;
    this.inserting = this.rspValid = this.rspCandidate = 0;
    this.counts.fill(0);
  }

  private get namedPair(): FilterPair {
    return this.host !== undefined && this.inputs.cmdHost ? this.host : this.guest;
  }

  private isCandidate(): boolean {
    const { reqVpn } = this.inputs;
    return this.guest.flags(reqVpn) || (this.host?.flags(reqVpn) ?? false);
  }

  private acceptCommand(): void {
    const { inputs, namedPair } = this;
    if (inputs.cmdOp === FilterOp.insert) {
      namedPair.image.insert(inputs.cmdVpn);
      this.inserting = 1;
      return;
    }
    if (inputs.cmdOp === FilterOp.clear) namedPair.clear();
    else namedPair.load(inputs.cmdLine);
    this.pairsAsleep = false;
  }

  /** `cancelled` is the pair for which this cycle accepts a clear or a load. */
  private stepPairs(cancelled: FilterPair | undefined): void {
    const { outputs, guest, host } = this;
    outputs.busy = guest.busy || host?.busy ? 1 : 0;
    outputs.loadError = guest.failed || host?.failed ? 1 : 0;
    this.arbiter?.route();
    guest.step(guest === cancelled);
    host?.step(host === cancelled);
    this.arbiter?.step();
    this.pairsAsleep = !outputs.busy && guest.fetcher.asleep && (host?.fetcher.asleep ?? true);
  }

  private count(): void {
    const { outputs, counts } = this;
    outputs.countPrivate = counts[Counter.private];
    outputs.countCandidates = counts[Counter.candidate];
    if (this.rspValid & this.inputs.rspReady) {
      counts[this.rspCandidate ? Counter.candidate : Counter.private]++;
    }
  }
}
