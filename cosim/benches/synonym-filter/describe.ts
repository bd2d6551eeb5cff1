import {
  FilterOp,
  type SynonymFilterInputs,
  type SynonymFilterOutputs,
} from '../../../refmodel/blocks/synonym-filter-ports.js';
import type { SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import { describeMemory, hex } from '../../kit/text.js';

function commandText(inputs: SynonymFilterInputs): string {
  if (inputs.cmdOp === FilterOp.insert) return `insert page ${hex(inputs.cmdVpn)}`;
  return inputs.cmdOp === FilterOp.clear ? 'clear' : `load from line ${hex(inputs.cmdLine)}`;
}

export function describeFilter(
  params: SynonymFilterParams,
  inputs: SynonymFilterInputs,
  outputs: SynonymFilterOutputs,
): string[] {
  const lines: string[] = [];
  if (outputs.rspValid) {
    const answer = outputs.rspCandidate ? 'candidate' : 'private';
    lines.push(`${inputs.rspReady ? 'answer' : 'stalled answer'}: ${answer}`);
  }
  if (inputs.cmdValid && outputs.cmdReady) {
    const pair = inputs.cmdHost ? 'host pair: ' : 'guest pair: ';
    lines.push(`${params.virtualized ? pair : ''}${commandText(inputs)}`);
  }
  if (inputs.reqValid && outputs.reqReady) {
    const state = outputs.busy ? ', while busy' : outputs.loadError ? ', after a failed load' : '';
    lines.push(`lookup of page ${hex(inputs.reqVpn)}${state}`);
  }
  return [...lines, ...describeMemory(inputs, outputs)];
}
