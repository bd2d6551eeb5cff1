import { copyLine } from '../formats/line.js';
import type { MemoryPort } from './memory-ports.js';

const NO_OWNER = -1;

/**
 * Shares one memory port among clients, lowest-numbered first. In each cycle, call `route`, then
 * step the clients, then call `step`.
 */
export class MemoryArbiter {
  private owner = NO_OWNER;

  constructor(
    private readonly port: MemoryPort,
    private readonly clients: readonly MemoryPort[],
  ) {}

  /** Sets the clients' memory inputs for this cycle. */
  route(): void {
    const memory = this.port.inputs;
    for (let client = 0; client < this.clients.length; client++) {
      const { inputs } = this.clients[client];
      const owns = client === this.owner;
      inputs.memReqReady = owns ? memory.memReqReady : 0;
      inputs.memRspValid = owns ? memory.memRspValid : 0;
      inputs.memRspError = memory.memRspError;
      if (inputs.memRspValid === 1) copyLine(memory.memRspData, 0, inputs.memRspData, 0);
    }
  }

  /** Sets the shared port's outputs from the clients', and takes the clock edge. */
  step(): void {
    const { inputs, outputs } = this.port;
    if (this.owner === NO_OWNER) {
      outputs.memReqValid = 0;
      outputs.memReqLine = 0;
      outputs.memRspReady = 0;
      this.owner = this.firstRequester();
      return;
    }
    const owner = this.clients[this.owner].outputs;
    outputs.memReqValid = owner.memReqValid;
    outputs.memReqLine = owner.memReqLine;
    outputs.memRspReady = owner.memRspReady;
    if (inputs.memRspValid === 1 && owner.memRspReady === 1) this.owner = NO_OWNER;
  }

  reset(): void {
    this.owner = NO_OWNER;
  }

  private firstRequester(): number {
    for (let client = 0; client < this.clients.length; client++) {
      if (this.clients[client].outputs.memReqValid === 1) return client;
    }
    return NO_OWNER;
  }
}
