import type { RiscvMmuParams } from '../../params/riscv-mmu.js';
import { INCR, RESP_ERROR } from '../axi-reader.js';
import { newMemoryPort } from '../memory-ports.js';
import type { RiscvMmuInputs, RiscvMmuOutputs } from './ports.js';

const LOG_WORD_BYTES = 3;
const WORD_BYTES = 1 << LOG_WORD_BYTES;

/**
 * Wires the fetcher, whose line is here one word, to the 64-bit port or to AXI4. In each cycle, call
 * `route`, then step whatever is on `port`, then call `step`.
 */
export class WordPort {
  readonly port = newMemoryPort();
  reads = 0;

  constructor(
    private readonly params: RiscvMmuParams,
    private readonly inputs: RiscvMmuInputs,
    private readonly outputs: RiscvMmuOutputs,
  ) {
    this.port.inputs.memRspData = params.axi ? inputs.axiRData : inputs.memRspData;
  }

  route(): void {
    const { inputs, params } = this;
    const fetcher = this.port.inputs;
    if (params.axi) {
      const { axiRResp, axiRId, axiRLast } = inputs;
      fetcher.memReqReady = inputs.axiArReady;
      fetcher.memRspValid = inputs.axiRValid;
      fetcher.memRspError = axiRResp & RESP_ERROR || axiRId !== params.axiId || !axiRLast ? 1 : 0;
    } else {
      fetcher.memReqReady = inputs.memReqReady;
      fetcher.memRspValid = inputs.memRspValid;
      fetcher.memRspError = inputs.memRspError;
    }
  }

  step(): void {
    const { outputs, params } = this;
    const { memReqValid: valid, memReqLine: word, memRspReady } = this.port.outputs;
    this.reads += valid & this.port.inputs.memReqReady;
    if (params.axi) {
      outputs.axiArValid = valid;
      outputs.axiArId = valid * params.axiId;
      this.setAddress(word * WORD_BYTES);
      outputs.axiArSize = valid * LOG_WORD_BYTES;
      outputs.axiArBurst = valid * INCR;
      outputs.axiArCache = valid * params.axiCache;
      outputs.axiArProt = valid * params.axiProt;
      outputs.axiRReady = memRspReady;
    } else {
      outputs.memReqValid = valid;
      outputs.memReqWord = word;
      outputs.memRspReady = memRspReady;
    }
  }

  /** Its low bits are 0, so a number holds all 56 exactly. */
  private setAddress(address: number): void {
    const wide = this.outputs.axiArAddr;
    if (typeof wide === 'number') {
      this.outputs.axiArAddr = address;
    } else {
      wide[0] = address;
      wide[1] = address / 2 ** 32;
    }
  }
}
