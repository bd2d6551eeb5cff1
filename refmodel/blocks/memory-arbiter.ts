import type { MemoryPort, MemoryPortInputs, MemoryPortOutputs } from './memory-ports.js';

/**
 * The memory arbiter of docs/blocks/parts.md. In each cycle, call `route`, then step the clients,
 * then call `step`.
 */
export class MemoryArbiter {
  private readonly inputs: MemoryPortInputs;
  private readonly outputs: MemoryPortOutputs;
  private readonly clients: readonly MemoryPort[];
  private owner: MemoryPort | undefined = undefined;
  /** The client whose inputs follow the port's. Those of the others stay 0. */
  private wired: MemoryPort | undefined = undefined;

  constructor(port: MemoryPort, clients: readonly MemoryPort[]) {
    this.inputs = port.inputs;
    this.outputs = port.outputs;
    this.clients = clients.map(({ inputs, outputs }) => ({ inputs, outputs }));
  }

  /** Sets the clients' memory inputs for this cycle. */
  route(): void {
    const { inputs, owner, wired } = this;
    if (owner !== wired) {
      if (wired) wired.inputs.memReqReady = wired.inputs.memRspValid = wired.inputs.memRspError = 0;
      this.wired = owner;
    }
    if (owner === undefined) return;
    owner.inputs.memReqReady = inputs.memReqReady;
    owner.inputs.memRspValid = inputs.memRspValid;
    owner.inputs.memRspError = inputs.memRspError;
    owner.inputs.memRspData = inputs.memRspData;
  }

  /** Sets the shared port's outputs from the owner's, and takes the clock edge. */
  step(): void {
    const { outputs, owner } = this;
    if (owner === undefined) {
      outputs.memReqValid = outputs.memReqLine = outputs.memRspReady = 0;
      this.owner = this.firstRequester();
      return;
    }
    outputs.memReqValid = owner.outputs.memReqValid;
    outputs.memReqLine = owner.outputs.memReqLine;
    outputs.memRspReady = owner.outputs.memRspReady;
    if (this.inputs.memRspValid & outputs.memRspReady) this.owner = undefined;
  }

  reset(): void {
    this.owner = undefined;
  }

  private firstRequester(): MemoryPort | undefined {
    const { clients } = this;
    for (let n = 0; n < clients.length; n++) if (clients[n].outputs.memReqValid) return clients[n];
    return undefined;
  }
}
