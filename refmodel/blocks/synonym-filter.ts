import { FilterHashes } from '../formats/filter-hashes.js';
import type { Model } from '../model.js';
import type { SynonymFilterParams } from '../params/synonym-filter.js';
import { FilterPair } from './filter-pair.js';
import { MemoryArbiter } from './memory-arbiter.js';
import { newMemoryPort } from './memory-ports.js';
import { FilterOp, SynonymFilterInputs, SynonymFilterOutputs } from './synonym-filter-ports.js';

/** The synonym filter, cycle by cycle, as docs/blocks/synonym-filter.md defines it. */
export class SynonymFilterModel implements Model<SynonymFilterInputs, SynonymFilterOutputs> {
  readonly inputs = new SynonymFilterInputs();
  readonly outputs = new SynonymFilterOutputs();
  /** The answer on offer in the coming cycle, for an owner whose `rspReady` depends on it. */
  rspValid = 0;
  rspCandidate = 0;

  private readonly guest: FilterPair;
  /** The hypervisor's pair; or the guest's again, if there is only one. */
  private readonly host: FilterPair;
  private readonly arbiter: MemoryArbiter | undefined;
  private inserting = 0;
  /** Private answers, then candidates. */
  private readonly answerCounts = new Uint32Array(2);

  constructor(private readonly params: SynonymFilterParams) {
    const hashes = new FilterHashes(params);
    const port = { inputs: this.inputs, outputs: this.outputs };
    const clients = params.virtualized ? [newMemoryPort(), newMemoryPort()] : [port];
    const [guest, host = guest] = clients.map((client) => new FilterPair(params, hashes, client));
    this.guest = guest;
    this.host = host;
    this.arbiter = params.virtualized ? new MemoryArbiter(port, clients) : undefined;
  }

  /** `cmd_ready` in the coming cycle, once `cmdOp` and `cmdHost` are set. */
  get cmdReady(): boolean {
    const { cmdOp, cmdHost } = this.inputs;
    const named = cmdHost === 1 ? this.host : this.guest;
    return (this.inserting | (+(cmdOp === FilterOp.insert) & +named.busy)) === 0;
  }

  step(): void {
    const { inputs, outputs } = this;
    const named = inputs.cmdHost === 1 ? this.host : this.guest;
    const insert = +(inputs.cmdOp === FilterOp.insert);
    outputs.cmdReady = +this.cmdReady;
    const command = inputs.cmdValid & outputs.cmdReady;
    const stall = this.rspValid & ~inputs.rspReady;
    outputs.reqReady = 1 ^ (stall | command | this.inserting);
    this.showState();
    if (this.params.counters) this.count();

    if (stall === 0) {
      this.rspValid = inputs.reqValid & outputs.reqReady;
      this.rspCandidate = this.rspValid === 1 && this.flags(inputs.reqVpn) ? 1 : 0;
    }
    this.inserting = command & insert;
    if (this.inserting === 1) named.image.insert(inputs.cmdVpn);
    this.stepPairs(command > insert ? named : undefined);
  }

  reset(): void {
    this.guest.reset();
    this.host.reset();
    this.arbiter?.reset();
    this.inserting = 0;
    this.rspValid = 0;
    this.rspCandidate = 0;
    this.answerCounts.fill(0);
  }

  private showState(): void {
    const { outputs, guest, host } = this;
    outputs.rspValid = this.rspValid;
    outputs.rspCandidate = this.rspCandidate;
    outputs.busy = guest.busy || host.busy ? 1 : 0;
    outputs.loadError = guest.failed || host.failed ? 1 : 0;
  }

  private count(): void {
    this.outputs.countPrivate = this.answerCounts[0];
    this.outputs.countCandidates = this.answerCounts[1];
    this.answerCounts[this.rspCandidate] += this.rspValid & this.inputs.rspReady;
  }

  private flags(vpn: number): boolean {
    return this.guest.flags(vpn) || (this.params.virtualized && this.host.flags(vpn));
  }

  /** `restarted` is the pair for which this cycle accepts a clear or a load. */
  private stepPairs(restarted: FilterPair | undefined): void {
    this.arbiter?.route();
    this.stepPair(this.guest, restarted);
    if (this.host !== this.guest) this.stepPair(this.host, restarted);
    this.arbiter?.step();
  }

  private stepPair(pair: FilterPair, restarted: FilterPair | undefined): void {
    if (pair !== restarted) pair.step();
    else if (this.inputs.cmdOp === FilterOp.clear) pair.clear();
    else pair.load(this.inputs.cmdLine);
  }
}
