import { RiscvOp, RiscvStatus, WakeSource } from '../../../refmodel/blocks/riscv-mmu/ports.js';
import { RiscvMmuModel, resolveParams, riscvMmuSchema } from '../../../refmodel/index.js';
import { RISCV_STATUSES, WAKE_SOURCES } from '../../../refmodel/params/riscv-mmu.js';

export const [V, R, W, X, U, G, A, D] = [1n, 2n, 4n, 8n, 16n, 32n, 64n, 128n];
export const RW = V | R | W | A | D;
const ROOT = 1;

/** A core and a memory that answers at once, around the model. It begins in Sv48, with ASID 1. */
export class Core {
  readonly model: RiscvMmuModel;
  readonly memory = new Map<number, bigint>();
  /** The words that the walker has read. */
  reads: number[] = [];
  private tables = ROOT;

  constructor(settings = {}, context = {}) {
    this.model = new RiscvMmuModel(resolveParams(riscvMmuSchema, settings));
    this.switchTo(context);
  }

  /** Stores a leaf, and the pointers that lead to it. */
  map(vpn: number, frame: number, flags = RW, level = 0, pointerFlags = V): void {
    const wordIn = (table: number, at: number) => table * 512 + (Math.floor(vpn / 512 ** at) % 512);
    let table = ROOT;
    for (let at = 3; at > level; at--) {
      const word = wordIn(table, at);
      if (!this.memory.has(word))
        this.memory.set(word, (BigInt(++this.tables) << 10n) | pointerFlags);
      table = Number(this.memory.get(word) >> 10n);
    }
    this.memory.set(wordIn(table, level), (BigInt(frame) << 10n) | flags);
  }

  step(offer = {}) {
    const { inputs, outputs } = this.model;
    Object.assign(
      inputs,
      { fetchReqValid: 0, dataReqValid: 0, cmdValid: 0, memReqReady: 1 },
      offer,
    );
    this.model.step();
    inputs.memRspValid = outputs.memReqValid;
    new BigUint64Array(inputs.memRspData.buffer)[0] = this.memory.get(outputs.memReqWord) ?? 0n;
    if (outputs.memReqValid) this.reads.push(outputs.memReqWord);
    return outputs;
  }

  /** Returns the cycles for which the command was held. */
  command(op: keyof typeof RiscvOp, fields = {}): number {
    this.step({ cmdValid: 1, cmdOp: RiscvOp[op], cmdAsid: 1, ...fields });
    let held = 0;
    while (!this.step().cmdReady) held++;
    return held;
  }

  switchTo(context = {}): void {
    this.command('switchContext', { cmdMode: 9, cmdRoot: ROOT, cmdPbmte: 1, ...context });
  }

  /** Asks, lets all work end, and replays after a `retry`. Gives `source frame` or `source fault`. */
  ask(vpn: number, { port = 'data', priv = 1, write = 0, sum = 0, mxr = 0 } = {}): string {
    const offer = {
      [`${port}ReqValid`]: 1,
      [`${port}ReqVpn`]: vpn,
      [`${port}ReqPriv`]: priv,
      ...{ dataReqWrite: write, dataReqSum: sum, dataReqMxr: mxr },
    };
    const { outputs } = this.model;
    let source = 'l1';
    this.reads = [];
    this.step(offer);
    if (this.step()[`${port}RspStatus`] === RiscvStatus.retry) {
      let wake: number = WakeSource.command;
      for (let cycle = 0; cycle < 200; cycle++) wake |= this.step()[`${port}WakeSource`];
      source = WAKE_SOURCES[wake];
      this.step(offer);
      this.step();
    }
    const status = outputs[`${port}RspStatus`];
    const frame = outputs[`${port}RspPpn`].toString(16);
    return `${source} ${status === RiscvStatus.ok ? frame : RISCV_STATUSES[status]}`;
  }
}
