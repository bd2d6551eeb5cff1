import { LINE_WORDS } from '../formats/line.js';
import { LINE_BYTES } from '../params/common.js';
import type { MemoryPort } from './memory-ports.js';
import { MmuMemoryInputs, MmuMemoryOutputs } from './mmu-ports.js';

const INCR = 1;
const PRIVILEGED_DATA = 1;

/**
 * Serves a line port from the AXI4 read channels of an MMU. In each cycle, call `route`, then step
 * whatever is on `port`, then call `step`.
 */
export class AxiReader {
  readonly port: MemoryPort;
  private readonly beatWords: number;
  private readonly lastBeat: number;
  private readonly logBeatBytes: number;
  /** How much of the line has come. */
  private words = 0;
  private error = 0;

  constructor(
    private readonly inputs: MmuMemoryInputs,
    private readonly outputs: MmuMemoryOutputs,
    axiDataBits: number,
  ) {
    this.port = { inputs: new MmuMemoryInputs({ axiDataBits }), outputs: new MmuMemoryOutputs() };
    this.beatWords = axiDataBits >> 5;
    this.lastBeat = (LINE_WORDS / this.beatWords - 1) | 0;
    this.logBeatBytes = Math.log2(axiDataBits / 8) | 0;
  }

  /** Sets the line port's inputs for this cycle. */
  route(): void {
    const line = this.port.inputs;
    line.memReqReady = this.inputs.axiArReady;
    line.memRspValid = this.words === LINE_WORDS ? 1 : 0;
    line.memRspError = this.error;
  }

  /** Sets the AXI outputs, and takes the clock edge. */
  step(): void {
    const { outputs } = this;
    const { memReqValid, memReqLine, memRspReady } = this.port.outputs;
    outputs.axiArValid = memReqValid;
    outputs.axiArAddr = memReqLine * LINE_BYTES;
    outputs.axiArLen = memReqValid * this.lastBeat;
    outputs.axiArSize = memReqValid * this.logBeatBytes;
    outputs.axiArBurst = memReqValid * INCR;
    outputs.axiArProt = memReqValid * PRIVILEGED_DATA;
    outputs.axiRReady = this.words < LINE_WORDS ? 1 : 0;
    if (outputs.axiRReady === 0) {
      if (memRspReady === 1) this.reset();
    } else if (this.inputs.axiRValid === 1) {
      this.takeBeat();
    }
  }

  reset(): void {
    this.words = 0;
    this.error = 0;
  }

  private takeBeat(): void {
    const { axiRData, axiRResp } = this.inputs;
    const line = this.port.inputs.memRspData;
    this.error |= axiRResp >> 1;
    if (typeof axiRData === 'number') line[this.words++] = axiRData;
    else for (let word = 0; word < this.beatWords; word++) line[this.words++] = axiRData[word];
  }
}
