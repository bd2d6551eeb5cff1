import { LINE_WORDS } from '../formats/line.js';

/** What the memory drives on a block's memory port. */
export interface MemoryPortInputs {
  memReqReady: number;
  memRspValid: number;
  /** An arbiter lends its client the port's array, so that no line is copied. */
  memRspData: Uint32Array;
  memRspError: number;
}

/** What a block drives on its memory port. */
export interface MemoryPortOutputs {
  memReqValid: number;
  memReqLine: number;
  memRspReady: number;
}

/** Both directions of a memory port. Any model with such a port is one. */
export interface MemoryPort {
  readonly inputs: MemoryPortInputs;
  readonly outputs: MemoryPortOutputs;
}

/** A port between a client and the arbiter. */
export const newMemoryPort = (): MemoryPort => ({
  inputs: {
    memReqReady: 0,
    memRspValid: 0,
    memRspData: new Uint32Array(LINE_WORDS),
    memRspError: 0,
  },
  outputs: { memReqValid: 0, memReqLine: 0, memRspReady: 0 },
});
