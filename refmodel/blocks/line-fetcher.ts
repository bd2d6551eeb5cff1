import type { MemoryPortInputs, MemoryPortOutputs } from './memory-ports.js';

const IDLE = 0;
const REQUEST = 1;
const WAIT = 2;

/**
 * Drives a memory port for its owner, one line at a time. In each cycle the owner may read `idle`
 * and `arrived` and may call `start`, and then calls `step` once.
 */
export class LineFetcher {
  private state = IDLE;
  private stale = false;
  private starting = false;
  private line = 0;

  constructor(
    private readonly inputs: MemoryPortInputs,
    private readonly outputs: MemoryPortOutputs,
  ) {}

  get idle(): boolean {
    return this.state === IDLE;
  }

  /** Whether a wanted reply is on the port in this cycle, taken or not. */
  arrived(cancel: boolean): boolean {
    return this.state === WAIT && this.inputs.memRspValid === 1 && !this.stale && !cancel;
  }

  /** Only while `idle`, and never in a cycle that cancels. */
  start(line: number): void {
    this.starting = true;
    this.line = line;
  }

  /** Sets the port's outputs and takes the clock edge. `take`: the owner would take a reply. */
  step(take: boolean, cancel: boolean): void {
    const { inputs, outputs, state } = this;
    outputs.memReqValid = outputs.memRspReady = 0;
    outputs.memReqLine = 0;
    if (state === IDLE) {
      if (this.starting) this.state = REQUEST;
      this.starting = false;
      return;
    }
    if (state === REQUEST) {
      outputs.memReqValid = 1;
      outputs.memReqLine = this.line;
      if (inputs.memReqReady === 1) this.state = WAIT;
    } else if (this.stale || take) {
      outputs.memRspReady = 1;
    }
    if (outputs.memRspReady & inputs.memRspValid) this.reset();
    else if (cancel) this.stale = true;
  }

  reset(): void {
    this.state = IDLE;
    this.stale = false;
    this.starting = false;
  }
}
