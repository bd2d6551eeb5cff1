import type { Model } from '../model.js';
import type { RiscvMmuParams } from '../params/riscv-mmu.js';
import { TlbPipeline } from './anchor-tlb/pipeline.js';
import { isTlbHit, TlbOp, TlbStatus } from './anchor-tlb-ports.js';
import { Answer } from './answer.js';
import { Command } from './riscv-mmu/command.js';
import { Context, NO_PAGE } from './riscv-mmu/context.js';
import { CorePort } from './riscv-mmu/core-port.js';
import { EVERY_ASID } from './riscv-mmu/fully-associative.js';
import { RiscvMmuInputs, RiscvMmuOutputs, RiscvOp } from './riscv-mmu/ports.js';
import { WalkControl } from './riscv-mmu/walk-control.js';
import { RiscvWalker } from './riscv-mmu/walker.js';
import { WordPort } from './riscv-mmu/word-port.js';

/** The RISC-V MMU, cycle by cycle, as docs/blocks/riscv-mmu.md defines it. */
export class RiscvMmuModel implements Model<RiscvMmuInputs, RiscvMmuOutputs> {
  readonly inputs = new RiscvMmuInputs();
  readonly outputs: RiscvMmuOutputs;

  private readonly context: Context;
  private readonly fetch: CorePort;
  private readonly data: CorePort;
  private readonly control: WalkControl;
  private readonly walker: RiscvWalker;
  private readonly l2: TlbPipeline;
  private readonly command = new Command();
  private readonly memory: WordPort;
  private lookupOut = false;
  /** The L2's answer in this cycle, if it has one. */
  private readonly l2Answer = new Answer();
  private l2Hits = 0;
  private anchorHits = 0;

  constructor(private readonly params: RiscvMmuParams) {
    this.outputs = new RiscvMmuOutputs(params);
    this.context = new Context(params);
    this.fetch = new CorePort(params.fetchEntries, this.context);
    this.data = new CorePort(params.dataEntries, this.context);
    this.memory = new WordPort(params, this.inputs, this.outputs);
    this.walker = new RiscvWalker(params.walkCache, this.context, this.memory.port);
    this.l2 = new TlbPipeline(params, { globals: true });
    this.control = new WalkControl(this.fetch, this.data, this.context, this.walker, this.l2);
  }

  step(): void {
    const { inputs, outputs, fetch, data, command, l2, memory } = this;
    if (this.params.counters) this.showCounts();
    outputs.cmdReady = command.state === 'none' ? 1 : 0;
    const applies = command.state === 'apply';
    const asker = this.portThatOffers();

    fetch.step(applies);
    data.step(applies);
    this.showAnswers();

    const answered = l2.response.valid === 1;
    if (answered) this.l2Answer.moveFrom(l2.response);
    const l2Free = l2.idle || l2.step(false);
    memory.route();
    if (applies) this.apply();
    else this.serveMisses(asker, l2Free);
    if (answered) this.endLookup();
    memory.step();

    if (inputs.cmdValid & outputs.cmdReady) command.accept(inputs);
    fetch.request.setFetch(inputs.fetchReqValid, inputs.fetchReqVpn, inputs.fetchReqPriv);
    const { dataReqValid, dataReqVpn, dataReqPriv, dataReqWrite, dataReqSum, dataReqMxr } = inputs;
    data.request.setData(
      dataReqValid,
      dataReqVpn,
      dataReqPriv,
      dataReqWrite,
      dataReqSum,
      dataReqMxr,
    );
  }

  reset(): void {
    for (const part of [this.context, this.fetch, this.data, this.control, this.l2]) part.reset();
    this.command.state = 'none';
    this.lookupOut = false;
    this.l2Hits = this.anchorHits = this.memory.reads = 0;
  }

  /** The port that offers its lookup to the L2 in this cycle. */
  private portThatOffers(): CorePort | undefined {
    if (this.command.state !== 'none' || this.lookupOut) return undefined;
    if (this.data.state === 'issue') return this.data;
    return this.fetch.state === 'issue' ? this.fetch : undefined;
  }

  /** A free L2 accepts a command's part, or else a fill, or else a lookup. */
  private serveMisses(asker: CorePort | undefined, l2Free: boolean): void {
    const { command, control, l2 } = this;
    const fillOffered = control.state === 'fill';
    control.step(l2Free);
    if (!l2Free || fillOffered) return;
    // The walk control is idle while a command is held, so a part never meets a fill.
    if (command.state === 'offer') command.passPart(l2);
    else if (asker) {
      l2.acceptLookup(this.context.asid, asker.page);
      asker.state = 'lookup';
      this.lookupOut = true;
    }
  }

  private endLookup(): void {
    const { fetch, data, l2Answer } = this;
    this.lookupOut = false;
    const port = data.state === 'lookup' ? data : fetch;
    if (port.state !== 'lookup') return;
    port.takeL2Answer(l2Answer);
    if (l2Answer.status === TlbStatus.anchorHit) this.anchorHits++;
    else if (isTlbHit(l2Answer.status)) this.l2Hits++;
  }

  private apply(): void {
    const { command, context, control } = this;
    control.cancel();
    switch (command.op) {
      case RiscvOp.invalidatePage:
        this.fencePage(command.asid);
        break;
      case RiscvOp.invalidatePageAll:
        this.fencePage(EVERY_ASID);
        break;
      case RiscvOp.flushAsid:
        this.fence(command.asid);
        command.divide(TlbOp.flushAsid);
        break;
      case RiscvOp.switchContext:
        context.load(command);
        command.divide(TlbOp.switchDistance, 1 << context.logDistance);
        break;
      default:
        this.fence(EVERY_ASID);
        control.distancesInUse = 0;
        command.divide(TlbOp.flushAll);
    }
  }

  private fencePage(asid: number): void {
    const { command, context } = this;
    const page = context.fencedPage(command.vpn);
    if (page === NO_PAGE) {
      command.divide(TlbOp.switchDistance, 1 << context.logDistance);
    } else {
      this.fence(asid, page);
      command.divide(TlbOp.invalidatePage, this.control.distancesInUse, page);
    }
  }

  /** Of everything but the L2, which has the command's parts. */
  private fence(asid: number, page?: number): void {
    this.fetch.tlb.fence(asid, page);
    this.data.tlb.fence(asid, page);
    this.walker.cache.fence(asid, page);
  }

  private showAnswers(): void {
    const { outputs, fetch, data } = this;
    outputs.fetchRspValid = fetch.request.valid;
    outputs.fetchRspStatus = fetch.status;
    outputs.fetchRspPpn = fetch.ppn;
    outputs.fetchRspType = fetch.type;
    outputs.fetchWakeValid = fetch.wake;
    outputs.fetchWakeSource = fetch.wakeSource;
    outputs.dataRspValid = data.request.valid;
    outputs.dataRspStatus = data.status;
    outputs.dataRspPpn = data.ppn;
    outputs.dataRspType = data.type;
    outputs.dataWakeValid = data.wake;
    outputs.dataWakeSource = data.wakeSource;
  }

  private showCounts(): void {
    const { outputs } = this;
    outputs.countFetchMisses = this.fetch.misses >>> 0;
    outputs.countDataMisses = this.data.misses >>> 0;
    outputs.countL2Hits = this.l2Hits >>> 0;
    outputs.countAnchorHits = this.anchorHits >>> 0;
    outputs.countWalks = this.control.walks >>> 0;
    outputs.countReads = this.memory.reads >>> 0;
  }
}
