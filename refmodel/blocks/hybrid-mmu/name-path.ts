import type { HybridMmuParams } from '../../params/hybrid-mmu.js';
import { type MemoryPort, newMemoryPort } from '../memory-ports.js';
import { MmuStatus, permits } from '../mmu-ports.js';
import { Translator } from '../paging/translator.js';
import { SynonymFilterModel } from '../synonym-filter.js';
import { FilterOp } from '../synonym-filter-ports.js';
import {
  commandTranslator,
  type HybridMmuInputs,
  type HybridMmuOutputs,
  HybridOp,
} from './ports.js';

/** The path before the L1 cache: the filter, and the synonym translator for what it flags. */
export class NamePath {
  readonly filter: SynonymFilterModel;
  readonly translator: Translator;
  readonly translatorPort: MemoryPort = newMemoryPort();
  private asid = 0;
  /** The request whose answer the filter offers. */
  private vpn = 0;
  private access = 0;

  constructor(
    params: HybridMmuParams,
    private readonly inputs: HybridMmuInputs,
    private readonly outputs: HybridMmuOutputs,
  ) {
    this.filter = new SynonymFilterModel({ ...params, counters: false });
    const tlb = { entries: params.synonymEntries, ways: params.synonymWays, anchors: false };
    this.translator = new Translator(
      { ...params, ...tlb, sharing: true, expiry: true, contextTable: false },
      this.translatorPort,
    );
  }

  /** Shows the filter the command on the port, and says whether this path could take it. */
  offerCommand(): boolean {
    const { filter, inputs } = this;
    filter.inputs.cmdOp = inputs.cmdOp === HybridOp.share ? FilterOp.insert : FilterOp.load;
    filter.inputs.cmdHost = inputs.cmdHost;
    return filter.rspValid === 0 && this.translator.cmdReady && filter.cmdReady;
  }

  /** `command` is 1 if one transfers in this cycle. */
  step(command: number): void {
    const { inputs, outputs, filter, translator } = this;
    this.answer();
    translator.inputs.reqValid = filter.rspCandidate;
    translator.inputs.reqAsid = this.asid;
    translator.inputs.reqVpn = this.vpn;
    translator.inputs.rspReady = inputs.rspReady;
    commandTranslator(translator.inputs, inputs, command);
    translator.step();

    filter.inputs.reqValid = inputs.reqValid & ~inputs.cmdValid;
    filter.inputs.reqVpn = inputs.reqVpn;
    filter.inputs.rspReady = outputs.rspValid & inputs.rspReady;
    filter.inputs.cmdValid = 0;
    if (command === 1) this.obey();
    filter.step();
    outputs.reqReady = filter.outputs.reqReady & ~inputs.cmdValid;
    outputs.filterBusy = filter.outputs.busy;
    outputs.filterError = filter.outputs.loadError;
    if ((inputs.reqValid & outputs.reqReady) === 1) {
      this.vpn = inputs.reqVpn;
      this.access = inputs.reqAccess;
    }
  }

  reset(): void {
    this.filter.reset();
    this.translator.reset();
    this.asid = 0;
  }

  private answer(): void {
    const { outputs, filter, translator } = this;
    const candidate = filter.rspCandidate === 1;
    outputs.rspValid = candidate && !translator.rspValid ? 0 : filter.rspValid;
    outputs.rspCandidate = outputs.rspValid & filter.rspCandidate;
    outputs.rspStatus = MmuStatus.ok;
    outputs.rspPhysical = outputs.rspAsid = outputs.rspPage = outputs.rspPerm = 0;
    if (outputs.rspValid === 0) return;

    const { status, shared, ppn, perm } = translator.answer;
    if (!candidate || (status === MmuStatus.ok && !shared)) {
      outputs.rspAsid = this.asid;
      outputs.rspPage = this.vpn;
    } else if (status !== MmuStatus.ok) {
      outputs.rspStatus = status;
    } else if (permits(perm, this.access)) {
      outputs.rspPhysical = 1;
      outputs.rspPage = ppn;
      outputs.rspPerm = perm;
    } else {
      outputs.rspStatus = MmuStatus.denied;
      outputs.rspPerm = perm;
    }
  }

  private obey(): void {
    const { inputs, filter } = this;
    const switching = inputs.cmdOp === HybridOp.switchContext;
    filter.inputs.cmdValid = switching || inputs.cmdOp === HybridOp.share ? 1 : 0;
    filter.inputs.cmdVpn = inputs.cmdVpn;
    filter.inputs.cmdLine = inputs.cmdLine;
    if (!switching) return;
    if (inputs.cmdHost === 1) {
      this.translator.walker.hostRoot = inputs.cmdRoot;
    } else {
      this.translator.walker.root = inputs.cmdRoot;
      this.asid = inputs.cmdAsid;
    }
  }
}
