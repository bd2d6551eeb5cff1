import { LineFetcher } from '../line-fetcher.js';
import type { MemoryPort, MemoryPortInputs } from '../memory-ports.js';

/**
 * The states that each read of a walk takes, from docs/blocks/paging.md. In each cycle the owner may
 * read `idle` and the result, calls `step` once, and after that may start a walk if it was idle.
 */
export abstract class Walker {
  readonly fetcher: LineFetcher;
  /** The last walk's. */
  status = 0;

  private readonly memory: MemoryPortInputs;
  private state: 'idle' | 'request' | 'wait' | 'decode' = 'idle';
  private busError = false;

  constructor(port: MemoryPort) {
    this.fetcher = new LineFetcher(port.inputs, port.outputs);
    this.memory = port.inputs;
  }

  get idle(): boolean {
    return this.state === 'idle';
  }

  step(cancel: boolean): void {
    const { fetcher, state } = this;
    if (cancel) this.state = 'idle';
    else if (state === 'request' && fetcher.idle) this.request();
    else if (state === 'wait' && fetcher.arrived) this.takeReply();
    else if (state === 'decode') this.decode(this.busError);
    fetcher.step(state === 'wait', cancel);
  }

  reset(): void {
    this.state = 'idle';
    this.fetcher.reset();
  }

  /** What the fetcher is to read. */
  protected abstract address(): number;
  /** Keeps the entry, from the memory's reply. */
  protected abstract take(data: Uint32Array): void;
  /** Looks at the entry, and calls `beginRead` or `end`. */
  protected abstract decode(busError: boolean): void;

  protected beginRead(): void {
    this.state = 'request';
  }

  protected end(status: number): void {
    this.status = status;
    this.state = 'idle';
  }

  private request(): void {
    this.fetcher.start(this.address());
    this.state = 'wait';
  }

  private takeReply(): void {
    this.take(this.memory.memRspData);
    this.busError = this.memory.memRspError === 1;
    this.state = 'decode';
  }
}
