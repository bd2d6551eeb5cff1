import type { MemoryPortInputs, MemoryPortOutputs } from './memory-ports.js';

/**
 * The line fetcher of docs/blocks/parts.md. In each cycle the owner may read `idle` and `arrived`
 * and may call `start`, and then calls `step` once.
 */
export class LineFetcher {
  /** It is idle and its outputs are 0, so `step` has nothing to do until the next `start`. */
  asleep = false;

  private state: 'idle' | 'request' | 'wait' = 'idle';
  private stale = false;
  private starting = false;
  private line = 0;

  constructor(
    private readonly inputs: MemoryPortInputs,
    private readonly outputs: MemoryPortOutputs,
  ) {}

  get idle(): boolean {
    return this.state === 'idle';
  }

  /** Whether a wanted reply is on the port, taken or not. An owner that cancels must ignore it. */
  get arrived(): boolean {
    return this.state === 'wait' && this.inputs.memRspValid === 1 && !this.stale;
  }

  /** Only while `idle`, and never in a cycle that cancels. */
  start(line: number): void {
    this.asleep = false;
    this.starting = true;
    this.line = line;
  }

  /** Sets the port's outputs and takes the clock edge. `take`: the owner would take a reply. */
  step(take: boolean, cancel: boolean): void {
    if (!this.asleep) this.work(take, cancel);
  }

  reset(): void {
    this.state = 'idle';
    this.stale = this.starting = false;
  }

  private work(take: boolean, cancel: boolean): void {
    const { inputs, outputs } = this;
    outputs.memReqValid = outputs.memReqLine = outputs.memRspReady = 0;
    switch (this.state) {
      case 'idle':
        if (this.starting) this.state = 'request';
        else this.asleep = true;
        this.starting = false;
        break;
      case 'request':
        outputs.memReqValid = 1;
        outputs.memReqLine = this.line;
        if (inputs.memReqReady) this.state = 'wait';
        if (cancel) this.stale = true;
        break;
      case 'wait':
        if (this.stale || take) outputs.memRspReady = 1;
        if (outputs.memRspReady & inputs.memRspValid) this.reset();
        else if (cancel) this.stale = true;
    }
  }
}
