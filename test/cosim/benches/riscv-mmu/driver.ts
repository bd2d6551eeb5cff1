import { answerText } from '../../../../cosim/benches/riscv-mmu/describe.js';
import { Environment } from '../../../../cosim/kit/environment.js';
import { WordResponder } from '../../../../cosim/kit/word-responder.js';
import type { Stimulus } from '../../../../cosim/stimulus.js';
import { Random } from '../../../../refmodel/base/random.js';
import {
  type RiscvMmuInputs as Inputs,
  type RiscvMmuOutputs as Outputs,
  RiscvOp,
} from '../../../../refmodel/blocks/riscv-mmu/ports.js';
import { PhysicalMemory } from '../../../../refmodel/os/memory.js';
import { type RiscvMmuParams, WAKE_SOURCES } from '../../../../refmodel/params/riscv-mmu.js';
import type { Cycles, Rig } from '../../../support/rig.js';

export type RiscvRig = Rig<Inputs, Outputs>;

export const [V, R, W, X, U, G, A, D] = [1n, 2n, 4n, 8n, 16n, 32n, 64n, 128n];
export const OPEN = V | R | W | X | A | D;
export const ROOT = 1;

/** An entry as the privileged specification gives it, with none of the OS model's code. */
export const entry = (frame: number, bits = OPEN): bigint => (BigInt(frame) << 10n) | bits;
export const runCode = (code: number): bigint => BigInt(code) << 54n;

type Mode = Partial<Record<'priv' | 'write' | 'sum' | 'mxr', number>> & { fetch?: boolean };

/** Tables written by hand in a prompt memory, and the MMU's transactions as steps of a script. */
export class RiscvDriver {
  readonly params: RiscvMmuParams;
  readonly memory = new PhysicalMemory();
  /** Of the last `translate`: its reads, and its cycles from the first request to the answer. */
  reads = 0;
  latency = 0;
  levels = 3;
  private readonly tables = new Map<string, number>();
  private readonly bench: Required<Stimulus<Inputs, Outputs>>;
  private readonly responder: WordResponder<Inputs, Outputs>;

  constructor(
    private readonly rig: RiscvRig,
    readonly inputs: Inputs,
    readonly outputs: Outputs,
  ) {
    this.params = rig.params as unknown as RiscvMmuParams;
    const env = new Environment<Inputs, Outputs>({ random: new Random(1), ports: rig.ports });
    this.responder = new WordResponder(env, this.memory);
    this.bench = env.stimulus();
    env.calm = true;
    env.nextPhase = Number.POSITIVE_INFINITY;
  }

  /** Stores the entry at `level` over a page, under new pointers wherever there are none. */
  set(vpn: number, level: number, word: bigint): void {
    const index = Math.floor(vpn / 512 ** level) % 512;
    const [low, high] = [Number(word & 0xffffffffn), Number(word >> 32n)];
    this.memory.store(this.table(vpn, level) * 64 + (index >> 3), index & 7, low, high);
  }

  /** The frame of the table at `level` over a page. */
  table(vpn: number, level: number): number {
    if (level === this.levels - 1) return ROOT;
    const key = `${level} ${Math.floor((vpn % 512 ** this.levels) / 512 ** (level + 1))}`;
    if (!this.tables.has(key)) {
      const frame = ROOT + 1 + this.tables.size;
      this.tables.set(key, frame);
      this.set(vpn, level + 1, entry(frame, V));
    }
    return this.tables.get(key) as number;
  }

  *cycle(): Cycles {
    this.bench.drive(this.inputs);
    yield;
    this.bench.observe(this.inputs, this.outputs);
    this.reads += this.responder.asked & this.responder.ready;
    this.inputs.fetchReqValid = this.inputs.dataReqValid = 0;
  }

  /** Until any anchor's walk, or any sweep, has ended. */
  *rest(): Cycles {
    const { entries, ways } = this.params;
    for (let left = 40 + entries / ways; left > 0; left--) yield* this.cycle();
  }

  *command(op: keyof typeof RiscvOp, fields: Partial<Inputs> = {}): Cycles {
    const ports = Object.entries(fields).filter(([key]) => key in this.rig.ports.inputs);
    Object.assign(this.inputs, Object.fromEntries(ports), { cmdValid: 1, cmdOp: RiscvOp[op] });
    do yield* this.cycle();
    while (!this.outputs.cmdReady);
    this.inputs.cmdValid = 0;
    yield* this.rest();
  }

  /** ASID 1, with Svpbmt, and with anchors 16 pages apart. */
  start(fields: Partial<Inputs> = {}): Cycles {
    const context = { cmdMode: 5 + this.levels, cmdAsid: 1, cmdRoot: ROOT, cmdPbmte: 1 };
    return this.command('switchContext', { ...context, cmdAnchors: 1, cmdDistance: 3, ...fields });
  }

  /** Makes a request in the next cycle: a supervisor's load, unless the mode says otherwise. */
  request(vpn: number, { fetch, priv = 1, write = 0, sum = 0, mxr = 0 }: Mode = {}): void {
    const data = { dataReqVpn: vpn, dataReqPriv: priv, dataReqWrite: write, dataReqSum: sum };
    if (fetch)
      Object.assign(this.inputs, { fetchReqValid: 1, fetchReqVpn: vpn, fetchReqPriv: priv });
    else Object.assign(this.inputs, data, { dataReqMxr: mxr, dataReqValid: 1 });
  }

  answer(port: 'fetch' | 'data' = 'data'): string {
    const { outputs } = this;
    return answerText({
      status: outputs[`${port}RspStatus`],
      ppn: outputs[`${port}RspPpn`],
      type: outputs[`${port}RspType`],
    });
  }

  /** Asks in every cycle until it has an answer. Returns that, and what ended the miss if there was one. */
  *translate(vpn: number, mode: Mode = {}): Cycles<string> {
    const port = mode.fetch ? 'fetch' : 'data';
    let source = 'l1';
    this.reads = 0;
    for (this.latency = 0; ; this.latency++) {
      if (source === 'l1') this.request(vpn, mode);
      yield* this.cycle();
      if (this.latency > 0 && this.answer(port) !== 'retry') break;
      if (this.outputs[`${port}WakeValid`])
        source = WAKE_SOURCES[this.outputs[`${port}WakeSource`]];
    }
    const answer = `${this.answer(port)} by ${source}`;
    yield* this.rest();
    return answer;
  }
}

export const drive = (rig: RiscvRig, steps: (mmu: RiscvDriver) => Cycles) =>
  rig.script((inputs, outputs) => steps(new RiscvDriver(rig, inputs, outputs)));
