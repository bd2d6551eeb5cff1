import type { MemoryPortInputs, MemoryPortOutputs } from '../../../refmodel/blocks/memory-ports.js';
import { copyLine, LINE_WORDS } from '../../../refmodel/formats/line.js';
import type { Random } from '../../../refmodel/random.js';
import { odds, wins } from './traffic.js';

/** Where the responder finds a line. `PhysicalMemory` is one. */
export interface LineSource {
  read(line: number, into: Uint32Array): void;
}

export interface MemoryTiming {
  /** The chance that `mem_req_ready` is 1 in a cycle. */
  readonly ready: number;
  /** A reply comes from 1 to this many cycles after its request. */
  readonly maxLatency: number;
  /** The chance that a reply is an error. */
  readonly error: number;
}

/** Always ready, replies in the next cycle, never fails. */
export const PROMPT_MEMORY: MemoryTiming = { ready: 1, maxLatency: 1, error: 0 };

/** A timing for one phase of random traffic: mostly quick, so that the block stays busy. */
export function randomMemoryTiming(random: Random): MemoryTiming {
  return {
    ready: random.pick([1, 1, 0.7, 0.3]),
    maxLatency: random.pick([1, 1, 2, 3, 6, 20]),
    error: random.pick([0, 0, 0.01, 0.15]),
  };
}

/**
 * The memory behind a block's port. It reads a line when it accepts the request, which is the
 * stalest data that a real memory could return, and drives garbage whenever it has no reply.
 */
export class MemoryResponder {
  /** A request has been accepted, and its reply has not transferred. */
  busy = false;
  /** The line of the latest request, and whether its reply is an error. */
  line = 0;
  failing = false;
  private readonly data = new Uint32Array(LINE_WORDS);
  private current = PROMPT_MEMORY;
  private readyOdds = odds(PROMPT_MEMORY.ready);
  private delay = 0;
  private dataOnPort = false;

  constructor(
    private readonly memory: LineSource,
    private readonly random: Random,
  ) {}

  get timing(): MemoryTiming {
    return this.current;
  }

  set timing(timing: MemoryTiming) {
    this.current = timing;
    this.readyOdds = odds(timing.ready);
  }

  drive(inputs: MemoryPortInputs): void {
    const noise = this.random.word();
    inputs.memReqReady = wins(noise, this.readyOdds);
    if (this.busy && --this.delay <= 0) {
      if (this.delay === 0) copyLine(this.data, 0, inputs.memRspData, 0);
      this.dataOnPort = true;
      inputs.memRspValid = 1;
      inputs.memRspError = this.failing ? 1 : 0;
      return;
    }
    inputs.memRspValid = 0;
    inputs.memRspError = (noise >>> 8) & 1;
    // The garbage then stays as it is: a wide port that does not change costs nothing to send.
    if (this.dataOnPort) this.spoil(inputs.memRspData, noise);
  }

  observe(inputs: MemoryPortInputs, outputs: MemoryPortOutputs): void {
    if (inputs.memRspValid === 1 && outputs.memRspReady === 1) this.busy = false;
    if (outputs.memReqValid === 1 && inputs.memReqReady === 1) this.accept(outputs.memReqLine);
  }

  /** The memory is reset along with the block. */
  reset(): void {
    this.busy = false;
  }

  private accept(line: number): void {
    this.busy = true;
    this.line = line;
    this.delay = 1 + this.random.below(this.current.maxLatency);
    this.failing = this.random.chance(this.current.error);
    this.memory.read(line, this.data);
    if (this.failing) this.spoil(this.data, this.random.word());
  }

  /** Changes every word, so that a block that samples the data late gets none of it. */
  private spoil(data: Uint32Array, noise: number): void {
    for (let word = 0; word < LINE_WORDS; word++) data[word] ^= Math.imul(noise, 2 * word + 1);
    this.dataOnPort = false;
  }
}
