import type { HybridMmuParams } from '../../params/hybrid-mmu.js';
import { type MemoryPort, newMemoryPort } from '../memory-ports.js';
import { MmuStatus } from '../mmu-ports.js';
import { Translator } from '../paging/translator.js';
import { copyChanges, isTranslated, WalkerStatus } from '../segment-walker/ports.js';
import { SegmentWalkerModel } from '../segment-walker.js';
import {
  commandTranslator,
  type HybridMmuInputs,
  type HybridMmuOutputs,
  HybridOp,
} from './ports.js';

/** The path after the last-level cache. */
export interface DelayedPath {
  readonly port: MemoryPort;
  /** Whether this path could take a command in the coming cycle. */
  readonly cmdReady: boolean;
  /** `command` is 1 if one transfers in this cycle. */
  step(command: number): void;
  reset(): void;
}

function segmentStatus(status: number, perm: number): number {
  if (isTranslated(status)) return perm === 0 ? MmuStatus.expired : MmuStatus.ok;
  if (status === WalkerStatus.miss) return MmuStatus.notPresent;
  if (status === WalkerStatus.hostMiss) return MmuStatus.hostFault;
  return status === WalkerStatus.badTree ? MmuStatus.malformed : MmuStatus.busError;
}

function show(
  outputs: HybridMmuOutputs,
  valid: number,
  status: number,
  ppn: number,
  perm: number,
): void {
  const translated = valid === 1 && status === MmuStatus.ok;
  outputs.delayedRspValid = valid;
  outputs.delayedRspStatus = valid * status;
  outputs.delayedRspPpn = translated ? ppn : 0;
  outputs.delayedRspPerm = translated ? perm : 0;
}

export class DelayedSegments implements DelayedPath {
  readonly port: SegmentWalkerModel;
  /** Requests whose answers have not transferred. */
  private open = 0;

  constructor(
    params: HybridMmuParams,
    private readonly inputs: HybridMmuInputs,
    private readonly outputs: HybridMmuOutputs,
  ) {
    this.port = new SegmentWalkerModel({ ...params, counters: false });
  }

  get cmdReady(): boolean {
    return this.open === 0;
  }

  step(): void {
    const { inputs, outputs, port: walker } = this;
    walker.inputs.reqValid = inputs.delayedReqValid & ~inputs.cmdValid;
    walker.inputs.reqAsid = inputs.delayedReqAsid;
    walker.inputs.reqVpn = inputs.delayedReqVpn;
    walker.inputs.rspReady = inputs.delayedRspReady;
    copyChanges(inputs, walker.inputs);
    walker.step();
    const { reqReady, rspValid, rspStatus, rspPpn, rspPerm } = walker.outputs;
    outputs.delayedReqReady = reqReady & ~inputs.cmdValid;
    show(outputs, rspValid, segmentStatus(rspStatus, rspPerm), rspPpn, rspPerm);
    this.open += (walker.inputs.reqValid & reqReady) - (rspValid & inputs.delayedRspReady);
  }

  reset(): void {
    this.port.reset();
    this.open = 0;
  }
}

export class DelayedTlb implements DelayedPath {
  readonly port: MemoryPort = newMemoryPort();
  readonly translator: Translator;

  constructor(
    params: HybridMmuParams,
    private readonly inputs: HybridMmuInputs,
    private readonly outputs: HybridMmuOutputs,
  ) {
    this.translator = new Translator(
      { ...params, anchors: false, sharing: true, expiry: true, contextTable: true },
      this.port,
    );
  }

  /** A translator that holds a request accepts no command. */
  get cmdReady(): boolean {
    return this.translator.cmdReady;
  }

  step(command: number): void {
    const { inputs, outputs, translator } = this;
    const { status, shared, ppn, perm } = translator.answer;
    show(outputs, translator.rspValid ? 1 : 0, shared ? MmuStatus.synonym : status, ppn, perm);
    outputs.delayedReqReady = translator.idle ? 1 - inputs.cmdValid : 0;
    translator.inputs.reqValid = inputs.delayedReqValid & ~inputs.cmdValid;
    translator.inputs.reqAsid = inputs.delayedReqAsid;
    translator.inputs.reqVpn = inputs.delayedReqVpn;
    translator.inputs.rspReady = inputs.delayedRspReady;
    commandTranslator(translator.inputs, inputs, command);
    translator.step();
    if (command === 1 && inputs.cmdOp === HybridOp.setContextTable) {
      translator.walker.contextLine = inputs.cmdLine;
    }
  }

  reset(): void {
    this.translator.reset();
  }
}
