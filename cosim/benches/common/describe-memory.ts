import type { MemoryPortInputs, MemoryPortOutputs } from '../../../refmodel/blocks/memory-ports.js';
import { hex } from './values.js';

/** One cycle's transfers on a memory port, in words. */
export function describeMemory(inputs: MemoryPortInputs, outputs: MemoryPortOutputs): string[] {
  const lines: string[] = [];
  if (outputs.memReqValid && inputs.memReqReady) {
    lines.push(`memory read of line ${hex(outputs.memReqLine)}`);
  }
  if (inputs.memRspValid && outputs.memRspReady) {
    lines.push(inputs.memRspError ? 'memory replies with an error' : 'memory replies');
  }
  return lines;
}
